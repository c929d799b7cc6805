#include <level_set/bernstein.h>
#include <level_set/modes.h>

#include <Eigen/LU>

#include <vector>

namespace CutMap::internal
{
  namespace
  {
    /** Modes below this share of the noise do not count towards the degree. */
    constexpr double significant_share = 0.25;

    /** Modes below this share are zeroed, since the Bernstein form amplifies them by 2^degree. */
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

    /** The inverse of a matrix whose first and last rows pick modes 0 and 1, with exact ends. */
    std::vector<double>
    inverse_keeping_ends(const Matrix &matrix)
    {
      Matrix inverse = matrix.partialPivLu().inverse();
      inverse.topRows(2).setZero();
      inverse(0, 0) = inverse(1, matrix.rows() - 1) = 1;
      return row_major(inverse);
    }

    /** Bernstein coefficient i of the Chebyshev polynomial k, written in degree n. */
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

    /** Whether the highest mode along the first line of coefficients is too large to drop. */
    bool
    has_full_degree(const Polynomial &p, const unsigned int axis, const double noise)
    {
      const unsigned int n = p.degree[axis];
      const std::size_t stride = p.stride(axis);
      double difference = 0;
      for (unsigned int i = 0; i <= n; ++i)
        difference = binomial[n][i] * p.coefficients[i * stride] - difference;
      return n == 0 || std::abs(difference) > noise * static_cast<double>(1ULL << (2 * n - 1));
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
    const double *end = modes.coefficients + modes.size();
    for (const double *slab = modes.coefficients; slab < end; slab += inner * (n + 1))
      for (unsigned int k = 1; k <= n; ++k)
        for (std::size_t i = 0; i < inner; ++i)
          result[k] = std::max(result[k], std::abs(slab[k * inner + i] - (k == 1 ? slab[i] : 0)));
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
        while (degree[axis] > 1 && largest[degree[axis]] <= significant_share * noise)
          --degree[axis];
        // Values that were snapped to 0 may leave a bend of the size of the noise in a plane.
        if (degree[axis] == 2 && largest[2] <= noise)
          degree[axis] = 1;
        if (degree[axis] == 1 && largest[1] <= significant_share * noise)
          degree[axis] = 0;
      }

    const Polynomial kept = allocate(degree, arena);
    double *next = kept.coefficients;
    for (unsigned int k = 0; k <= degree[2]; ++k)
      for (unsigned int j = 0; j <= degree[1]; ++j)
        for (unsigned int i = 0; i <= degree[0]; ++i)
          {
            const double mode = modes.coefficients[i + j * modes.stride(1) + k * modes.stride(2)];
            *next++ = std::abs(mode) > negligible_share * noise ? mode : 0;
          }
    return modes_to_bernstein(kept, arena);
  }

  Polynomial
  reduce_degree(const Polynomial &p, const double noise, Arena &arena)
  {
    if (has_full_degree(p, 0, noise) && has_full_degree(p, 1, noise) &&
        has_full_degree(p, 2, noise))
      return p;
    const Polynomial reduced =
      truncate(convert(p, &Tables::bernstein_to_modes, arena), noise, arena);
    return reduced.degree == p.degree ? p : reduced;
  }
} // namespace CutMap::internal
