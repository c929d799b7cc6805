#ifndef CUTMAP_BASE_GAUSS_H
#define CUTMAP_BASE_GAUSS_H

// Rules on the unit interval, computed once and shared by all threads.

#include <cutmap/options.h>

namespace CutMap::internal
{
  /** A view of a rule on [0,1]. */
  struct LineNodes
  {
    const double *points = nullptr;
    const double *weights = nullptr;
    unsigned int size = 0;
  };

  /** Room to estimate the error of the longest rule that users may give. */
  inline constexpr unsigned int max_gauss_points = Limits::points + 8;

  LineNodes
  gauss(unsigned int n_points);

  /**
   * Exact for (1 - t)^power, with a power of 1 or 2, times any polynomial of degree 2 n_points - 1.
   * It is Gauss-Jacobi with that factor divided out of the weights.
   */
  LineNodes
  conical(unsigned int n_points, unsigned int power);

  /** Gauss-Lobatto with its end nodes a little inside, which costs an error near rounding. */
  LineNodes
  inset_lobatto(unsigned int n_points);

  /** The distance of those nodes from the ends. */
  inline constexpr double lobatto_inset = 1e-7;
} // namespace CutMap::internal

#endif
