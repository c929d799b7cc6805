#ifndef CUTMAP_DEAL_II_FE_SIMPLEX_BASIS_H
#define CUTMAP_DEAL_II_FE_SIMPLEX_BASIS_H

// Shape functions of a total degree at scattered nodes, several nodes at a time.

#include <deal_ii/fe/tensor_product.h>
#include <numerics/polynomial/simplex_net.h>

#include <functional>

namespace CutMap::internal
{
  /** Each function is a short sum of products of the barycentric coordinates. */
  class SimplexBasis
  {
  public:
    static constexpr unsigned int largest_degree = 4;

    /** `shape(i, point)` is the value of function i. */
    SimplexBasis(unsigned int dim,
                 unsigned int degree,
                 unsigned int n_functions,
                 const std::function<double(unsigned int, const Vec3 &)> &shape);

    /** As the function of this name for a LineBasis. */
    void
    fill_tables(const Rule &rule,
                const MappedNodes &mapped,
                const ShapeTables &tables,
                unsigned int first_row) const;

  private:
    struct Term
    {
      unsigned int product;
      double factor;
    };

    std::vector<Powers> products;

    /** By function. */
    std::vector<std::vector<Term>> sums;
  };
} // namespace CutMap::internal

#endif
