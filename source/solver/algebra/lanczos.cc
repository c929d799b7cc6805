#include <solver/algebra/lanczos.h>

#include <cutmap/exceptions.h>

#include <cmath>

namespace CutMap::internal
{
  void
  refuse_indefinite_if(const bool condition, const Team &team)
  {
    if (team.any(condition))
      throw InvalidInput(
        "the matrix is indefinite, and Multigrid needs a positive one. Is Nitsche's penalty too "
        "small, or the ghost penalty missing? For a saddle point, select the positive components");
  }

  double
  dot(const Halo &halo, const std::vector<double> &a, const std::vector<double> &b)
  {
    return halo.team->sum(std::inner_product(a.data(), a.data() + halo.n_owned(), b.data(), 0.));
  }

  double
  scrambled(GlobalIndex index)
  {
    for (unsigned int round = 0; round < 3; ++round)
      {
        index = (index + 1) * 0x9e3779b97f4a7c15;
        index ^= index >> 29;
      }
    return static_cast<double>(index >> 11) * 0x1p-52 - 1;
  }

  double
  Spectrum::root_of_condition() const
  {
    return std::sqrt(largest / least);
  }

  Spectrum
  estimate_spectrum(
    const MatrixProduct &matrix,
    std::vector<double> residual,
    const std::function<void(std::vector<double> &, std::vector<double> &)> &precondition,
    const unsigned int least_steps,
    const unsigned int most_steps)
  {
    // A direction with less than this share of the usual energy lies in the null space.
    constexpr double no_energy = 1e-6;

    const Halo &halo = matrix.halo;
    std::vector<double> step(residual.size());
    std::vector<double> work(residual.size());
    std::vector<double> diagonal;
    std::vector<double> beside;
    Spectrum spectrum;
    double first_norm = 0;
    double old_norm = 0;
    double old_quotient = 0;
    // While the estimate is still falling, the root of the condition stays above 0.6 n.
    for (unsigned int n = 0;
         n < least_steps || (n < most_steps && n < 1.7 * spectrum.root_of_condition());
         ++n)
      {
        precondition(residual, work);
        const double norm = dot(halo, residual, work);
        first_norm = n == 0 ? norm : first_norm;
        // A small matrix is solved before the steps end.
        if (!(norm > 1e-20 * first_norm))
          break;
        const double beta = n == 0 ? 0 : norm / old_norm;
        halo.team->for_each_entry(halo.n_owned(),
                                  [&](const auto i) { step[i] = work[i] + beta * step[i]; });
        matrix.multiply(step.data(), work.data());
        const double quotient = dot(halo, step, work) / norm;
        refuse_indefinite_if(!(quotient > -1e-3), *halo.team);
        if (quotient < no_energy)
          break;
        halo.team->for_each_entry(halo.n_owned(),
                                  [&](const auto i) { residual[i] -= work[i] / quotient; });

        diagonal.push_back(quotient + beta * old_quotient);
        if (n > 0)
          beside.push_back(std::sqrt(beta) * old_quotient);
        const std::vector<double> eigenvalues = tridiagonal_eigenvalues(diagonal, beside);
        spectrum = {std::max(eigenvalues.front(), no_energy), eigenvalues.back()};
        old_norm = norm;
        old_quotient = quotient;
      }
    return spectrum;
  }
} // namespace CutMap::internal
