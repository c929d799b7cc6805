#ifndef CUTMAP_MATRIX_ROWS_H
#define CUTMAP_MATRIX_ROWS_H

// Finds out whether any of deal.II's matrices has room for some entries. In Release, those add an
// entry that their pattern lacks to another one, or drop it.

#include <deal.II/lac/vector_operation.h>

#include <cutmap/vector_entries.h>

#include <algorithm>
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
  } // namespace Members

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

  template <typename Matrix>
  void
  append_columns(const Matrix &matrix,
                 const DofIndex row,
                 const DofIndex offset,
                 std::vector<DofIndex> &columns)
  {
    if constexpr (has_member<Members::RowBlocks, Matrix>)
      {
        const auto [block, in_block] = matrix.get_row_indices().global_to_local(row);
        for (unsigned int j = 0; j < matrix.n_block_cols(); ++j)
          append_columns(
            matrix.block(block, j), in_block, matrix.get_column_indices().block_start(j), columns);
      }
    else if constexpr (has_member<Members::EpetraGraph, Matrix>)
      {
        // deal.II's iterator takes as much memory for each row as the matrix has columns.
        const auto &graph = matrix.trilinos_matrix().Graph();
        int size = 0;
        int *local = nullptr;
        if (graph.ExtractMyRowView(graph.LRID(static_cast<long long>(row)), size, local) == 0)
          for (int k = 0; k < size; ++k)
            columns.push_back(offset + static_cast<DofIndex>(graph.GCID64(local[k])));
      }
    else
      for (auto entry = matrix.begin(row), end = matrix.end(row); entry != end; ++entry)
        columns.push_back(offset + entry->column());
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
        append_columns(matrix, wanted.rows[i], 0, columns);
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
} // namespace CutMap::internal

#endif
