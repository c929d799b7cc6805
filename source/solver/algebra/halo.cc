#include <solver/algebra/halo.h>

namespace CutMap::internal
{
  RowSource
  rows_of(const SparseRows &matrix)
  {
    return [&matrix](const unsigned int row, const RowSink &sink) {
      if (row < matrix.n_rows())
        sink(matrix.columns.data() + matrix.starts[row],
             matrix.values.data() + matrix.starts[row],
             matrix.starts[row + 1] - matrix.starts[row],
             1);
    };
  }

  Halo::Halo(std::shared_ptr<const Team> new_team, const unsigned int n_owned)
    : team(std::move(new_team))
    , starts(1, 0)
  {
    for (const GlobalIndex size : team->gather(n_owned))
      starts.push_back(starts.back() + size);
  }

  GlobalIndex
  Halo::global(const unsigned int index) const
  {
    return index < n_owned() ? starts[team->rank] + index : ghosts[index - n_owned()];
  }

  unsigned int
  Halo::include(const GlobalIndex index)
  {
    if (const GlobalIndex offset = index - starts[team->rank]; offset < n_owned())
      return offset;
    const auto [entry, is_new] = index_of_ghost.try_emplace(index, size());
    if (is_new)
      ghosts.push_back(index);
    return entry->second;
  }

  void
  Halo::connect()
  {
    lent.clear();
    borrowed.clear();
    Team::Mail<Team::Message> requests;
    for (unsigned int i = n_owned(); i < size(); ++i)
      {
        const unsigned int owner =
          std::upper_bound(starts.begin(), starts.end(), global(i)) - starts.begin() - 1;
        borrowed[owner].push_back(i);
        requests[owner].first.push_back(global(i));
      }
    for (const auto &[rank, request] : team->send(requests))
      for (const GlobalIndex index : request.first)
        lent[rank].push_back(index - starts[team->rank]);
  }

  void
  Halo::fetch(double *values) const
  {
    team->move_entries(
      values, lent, values, borrowed, [](double &entry, const double value) { entry = value; });
  }

  void
  Halo::deliver(double *values) const
  {
    team->move_entries(
      values, borrowed, values, lent, [](double &entry, const double value) { entry += value; });
  }

  SparseRows
  Halo::move_rows(const RowSource &source,
                  Halo &columns,
                  const Positions &from,
                  const Positions &to,
                  const unsigned int first_row,
                  const unsigned int n_rows) const
  {
    // A row travels as its length and its columns, with the values beside them.
    Team::Mail<Team::Message> outgoing;
    SparseSum sum(from.empty() ? 0 : columns.size());
    const RowSink sink = [&](const auto... part) { sum.add(part...); };
    for (const auto &[rank, positions] : from)
      for (const unsigned int row : positions)
        {
          Team::Message &message = outgoing[rank];
          source(row, sink);
          message.first.push_back(sum.size());
          sum.drain([&](const unsigned int column, const double value) {
            message.first.push_back(columns.global(column));
            message.second.push_back(value);
          });
        }
    const Team::Mail<Team::Message> incoming = team->send(outgoing);

    return collect_entries(n_rows, [&](const auto &visit) {
      for (const auto &[rank, message] : incoming)
        {
          const GlobalIndex *index = message.first.data();
          const double *value = message.second.data();
          for (const unsigned int row : to.at(rank))
            for (GlobalIndex length = *index++; length > 0; --length)
              visit(row - first_row, columns.include(*index++), *value++);
        }
    });
  }

  SparseRows
  Halo::fetch_rows(const RowSource &source, Halo &columns) const
  {
    return move_rows(source, columns, lent, borrowed, n_owned(), ghosts.size());
  }

  SparseRows
  Halo::deliver_rows(const RowSource &source, Halo &columns) const
  {
    return move_rows(source, columns, borrowed, lent, 0, lent.empty() ? 0 : n_owned());
  }
} // namespace CutMap::internal
