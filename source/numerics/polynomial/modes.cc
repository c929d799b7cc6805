#include <numerics/base/lanes.h>
#include <numerics/base/vector_instructions.h>
#include <numerics/polynomial/bernstein.h>
#include <numerics/polynomial/modes.h>

#include <Eigen/LU>

#include <cassert>
#include <vector>

namespace CutMap::internal
{
  namespace
  {
    /** The highest modes are dropped while they are at most this fraction of the noise. */
    constexpr double least_mode_share = 0.25;

    /**
     * Any mode below this fraction of the noise is set to 0, since the conversion to Bernstein form
     * amplifies it by about 2^degree.
     */
    constexpr double negligible_share = 1. / 32;

    using Matrix = Eigen::Matrix<long double, Eigen::Dynamic, Eigen::Dynamic>;

    std::vector<double>
    row_major(const Matrix &matrix)
    {
      std::vector<double> entries;
      for (Eigen::Index i = 0; i < matrix.rows(); ++i)
        for (Eigen::Index j = 0; j < matrix.cols(); ++j)
          entries.push_back(static_cast<double>(matrix(i, j)));
      return entries;
    }

    /**
     * Inverts a matrix that takes modes to values or to Bernstein coefficients. Modes 0 and 1 equal
     * the first and the last of those, so these two rows of the inverse are set exactly.
     */
    std::vector<double>
    inverse_keeping_ends(const Matrix &matrix)
    {
      Matrix inverse = matrix.partialPivLu().inverse();
      inverse.topRows(2).setZero();
      inverse(0, 0) = inverse(1, matrix.rows() - 1) = 1;
      return row_major(inverse);
    }

    /** Bernstein coefficient i, in degree n, of the Chebyshev polynomial T_k(2t - 1). */
    long double
    chebyshev_coefficient(const unsigned int k, const unsigned int n, const unsigned int i)
    {
      long double sum = 0;
      for (unsigned int j = 0; j <= std::min(i, k); ++j)
        sum += ((k + j) % 2 == 0 ? 1.0L : -1.0L) *
               binomial[2 * std::size_t(k)][2 * std::size_t(j)] * binomial[n - k][i - j];
      return sum / binomial[n][i];
    }

    struct Tables
    {
      std::vector<double> points{0};
      std::vector<double> values_to_modes{1};
      std::vector<double> modes_to_bernstein{1};
      std::vector<double> bernstein_to_modes{1};
    };

    Tables
    make_tables(const unsigned int n)
    {
      Tables tables;
      tables.points.resize(n + 1);
      Matrix values(n + 1, n + 1);
      Matrix bernstein(n + 1, n + 1);
      for (unsigned int i = 0; i <= n; ++i)
        {
          const long double pi = std::acos(-1.0L);
          tables.points[i] = static_cast<double>((1 + std::sin(pi * (i - 0.5L * n) / n)) / 2);
          const long double t = tables.points[i];
          const long double ramp = static_cast<long double>(i) / n;
          values.row(i).head(2) << 1 - t, t;
          bernstein.row(i).head(2) << 1 - ramp, ramp;
          for (unsigned int k = 2; k <= n; ++k)
            {
              const bool even = k % 2 == 0;
              values(i, k) = std::cos(k * std::acos(2 * t - 1)) - (even ? 1 : 2 * t - 1);
              bernstein(i, k) = chebyshev_coefficient(k, n, i) - (even ? 1 : 2 * ramp - 1);
            }
        }
      tables.values_to_modes = inverse_keeping_ends(values);
      tables.modes_to_bernstein = row_major(bernstein);
      tables.bernstein_to_modes = inverse_keeping_ends(bernstein);
      return tables;
    }

    const Tables &
    tables(const unsigned int degree)
    {
      static const auto all_tables = [] {
        std::array<Tables, max_interpolation_degree + 1> result;
        for (unsigned int n = 1; n <= max_interpolation_degree; ++n)
          result[n] = make_tables(n);
        return result;
      }();
      assert(degree <= max_interpolation_degree);
      return all_tables[degree];
    }

    Polynomial
    convert(Polynomial p, const std::vector<double> Tables::*matrix, Arena &arena)
    {
      for (unsigned int axis = 0; axis < 3; ++axis)
        if (const unsigned int n = p.degree[axis]; n > 1)
          p = apply_along(p, axis, (tables(n).*matrix).data(), n, arena);
      return p;
    }

    template <typename Degree>
    CUTMAP_INLINE bool
    has_full_degree(const double *line,
                    const Degree n,
                    const std::size_t stride,
                    const double noise)
    {
      double difference = 0;
      for (unsigned int i = 0; i <= n; ++i)
        difference = binomial[n][i] * line[i * stride] - difference;
      return n == 0 || 2 * std::abs(difference) > noise * static_cast<double>(1ULL << 2 * n);
    }
  } // namespace

  const double *
  lobatto_points(const unsigned int degree)
  {
    return tables(degree).points.data();
  }

  Polynomial
  values_to_modes(const Polynomial &values, Arena &arena)
  {
    return convert(values, &Tables::values_to_modes, arena);
  }

  Polynomial
  modes_to_bernstein(const Polynomial &modes, Arena &arena)
  {
    return convert(modes, &Tables::modes_to_bernstein, arena);
  }

  Spectrum
  spectrum(const Polynomial &modes, const unsigned int axis)
  {
    Spectrum result{};
    const unsigned int n = modes.degree[axis];
    const std::size_t inner = modes.stride(axis);
    const std::size_t step = inner * (n + 1);
    const double *end = modes.coefficients + modes.size();
    dispatch([&]() CUTMAP_INLINE_LAMBDA {
      // The lanes hold neighbouring coefficients of one mode or, if the stride is 1, successive
      // modes. Loads may overlap, which does not change a maximum.
      const auto largest = [&](const std::size_t first,
                               const std::size_t count) CUTMAP_INLINE_LAMBDA {
        Lanes most{};
        for (const double *slab = modes.coefficients + first; slab < end; slab += step)
          for (std::size_t i = 0; i < count; i += n_lanes)
            {
              const Lanes size = magnitude(load(slab + std::min(i, count - n_lanes)));
              most = select(size > most, size, most);
            }
        return most;
      };
      unsigned int n_done = 0;
      if (inner >= n_lanes)
        for (; n_done + 2 <= n; ++n_done)
          {
            const Lanes most = largest((n - n_done) * inner, inner);
            result[n - n_done] = std::max(std::max(most[0], most[1]), std::max(most[2], most[3]));
          }
      else if (inner == 1 && n > n_lanes)
        for (; n_done + 2 <= n; n_done += n_lanes)
          {
            const unsigned int k = std::max(n - n_done + 1, n_lanes + 2) - n_lanes;
            store(largest(k, n_lanes), &result[k]);
          }
      for (unsigned int k = n_done > 0 ? 1 : n; k > 0; --k)
        {
          double most = 0;
          for (const double *slab = modes.coefficients; slab < end; slab += step)
            for (std::size_t i = 0; i < inner; ++i)
              most = std::max(most, std::abs(slab[k * inner + i] - (k == 1 ? slab[i] : 0)));
          result[k] = most;
        }
    });
    return result;
  }

  double
  tail(const Polynomial &modes, const unsigned int axis)
  {
    const unsigned int n = modes.degree[axis];
    if (n < 3)
      return 0;
    const Spectrum largest = spectrum(modes, axis);
    return largest[n] + largest[n - 1];
  }

  Polynomial
  truncate(const Polynomial &modes, const double noise, Arena &arena)
  {
    Degrees degree = modes.degree;
    for (unsigned int axis = 0; axis < 3; ++axis)
      {
        const Spectrum largest = spectrum(modes, axis);
        while (degree[axis] > 1 && largest[degree[axis]] <= least_mode_share * noise)
          --degree[axis];
        // Rounding small values to 0 may give a plane a quadratic mode as large as the noise.
        if (degree[axis] == 2 && largest[2] <= noise)
          degree[axis] = 1;
        if (degree[axis] == 1 && largest[1] <= least_mode_share * noise)
          degree[axis] = 0;
      }

    const Polynomial kept = allocate(degree, arena);
    const Degrees stride = modes.strides();
    const double negligible = negligible_share * noise;
    double *next = kept.coefficients;
    for (unsigned int k = 0; k <= degree[2]; ++k)
      for (unsigned int j = 0; j <= degree[1]; ++j)
        {
          const double *row = modes.coefficients + (j * stride[1] + k * stride[2]);
          next = std::transform(row, row + degree[0] + 1, next, [negligible](const double mode) {
            return std::abs(mode) > negligible ? mode : 0;
          });
        }
    return modes_to_bernstein(kept, arena);
  }

  bool
  has_full_degree(const Polynomial &p, const double noise)
  {
    return with_degrees(p.degree, [&](auto nx, auto ny, auto nz) CUTMAP_INLINE_LAMBDA {
      return has_full_degree(p.coefficients, nx, 1, noise) &&
             has_full_degree(p.coefficients, ny, nx + 1, noise) &&
             has_full_degree(p.coefficients, nz, std::size_t(nx + 1) * (ny + 1), noise);
    });
  }

  Polynomial
  reduce_degree(const Polynomial &p, const double noise, Arena &arena)
  {
    const Polynomial reduced =
      truncate(convert(p, &Tables::bernstein_to_modes, arena), noise, arena);
    return reduced.degree == p.degree ? p : reduced;
  }
} // namespace CutMap::internal
