#include <solver/dof_exchange.h>

#include <cutmap/exceptions.h>

#include <boost/serialization/utility.hpp>

#include <algorithm>

namespace CutMap::internal
{
  namespace
  {
    void
    make_ascending_set(std::vector<DofIndex> &dofs)
    {
      std::sort(dofs.begin(), dofs.end());
      dofs.erase(std::unique(dofs.begin(), dofs.end()), dofs.end());
    }

    unsigned int
    position_in(const std::vector<DofIndex> &dofs, const DofIndex dof)
    {
      return std::lower_bound(dofs.begin(), dofs.end(), dof) - dofs.begin();
    }

    /** For each row, its index, length and columns; and its right-hand side and values. */
    using Message = std::pair<std::vector<DofIndex>, std::vector<double>>;

    void
    pack_row(const MatrixRows &matrix, const std::size_t i, Message &message)
    {
      auto &[indices, numbers] = message;
      indices.push_back(matrix.rows[i]);
      indices.push_back(matrix.starts[i + 1] - matrix.starts[i]);
      numbers.push_back(matrix.rhs[i]);
      for (std::size_t k = matrix.starts[i]; k < matrix.starts[i + 1]; ++k)
        {
          indices.push_back(matrix.columns[k]);
          numbers.push_back(matrix.values[k]);
        }
    }

    void
    unpack_rows(const Message &message, MatrixRows &matrix)
    {
      auto number = message.second.begin();
      for (auto index = message.first.begin(); index != message.first.end();)
        {
          matrix.rows.push_back(*index++);
          matrix.rhs.push_back(*number++);
          for (DofIndex length = *index++; length > 0; --length)
            {
              matrix.columns.push_back(*index++);
              matrix.values.push_back(*number++);
            }
          matrix.starts.push_back(matrix.columns.size());
        }
    }
  } // namespace

  ConstrainedDofs::ConstrainedDofs(const std::vector<DofIndex> &dofs,
                                   const AffineConstraints<double> &constraints)
  {
    const auto line_of = [&](const DofIndex dof) {
      if (!constraints.can_store_line(dof))
        throw InvalidInput("the constraints do not cover the space's get_relevant_dofs()");
      return constraints.get_constraint_entries(dof);
    };
    for (const DofIndex dof : dofs)
      if (const auto *line = line_of(dof))
        {
          is_identity = false;
          for (const auto &[master, weight] : *line)
            {
              if (constraints.can_store_line(master) && constraints.is_constrained(master))
                throw InvalidInput("the constraints are not closed");
              masters.push_back(master);
            }
        }
      else
        masters.push_back(dof);
    if (is_identity)
      return;

    make_ascending_set(masters);
    for (const DofIndex dof : dofs)
      {
        if (const auto *line = line_of(dof))
          for (const auto &[master, weight] : *line)
            weights.append(position_in(masters, master), weight);
        else
          weights.append(position_in(masters, dof), 1);
        weights.end_row();
        offsets.push_back(constraints.get_inhomogeneity(dof));
      }
    transposed_weights = transposed(weights, masters.size());
  }

  MatrixRows
  with_owners(MatrixRows matrix, const IndexSet &owned, const MPI_Comm &communicator)
  {
    if (!is_parallel(communicator))
      return matrix;
    std::map<unsigned int, Message> messages;
    for (const auto &[rank, positions] : positions_by_owner(matrix.rows, owned, communicator))
      for (const unsigned int i : positions)
        pack_row(matrix, i, messages[rank]);
    Message own;
    for (std::size_t i = 0; i < matrix.rows.size(); ++i)
      if (owned.is_element(matrix.rows[i]))
        pack_row(matrix, i, own);
    matrix = {};
    unpack_rows(own, matrix);
    for (const auto &[rank, message] : Utilities::MPI::some_to_some(communicator, messages))
      unpack_rows(message, matrix);
    return matrix;
  }

  DofExchange::DofExchange(const std::vector<DofIndex> &dofs,
                           const IndexSet &owned,
                           const MPI_Comm &communicator)
    : owned_dofs(dofs)
    , communicator(communicator)
    , n_dofs(dofs.size())
  {
    if (!is_parallel(communicator))
      return;
    in_dofs = positions_by_owner(dofs, owned, communicator);
    std::map<unsigned int, std::vector<DofIndex>> requests;
    for (const auto &[rank, positions] : in_dofs)
      for (const unsigned int i : positions)
        requests[rank].push_back(dofs[i]);
    requests = Utilities::MPI::some_to_some(communicator, requests);
    const unsigned int self = Utilities::MPI::this_mpi_process(communicator);
    for (unsigned int i = 0; i < dofs.size(); ++i)
      if (owned.is_element(dofs[i]))
        {
          in_dofs[self].push_back(i);
          requests[self].push_back(dofs[i]);
        }

    owned_dofs.clear();
    for (const auto &[rank, asked] : requests)
      owned_dofs.insert(owned_dofs.end(), asked.begin(), asked.end());
    make_ascending_set(owned_dofs);
    for (const auto &[rank, asked] : requests)
      for (const DofIndex dof : asked)
        in_owned[rank].push_back(position_in(owned_dofs, dof));
  }

  std::vector<double>
  DofExchange::fetch(const std::vector<double> &on_owned) const
  {
    return is_parallel(communicator) ? send(on_owned, in_owned, in_dofs, n_dofs) : on_owned;
  }

  std::vector<double>
  DofExchange::deliver(const std::vector<double> &on_dofs) const
  {
    return is_parallel(communicator) ? send(on_dofs, in_dofs, in_owned, owned_dofs.size())
                                     : on_dofs;
  }

  std::vector<double>
  DofExchange::send(const std::vector<double> &values,
                    const Positions &from,
                    const Positions &to,
                    const std::size_t size) const
  {
    std::map<unsigned int, std::vector<double>> outgoing;
    std::map<unsigned int, std::vector<double>> incoming;
    for (const auto &[rank, positions] : from)
      {
        std::vector<double> &buffer = outgoing[rank];
        buffer.reserve(positions.size());
        for (const unsigned int i : positions)
          buffer.push_back(values[i]);
      }
    for (const auto &[rank, positions] : to)
      incoming[rank].resize(positions.size());

#ifdef DEAL_II_WITH_MPI
    // Above the tags that deal.II uses, and below the least limit that MPI allows.
    constexpr int tag = 28'411;
    std::vector<MPI_Request> requests;
    requests.reserve(incoming.size() + outgoing.size());
    for (auto &[rank, buffer] : incoming)
      MPI_Irecv(buffer.data(),
                buffer.size(),
                MPI_DOUBLE,
                rank,
                tag,
                communicator,
                &requests.emplace_back());
    for (auto &[rank, buffer] : outgoing)
      MPI_Isend(buffer.data(),
                buffer.size(),
                MPI_DOUBLE,
                rank,
                tag,
                communicator,
                &requests.emplace_back());
    if (MPI_Waitall(requests.size(), requests.data(), MPI_STATUSES_IGNORE) != MPI_SUCCESS)
      throw Error("MPI could not exchange the ghost penalty's values");
#endif

    std::vector<double> result(size);
    for (const auto &[rank, positions] : to)
      {
        const double *value = incoming[rank].data();
        for (const unsigned int i : positions)
          result[i] += *value++;
      }
    return result;
  }
} // namespace CutMap::internal
