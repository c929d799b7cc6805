#ifndef CUTMAP_SOLVER_ALGEBRA_LANCZOS_H
#define CUTMAP_SOLVER_ALGEBRA_LANCZOS_H

// Estimates the ends of a preconditioned matrix's spectrum. The coefficients of conjugate gradients
// give the tridiagonal matrix of Lanczos's method, whose eigenvalues approach them from within.

#include <solver/algebra/rank_matrix.h>

namespace CutMap::internal
{
  /** Throws InvalidInput on all ranks if the condition holds on one. */
  void
  refuse_indefinite_if(bool condition, const Team &team);

  /** Over the owned entries of all ranks. */
  double
  dot(const Halo &halo, const std::vector<double> &a, const std::vector<double> &b);

  /** Looks random in [-1, 1], and is the same in every run. */
  double
  scrambled(GlobalIndex index);

  struct Spectrum
  {
    /** About the degree of a polynomial that is small on all of it. */
    double
    root_of_condition() const;

    /** These stand if the start is 0. */
    double least = 1;
    double largest = 2;
  };

  /** These find the largest eigenvalue to a few per cent. */
  inline constexpr unsigned int usual_lanczos_steps = 10;

  /**
   * Between the two numbers of steps, it stops once the least eigenvalue is known roughly. It
   * throws InvalidInput at a direction of negative energy.
   *
   * @param residual The start, with room for ghosts. It must lie in the range of the matrix.
   * @param precondition Overwrites its second argument, and only the ghosts of its first.
   */
  Spectrum
  estimate_spectrum(
    const MatrixProduct &matrix,
    std::vector<double> residual,
    const std::function<void(std::vector<double> &, std::vector<double> &)> &precondition,
    unsigned int least_steps = usual_lanczos_steps,
    unsigned int most_steps = usual_lanczos_steps);
} // namespace CutMap::internal

#endif
