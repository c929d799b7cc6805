#include <mapping/gauss.h>

#include <boost/math/special_functions/legendre.hpp>

#include <array>
#include <mutex>
#include <vector>

namespace CutMap::internal
{
  LineNodes
  gauss(const unsigned int n_points)
  {
    struct Table
    {
      std::once_flag filled;
      std::vector<double> points;
      std::vector<double> weights;
    };
    static std::array<Table, max_gauss_points + 1> tables;

    Table &table = tables.at(n_points);
    std::call_once(table.filled, [&] {
      const int n = static_cast<int>(n_points);
      table.points.resize(n_points);
      table.weights.resize(n_points);
      unsigned int i = n_points / 2;
      for (const long double x : boost::math::legendre_p_zeros<long double>(n))
        {
          const long double slope = boost::math::legendre_p_prime(n, x);
          const unsigned int mirror = n_points - 1 - i;
          table.points[mirror] = static_cast<double>((1 - x) / 2);
          table.points[i] = static_cast<double>((1 + x) / 2);
          table.weights[mirror] = table.weights[i] =
            static_cast<double>(1 / ((1 - x * x) * slope * slope));
          ++i;
        }
    });
    return {table.points.data(), table.weights.data(), n_points};
  }
} // namespace CutMap::internal
