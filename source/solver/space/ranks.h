#ifndef CUTMAP_SOLVER_SPACE_RANKS_H
#define CUTMAP_SOLVER_SPACE_RANKS_H

// What the ranks of a mesh tell each other. All of it works without MPI too.

#include <deal.II/base/index_set.h>
#include <deal.II/base/mpi.h>

#include <cutmap/internal/vector_entries.h>

#include <map>
#include <vector>

namespace CutMap::internal
{
  // Without MPI, deal.II has its stand-ins for MPI's types in this namespace.
  using namespace dealii;

  inline bool
  is_parallel(const MPI_Comm &communicator)
  {
    return Utilities::MPI::job_supports_mpi() && Utilities::MPI::n_mpi_processes(communicator) > 1;
  }

  /** The least of all ranks' values, so that they can throw together. */
  inline DofIndex
  least_of_all(const DofIndex value, const MPI_Comm &communicator)
  {
    return is_parallel(communicator) ? Utilities::MPI::min(value, communicator) : value;
  }

  inline bool
  on_any_rank(const bool condition, const MPI_Comm &communicator)
  {
    return least_of_all(condition ? 0 : 1, communicator) == 0;
  }

  /** By other rank, the positions of those of the ascending @p dofs that it owns. */
  inline std::map<unsigned int, std::vector<unsigned int>>
  positions_by_owner(const std::vector<DofIndex> &dofs,
                     const IndexSet &owned,
                     const MPI_Comm &communicator)
  {
    IndexSet foreign(owned.size());
    foreign.add_indices(dofs.begin(), dofs.end());
    foreign.subtract_set(owned);
    foreign.compress();
    const std::vector<unsigned int> owners =
      Utilities::MPI::compute_index_owner(owned, foreign, communicator);
    std::map<unsigned int, std::vector<unsigned int>> positions;
    for (unsigned int i = 0, n_foreign = 0; i < dofs.size(); ++i)
      if (!owned.is_element(dofs[i]))
        positions[owners[n_foreign++]].push_back(i);
    return positions;
  }
} // namespace CutMap::internal

#endif
