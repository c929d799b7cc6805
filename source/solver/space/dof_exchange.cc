#include <solver/space/dof_exchange.h>

#include <cutmap/exceptions.h>

#include <boost/serialization/utility.hpp>
#include <solver/space/dof_numbering.h>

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

  std::map<DofIndex, DofState>
  ask_owners(std::vector<DofIndex> dofs,
             const IndexSet &owned,
             const MPI_Comm &communicator,
             const std::function<DofState(DofIndex)> &answer)
  {
    std::map<DofIndex, DofState> states;
    if (!is_parallel(communicator))
      return states;
    make_ascending_set(dofs);
    std::map<unsigned int, std::vector<DofIndex>> questions;
    for (const auto &[rank, positions] : positions_by_owner(dofs, owned, communicator))
      for (const unsigned int i : positions)
        questions[rank].push_back(dofs[i]);
    std::map<unsigned int, std::vector<DofState>> answers;
    for (const auto &[rank, asked] : Utilities::MPI::some_to_some(communicator, questions))
      std::transform(asked.begin(), asked.end(), std::back_inserter(answers[rank]), answer);
    for (auto &[rank, found] : Utilities::MPI::some_to_some(communicator, answers))
      for (std::size_t i = 0; i < found.size(); ++i)
        states.emplace(questions[rank][i], std::move(found[i]));
    return states;
  }

  std::map<DofIndex, DofState>
  find_constrained(const std::vector<DofIndex> &dofs,
                   const AffineConstraints<double> &constraints,
                   const IndexSet &owned,
                   const MPI_Comm &communicator)
  {
    const auto refuse_if = [&](const auto &is_faulty, const auto &range, const std::string &cause) {
      if (on_any_rank(std::any_of(range.begin(), range.end(), is_faulty), communicator))
        throw InvalidInput("the constraints " + cause);
    };
    const auto has_master = [](const auto &line, const auto &is_faulty) {
      return std::any_of(line.entries.begin(), line.entries.end(), [&](const auto &entry) {
        return is_faulty(entry.first);
      });
    };
    const auto is_past_end = [&](const DofIndex dof) { return dof >= owned.size(); };
    refuse_if(
      [&](const auto &line) { return is_past_end(line.index) || has_master(line, is_past_end); },
      constraints.get_lines(),
      "name a DoF past the space's " + std::to_string(owned.size()) +
        "; make them anew after its reinit()");
    const IndexSet &covered = constraints.get_local_lines();
    refuse_if(
      [&](const DofIndex dof) {
        return covered.size() > 0 &&
               (dof >= covered.size() || (owned.is_element(dof) && !covered.is_element(dof)));
      },
      dofs,
      "do not cover the space's get_relevant_dofs()");
    const auto is_constrained = [&](const DofIndex dof) {
      return constraints.can_store_line(dof) && constraints.is_constrained(dof);
    };
    refuse_if([&](const auto &line) { return has_master(line, is_constrained); },
              constraints.get_lines(),
              "are not closed");

    const auto state_of = [&](const DofIndex dof) {
      return is_constrained(dof) ? DofState{true,
                                            false,
                                            *constraints.get_constraint_entries(dof),
                                            constraints.get_inhomogeneity(dof)}
                                 : DofState();
    };
    std::map<DofIndex, DofState> found;
    std::vector<DofIndex> foreign;
    for (const DofIndex dof : dofs)
      if (!owned.is_element(dof))
        foreign.push_back(dof);
      else if (is_constrained(dof))
        found.emplace(dof, state_of(dof));
    for (auto &[dof, state] : ask_owners(std::move(foreign), owned, communicator, state_of))
      if (state.is_constrained)
        found.emplace(dof, std::move(state));
    return found;
  }

  ConstrainedDofs::ConstrainedDofs(const std::vector<DofIndex> &dofs,
                                   const AffineConstraints<double> &constraints,
                                   const IndexSet &owned,
                                   const MPI_Comm &communicator)
  {
    const std::map<DofIndex, DofState> lines =
      find_constrained(dofs, constraints, owned, communicator);
    is_identity = lines.empty();
    std::copy_if(dofs.begin(), dofs.end(), std::back_inserter(masters), [&](const DofIndex dof) {
      return lines.count(dof) == 0;
    });
    if (is_identity)
      return;

    for (const auto &[dof, state] : lines)
      for (const auto &[master, weight] : state.masters)
        masters.push_back(master);
    make_ascending_set(masters);
    for (const DofIndex dof : dofs)
      {
        const auto line = lines.find(dof);
        for (const auto &[master, weight] :
             line == lines.end() ? Line{{dof, 1.}} : line->second.masters)
          weights.append(position_in(masters, master), weight);
        weights.end_row();
        offsets.push_back(line == lines.end() ? 0 : line->second.offset);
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
    , team(make_team(communicator))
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
    return team->n_ranks > 1 ? send(on_owned, in_owned, in_dofs, n_dofs) : on_owned;
  }

  std::vector<double>
  DofExchange::deliver(const std::vector<double> &on_dofs) const
  {
    return team->n_ranks > 1 ? send(on_dofs, in_dofs, in_owned, owned_dofs.size()) : on_dofs;
  }

  std::vector<double>
  DofExchange::send(const std::vector<double> &values,
                    const Positions &from,
                    const Positions &to,
                    const std::size_t size) const
  {
    std::vector<double> result(size);
    team->move_entries(
      values.data(), from, result.data(), to, [](double &entry, const double value) {
        entry += value;
      });
    return result;
  }
} // namespace CutMap::internal
