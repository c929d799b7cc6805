#ifndef CUTMAP_GEOMETRY_LEVEL_SET_FIELD_H
#define CUTMAP_GEOMETRY_LEVEL_SET_FIELD_H

// A field is a level set on one box: a Bernstein polynomial p on the unit cube, bounds on p and its
// gradient, and the noise up to which |p| counts as 0. After the fit, the core knows nothing else
// of a level set.

#include <geometry/level_set/cell_level_sets.h>
#include <geometry/level_set/rounding.h>
#include <numerics/polynomial/polynomial.h>

namespace CutMap::internal
{
  struct SimplexField;

  /** A level set on one box, or a derivative of one, as a polynomial with bounds and a noise. */
  class Field
  {
  public:
    /** A face's noise is @p relative_noise times its largest coefficient, but at most @p noise. */
    Field(const Polynomial &polynomial, double noise, double relative_noise);

    /** For a simplex, whose @p bounds are tighter than those on its box. All faces get @p noise. */
    Field(const Polynomial &polynomial, const Bounds &bounds, double noise);

    /** Copies the members that say which level set this is, and of what kind. */
    void
    take_labels(const Field &other);

    /** A field of the same level set, with another polynomial. */
    Field *
    with(const Polynomial &other, double other_noise, Arena &arena) const;

    /**
     * The same level set on the two children of its box. @p vanishes says that it is known to be 0
     * on the plane between them.
     */
    std::array<const Field *, 2>
    subdivide(unsigned int axis, double position, Arena &arena, bool vanishes = false) const;

    const Bounds &
    on_face(const unsigned int face) const
    {
      if ((known_faces >> face & 1) == 0)
        {
          face_bounds[face] = bounds_on_face(polynomial, face);
          known_faces |= 1U << face;
        }
      return face_bounds[face];
    }

    /**
     * Whether on_face() may be called. On the slanted faces of a simplex only a level set's own
     * field has bounds, and its derivatives have none.
     */
    bool
    has_bounds_on(const int face) const
    {
      return face < slanted_top || simplex != nullptr;
    }

    void
    set_on_face(const unsigned int face, const Bounds &known)
    {
      face_bounds[face] = known;
      known_faces |= 1U << face;
    }

    /**
     * The noise on a face. It scales with that face's own coefficients, so the cells on both sides
     * take the same decisions there. A field from subdivide() inherits it.
     */
    double
    face_noise(const unsigned int face) const
    {
      return inherited_noise != nullptr
               ? inherited_noise[face]
               : std::min(noise, relative_noise * on_face(face).range.largest());
    }

    /** The least noise of the faces that contain @p x, or #noise if there is none. */
    double
    noise_at(const Vec3 &x) const;

    /** Whether it vanishes on a whole face of the box. */
    bool
    has_zero_face() const;

    bool
    is_apart_from(const Field &other) const
    {
      return (std::uint64_t(apart) >> other.level_set & 1) != 0;
    }

    /** A bound on |dp/dx_i| over the box and over all axes i. */
    double
    steepest_slope() const;

    Polynomial polynomial;

    /**
     * The polynomial on the whole box, which gives the normals. On a face of the cell #polynomial
     * is its restriction to that face.
     */
    Polynomial whole;

    Bounds bounds;

    /** Values up to this size count as 0. */
    double noise;

    double relative_noise;

    /** A bit for each axis that is normal to an almost aligned face. */
    unsigned int almost_aligned_axes;

    unsigned int level_set = 0;
    unsigned int surface_id = 0;

    /**
     * A bit for each level set whose zero set need not be intersected with this one's, because the
     * two are branches of a shape that never matter in the same place.
     */
    std::uint32_t apart = 0;

    /** Whether it interpolates a function, and is not a finite element's own polynomial. */
    bool is_sampled = false;

    /** Whether that function's values are far noisier than rounding in its argument explains. */
    bool is_noisy = false;

    /** The field that this one is a derivative of. */
    const Field *derived_from = nullptr;

    /** Set if this is the linear function that vanishes on a face of the box. */
    int box_face = no_face;

    /** Set on a whole simplex. Such a field has polynomials only if it comes from in_chart(). */
    const SimplexField *simplex = nullptr;

  private:
    const double *inherited_noise = nullptr;
    mutable unsigned int known_faces = 0;
    mutable std::array<Bounds, slanted_side + 1> face_bounds;
  };

  /**
   * The distance, relative to the box, by which noise may move a field's zero set. A larger shift
   * is reported in the hidden measure.
   */
  inline double
  allowed_shift(const Field &field)
  {
    return field.is_noisy ? noisy_length : hidden_length;
  }

  /** The derivative along a constant vector, which lies in @p face if that is given. */
  const Field *
  directional_derivative(const Field &field, const Vec3 &direction, int face, Arena &arena);

  /**
   * D_a(field) D_b(surface) - D_b(field) D_a(surface): up to a factor of one sign, the derivative
   * of @p field along the curves that the planes spanned by @p a and @p b cut from the zero set of
   * @p surface. Null if the degrees are too high for that to be worth forming.
   */
  const Field *
  derivative_along_surface(
    const Field &field, const Field &surface, const Vec3 &a, const Vec3 &b, Arena &arena);

  /**
   * Bounds on @p field over the zero set of @p surface. They stay sharp where the two gradients are
   * almost parallel, and bounds on the gradients alone say little.
   */
  Interval
  range_on_surface(const Field &field, const Field &surface, Arena &arena);

} // namespace CutMap::internal

#endif
