#include <geometry/level_set/alignment.h>
#include <geometry/level_set/fit.h>
#include <geometry/level_set/nodal_values.h>
#include <numerics/polynomial/bernstein.h>
#include <numerics/polynomial/modes.h>

#include <limits>

namespace CutMap::internal
{
  namespace
  {
    /**
     * The Bernstein coefficients of rounding errors can be this many times larger than their
     * values. A face whose coefficients exceed even that is not aligned, and need not be sampled.
     */
    constexpr double max_amplification = 1e6;

    /** The value at one corner of the face: (0, 0, 0) for a lower face, (1, 1, 1) for an upper. */
    double
    value_on_face(const Polynomial &p, const unsigned int face)
    {
      return p.coefficients[face % 2 == 0 ? 0 : p.size() - 1];
    }

    /**
     * min(|p(0, 0, 0)|, |p(1, 1, 1)|). As each face contains one of these corners, this is a lower
     * bound for max |p| on every face.
     */
    double
    least_at_ends(const Polynomial &p)
    {
      return std::min(std::abs(value_on_face(p, 0)), std::abs(value_on_face(p, 1)));
    }

    /**
     * The tolerance on a face of the cell. @p slope is the derivative of @p p across that face, in
     * the coordinates of its box.
     */
    double
    tolerance_on_cell_face(const Polynomial &p,
                           const double noise,
                           const FitRequest &request,
                           const unsigned int face,
                           const double slope)
    {
      const double own = own_face_tolerance(
        noise, request.level_sets.remoteness(), slope / request.box.extent(face / 2));
      if (is_noisy(bounds(p), noise, request))
        return own;
      return shared_or_own(request.level_sets.face_tolerance(request.level_set, face, request.box),
                           own);
    }
  } // namespace

  bool
  is_almost_aligned(const Polynomial &p, const double size, const unsigned int face)
  {
    if (p.degree[face / 2] == 0 || std::abs(value_on_face(p, face)) > almost_aligned_share * size)
      return false;
    const Interval on_face = bounds_on_face(p, face).range;
    return on_face.largest() > 0 && on_face.largest() <= almost_aligned_share * size &&
           on_face.clearance() <= relative_noise(1) * size;
  }

  unsigned int
  find_almost_aligned_axes(const Polynomial &p, const double size)
  {
    unsigned int axes = 0;
    if (least_at_ends(p) <= almost_aligned_share * size)
      for (unsigned int face = 0; face < 6; ++face)
        axes |= is_almost_aligned(p, size, face) ? 1U << face / 2 : 0;
    return axes;
  }

  PlaneSamples
  sample_plane(const Polynomial &p, const unsigned int axis, const double position)
  {
    const auto [a, b] = other_axes(axis);
    PlaneSamples result;
    Vec3 x{};
    x[axis] = position;
    for (unsigned int j = 0; j <= p.degree[b]; ++j)
      for (unsigned int i = 0; i <= p.degree[a]; ++i)
        {
          x[a] = lobatto_points(p.degree[a])[i];
          x[b] = lobatto_points(p.degree[b])[j];
          const auto [value, gradient] = value_and_gradient(p, x);
          result.largest_value = std::max(result.largest_value, std::abs(value));
          result.largest_slope = std::max(result.largest_slope, std::abs(gradient[axis]));
          result.value_times_slope += value * gradient[axis];
          result.slope_squared += gradient[axis] * gradient[axis];
        }
    return result;
  }

  void
  align_with_faces(const Polynomial &p, const double noise, const FitRequest &request)
  {
    const double limit = max_face_tolerance * noise;
    if (least_at_ends(p) > limit)
      return;
    const Box &box = request.box;
    for (unsigned int face = 0; face < 6; ++face)
      if (const unsigned int axis = face / 2;
          p.degree[axis] > 0 && std::abs(value_on_face(p, face)) <= limit)
        if (const double hull = bounds_on_face(p, face).range.largest();
            hull > 0 && hull <= max_amplification * limit)
          {
            // On a face inside the cell the noise serves as the tolerance, since the boxes on both
            // sides usually have the same noise.
            const PlaneSamples samples = sample_plane(p, axis, face % 2);
            const double size = samples.largest_value;
            const bool is_cell_face = face % 2 == 0 ? box.lower[axis] == 0 : box.upper[axis] == 1;
            if (size <= limit &&
                size <= (is_cell_face
                           ? tolerance_on_cell_face(p, noise, request, face, samples.largest_slope)
                           : noise))
              snap_face(p, face, HUGE_VAL);
          }
  }
} // namespace CutMap::internal
