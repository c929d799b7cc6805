#ifndef CUTMAP_SOLVER_ALGEBRA_ELEMENT_GROUPS_H
#define CUTMAP_SOLVER_ALGEBRA_ELEMENT_GROUPS_H

// The ways to hold and apply the small matrices of cells and faces, which are called elements here.

#include <solver/algebra/face_operator.h>
#include <solver/algebra/tensor_kernel.h>

#include <memory>
#include <optional>

namespace CutMap::internal
{
  /** Elements of one size that one kernel applies. */
  class ElementGroup
  {
  public:
    explicit ElementGroup(const unsigned int n_dofs)
      : n_dofs(n_dofs)
    {
    }

    virtual ~ElementGroup() = default;

    std::size_t
    size() const
    {
      return indices.size() / n_dofs;
    }

    virtual void
    add_products(const double *source, double *result) const = 0;

    /** Adds a weighted sum of one element's rows to @p sum. Most of the weights are 0. */
    virtual void
    add_rows(std::size_t element, const double *weights, double *sum) const = 0;

    virtual void
    add_diagonals(double *result) const = 0;

    /** Frees what growing has left unused, and returns the bytes that remain. */
    virtual std::size_t
    trim();

    const unsigned int n_dofs;

    /** The unknowns of one element after another. */
    std::vector<unsigned int> indices;

  protected:
    /** Calls `kernel(batch, dofs, scratch)`, which returns where it has put the products. */
    template <typename Kernel>
    void
    apply_by_lanes(const double *source,
                   double *result,
                   std::size_t scratch_size,
                   const Kernel &kernel) const;

    LaneIndices
    lanes_from(std::size_t element) const;

    void
    append_indices(const std::vector<unsigned int> &dofs);
  };

  /** Each element has a matrix of its own, as a cut cell has. Of a symmetric one, half is kept. */
  class OwnMatrices final : public ElementGroup
  {
  public:
    OwnMatrices(unsigned int n_dofs, bool is_symmetric);

    /** @p rows holds the transpose, so that the matrix's rows are contiguous. */
    void
    append(const std::vector<unsigned int> &dofs, const Dense &rows);

    void
    add_products(const double *source, double *result) const override;

    void
    add_rows(std::size_t element, const double *weights, double *sum) const override;

    void
    add_diagonals(double *result) const override;

    std::size_t
    trim() override;

  private:
    std::size_t
    row_start(std::size_t row) const;

    const bool is_symmetric;

    /** By batch, row and column. */
    LaneVector entries;
  };

  /** Multiples of one matrix: for cells or faces that are translates of each other. */
  class SharedMatrix final : public ElementGroup
  {
  public:
    /** @p rows as for OwnMatrices. */
    explicit SharedMatrix(std::shared_ptr<const Dense> rows);

    /** For the faces of a penalty. The first cell has @p n_first of the unknowns. */
    SharedMatrix(const std::shared_ptr<const FaceOperator> &faces, unsigned int n_first);

    /** Lets the products take a faster way to the same matrix. All weights must be 1. */
    void
    use(TensorKernel new_kernel, const std::vector<double> &of_cell);

    void
    append(const std::vector<unsigned int> &dofs, double weight);

    void
    add_products(const double *source, double *result) const override;

    void
    add_rows(std::size_t element, const double *weights, double *sum) const override;

    void
    add_diagonals(double *result) const override;

    std::size_t
    trim() override;

  private:
    const std::shared_ptr<const Dense> rows;
    std::vector<FaceTerm> terms;

    const FaceOperator *faces = nullptr;
    unsigned int n_first = 0;

    std::optional<TensorKernel> kernel;
    LaneVector coefficients;
  };

  /** Uncut hypercubes whose coefficients or Jacobians vary. They have no matrix. */
  class TensorCells final : public ElementGroup
  {
  public:
    explicit TensorCells(TensorKernel kernel);

    /** The coefficients are in the order of TensorKernel::apply(). */
    void
    append(const std::vector<unsigned int> &dofs, const std::vector<double> &of_cell);

    void
    add_products(const double *source, double *result) const override;

    void
    add_rows(std::size_t element, const double *weights, double *sum) const override;

    void
    add_diagonals(double *result) const override;

    std::size_t
    trim() override;

    const TensorKernel kernel;

  private:
    std::size_t per_batch = 0;
    LaneVector coefficients;
  };
} // namespace CutMap::internal

#endif
