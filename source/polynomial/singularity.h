#ifndef CUTMAP_POLYNOMIAL_SINGULARITY_H
#define CUTMAP_POLYNOMIAL_SINGULARITY_H

// Tells a thin layer or a singular point, which bisection is slow on, from plain roughness.

#include <polynomial/polynomial.h>

namespace CutMap::internal
{
  /** A place in a box where a polynomial and its gradient almost vanish together. */
  struct Singularity
  {
    /** As a share of the box: the radius of a speck, half the thickness of a layer or a neck. */
    double width;

    /** Whether it is a curve or a layer, which takes a power of 1 / width in boxes to resolve. */
    bool is_extended;
  };

  /** Only finds one where @p p is close to a quadric, which is also where its contours are flat. */
  Singularity
  find_singularity(const Polynomial &p, unsigned int dimension);
} // namespace CutMap::internal

#endif
