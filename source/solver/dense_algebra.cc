#include <solver/dense_algebra.h>

#include <Eigen/QR>

namespace CutMap::internal
{
  namespace
  {
    using Matrix = Eigen::MatrixXd;

    Eigen::Map<const Matrix>
    view(const Dense &matrix)
    {
      return {matrix.entries.data(), Eigen::Index(matrix.n_rows), Eigen::Index(matrix.n_columns)};
    }

    Eigen::Map<Matrix>
    view(Dense &matrix)
    {
      return {matrix.entries.data(), Eigen::Index(matrix.n_rows), Eigen::Index(matrix.n_columns)};
    }
  } // namespace

  Dense
  least_squares(const Dense &basis, const Dense &targets)
  {
    const Matrix solution = Eigen::HouseholderQR<Matrix>(view(basis)).solve(Matrix(view(targets)));
    Dense coefficients(basis.n_columns, targets.n_columns);
    view(coefficients) = solution;
    return coefficients;
  }

  void
  add_residual_products(const Dense &basis, const Dense &targets, Dense &products)
  {
    const Eigen::HouseholderQR<Matrix> factors(view(basis));
    Matrix turned = view(targets);
    turned.applyOnTheLeft(factors.householderQ().adjoint());
    const Matrix residuals = turned.bottomRows(basis.n_rows - basis.n_columns);
    const Matrix sum = residuals.transpose() * residuals;
    // The product's rounding is not symmetric.
    view(products) += (sum + sum.transpose()) / 2;
  }
} // namespace CutMap::internal
