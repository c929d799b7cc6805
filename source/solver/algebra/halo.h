#ifndef CUTMAP_SOLVER_ALGEBRA_HALO_H
#define CUTMAP_SOLVER_ALGEBRA_HALO_H

// A rank's numbering of a distributed vector: its own entries, and then copies of other ranks',
// called ghosts. Values and the rows of a matrix travel between owners and ghosts.

#include <solver/algebra/sparse_rows.h>
#include <solver/algebra/team.h>

#include <memory>
#include <unordered_map>

namespace CutMap::internal
{
  /** Takes a part of a row: its columns, its values, their number, and a factor on them. */
  using RowSink = std::function<void(const unsigned int *, const double *, unsigned int, double)>;

  /** Hands a row to the sink, in any number of parts. */
  using RowSource = std::function<void(unsigned int, const RowSink &)>;

  /** The matrix must outlive the result. Rows past its end are empty. */
  RowSource
  rows_of(const SparseRows &matrix);

  /** All ranks call the constructor, connect() and the functions after it together. */
  class Halo
  {
  public:
    Halo(std::shared_ptr<const Team> team, unsigned int n_owned);

    unsigned int
    n_owned() const
    {
      return starts[team->rank + 1] - starts[team->rank];
    }

    /** With the ghosts. */
    unsigned int
    size() const
    {
      return n_owned() + ghosts.size();
    }

    GlobalIndex
    global_size() const
    {
      return starts.back();
    }

    GlobalIndex
    global(unsigned int index) const;

    /** The local index. An entry that this rank lacks becomes a ghost. */
    unsigned int
    include(GlobalIndex index);

    /** Tells the owners about the ghosts. The functions below serve those known at that time. */
    void
    connect();

    /** Sets the ghosts to their owners' values. */
    void
    fetch(double *values) const;

    /** Adds the ghosts to their owners' values. */
    void
    deliver(double *values) const;

    /**
     * The owners' rows for the ghosts, the first ghost's first.
     *
     * @param columns Numbers the columns of both, and gains the ghosts that the new rows need.
     */
    SparseRows
    fetch_rows(const RowSource &source, Halo &columns) const;

    /** For each owned row, what other ranks have in their ghosts' rows. Columns may repeat. */
    SparseRows
    deliver_rows(const RowSource &source, Halo &columns) const;

    std::shared_ptr<const Team> team;

  private:
    using Positions = Team::Positions;

    SparseRows
    move_rows(const RowSource &source,
              Halo &columns,
              const Positions &from,
              const Positions &to,
              unsigned int first_row,
              unsigned int n_rows) const;

    /** Each rank's first index, and the total. */
    std::vector<GlobalIndex> starts;
    std::vector<GlobalIndex> ghosts;
    std::unordered_map<GlobalIndex, unsigned int> index_of_ghost;

    /** This rank's entries that another one copies, and the copies that it has itself. */
    Positions lent;
    Positions borrowed;
  };
} // namespace CutMap::internal

#endif
