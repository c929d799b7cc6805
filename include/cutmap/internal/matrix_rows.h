#ifndef CUTMAP_INTERNAL_MATRIX_ROWS_H
#define CUTMAP_INTERNAL_MATRIX_ROWS_H

// Reads the rows of any of deal.II's matrices, and adds to them if there is room. In Release, those
// matrices add an entry that their pattern lacks to another one, or drop it.

#include <deal.II/lac/vector_operation.h>

#include <cutmap/exceptions.h>
#include <cutmap/internal/vector_entries.h>

#include <algorithm>
#include <functional>
#include <string>
#include <vector>

DEAL_II_NAMESPACE_OPEN
namespace PETScWrappers
{
  class MatrixBase;
} // namespace PETScWrappers
DEAL_II_NAMESPACE_CLOSE

namespace CutMap::internal
{
  /** Some locally owned rows of a matrix. A row may come twice. Its columns ascend. */
  struct MatrixRows
  {
    std::vector<DofIndex> rows;

    /** One per row, and one more for the end. */
    std::vector<std::size_t> starts{0};

    std::vector<DofIndex> columns;
    std::vector<double> values;

    /** What inhomogeneous constraints add to the right-hand side, by row. */
    std::vector<double> rhs;
  };

  namespace Members
  {
    template <typename M>
    using RowBlocks = decltype(std::declval<M>().get_row_indices());

    template <typename M>
    using Filled = decltype(std::declval<M>().trilinos_matrix().Filled());

    template <typename M>
    using EpetraGraph = decltype(std::declval<M>().trilinos_matrix().Graph());

    template <typename M>
    using Empty = decltype(std::declval<M>().empty());

    template <typename M>
    using LocalRange = decltype(std::declval<M>().local_range());
  } // namespace Members

  inline void
  check_size(const char *name,
             const DofIndex n_rows,
             const DofIndex n_columns,
             const DofIndex n_dofs)
  {
    if (n_rows != n_dofs || n_columns != n_dofs)
      throw InvalidInput(std::string("the ") + name + " is " + std::to_string(n_rows) + " by " +
                         std::to_string(n_columns) + ", but the space has " +
                         std::to_string(n_dofs) + " DoFs");
  }

  /** Before its reinit(), deal.II's own matrix crashes when asked for its size. */
  template <typename Matrix>
  bool
  lacks_pattern([[maybe_unused]] const Matrix &matrix)
  {
    if constexpr (has_member<Members::Empty, Matrix> && !has_member<Members::RowBlocks, Matrix>)
      return matrix.empty();
    else
      return false;
  }

  /** False for a matrix that has no pattern yet, and takes any entry. */
  template <typename Matrix>
  bool
  open_for_reading([[maybe_unused]] Matrix &matrix)
  {
    bool has_pattern = true;
    if constexpr (has_member<Members::RowBlocks, Matrix>)
      for (unsigned int i = 0; i < matrix.n_block_rows(); ++i)
        for (unsigned int j = 0; j < matrix.n_block_cols(); ++j)
          has_pattern &= open_for_reading(matrix.block(i, j));
    else if constexpr (std::is_base_of_v<dealii::PETScWrappers::MatrixBase, Matrix>)
      matrix.compress(dealii::VectorOperation::add);
    else if constexpr (has_member<Members::Filled, Matrix>)
      has_pattern = matrix.trilinos_matrix().Filled();
    return has_pattern;
  }

  /** Throws InvalidInput unless the matrix is one for this many DoFs. */
  template <typename Matrix>
  void
  check_matrix_size(const Matrix &matrix, const DofIndex n_dofs)
  {
    const bool is_empty = lacks_pattern(matrix);
    check_size("matrix", is_empty ? 0 : matrix.m(), is_empty ? 0 : matrix.n(), n_dofs);
  }

  /** Calls `visit(column, value)`. False if this rank does not have the row. */
  template <typename Matrix, typename Visit>
  bool
  for_each_in_row(const Matrix &matrix,
                  const DofIndex row,
                  const Visit &visit,
                  const DofIndex offset = 0)
  {
    if constexpr (has_member<Members::RowBlocks, Matrix>)
      {
        const auto [block, in_block] = matrix.get_row_indices().global_to_local(row);
        for (unsigned int j = 0; j < matrix.n_block_cols(); ++j)
          if (!for_each_in_row(matrix.block(block, j),
                               in_block,
                               visit,
                               matrix.get_column_indices().block_start(j)))
            return false;
      }
    else if constexpr (has_member<Members::EpetraGraph, Matrix>)
      {
        // deal.II's iterator takes as much memory for each row as the matrix has columns.
        const auto &epetra = matrix.trilinos_matrix();
        int size = 0;
        double *values = nullptr;
        int *local = nullptr;
        if (epetra.ExtractMyRowView(
              epetra.LRID(static_cast<long long>(row)), size, values, local) != 0)
          return false;
        for (int k = 0; k < size; ++k)
          visit(offset + static_cast<DofIndex>(epetra.GCID64(local[k])), values[k]);
      }
    else
      {
        if constexpr (has_member<Members::LocalRange, Matrix>)
          if (const auto [first, end] = matrix.local_range(); row < first || row >= end)
            return false;
        for (auto entry = matrix.begin(row), end = matrix.end(row); entry != end; ++entry)
          visit(offset + entry->column(), entry->value());
      }
    return true;
  }

  /** Sets the columns and the values of a row's entries that are not 0. False as above. */
  using RowReader = std::function<bool(DofIndex, std::vector<DofIndex> &, std::vector<double> &)>;

  template <typename Matrix>
  RowReader
  row_reader(const Matrix &matrix)
  {
    return [&](const DofIndex row, std::vector<DofIndex> &columns, std::vector<double> &values) {
      columns.clear();
      values.clear();
      return for_each_in_row(matrix, row, [&](const DofIndex column, const double value) {
        if (value != 0)
          {
            columns.push_back(column);
            values.push_back(value);
          }
      });
    };
  }

  /** The first of the rows for which the matrix lacks an entry, or `invalid_dof_index`. */
  template <typename Matrix>
  DofIndex
  first_row_without_room(Matrix &matrix, const MatrixRows &wanted)
  {
    if (!open_for_reading(matrix))
      return dealii::numbers::invalid_dof_index;
    std::vector<DofIndex> columns;
    for (std::size_t i = 0; i < wanted.rows.size(); ++i)
      {
        columns.clear();
        for_each_in_row(
          matrix, wanted.rows[i], [&](const DofIndex column, auto) { columns.push_back(column); });
        // deal.II's own matrices have the diagonal first, and the rest in order.
        if (const auto first = columns.begin();
            !columns.empty() && std::is_sorted(first + 1, columns.end()))
          std::rotate(first, first + 1, std::lower_bound(first + 1, columns.end(), *first));
        else
          std::sort(columns.begin(), columns.end());
        if (!std::includes(columns.begin(),
                           columns.end(),
                           wanted.columns.data() + wanted.starts[i],
                           wanted.columns.data() + wanted.starts[i + 1]))
          return wanted.rows[i];
      }
    return dealii::numbers::invalid_dof_index;
  }

  template <typename Pattern>
  void
  add_to_pattern(const MatrixRows &entries, Pattern &pattern)
  {
    for (std::size_t i = 0; i < entries.rows.size(); ++i)
      pattern.add_entries(entries.rows[i],
                          entries.columns.data() + entries.starts[i],
                          entries.columns.data() + entries.starts[i + 1],
                          true);
  }

  template <typename Matrix>
  void
  add_to_matrix(const MatrixRows &entries, Matrix &matrix)
  {
    for (std::size_t i = 0; i < entries.rows.size(); ++i)
      matrix.add(entries.rows[i],
                 entries.starts[i + 1] - entries.starts[i],
                 entries.columns.data() + entries.starts[i],
                 entries.values.data() + entries.starts[i],
                 false,
                 true);
  }
} // namespace CutMap::internal

#endif
