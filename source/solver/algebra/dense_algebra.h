#ifndef CUTMAP_SOLVER_ALGEBRA_DENSE_ALGEBRA_H
#define CUTMAP_SOLVER_ALGEBRA_DENSE_ALGEBRA_H

// Small dense matrices and their factorisations. Eigen stays behind this header.

#include <cstddef>
#include <vector>

namespace CutMap::internal
{
  /** A matrix, stored by columns. */
  struct Dense
  {
    Dense() = default;

    Dense(const std::size_t n_rows, const std::size_t n_columns)
      : n_rows(n_rows)
      , n_columns(n_columns)
      , entries(n_rows * n_columns)
    {
    }

    double &
    operator()(const std::size_t row, const std::size_t column)
    {
      return entries[column * n_rows + row];
    }

    const double &
    operator()(const std::size_t row, const std::size_t column) const
    {
      return entries[column * n_rows + row];
    }

    std::size_t n_rows = 0;
    std::size_t n_columns = 0;
    std::vector<double> entries;
  };

  /** The coefficients with which the columns of @p basis come closest to each of the targets'. */
  Dense
  least_squares(const Dense &basis, const Dense &targets);

  /** Adds the products of what those fits leave of the targets' columns to @p products. */
  void
  add_residual_products(const Dense &basis, const Dense &targets, Dense &products);

  /** The eigenvalues of a symmetric matrix, ascending. The eigenvectors replace its columns. */
  std::vector<double>
  diagonalize(Dense &matrix);

  /** Of a symmetric matrix, ascending. */
  std::vector<double>
  tridiagonal_eigenvalues(const std::vector<double> &diagonal, const std::vector<double> &beside);
} // namespace CutMap::internal

#endif
