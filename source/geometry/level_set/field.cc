#include <geometry/level_set/alignment.h>
#include <geometry/level_set/field.h>
#include <geometry/level_set/nodal_values.h>
#include <geometry/level_set/simplex_fit.h>
#include <numerics/polynomial/modes.h>

#include <cassert>

namespace CutMap::internal
{
  namespace
  {
    /**
     * After a bisection, a degree up to this is kept. A higher one is usually an interpolant's, and
     * is reduced if the smaller box needs less.
     */
    constexpr unsigned int max_kept_degree = 4;

    /**
     * The most multiplications that a product of two polynomials may take. Beyond it the product is
     * not formed, since bisection is cheaper.
     */
    constexpr double max_operations = 2e6;

    double
    derivative_noise(const Field &field, const Vec3 &direction)
    {
      double growth = 0;
      for (unsigned int axis = 0; axis < 3; ++axis)
        growth += std::abs(direction[axis]) * field.polynomial.degree[axis];
      return growth * field.noise;
    }

    const Field *
    make_derived(const Polynomial &p, const double noise, const Field &origin, Arena &arena)
    {
      // A derivative gets the full noise on each face, since its error does not shrink with its
      // values there.
      auto *result = arena.make<Field>(p, noise, same_noise_on_faces);
      result->derived_from = &origin;
      result->almost_aligned_axes = 0;
      return result;
    }
  } // namespace

  Field::Field(const Polynomial &polynomial, const double noise, const double relative_noise)
    : polynomial(polynomial)
    , whole(polynomial)
    , bounds(internal::bounds(polynomial))
    , noise(noise)
    , relative_noise(relative_noise)
    , almost_aligned_axes(find_almost_aligned_axes(polynomial, bounds.range.largest()))
  {
    assert(noise >= 0 && relative_noise >= 0);
  }

  Field::Field(const Polynomial &polynomial, const Bounds &bounds, const double noise)
    : polynomial(polynomial)
    , whole(polynomial)
    , bounds(bounds)
    , noise(noise)
    , relative_noise(same_noise_on_faces)
    , almost_aligned_axes(0)
  {
  }

  void
  Field::take_labels(const Field &other)
  {
    level_set = other.level_set;
    surface_id = other.surface_id;
    apart = other.apart;
    is_sampled = other.is_sampled;
    is_noisy = other.is_noisy;
  }

  Field *
  Field::with(const Polynomial &other, const double other_noise, Arena &arena) const
  {
    auto *result = arena.make<Field>(other, other_noise, relative_noise);
    result->take_labels(*this);
    return result;
  }

  std::array<const Field *, 2>
  Field::subdivide(const unsigned int axis,
                   const double position,
                   Arena &arena,
                   const bool vanishes) const
  {
    const bool on_cell_face = whole.coefficients != polynomial.coefficients;
    auto parts = internal::subdivide(polynomial, axis, position, arena);
    const auto whole_parts =
      on_cell_face ? internal::subdivide(whole, axis, position, arena) : parts;
    const bool may_round = almost_aligned_axes == 0;
    std::array<const Field *, 2> result{};
    for (unsigned int side = 0; side < 2; ++side)
      {
        const unsigned int new_face = 2 * axis + 1 - side;
        // A zero set may lie in the new face. Both children get exact zeros there, so that they
        // agree on which of them owns it.
        if (may_round && polynomial.degree[axis] > 0)
          snap_face(parts[side], new_face, vanishes ? HUGE_VAL : significant_share * noise);
        if (may_round && polynomial.degree[axis] > max_kept_degree &&
            !has_full_degree(parts[side], noise))
          parts[side] = reduce_degree(parts[side], noise, arena);

        Field *part = with(parts[side], noise, arena);
        if (on_cell_face)
          part->whole = whole_parts[side];

        auto *noise_on_faces = arena.array<double>(6);
        for (unsigned int face = 0; face < 6; ++face)
          noise_on_faces[face] = face == new_face ? noise : face_noise(face);
        part->inherited_noise = noise_on_faces;
        result[side] = part;
      }
    return result;
  }

  double
  Field::noise_at(const Vec3 &x) const
  {
    double result = noise;
    for (unsigned int axis = 0; axis < 3; ++axis)
      if (polynomial.degree[axis] > 0 && (x[axis] == 0 || x[axis] == 1))
        result = std::min(result, face_noise(2 * axis + (x[axis] == 1 ? 1 : 0)));
    return result;
  }

  bool
  Field::has_zero_face() const
  {
    if (simplex != nullptr)
      return simplex->has_zero_face;
    const Polynomial &p = polynomial;
    for (unsigned int face = 0; face < 6; ++face)
      if (p.degree[face / 2] > 0 && std::abs(p.coefficients[face % 2 * (p.size() - 1)]) <= noise &&
          on_face(face).range.largest() <= face_noise(face))
        return true;
    return false;
  }

  double
  Field::steepest_slope() const
  {
    return std::max(
      {bounds.gradient[0].largest(), bounds.gradient[1].largest(), bounds.gradient[2].largest()});
  }

  const Field *
  directional_derivative(const Field &field, const Vec3 &direction, const int face, Arena &arena)
  {
    const double noise = derivative_noise(field, direction);
    if (face == no_face)
      return make_derived(derivative(field.polynomial, direction, arena), noise, field, arena);
    return make_derived(
      derivative(restrict_to_face(field.polynomial, face, arena), direction, arena),
      noise * (field.face_noise(face) / field.noise),
      field,
      arena);
  }

  const Field *
  derivative_along_surface(
    const Field &field, const Field &surface, const Vec3 &a, const Vec3 &b, Arena &arena)
  {
    const Polynomial &f = field.polynomial;
    const Polynomial &s = surface.polynomial;
    if (double(f.size()) * s.size() > max_operations)
      return nullptr;
    for (unsigned int axis = 0; axis < 3; ++axis)
      if (f.degree[axis] + s.degree[axis] > max_degree)
        return nullptr;

    const Polynomial first = multiply(derivative(f, a, arena), derivative(s, b, arena), arena);
    const Polynomial second = multiply(derivative(f, b, arena), derivative(s, a, arena), arena);
    const double noise =
      (derivative_noise(field, a) + derivative_noise(field, b)) * surface.steepest_slope() +
      (derivative_noise(surface, a) + derivative_noise(surface, b)) * field.steepest_slope();
    return make_derived(add(first, -1, second, arena), noise, field, arena);
  }

  Interval
  range_on_surface(const Field &field, const Field &surface, Arena &arena)
  {
    // On the zero set of s = surface, f = field equals f - c s for any c. Here c minimises |grad f
    // - c grad s| at two points, in the least-squares sense.
    double product = 0;
    double square = 0;
    for (const Vec3 &x : {Vec3{0.3, 0.4, 0.2}, Vec3{0.8, 0.7, 0.6}})
      {
        const Vec3 normal = value_and_gradient(surface.polynomial, x).gradient;
        product += dot(normal, value_and_gradient(field.polynomial, x).gradient);
        square += dot(normal, normal);
      }
    const Arena::Scope scope(arena);
    return range(
      add(field.polynomial, square > 0 ? -product / square : 0, surface.polynomial, arena));
  }

} // namespace CutMap::internal
