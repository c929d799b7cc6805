#ifndef CUTMAP_SOLVER_ALGEBRA_SMOOTHER_H
#define CUTMAP_SOLVER_ALGEBRA_SMOOTHER_H

// Chebyshev's iteration on one level of a multigrid cycle. It is preconditioned by Schwarz blocks
// at the cut cells, and by Jacobi's method elsewhere. Being a polynomial, it needs only products
// with the matrix, and does not depend on an order of the unknowns or on the threads.

#include <solver/algebra/lanczos.h>
#include <solver/algebra/schwarz_blocks.h>

#include <optional>

namespace CutMap::internal
{
  class Smoother
  {
  public:
    /**
     * @param jacobi The inverse of the matrix's diagonal, or of small blocks on it. An empty row
     * keeps its unknown at 0.
     */
    Smoother(std::shared_ptr<const MatrixProduct> matrix,
             SparseRows jacobi,
             std::optional<SchwarzBlocks> blocks);

    /** Overwrites the ghosts of the residual too. */
    void
    precondition(std::vector<double> &residual, std::vector<double> &result) const;

    /** That of the vectors below, with room for all ghosts. */
    unsigned int
    vector_size() const;

    /** Adds to a solution. The residual follows it, or is left undefined if it is not needed. */
    void
    smooth(std::vector<double> &solution, std::vector<double> &residual, bool needs_residual) const;

    /** Adds #step to the solution, and updates the residual. */
    void
    take_step(std::vector<double> &solution, std::vector<double> &residual) const;

    /** Without the matrix. */
    std::size_t
    memory_consumption() const;

    std::shared_ptr<const MatrixProduct> matrix;

    /** Of the preconditioned matrix, and an estimate from below. Set both before smooth(). */
    double largest_eigenvalue = 0;

    /** The products with the matrix in one call of smooth(). */
    unsigned int degree = 0;

    /** Free for other uses between the calls. */
    mutable std::vector<double> step;

  private:
    SparseRows jacobi;
    std::optional<SchwarzBlocks> blocks;
    mutable std::vector<double> work;
  };
} // namespace CutMap::internal

#endif
