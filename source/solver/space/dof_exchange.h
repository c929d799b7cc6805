#ifndef CUTMAP_SOLVER_SPACE_DOF_EXCHANGE_H
#define CUTMAP_SOLVER_SPACE_DOF_EXCHANGE_H

// Takes values and rows between a rank's list of DoFs, the unconstrained DoFs, and their owners.

#include <deal.II/lac/affine_constraints.h>

#include <cutmap/internal/matrix_rows.h>

#include <solver/algebra/sparse_rows.h>
#include <solver/space/ranks.h>

#include <functional>
#include <map>
#include <memory>
#include <vector>

namespace CutMap::internal
{
  /** A weighted sum of DoFs. */
  using Line = std::vector<std::pair<DofIndex, double>>;

  /** What its owner knows of a DoF. If it is constrained, it equals `masters + offset`. */
  struct DofState
  {
    template <typename Archive>
    void
    serialize(Archive &archive, unsigned int)
    {
      archive &is_constrained &is_preferred &masters &offset;
    }

    bool is_constrained = false;

    /** For Elimination. */
    bool is_preferred = false;

    Line masters;
    double offset = 0;
  };

  /**
   * What `answer(dof)` gives on the owners of some other ranks' DoFs. All ranks call it together.
   */
  std::map<DofIndex, DofState>
  ask_owners(std::vector<DofIndex> dofs,
             const IndexSet &owned,
             const MPI_Comm &communicator,
             const std::function<DofState(DofIndex)> &answer);

  /**
   * Those of the DoFs that are constrained, as their owners have it. Another rank may not know,
   * since deal.II's functions do not see the far side of a ghost cell. It throws InvalidInput on
   * all ranks for constraints that are open or stale.
   */
  std::map<DofIndex, DofState>
  find_constrained(const std::vector<DofIndex> &dofs,
                   const AffineConstraints<double> &constraints,
                   const IndexSet &owned,
                   const MPI_Comm &communicator);

  /** Some DoFs as functions of unconstrained ones: `weights * masters + offsets`. */
  struct ConstrainedDofs
  {
    /** The DoFs ascend, and so do the masters. All ranks call it together. */
    ConstrainedDofs(const std::vector<DofIndex> &dofs,
                    const AffineConstraints<double> &constraints,
                    const IndexSet &owned,
                    const MPI_Comm &communicator);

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

  /** Throws InvalidInput on all ranks if one of them names a row that lacks @p whose couplings. */
  inline void
  refuse_row_without_room(const DofIndex row,
                          const MPI_Comm &communicator,
                          const std::string &whose,
                          const std::string &when)
  {
    if (const DofIndex first = least_of_all(row, communicator); first != numbers::invalid_dof_index)
      throw InvalidInput("the matrix's pattern lacks " + whose + " couplings in row " +
                         std::to_string(first) + "; call add_couplings() on it" + when);
  }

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
    using Positions = Team::Positions;

    std::vector<double>
    send(const std::vector<double> &values,
         const Positions &from,
         const Positions &to,
         std::size_t size) const;

    std::shared_ptr<const Team> team;
    std::size_t n_dofs;
    Positions in_dofs;
    Positions in_owned;
  };
} // namespace CutMap::internal

#endif
