#include <polynomial/element_basis.h>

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
} // namespace CutMap::internal
