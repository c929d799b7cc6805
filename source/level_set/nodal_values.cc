#include <cutmap/exceptions.h>

#include <level_set/bernstein.h>
#include <level_set/nodal_values.h>

#include <cstdint>
#include <cstring>
#include <limits>
#include <string>

namespace CutMap::internal
{
  namespace
  {
    double
    power_of_two_below(double value)
    {
      std::uint64_t bits = 0;
      std::memcpy(&bits, &value, sizeof(bits));
      bits &= 0x7ff0000000000000ULL;
      std::memcpy(&value, &bits, sizeof(bits));
      return value;
    }

    template <typename Degree>
    CUTMAP_INLINE void
    convert_lines(double *values,
                  const Degree n,
                  const unsigned int inner,
                  const unsigned int outer,
                  const double *matrix)
    {
      if (n == 0)
        return;
      for (unsigned int slab = 0; slab < outer; ++slab, values += std::size_t(inner) * (n + 1))
        for (unsigned int i = 0; i < inner; ++i)
          {
            Coefficients<double, Degree> line;
            for (unsigned int j = 0; j <= n; ++j)
              line[j] = values[i + j * inner];
            for (unsigned int j = 0; j <= n; ++j)
              values[i + j * inner] = contract<double>(n, line, matrix + std::size_t(j) * (n + 1));
          }
    }
  } // namespace

  double
  relative_noise(const double remoteness)
  {
    // Steps of 4, placed between the ratios that usual meshes have.
    constexpr double first_step = 8.6;
    double noise = 32 * std::numeric_limits<double>::epsilon();
    double covered = first_step;
    while (covered < remoteness && noise < 1e-4)
      {
        covered *= 4;
        noise *= 4;
      }
    return noise;
  }

  double
  checked_magnitude(const Polynomial &values, const unsigned int level_set)
  {
    std::array<double, 2> largest{};
    std::array<double, 2> sum{};
    const unsigned int size = values.size();
    for (unsigned int i = 0; 2 * i < size; ++i)
      for (unsigned int end = 0; end < 2; ++end)
        {
          const double value = std::abs(values.coefficients[end == 0 ? i : size - 1 - i]);
          largest[end] = std::max(largest[end], value);
          sum[end] += 0 * value;
        }
    if (!(sum[0] + sum[1] == 0))
      throw InvalidInput("level set " + std::to_string(level_set) +
                         " has a value that is not finite");
    return std::max(largest[0], largest[1]);
  }

  double
  round_noise(const double noise)
  {
    // The odd factors keep round numbers away from the steps and from the result.
    return 1.0137 * power_of_two_below(1.53 * noise);
  }

  void
  snap(const Polynomial &values, const double noise)
  {
    for (unsigned int i = 0, size = values.size(); i < size; ++i)
      values.coefficients[i] =
        std::abs(values.coefficients[i]) > noise ? values.coefficients[i] : 0;
  }

  void
  values_to_bernstein(const Polynomial &values, const double *matrix)
  {
    with_degrees(values.degree, [&](auto nx, auto ny, auto nz) {
      convert_lines(values.coefficients, nx, 1, (ny + 1) * (nz + 1), matrix);
      convert_lines(values.coefficients, ny, nx + 1, nz + 1, matrix);
      convert_lines(values.coefficients, nz, (nx + 1) * (ny + 1), 1, matrix);
    });
  }
} // namespace CutMap::internal
