#ifndef CUTMAP_LEVEL_SET_FIT_H
#define CUTMAP_LEVEL_SET_FIT_H

// From a level set of any kind to its sign on a box, or to a Field, or to a cut that would help.

#include <level_set/bisection.h>
#include <level_set/cell_level_sets.h>
#include <level_set/field.h>

namespace CutMap::internal
{
  /**
   * Where a zero set is so close to the boundary of a simplex that the cells there may disagree on
   * its side. A ridge is an edge in 3D and a vertex in 2D, and has one bit.
   */
  struct Closeness
  {
    std::uint8_t close_ridges = 0;

    /** Those of them that it is further from than rounding explains. */
    std::uint8_t ambiguous_ridges = 0;

    bool has_ambiguous_face = false;
  };

  /** What is known of one level set on one box. */
  struct Fit
  {
    /** Unknown if no polynomial stands for the level set, which then asks for #bisection. */
    CellSign sign = CellSign::unknown;

    /** Set where the level set cuts or touches the box. */
    const Field *field = nullptr;

    Bisection bisection;

    /** Whether the face lies in the zero set. #sign is then that next to the face, in the cell. */
    bool holds_face = false;

    Closeness closeness{};

    /** Set, in place of #field, where a shape has several branches in the box. */
    const Circuit *branches = nullptr;
  };

  /** One level set on a part of a cell, or on that part's share of a cell face. */
  struct FitRequest
  {
    CellLevelSets &level_sets;
    unsigned int level_set;
    Box box;
    int face = no_face;

    /** If not, the Fit may lack its field. */
    bool wants_field = true;

    /** From the larger boxes. */
    Inheritance inheritance{};

    /** Whether a function need only be resolved far below the error of a short rule. */
    bool is_for_short_rules = false;

    /** Whether a function may get its sign only from an interpolant that resolves it. */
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

  /** Brings the level set into Bernstein form, to rounding level, unless a sign is enough. */
  Fit
  fit(const FitRequest &request, Arena &arena);

  /** The sign of a field on a part of its first box. */
  Fit
  fit(const Field &field, int face, Arena &arena);

  /** The linear stand-in for a level set that cannot be resolved. */
  Fit
  fit_linear(const FitRequest &request, const Field *field, Arena &arena);
} // namespace CutMap::internal

#endif
