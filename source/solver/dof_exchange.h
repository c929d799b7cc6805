#ifndef CUTMAP_SOLVER_DOF_EXCHANGE_H
#define CUTMAP_SOLVER_DOF_EXCHANGE_H

// Takes values and rows between a rank's list of DoFs, the unconstrained DoFs, and their owners.

#include <deal.II/lac/affine_constraints.h>

#include <cutmap/matrix_rows.h>

#include <solver/ranks.h>
#include <solver/sparse_rows.h>

#include <map>
#include <vector>

namespace CutMap::internal
{
  /** Some DoFs as functions of unconstrained ones: `weights * masters + offsets`. */
  struct ConstrainedDofs
  {
    /** The DoFs ascend, and so do the masters. */
    ConstrainedDofs(const std::vector<DofIndex> &dofs,
                    const AffineConstraints<double> &constraints);

    std::vector<DofIndex> masters;

    /** If so, the masters are the DoFs, and the members below are empty. */
    bool is_identity = true;
    SparseRows weights;
    SparseRows transposed_weights;
    std::vector<double> offsets;
  };

  /** Sends the rows of other ranks to their owners. The given ones ascend. */
  MatrixRows
  with_owners(MatrixRows matrix, const IndexSet &owned, const MPI_Comm &communicator);

  /** Reads a vector's values on any DoFs, and sums up results for them at their owners. */
  class DofExchange
  {
  public:
    /** The DoFs ascend. */
    DofExchange(const std::vector<DofIndex> &dofs,
                const IndexSet &owned,
                const MPI_Comm &communicator);

    /** From values on the #owned_dofs to values on the constructor's. */
    std::vector<double>
    fetch(const std::vector<double> &on_owned) const;

    /** The transpose. */
    std::vector<double>
    deliver(const std::vector<double> &on_dofs) const;

    /** Those that any rank has asked this one for, ascending. */
    std::vector<DofIndex> owned_dofs;

  private:
    /** By rank, this one too. */
    using Positions = std::map<unsigned int, std::vector<unsigned int>>;

    std::vector<double>
    send(const std::vector<double> &values,
         const Positions &from,
         const Positions &to,
         std::size_t size) const;

    MPI_Comm communicator;
    std::size_t n_dofs;
    Positions in_dofs;
    Positions in_owned;
  };
} // namespace CutMap::internal

#endif
