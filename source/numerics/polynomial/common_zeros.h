#ifndef CUTMAP_NUMERICS_POLYNOMIAL_COMMON_ZEROS_H
#define CUTMAP_NUMERICS_POLYNOMIAL_COMMON_ZEROS_H

// Solves f = g = 0 for two Bernstein polynomials of the same degrees. Subdivision discards the
// patches on which a linear combination of f and g has one sign, and Newton's method finds the
// zeros in the others.

#include <numerics/polynomial/polynomial.h>

#include <boost/container/static_vector.hpp>

namespace CutMap::internal
{
  /**
   * True if a linear combination of @p f and @p g is found whose coefficients have one sign, which
   * rules out a common zero. False proves nothing.
   */
  bool
  have_no_common_zero(const Polynomial &f, const Polynomial &g);

  using CommonZeros = boost::container::static_vector<double, 16>;

  /**
   * For polynomials in x and y, appends the x of each common zero in the unit square. A zero on the
   * boundary of the square may be left out, and any may come twice. Returns false if the zeros are
   * not all simple and well apart, or if they fill @p zeros.
   */
  bool
  find_common_zeros(const Polynomial &f, const Polynomial &g, CommonZeros &zeros, Arena &arena);
} // namespace CutMap::internal

#endif
