#include <solver/algebra/smoother.h>

#include <cmath>

namespace CutMap::internal
{
  namespace
  {
    /** Covers what the estimate of the largest eigenvalue has missed. */
    constexpr double safety_factor = 1.15;

    /**
     * A polynomial of degree k damps the eigenvalues from (this / k)^2 times the largest one on. So
     * a higher degree reaches further down, and damps by about the same factor.
     */
    constexpr double reach = 0.65;
  } // namespace

  Smoother::Smoother(std::shared_ptr<const MatrixProduct> new_matrix,
                     SparseRows new_jacobi,
                     std::optional<SchwarzBlocks> new_blocks)
    : matrix(std::move(new_matrix))
    , step(new_blocks ? new_blocks->halo.size() : matrix->halo.size())
    , jacobi(std::move(new_jacobi))
    , blocks(std::move(new_blocks))
    , work(step.size())
  {
    if (blocks)
      {
        refuse_indefinite_if(!blocks->is_positive, *matrix->halo.team);
        const std::vector<double> n_patches_at = std::move(blocks->n_patches_at);
        jacobi = collect_entries(jacobi.n_rows(), [&](const auto &visit) {
          for (unsigned int row = 0; row < jacobi.n_rows(); ++row)
            jacobi.for_each_in(row, [&](const unsigned int column, const double value) {
              if (n_patches_at[row] == 0 && n_patches_at[column] == 0)
                visit(row, column, value);
            });
        });
      }
  }

  unsigned int
  Smoother::vector_size() const
  {
    return work.size();
  }

  void
  Smoother::precondition(std::vector<double> &residual, std::vector<double> &result) const
  {
    jacobi.multiply(*matrix->halo.team, residual.data(), result.data());
    if (blocks)
      blocks->add_product(residual.data(), result.data());
  }

  void
  Smoother::take_step(std::vector<double> &solution, std::vector<double> &residual) const
  {
    matrix->multiply(step.data(), work.data());
    matrix->halo.team->for_each_entry(matrix->halo.n_owned(), [&](const std::size_t i) {
      solution[i] += step[i];
      residual[i] -= work[i];
    });
  }

  void
  Smoother::smooth(std::vector<double> &solution,
                   std::vector<double> &residual,
                   const bool needs_residual) const
  {
    const Halo &halo = matrix->halo;
    const double upper = safety_factor * largest_eigenvalue;
    const double lower = upper * std::pow(reach / degree, 2);
    const double middle = (upper + lower) / 2;
    const double radius = (upper - lower) / 2;
    double rho = radius / middle;
    for (unsigned int k = 0; k < degree; ++k)
      {
        const double old_rho = rho;
        rho = k == 0 ? rho : 1 / (2 * middle / radius - rho);
        const double kept = rho * old_rho;
        const double added = (k == 0 ? 1 : 2) * rho / radius;
        precondition(residual, work);
        halo.team->for_each_entry(halo.n_owned(), [&](const std::size_t i) {
          step[i] = (k == 0 ? 0 : kept * step[i]) + added * work[i];
        });
        if (k + 1 < degree || needs_residual)
          take_step(solution, residual);
        else
          halo.team->for_each_entry(halo.n_owned(), [&](const auto i) { solution[i] += step[i]; });
      }
  }

  std::size_t
  Smoother::memory_consumption() const
  {
    return jacobi.memory_consumption() + (blocks ? blocks->memory_consumption() : 0) +
           bytes_in(step, work);
  }
} // namespace CutMap::internal
