#ifndef CUTMAP_GEOMETRY_LEVEL_SET_FIT_H
#define CUTMAP_GEOMETRY_LEVEL_SET_FIT_H

// The fit of a level set of any kind on one box. The result is its sign, if it has only one there;
// or a Field, which is its Bernstein form up to the noise; or, if no polynomial represents it, a
// bisection after which one might.

#include <geometry/level_set/bisection.h>
#include <geometry/level_set/cell_level_sets.h>
#include <geometry/level_set/field.h>

namespace CutMap::internal
{
  /**
   * Where a zero set is so close to the boundary of a simplex that neighbouring cells may disagree
   * on which side it lies. A ridge is an edge in 3D and a vertex in 2D, and has one bit in each
   * mask.
   */
  struct Closeness
  {
    std::uint8_t close_ridges = 0;

    /** The close ridges on which the level set exceeds half its noise, and so is not clearly 0. */
    std::uint8_t ambiguous_ridges = 0;

    bool has_ambiguous_face = false;
  };

  /** What is known of one level set on one box. */
  struct Fit
  {
    /**
     * It is unknown if no polynomial represents the level set. #bisection then says where to cut.
     */
    CellSign sign = CellSign::unknown;

    /** Set where the level set cuts or touches the box. */
    const Field *field = nullptr;

    Bisection bisection;

    /**
     * Whether the requested face lies in the zero set. #sign is then the sign just inside the cell.
     */
    bool holds_face = false;

    Closeness closeness{};

    /** Whether #field is for a short rule, and so is off by up to #plain_error, not by its noise.
     */
    bool is_approximate = false;

    /**
     * Set where a shape has several branches in the box, and then it has no #field. See also
     * look_behind_faces().
     */
    const Circuit *branches = nullptr;

    /** Whether the level set is 0 on the whole box, where it counts as negative. */
    bool vanishes = false;

    /**
     * Whether a shape has a polyhedron whose facets may meet the box. There is then no #field, and
     * the inheritance of #bisection has the shape's circuit. FacetWalk takes such a box.
     */
    bool has_facets = false;

    /** The same for an image, and VoxelWalk. */
    bool has_voxels = false;

    static Fit
    of_plateau()
    {
      Fit result{CellSign::negative, nullptr, {}};
      result.vanishes = true;
      return result;
    }
  };

  /** Asks for one level set on a box of a cell, or on the box's intersection with a cell face. */
  struct FitRequest
  {
    CellLevelSets &level_sets;
    unsigned int level_set;
    Box box;
    int face = no_face;

    /** If false, only the sign is needed, and the Fit may lack its field. */
    bool wants_field = true;

    /** What the box's ancestors have found out. */
    Inheritance inheritance{};

    /**
     * Whether the rule has so few points that a function need not be resolved to its noise, but
     * only far below the rule's own error.
     */
    bool is_for_short_rules = false;

    /** If set, a function's sign must come from an interpolant that resolves it. */
    bool needs_bounds = false;

    FitRequest
    part(const Bisection &bisection, const unsigned int side) const
    {
      FitRequest result = *this;
      result.box = bisection.part(box, side);
      if (bisection.inheritance != nullptr)
        result.inheritance = *bisection.inheritance;
      return result;
    }
  };

  /** Whether the noise of a level set with these bounds is far above what rounding explains. */
  bool
  is_noisy(const Bounds &hull, double noise, const FitRequest &request);

  /** Brings the level set into Bernstein form, accurate to its noise, unless a sign is enough. */
  Fit
  fit(const FitRequest &request, Arena &arena);

  struct Approximation;

  /** The Fit of a polynomial on the request's box, whose coefficients may be changed. */
  Fit
  fit(const Approximation &exact, const FitRequest &request, Arena &arena);

  /** The Fit of a field that exists already, such as one from Field::subdivide(). */
  Fit
  fit(const Field &field, int face, Arena &arena);

  /**
   * The fallback for a level set that cannot be resolved: the linear function that is closest to
   * its values at the corners of the box.
   */
  Fit
  fit_linear(const FitRequest &request, const Field *field, Arena &arena);
} // namespace CutMap::internal

#endif
