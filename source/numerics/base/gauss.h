#ifndef CUTMAP_NUMERICS_BASE_GAUSS_H
#define CUTMAP_NUMERICS_BASE_GAUSS_H

// Gauss-Legendre, Gauss-Jacobi and Gauss-Lobatto rules on [0,1]. Each is computed once, in long
// double, and shared by all threads.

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

  /**
   * The most points in a rule; asking for more throws. It exceeds the users' limit, because error
   * estimates compare their rule with a longer one.
   */
  inline constexpr unsigned int max_gauss_points = Limits::points + 8;

  LineNodes
  gauss(unsigned int n_points);

  /**
   * A rule that is exact for (1 - t)^power q(t), with a power of 1 or 2 and any polynomial q of
   * degree 2 n_points - 1. It is the Gauss-Jacobi rule with (1 - t)^power divided out of its
   * weights.
   */
  LineNodes
  conical(unsigned int n_points, unsigned int power);

  /**
   * The Gauss-Lobatto rule on [d, 1 - d], where d is #lobatto_inset, with d added to both end
   * weights. It does not evaluate at 0 or 1, at the price of an error O(d^2).
   */
  LineNodes
  inset_lobatto(unsigned int n_points);

  /** The distance of the end nodes of inset_lobatto() from 0 and 1. */
  inline constexpr double lobatto_inset = 1e-7;
} // namespace CutMap::internal

#endif
