#ifndef CUTMAP_SOLVER_SPACE_DOF_NUMBERING_H
#define CUTMAP_SOLVER_SPACE_DOF_NUMBERING_H

// Joins deal.II's DoFs, threads and ranks to the numbering and the Team that `algebra` works with.

#include <cutmap/internal/vector_updates.h>

#include <solver/algebra/halo.h>
#include <solver/space/ranks.h>

#include <unordered_map>

namespace CutMap::internal
{
  /** deal.II's threads, and the ranks of a communicator. */
  std::shared_ptr<const Team>
  make_team(const MPI_Comm &communicator);

  /**
   * Calls `work()`. If that throws on one rank, this throws on all, so that none is left waiting.
   */
  void
  fail_together(const Team &team, const std::function<void()> &work);

  /** Numbers the owned DoFs in their order, and then other ones as they come. */
  class DofNumbering
  {
  public:
    DofNumbering(IndexSet owned, const MPI_Comm &communicator);

    unsigned int
    include(const DofIndex dof)
    {
      return dof - first < n_consecutive ? dof - first : include_other(dof);
    }

    /** For an owned DoF, or one that has been included. */
    unsigned int
    operator[](const DofIndex dof) const
    {
      return dof - first < n_consecutive ? dof - first : find_other(dof);
    }

    unsigned int
    size() const
    {
      return n_owned + ghosts.size();
    }

    DofIndex
    dof(unsigned int index) const;

    OwnedDofs
    owned_dofs() const;

    /** With the same local indices, and connected. All ranks call it together. */
    Halo
    make_halo() const;

    const std::shared_ptr<const Team> team;
    const unsigned int n_owned;

  private:
    unsigned int
    include_other(DofIndex dof);

    unsigned int
    find_other(DofIndex dof) const;

    const IndexSet owned;
    MPI_Comm communicator;

    /** The owned DoFs, if they are one range. */
    DofIndex first = 0;
    DofIndex n_consecutive = 0;

    std::vector<DofIndex> ghosts;
    std::unordered_map<DofIndex, unsigned int> index_of_ghost;
  };
} // namespace CutMap::internal

#endif
