#include <solver/algebra/dense_algebra.h>

#include <Eigen/Eigenvalues>
#include <Eigen/QR>

#include <utility>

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

  std::vector<double>
  diagonalize(Dense &matrix)
  {
    if (matrix.n_rows == 1)
      return {std::exchange(matrix(0, 0), 1)};
    const Eigen::SelfAdjointEigenSolver<Matrix> solver{Matrix(view(matrix))};
    view(matrix) = solver.eigenvectors();
    return {solver.eigenvalues().data(), solver.eigenvalues().data() + matrix.n_rows};
  }

  std::vector<double>
  tridiagonal_eigenvalues(const std::vector<double> &diagonal, const std::vector<double> &beside)
  {
    const auto n = static_cast<Eigen::Index>(diagonal.size());
    Eigen::SelfAdjointEigenSolver<Matrix> solver;
    solver.computeFromTridiagonal(Eigen::VectorXd::Map(diagonal.data(), n),
                                  Eigen::VectorXd::Map(beside.data(), n - 1),
                                  Eigen::EigenvaluesOnly);
    return {solver.eigenvalues().data(), solver.eigenvalues().data() + n};
  }
} // namespace CutMap::internal
