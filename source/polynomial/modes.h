#ifndef CUTMAP_POLYNOMIAL_MODES_H
#define CUTMAP_POLYNOMIAL_MODES_H

// A hierarchical basis, in which an interpolant shows its error and can lose degrees. Modes 0 and 1
// are the linear functions that are 1 at one end. Mode k is the Chebyshev polynomial T_k less its
// linear interpolant, so dropping modes leaves the ends, and in a tensor the faces, as they are.
// Values on a grid and modes are held in a Polynomial, as a plain tensor.

#include <polynomial/polynomial.h>

namespace CutMap::internal
{
  inline constexpr unsigned int max_interpolation_degree = 16;

  /** The largest mode of each index along one axis. Entry 1 is the change from end to end. */
  using Spectrum = std::array<double, max_interpolation_degree + 1>;

  /** The degree + 1 Chebyshev-Lobatto points on [0,1]; for degree 0, the point 0. */
  const double *
  lobatto_points(unsigned int degree);

  /** From values at the lobatto_points(). */
  Polynomial
  values_to_modes(const Polynomial &values, Arena &arena);

  Polynomial
  modes_to_bernstein(const Polynomial &modes, Arena &arena);

  Spectrum
  spectrum(const Polynomial &modes, unsigned int axis);

  /** A cautious estimate of the interpolation error along one axis, from the last two modes. */
  double
  tail(const Polynomial &modes, unsigned int axis);

  /** The Bernstein form of the lowest degree that is the same up to @p noise. */
  Polynomial
  truncate(const Polynomial &modes, double noise, Arena &arena);

  /** Whether a glance at one edge along each axis shows that no degree can be lost. */
  bool
  has_full_degree(const Polynomial &p, double noise);

  /** As truncate(), from Bernstein form. */
  Polynomial
  reduce_degree(const Polynomial &p, double noise, Arena &arena);
} // namespace CutMap::internal

#endif
