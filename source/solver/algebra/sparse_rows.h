#ifndef CUTMAP_SOLVER_ALGEBRA_SPARSE_ROWS_H
#define CUTMAP_SOLVER_ALGEBRA_SPARSE_ROWS_H

// Sparse matrices on a rank's own numbering of DoFs, and their sums and products.

#include <solver/algebra/face_operator.h>
#include <solver/algebra/lists.h>
#include <solver/algebra/team.h>

#include <cstddef>
#include <utility>
#include <vector>

namespace CutMap::internal
{
  /** A sparse matrix by rows. sum_of(), product() and transposed() make ascending columns. */
  struct SparseRows
  {
    std::size_t
    n_rows() const
    {
      return starts.size() - 1;
    }

    void
    append(const unsigned int column, const double value)
    {
      columns.push_back(column);
      values.push_back(value);
    }

    void
    end_row()
    {
      starts.push_back(columns.size());
    }

    void
    append_rows(const SparseRows &more);

    /** Calls `visit(column, value)`. */
    template <typename Visit>
    void
    for_each_in(const std::size_t row, const Visit &visit) const
    {
      for (std::size_t k = starts[row]; k < starts[row + 1]; ++k)
        visit(columns[k], values[k]);
    }

    /** Keeps the entries for which `keeps(row, column, value)` holds. It may change the value. */
    template <typename Keeps>
    void
    keep_if(const Keeps &keeps)
    {
      std::size_t n_kept = 0;
      for (std::size_t row = 0, k = 0; row < n_rows(); starts[++row] = n_kept)
        for (const std::size_t end = starts[row + 1]; k < end; ++k)
          {
            columns[n_kept] = columns[k];
            values[n_kept] = values[k];
            n_kept += keeps(row, columns[n_kept], values[n_kept]) ? 1 : 0;
          }
      columns.resize(n_kept);
      values.resize(n_kept);
    }

    /** So many that a product takes much longer than handing it to a thread. */
    std::size_t
    rows_per_task() const
    {
      constexpr std::size_t entries_per_task = 1U << 16;
      return 1 + entries_per_task * n_rows() / (values.size() + n_rows() + 1);
    }

    /** Overwrites one entry of @p result for each row. */
    void
    multiply(const Team &team, const double *source, double *result) const;

    std::size_t
    memory_consumption() const
    {
      return bytes_in(starts, columns, values);
    }

    std::vector<std::size_t> starts{0};
    std::vector<unsigned int> columns;
    std::vector<double> values;
  };

  /** Sums up one sparse vector after another. Its entries come out in no special order. */
  class alignas(64) SparseSum
  {
  public:
    explicit SparseSum(const unsigned int n_columns)
      : entries(n_columns)
      , used(n_columns + 1)
    {
    }

    void
    add(const unsigned int *columns,
        const double *values,
        const unsigned int n,
        const double factor)
    {
      // A branch on whether a column is new would often be mispredicted.
      unsigned int count = n_used;
      for (unsigned int k = 0; k < n; ++k)
        {
          Entry &entry = entries[columns[k]];
          used[count] = columns[k];
          count += std::exchange(entry.is_new, 0);
          entry.value += factor * values[k];
        }
      n_used = count;
    }

    void
    add(const SparseRows &matrix, const std::size_t row, const double factor)
    {
      const std::size_t start = matrix.starts[row];
      add(matrix.columns.data() + start,
          matrix.values.data() + start,
          matrix.starts[row + 1] - start,
          factor);
    }

    unsigned int
    size() const
    {
      return n_used;
    }

    /** Calls `visit(column, value)`, and starts anew. */
    template <typename Visit>
    void
    drain(const Visit &visit)
    {
      for (unsigned int k = 0; k < n_used; ++k)
        visit(used[k], std::exchange(entries[used[k]], Entry()).value);
      n_used = 0;
    }

    /** Appends the entries that are not 0 as a row. */
    void
    move_to(SparseRows &matrix)
    {
      drain([&](const unsigned int column, const double value) {
        if (value != 0)
          matrix.append(column, value);
      });
      matrix.end_row();
    }

  private:
    struct Entry
    {
      double value = 0;
      unsigned int is_new = 1;
    };

    std::vector<Entry> entries;
    std::vector<unsigned int> used;
    unsigned int n_used = 0;
  };

  /** Collects what `for_each(visit)` hands to `visit(row, column, value)`. It is called twice. */
  template <typename ForEach>
  SparseRows
  collect_entries(const std::size_t n_rows, const ForEach &for_each)
  {
    SparseRows matrix;
    std::vector<std::size_t> &starts = matrix.starts;
    starts.assign(n_rows + 2, 0);
    for_each([&](const std::size_t row, unsigned int, double) { ++starts[row + 2]; });
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    matrix.columns.resize(starts.back());
    matrix.values.resize(starts.back());
    for_each([&](const std::size_t row, const unsigned int column, const double value) {
      matrix.columns[starts[row + 1]] = column;
      matrix.values[starts[row + 1]++] = value;
    });
    starts.pop_back();
    return matrix;
  }

  /** On all threads. `make_row(row, thread, sum)` adds the row's terms to the sum. */
  SparseRows
  make_rows(const Team &team,
            std::size_t n_rows,
            unsigned int n_columns,
            const std::function<void(unsigned int, unsigned int, SparseSum &)> &make_row);

  /** The faces of one kind, for one element. */
  struct FaceGroup
  {
    /** Of the cell and of its neighbour. */
    std::array<unsigned int, 2> n_dofs{};
    std::vector<FaceTerm> terms;

    /** Empty until values are asked for, and then all entries count as 0. */
    FaceOperator face_operator;
  };

  /** The sum of all terms. @p indices is the list that they point into. */
  SparseRows
  sum_of(const std::vector<FaceGroup> &groups,
         const std::vector<unsigned int> &indices,
         unsigned int n_dofs);

  SparseRows
  product(const SparseRows &a, const SparseRows &b, unsigned int n_columns);

  SparseRows
  transposed(const SparseRows &matrix, unsigned int n_columns);

  std::vector<double>
  product(const SparseRows &matrix, const std::vector<double> &vector);
} // namespace CutMap::internal

#endif
