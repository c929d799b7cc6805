#include <numerics/base/gauss.h>

#include <boost/math/special_functions/jacobi.hpp>
#include <boost/math/special_functions/legendre.hpp>
#include <boost/math/tools/roots.hpp>

#include <array>
#include <cassert>
#include <mutex>
#include <vector>

namespace CutMap::internal
{
  namespace
  {
    struct Table
    {
      std::once_flag filled;
      std::vector<double> points;
      std::vector<double> weights;
    };

    using Tables = std::array<Table, max_gauss_points + 1>;
  } // namespace

  LineNodes
  gauss(const unsigned int n_points)
  {
    assert(n_points > 0);
    static Tables tables;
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

  LineNodes
  conical(const unsigned int n_points, const unsigned int power)
  {
    static std::array<Tables, 2> tables;
    Table &table = tables.at(power - 1).at(n_points);
    std::call_once(table.filled, [&] {
      // The zeros of the Jacobi polynomial P_n^(a,0) interlace with those of P_(n+1)^(a-1,0), which
      // therefore bracket them.
      const LineNodes between = power == 1 ? gauss(n_points + 1) : conical(n_points + 1, 1);
      const long double alpha = power;
      const auto jacobi = [&](const long double x) {
        return boost::math::jacobi(n_points, alpha, 0.0L, x);
      };
      for (unsigned int i = 0; i < n_points; ++i)
        {
          const long double x =
            boost::math::tools::bisect(jacobi,
                                       2.0L * between.points[i] - 1,
                                       2.0L * between.points[i + 1] - 1,
                                       [](auto a, auto b) { return b - a < 1e-18L; })
              .first;
          const long double slope = boost::math::jacobi_prime(n_points, alpha, 0.0L, x);
          table.points.push_back(static_cast<double>((1 + x) / 2));
          table.weights.push_back(
            static_cast<double>(1 / ((1 - x * x) * slope * slope * std::pow((1 - x) / 2, alpha))));
        }
    });
    return {table.points.data(), table.weights.data(), n_points};
  }

  LineNodes
  inset_lobatto(const unsigned int n_points)
  {
    static Tables tables;
    Table &table = tables.at(n_points);
    std::call_once(table.filled, [&] {
      // The inner nodes are the extrema of a Legendre polynomial, one between any two of its zeros.
      const int n = static_cast<int>(n_points) - 1;
      const double *zeros = gauss(n).points;
      const auto slope = [n](const long double x) { return boost::math::legendre_p_prime(n, x); };
      for (int i = 0; i <= n; ++i)
        {
          const bool is_end = i == 0 || i == n;
          const long double x =
            is_end ? (i == 0 ? -1 : 1)
                   : boost::math::tools::bisect(slope,
                                                2.0L * zeros[i - 1] - 1,
                                                2.0L * zeros[i] - 1,
                                                [](auto a, auto b) { return b - a < 1e-18L; })
                       .first;
          const long double value = boost::math::legendre_p(n, x);
          const long double length = 1 - 2.0L * lobatto_inset;
          table.points.push_back(static_cast<double>((1 + length * x) / 2));
          table.weights.push_back(static_cast<double>(length / (n * (n + 1) * value * value) +
                                                      (is_end ? lobatto_inset : 0)));
        }
    });
    return {table.points.data(), table.weights.data(), n_points};
  }
} // namespace CutMap::internal
