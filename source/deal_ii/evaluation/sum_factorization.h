#ifndef CUTMAP_DEAL_II_EVALUATION_SUM_FACTORIZATION_H
#define CUTMAP_DEAL_II_EVALUATION_SUM_FACTORIZATION_H

// A tensor product of 1D polynomials on a rule's batches of slices, and the transpose of that.

#include <deal_ii/evaluation/node_batches.h>
#include <deal_ii/fe/tensor_product.h>

#include <array>
#include <vector>

namespace CutMap::internal
{
  /** One rule, as the kernels read it. */
  struct NestedNodes
  {
    const double *points = nullptr;
    const double *weights = nullptr;

    /** The inverse Jacobians, row by row, of dim^2 entries each: one for all nodes, or one each. */
    const double *inverses = nullptr;
    bool is_affine = true;

    const NodeBatch *batches = nullptr;
    std::size_t n_batches = 0;
  };

  class SumFactorization
  {
  public:
    /** The value, and then the real gradient. */
    using NodeData = std::array<double, 4>;

    SumFactorization(unsigned int dim, LineBasis basis);

    /** Tabulates the basis. The nodes must stay valid. */
    void
    reinit(const NestedNodes &new_nodes);

    /**
     * Writes `data[q * stride]`.
     *
     * @param coefficients With x running fastest.
     */
    void
    evaluate(const double *coefficients, NodeData *data, unsigned int stride) const;

    /**
     * Overwrites the coefficients, and up to three entries past them. What the flags leave out of
     * the data may be anything.
     */
    void
    integrate(const NodeData *data,
              unsigned int stride,
              bool with_values,
              bool with_gradients,
              double *coefficients) const;

  private:
    unsigned int dim;
    LineBasis basis;
    NestedNodes nodes;

    /**
     * Lanes, in the order in which the kernels walk a batch. A slice, a column and a node each
     * have the values and then the slopes of the basis; a node also its weight, and its inverse
     * Jacobian unless the cell is affine.
     */
    std::vector<double> storage;
    double *tables = nullptr;

    double opaque_zero = 0;
  };
} // namespace CutMap::internal

#endif
