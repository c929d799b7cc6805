#include <numerics/polynomial/element_basis.h>
#include <numerics/polynomial/modes.h>

#include <mutex>

namespace CutMap::internal
{
  std::vector<double>
  lagrange_to_bernstein(const std::vector<double> &nodes)
  {
    const std::size_t size = nodes.size();
    std::vector<double> matrix(size * size);
    for (std::size_t j = 0; j < size; ++j)
      {
        // Multiply the Lagrange polynomial's linear factors together in Bernstein form.
        std::vector<long double> product{1};
        for (std::size_t m = 0; m < size; ++m)
          if (m != j)
            {
              const long double distance = static_cast<long double>(nodes[j]) - nodes[m];
              const long double at_0 = -nodes[m] / distance;
              const long double at_1 = (1.0L - nodes[m]) / distance;
              const std::size_t n = product.size();
              product.push_back(0);
              for (std::size_t i = n + 1; i-- > 0;)
                product[i] =
                  (product[i] * at_0 * (n - i) + (i > 0 ? product[i - 1] * at_1 * i : 0)) / n;
            }
        for (std::size_t i = 0; i < size; ++i)
          matrix[i * size + j] = static_cast<double>(product[i]);
      }
    return matrix;
  }

  const double *
  lobatto_to_bernstein(const unsigned int degree)
  {
    static std::array<std::pair<std::once_flag, std::vector<double>>, max_interpolation_degree + 1>
      table;
    auto &entry = table.at(degree);
    std::call_once(entry.first, [&] {
      entry.second =
        lagrange_to_bernstein({lobatto_points(degree), lobatto_points(degree) + degree + 1});
    });
    return entry.second.data();
  }
} // namespace CutMap::internal
