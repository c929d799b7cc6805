#include <solver/space/dof_numbering.h>

#include <boost/serialization/utility.hpp>
#include <deal_ii/mesh/cell_chunks.h>
#include <solver/space/dof_exchange.h>

namespace CutMap::internal
{
  namespace
  {
    class MeshTeam final : public Team
    {
    public:
      explicit MeshTeam(const MPI_Comm &communicator)
        : communicator(communicator)
      {
        n_threads = MultithreadInfo::n_threads();
        if (is_parallel(communicator))
          {
            rank = Utilities::MPI::this_mpi_process(communicator);
            n_ranks = Utilities::MPI::n_mpi_processes(communicator);
          }
      }

      void
      run(const std::size_t n_tasks,
          const std::function<void(std::size_t, unsigned int)> &work) const override
      {
        std::atomic<unsigned int> n_started = 0;
        if (n_threads > 1 && n_tasks > 1)
          run_on_all_threads(
            n_tasks,
            [&] { return std::optional<unsigned int>(n_started++); },
            [&](const unsigned int thread, const std::size_t task) { work(task, thread); },
            n_threads);
        else
          for (std::size_t task = 0; task < n_tasks; ++task)
            work(task, 0);
      }

      double
      sum(const double value) const override
      {
        return n_ranks > 1 ? Utilities::MPI::sum(value, communicator) : value;
      }

      double
      largest(const double value) const override
      {
        return n_ranks > 1 ? Utilities::MPI::max(value, communicator) : value;
      }

      std::vector<GlobalIndex>
      gather(const GlobalIndex value) const override
      {
        return n_ranks > 1 ? Utilities::MPI::all_gather(communicator, value)
                           : std::vector<GlobalIndex>(1, value);
      }

      Mail<Message>
      send(const Mail<Message> &outgoing) const override
      {
        return n_ranks > 1 ? Utilities::MPI::some_to_some(communicator, outgoing) : outgoing;
      }

      void
      exchange([[maybe_unused]] const Mail<std::vector<double>> &outgoing,
               [[maybe_unused]] Mail<std::vector<double>> &incoming) const override
      {
#ifdef DEAL_II_WITH_MPI
        // Above the tags that deal.II uses, and below the least limit that MPI allows.
        constexpr int tag = 28'411;
        std::vector<MPI_Request> requests;
        requests.reserve(incoming.size() + outgoing.size());
        for (auto &[other, buffer] : incoming)
          MPI_Irecv(buffer.data(),
                    buffer.size(),
                    MPI_DOUBLE,
                    other,
                    tag,
                    communicator,
                    &requests.emplace_back());
        for (const auto &[other, buffer] : outgoing)
          MPI_Isend(buffer.data(),
                    buffer.size(),
                    MPI_DOUBLE,
                    other,
                    tag,
                    communicator,
                    &requests.emplace_back());
        if (MPI_Waitall(requests.size(), requests.data(), MPI_STATUSES_IGNORE) != MPI_SUCCESS)
          throw Error("MPI could not exchange the values of ghost DoFs");
#endif
      }

    private:
      MPI_Comm communicator;
    };
  } // namespace

  std::shared_ptr<const Team>
  make_team(const MPI_Comm &communicator)
  {
    return std::make_shared<MeshTeam>(communicator);
  }

  void
  fail_together(const Team &team, const std::function<void()> &work)
  {
    std::exception_ptr error;
    try
      {
        work();
      }
    catch (...)
      {
        error = std::current_exception();
      }
    if (!team.any(error != nullptr))
      return;
    if (error)
      std::rethrow_exception(error);
    throw InvalidInput("another rank has thrown an error, whose message gives the cause");
  }

  DofNumbering::DofNumbering(IndexSet owned_dofs, const MPI_Comm &communicator)
    : team(make_team(communicator))
    , n_owned(owned_dofs.n_elements())
    , owned(std::move(owned_dofs))
    , communicator(communicator)
  {
    if (n_owned > 0 && owned.is_contiguous())
      {
        first = owned.nth_index_in_set(0);
        n_consecutive = n_owned;
      }
  }

  unsigned int
  DofNumbering::include_other(const DofIndex dof)
  {
    if (n_consecutive == 0 && owned.is_element(dof))
      return owned.index_within_set(dof);
    const auto [entry, is_new] = index_of_ghost.try_emplace(dof, size());
    if (is_new)
      ghosts.push_back(dof);
    return entry->second;
  }

  unsigned int
  DofNumbering::find_other(const DofIndex dof) const
  {
    return n_consecutive == 0 && owned.is_element(dof) ? owned.index_within_set(dof)
                                                       : index_of_ghost.at(dof);
  }

  DofIndex
  DofNumbering::dof(const unsigned int index) const
  {
    return index < n_consecutive ? first + index
           : index < n_owned     ? owned.nth_index_in_set(index)
                                 : ghosts[index - n_owned];
  }

  OwnedDofs
  DofNumbering::owned_dofs() const
  {
    OwnedDofs result{owned.size(), std::vector<DofIndex>(n_owned)};
    for (unsigned int i = 0; i < n_owned; ++i)
      result.indices[i] = dof(i);
    return result;
  }

  Halo
  DofNumbering::make_halo() const
  {
    Halo halo(team, n_owned);
    std::vector<DofIndex> sorted = ghosts;
    std::sort(sorted.begin(), sorted.end());
    const DofExchange exchange(sorted, owned, communicator);
    std::vector<double> indices;
    indices.reserve(exchange.owned_dofs.size());
    for (const DofIndex dof : exchange.owned_dofs)
      indices.push_back(static_cast<double>(halo.global((*this)[dof])));
    indices = exchange.fetch(indices);
    for (const DofIndex dof : ghosts)
      halo.include(static_cast<GlobalIndex>(
        indices[std::lower_bound(sorted.begin(), sorted.end(), dof) - sorted.begin()]));
    halo.connect();
    return halo;
  }
} // namespace CutMap::internal
