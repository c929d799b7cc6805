#include <level_set/lanes.h>
#include <level_set/polynomial.h>
#include <level_set/vector_instructions.h>

namespace CutMap::internal
{
  namespace
  {
    /** Running bounds, lane by lane. */
    struct LaneBounds
    {
      Lanes lower = Lanes{} + 1e300;
      Lanes upper = Lanes{} - 1e300;

      CUTMAP_INLINE void
      include(const Lanes &values)
      {
        lower = select(values < lower, values, lower);
        upper = select(values > upper, values, upper);
      }

      /** Over the first @p n lanes, times @p factor. */
      CUTMAP_INLINE Interval
      joined(const unsigned int n, const double factor) const
      {
        if (factor == 0)
          return {0, 0};
        Interval result{lower[0], upper[0]};
        for (unsigned int lane = 1; lane < n_lanes; ++lane)
          if (lane < n)
            result = {std::min(result.lower, lower[lane]), std::max(result.upper, upper[lane])};
        return {factor * result.lower, factor * result.upper};
      }
    };

    /** A row shorter than the lanes is read past its end, which an Arena allows. */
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
              // The last lanes of a long row overlap the ones before.
              const double *here = row + (nx < n_lanes ? 0 : std::min(i, nx + 1 - n_lanes));
              const Lanes lanes = load(here);
              values.include(lanes);
              if (i < nx)
                {
                  const double *left =
                    row + (nx < n_lanes ? 0 : std::min<unsigned int>(i, nx - n_lanes));
                  differences[0].include(load(left + 1) - load(left));
                }
              if (j < ny)
                differences[1].include(load(here + row_size) - lanes);
              if (k < nz)
                differences[2].include(load(here + plane_size) - lanes);
            }
      return {values.joined(nx + 1, 1),
              {differences[0].joined(nx, nx),
               differences[1].joined(nx + 1, ny),
               differences[2].joined(nx + 1, nz)}};
    }

    /** Over the coefficients of a face, or over their differences by @p step. */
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

    /** Of a polynomial in the two variables @p axis. It takes one coefficient at a time. */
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
  } // namespace

  Interval
  range(const Polynomial &p)
  {
    Interval result{};
    dispatch([&]() CUTMAP_INLINE_LAMBDA {
      const unsigned int size = p.size();
      LaneBounds values;
      values.include(load(p.coefficients));
      for (unsigned int end = size; end > n_lanes; end -= n_lanes)
        values.include(load(p.coefficients + (end - n_lanes)));
      result = values.joined(size, 1);
    });
    return result;
  }

  Bounds
  bounds(const Polynomial &p)
  {
    Bounds result{};
    with_degrees(p.degree, [&](auto nx, auto ny, auto nz) {
      // So few coefficients have just been written one by one, and a vector load would wait.
      if constexpr (capacity<decltype(nx)> <= 3 && capacity<decltype(nz)> == 1)
        planar_hull(p.coefficients, nx, ny, {0, 1}, {1, nx + 1}, result);
      else
        dispatch([&, nx, ny, nz]()
                   CUTMAP_INLINE_LAMBDA { result = hull(p.coefficients, nx, ny, nz); });
    });
    return result;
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
