#include <numerics/base/lanes.h>
#include <numerics/base/vector_instructions.h>
#include <numerics/polynomial/bernstein.h>
#include <numerics/polynomial/polynomial.h>

namespace CutMap::internal
{
  namespace
  {
    /**
     * Bounds from the coefficients and their first differences. A row with fewer than n_lanes
     * entries is read past its end, which an Arena allows.
     */
    template <typename A, typename B, typename C>
    CUTMAP_INLINE Bounds
    hull(const double *row, const A nx, const B ny, const C nz)
    {
      const std::size_t row_size = nx + 1;
      const std::size_t plane_size = row_size * (ny + 1);
      LaneBounds values;
      std::array<LaneBounds, 3> differences;
      for (unsigned int k = 0; k <= nz; ++k)
        for (unsigned int j = 0; j <= ny; ++j, row += row_size)
          for (unsigned int i = 0; i <= nx; i += n_lanes)
            {
              // The last load of a long row overlaps the one before, and so stays within the row.
              const double *here = row + (nx < n_lanes ? 0 : std::min(i, nx + 1 - n_lanes));
              const Lanes lanes = load_overhanging(here);
              values.include(lanes);
              if (i < nx)
                {
                  const double *left =
                    row + (nx < n_lanes ? 0 : std::min<unsigned int>(i, nx - n_lanes));
                  differences[0].include(load_overhanging(left + 1) - load_overhanging(left));
                }
              if (j < ny)
                differences[1].include(load_overhanging(here + row_size) - lanes);
              if (k < nz)
                differences[2].include(load_overhanging(here + plane_size) - lanes);
            }
      return {values.joined(nx + 1, 1),
              {differences[0].joined(nx, nx),
               differences[1].joined(nx + 1, ny),
               differences[2].joined(nx + 1, nz)}};
    }

    /** The range of the coefficients c[i] of a face, or of their differences c[i + step] - c[i]. */
    template <bool of_differences, typename A, typename B>
    CUTMAP_INLINE Interval
    face_hull(const double *c,
              const A last_a,
              const B last_b,
              const std::array<std::size_t, 2> &stride,
              const std::size_t step)
    {
      const auto entry = [&](const std::size_t index) {
        return of_differences ? c[index + step] - c[index] : c[index];
      };
      Interval result{entry(0), entry(0)};
      for (std::size_t j = 0; j <= last_b; ++j)
        for (std::size_t i = j == 0 ? 1 : 0; i <= last_a; ++i)
          result.include(entry(i * stride[0] + j * stride[1]));
      return result;
    }

    /** Bounds on a polynomial in the two variables @p axis, without vector instructions. */
    template <typename A, typename B>
    CUTMAP_INLINE void
    planar_hull(const double *first,
                const A na,
                const B nb,
                const std::array<unsigned int, 2> &axis,
                const std::array<std::size_t, 2> &stride,
                Bounds &result)
    {
      const auto times = [](const double n, const Interval &a) {
        return Interval{n * a.lower, n * a.upper};
      };
      result.range = face_hull<false>(first, na, nb, stride, 0);
      if (na > 0)
        result.gradient[axis[0]] = times(na, face_hull<true>(first, na - 1, nb, stride, stride[0]));
      if (nb > 0)
        result.gradient[axis[1]] = times(nb, face_hull<true>(first, na, nb - 1, stride, stride[1]));
    }

    /**
     * The range of the second differences with the strides @p first and @p second, times @p factor.
     * The indices run up to and including @p last.
     */
    CUTMAP_INLINE Interval
    second_hull(const double *c,
                const Degrees &stride,
                const std::array<int, 3> &last,
                const std::size_t first,
                const std::size_t second,
                const double factor)
    {
      if (std::min({last[0], last[1], last[2]}) < 0)
        return {0, 0};
      LaneBounds differences;
      for (int k = 0; k <= last[2]; ++k)
        for (int j = 0; j <= last[1]; ++j)
          for (int i = 0; i <= last[0]; i += n_lanes)
            {
              const int start = std::max(std::min<int>(i, last[0] + 1 - n_lanes), 0);
              const double *at = c + (start + j * stride[1] + k * stride[2]);
              differences.include(load_overhanging(at + first + second) -
                                  load_overhanging(at + first) - load_overhanging(at + second) +
                                  load_overhanging(at));
            }
      return differences.joined(last[0] + 1, factor);
    }
  } // namespace

  Interval
  range(const Polynomial &p)
  {
    Interval result{};
    dispatch([&]() CUTMAP_INLINE_LAMBDA {
      const unsigned int size = p.size();
      LaneBounds values;
      values.include(load_overhanging(p.coefficients));
      for (unsigned int end = size; end > n_lanes; end -= n_lanes)
        values.include(load_overhanging(p.coefficients + (end - n_lanes)));
      result = values.joined(size, 1);
    });
    return result;
  }

  Bounds
  bounds(const Polynomial &p)
  {
    Bounds result{};
    with_degrees(p.degree, [&](auto nx, auto ny, auto nz) {
      // A small 2D polynomial has usually just been written one coefficient at a time, and a vector
      // load would have to wait for those stores.
      if constexpr (capacity<decltype(nx)> <= 3 && capacity<decltype(nz)> == 1)
        planar_hull(p.coefficients, nx, ny, {0, 1}, {1, nx + 1}, result);
      else
        dispatch([&, nx, ny, nz]()
                   CUTMAP_INLINE_LAMBDA { result = hull(p.coefficients, nx, ny, nz); });
    });
    return result;
  }

  HessianBounds
  hessian_bounds(const Polynomial &p)
  {
    HessianBounds result;
    with_degrees(p.degree, [&](auto nx, auto ny, auto nz) {
      dispatch([&, nx, ny, nz]() CUTMAP_INLINE_LAMBDA {
        const Degrees stride{1, nx + 1, (nx + 1) * (ny + 1)};
        const auto entry = [&](const unsigned int a, const unsigned int b) CUTMAP_INLINE_LAMBDA {
          std::array<int, 3> last{int(nx), int(ny), int(nz)};
          double factor = last[a]--;
          factor *= last[b]--;
          result[a][b] = result[b][a] =
            second_hull(p.coefficients, stride, last, stride[a], stride[b], factor);
        };
        entry(0, 0);
        entry(0, 1);
        entry(0, 2);
        entry(1, 1);
        entry(1, 2);
        entry(2, 2);
      });
    });
    return result;
  }

  Vec3
  gradient_variation(const Polynomial &p)
  {
    const HessianBounds second = hessian_bounds(p);
    Vec3 variation{};
    for (unsigned int axis = 0; axis < 3; ++axis)
      for (const Interval &entry : second[axis])
        variation[axis] += entry.largest();
    return variation;
  }

  Bounds
  bounds_on_face(const Polynomial &p, const unsigned int face)
  {
    const unsigned int axis = face / 2;
    const auto across = other_axes(axis);
    const double *first = p.coefficients + std::size_t(face % 2) * p.degree[axis] * p.stride(axis);
    const std::array<std::size_t, 2> stride{p.stride(across[0]), p.stride(across[1])};
    Bounds result{};
    with_degrees({p.degree[across[0]], p.degree[across[1]], 0}, [&](auto na, auto nb, auto) {
      planar_hull(first, na, nb, across, stride, result);
    });
    return result;
  }
} // namespace CutMap::internal
