#ifndef CUTMAP_SOLVER_ALGEBRA_RANK_MATRIX_H
#define CUTMAP_SOLVER_ALGEBRA_RANK_MATRIX_H

// A distributed matrix as a sum with one term for each rank. A rank's term may be its rows of an
// assembled matrix, or the sum of its cells' matrices, which has entries in ghost rows too.

#include <solver/algebra/halo.h>

namespace CutMap::internal
{
  /** What a cycle needs of a matrix. */
  class MatrixProduct
  {
  public:
    explicit MatrixProduct(Halo halo)
      : halo(std::move(halo))
    {
    }

    virtual ~MatrixProduct() = default;

    /** With the whole matrix. Both vectors have room for the ghosts, which are overwritten. */
    virtual void
    multiply(double *source, double *result) const = 0;

    virtual std::size_t
    memory_consumption() const = 0;

    /** Numbers the rows and the columns. */
    Halo halo;
  };

  /** What the set-up needs. */
  class RankMatrix : public MatrixProduct
  {
  public:
    using MatrixProduct::MatrixProduct;

    /**
     * Hands a weighted sum of the term's rows to a sink. The arguments are the rows, their weights,
     * their number, the thread and the sink.
     */
    using RowCombiner = std::function<void(
      const unsigned int *, const double *, unsigned int, unsigned int, const RowSink &)>;

    /** Of the whole matrix, for the owned rows. */
    virtual std::vector<double>
    diagonal() const = 0;

    /** The result may hold a large index, so keep it no longer than it is needed. */
    virtual RowCombiner
    combiner() const = 0;

    /** Null, or a faster way to the products of a symmetric matrix. It leaves this one empty. */
    virtual std::shared_ptr<const MatrixProduct>
    keep_half()
    {
      return nullptr;
    }
  };

  /** Single rows, for one thread. The combiner must outlive the result. */
  RowSource
  rows_of(const RankMatrix::RowCombiner &combiner, unsigned int thread = 0);

  /** Each rank has its owned rows, whole. */
  class AssembledMatrix final : public RankMatrix
  {
  public:
    AssembledMatrix(SparseRows rows, Halo columns);

    void
    multiply(double *source, double *result) const override;

    std::vector<double>
    diagonal() const override;

    RowCombiner
    combiner() const override;

    std::size_t
    memory_consumption() const override;

    std::shared_ptr<const MatrixProduct>
    keep_half() override;

    SparseRows rows;
  };

  /** A map P from coarse unknowns to fine ones. */
  struct Prolongation
  {
    /** One for each owned fine unknown. */
    SparseRows rows;
    Halo coarse;
  };

  /** The Galerkin product P^T A P. */
  std::shared_ptr<AssembledMatrix>
  coarsen(const RankMatrix &matrix,
          const RankMatrix::RowCombiner &combiner,
          const Prolongation &prolongation);
} // namespace CutMap::internal

#endif
