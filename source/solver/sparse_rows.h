#ifndef CUTMAP_SOLVER_SPARSE_ROWS_H
#define CUTMAP_SOLVER_SPARSE_ROWS_H

// Sparse matrices on a rank's own numbering of DoFs: summing them up, and through constraints.

#include <solver/face_operator.h>

#include <cstddef>
#include <vector>

namespace CutMap::internal
{
  /** A sparse matrix by rows. Those that the functions below make have ascending columns. */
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

    std::vector<std::size_t> starts{0};
    std::vector<unsigned int> columns;
    std::vector<double> values;
  };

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
