#ifndef CUTMAP_LEVEL_SET_FIELD_H
#define CUTMAP_LEVEL_SET_FIELD_H

// A field is a level set on one box: a polynomial with its bounds and its noise. From here on the
// core knows nothing else of a level set.

#include <level_set/cell_level_sets.h>
#include <level_set/rounding.h>
#include <polynomial/polynomial.h>

namespace CutMap::internal
{
  struct SimplexField;

  /** A level set on one box, or a derivative of one: a polynomial that knows its rounding level. */
  class Field
  {
  public:
    /** @p relative_noise, times the size of a face's own coefficients, is that face's noise. */
    Field(const Polynomial &polynomial, double noise, double relative_noise);

    /** On a simplex, which has tighter bounds than its box, and one noise for all faces. */
    Field(const Polynomial &polynomial, const Bounds &bounds, double noise);

    /** Copies what says which level set this is. */
    void
    take_labels(const Field &other);

    /** Another polynomial for the same level set. */
    Field *
    with(const Polynomial &other, double other_noise, Arena &arena) const;

    /** The same level set on the two parts of its box. It may be known to vanish between them. */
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

    /** Only a level set's own field has them on the slanted faces of a simplex. */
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
     * The noise on a face. It depends on that face's data alone, so the cells on both sides take
     * the same decisions there.
     */
    double
    face_noise(const unsigned int face) const
    {
      return inherited_noise != nullptr
               ? inherited_noise[face]
               : std::min(noise, relative_noise * on_face(face).range.largest());
    }

    /** The least noise of the faces that contain @p x. */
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

    /** The largest derivative along an axis. */
    double
    steepest_slope() const;

    Polynomial polynomial;

    /** On a face of the cell, #polynomial is a restriction of this one, which gives the normals. */
    Polynomial whole;

    Bounds bounds;

    /** Values up to this size count as 0. */
    double noise;

    double relative_noise;

    /** As from find_almost_aligned_axes(). */
    unsigned int almost_aligned_axes;

    unsigned int level_set = 0;
    unsigned int surface_id = 0;

    /** A bit for each level set whose zero set this one's need never be intersected with. */
    std::uint32_t apart = 0;

    /** Whether it stands for a function, and is not a finite element's own polynomial. */
    bool is_sampled = false;

    /** Whether that function's values are far noisier than rounding in its argument explains. */
    bool is_noisy = false;

    /** The field that this one is a derivative of. */
    const Field *derived_from = nullptr;

    /** Set if this is the linear function that vanishes on a face of the box. */
    int box_face = no_face;

    /** Set on a whole simplex. The field then has its polynomials only once it is in_chart(). */
    const SimplexField *simplex = nullptr;

  private:
    const double *inherited_noise = nullptr;
    mutable unsigned int known_faces = 0;
    mutable std::array<Bounds, slanted_side + 1> face_bounds;
  };

  /** The distance in a box by which noise may move a field's zero set without being reported. */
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
   * Bounds on @p field over the zero set of @p surface. They are sharp where the two are almost
   * parallel, as bounds on their gradients are not.
   */
  Interval
  range_on_surface(const Field &field, const Field &surface, Arena &arena);

} // namespace CutMap::internal

#endif
