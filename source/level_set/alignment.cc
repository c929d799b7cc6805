#include <level_set/alignment.h>
#include <level_set/nodal_values.h>
#include <polynomial/bernstein.h>
#include <polynomial/modes.h>

#include <limits>

namespace CutMap::internal
{
  namespace
  {
    /** A zero set this close to a face, relative to the face's coordinates, lies in it. */
    constexpr double aligned_distance = 13.7 * std::numeric_limits<double>::epsilon();

    /** A level set is never changed by more than this multiple of its noise. */
    constexpr double max_change = 16;

    /** At one of the face's corners. */
    double
    value_on_face(const Polynomial &p, const unsigned int face)
    {
      return p.coefficients[face % 2 == 0 ? 0 : p.size() - 1];
    }

    /** Over two opposite corners, one of which lies on each face. */
    double
    least_at_ends(const Polynomial &p)
    {
      return std::min(std::abs(value_on_face(p, 0)), std::abs(value_on_face(p, 1)));
    }

    /** The largest value on a face, and the largest derivative across it. */
    std::array<double, 2>
    sample_face(const Polynomial &p, const unsigned int face)
    {
      const auto [a, b] = other_axes(face / 2);
      std::array<double, 2> largest{};
      Vec3 x{};
      x[face / 2] = face % 2;
      for (unsigned int j = 0; j <= p.degree[b]; ++j)
        for (unsigned int i = 0; i <= p.degree[a]; ++i)
          {
            x[a] = lobatto_points(p.degree[a])[i];
            x[b] = lobatto_points(p.degree[b])[j];
            const auto [value, gradient] = value_and_gradient(p, x);
            largest = {std::max(largest[0], std::abs(value)),
                       std::max(largest[1], std::abs(gradient[face / 2]))};
          }
      return largest;
    }
  } // namespace

  bool
  is_almost_aligned(const Polynomial &p, const double size, const unsigned int face)
  {
    if (p.degree[face / 2] == 0 || std::abs(value_on_face(p, face)) > almost_aligned_share * size)
      return false;
    const Interval on_face = bounds_on_face(p, face).range;
    return on_face.largest() > 0 && on_face.largest() <= almost_aligned_share * size &&
           on_face.smallest() <= relative_noise(1) * size;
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

  void
  align_with_faces(const Polynomial &p,
                   const double noise,
                   const Box &box,
                   const CellLevelSets &cell)
  {
    const double limit = max_change * noise;
    if (least_at_ends(p) > limit)
      return;
    for (unsigned int face = 0; face < 6; ++face)
      if (const unsigned int axis = face / 2;
          p.degree[axis] > 0 && std::abs(value_on_face(p, face)) <= limit &&
          bounds_on_face(p, face).range.largest() <= 1e6 * limit)
        {
          const auto [size, slope] = sample_face(p, face);
          const bool is_cell_face = face % 2 == 0 ? box.lower[axis] == 0 : box.upper[axis] == 1;
          const double allowed = is_cell_face ? aligned_distance *
                                                  std::max(cell.remoteness_of_face(face), 0.5) *
                                                  slope / box.extent(axis)
                                              : noise;
          if (size <= std::clamp(allowed, noise / max_change, limit))
            snap_face(p, face, HUGE_VAL);
        }
  }
} // namespace CutMap::internal
