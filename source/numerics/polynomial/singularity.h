#ifndef CUTMAP_NUMERICS_POLYNOMIAL_SINGULARITY_H
#define CUTMAP_NUMERICS_POLYNOMIAL_SINGULARITY_H

// Looks for a place where p and grad p almost vanish together, by a damped Newton method for
// grad p = 0. This tells a thin layer or a singular point, which bisection resolves slowly, from a
// level set that is merely rough.

#include <numerics/polynomial/polynomial.h>

namespace CutMap::internal
{
  /** A place in a box where a polynomial and its gradient almost vanish together. */
  struct Singularity
  {
    /**
     * The feature's size as a fraction of the box: the radius of a small closed surface, or half
     * the thickness of a layer or a neck. It is max(sqrt(2 |p| / h), |grad p| / h), where h is the
     * largest entry of the Hessian in magnitude.
     */
    double width;

    /**
     * Whether it is a curve or a layer, and not a point. The number of boxes needed to resolve it
     * then grows like a power of 1 / width.
     */
    bool is_extended;
  };

  /**
   * Searches only if @p p is close to a quadric, so that its contours are almost planes. Otherwise
   * the width is infinite.
   */
  Singularity
  find_singularity(const Polynomial &p, unsigned int dimension);
} // namespace CutMap::internal

#endif
