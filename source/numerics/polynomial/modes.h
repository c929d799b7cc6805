#ifndef CUTMAP_NUMERICS_POLYNOMIAL_MODES_H
#define CUTMAP_NUMERICS_POLYNOMIAL_MODES_H

// A hierarchical basis on [0,1], used to estimate the error of an interpolant and to lower its
// degree. Modes 0 and 1 are 1 - t and t. Mode k > 1 is the Chebyshev polynomial T_k(2t - 1) minus
// its linear interpolant, and so vanishes at both ends. Dropping such modes along an axis therefore
// leaves the two faces normal to it unchanged.
//
// Values on a grid and coefficients of modes are stored in a Polynomial, as a plain tensor.

#include <numerics/polynomial/polynomial.h>

namespace CutMap::internal
{
  inline constexpr unsigned int max_interpolation_degree = 16;

  /**
   * Entry k > 1 is the largest magnitude of a coefficient of mode k along one axis. Entry 1 is the
   * largest difference between those of modes 1 and 0, which is the change from end to end.
   */
  using Spectrum = std::array<double, max_interpolation_degree + 1>;

  /** The degree + 1 Chebyshev-Lobatto points on [0,1]; for degree 0, the point 0. */
  const double *
  lobatto_points(unsigned int degree);

  /** The modes of the interpolant of @p values, which are given on the grid of lobatto_points(). */
  Polynomial
  values_to_modes(const Polynomial &values, Arena &arena);

  Polynomial
  modes_to_bernstein(const Polynomial &modes, Arena &arena);

  Spectrum
  spectrum(const Polynomial &modes, unsigned int axis);

  /** A cautious estimate of the interpolation error along one axis, from the last two modes. */
  double
  tail(const Polynomial &modes, unsigned int axis);

  /**
   * Drops the modes that are lost in @p noise, and returns the rest in Bernstein form of the lowest
   * degree.
   */
  Polynomial
  truncate(const Polynomial &modes, double noise, Arena &arena);

  /**
   * A quick proof that no degree can be lowered: along each axis, the highest mode on the edge
   * through the origin exceeds @p noise. False proves nothing.
   */
  bool
  has_full_degree(const Polynomial &p, double noise);

  /** As truncate(), but for a polynomial in Bernstein form. */
  Polynomial
  reduce_degree(const Polynomial &p, double noise, Arena &arena);
} // namespace CutMap::internal

#endif
