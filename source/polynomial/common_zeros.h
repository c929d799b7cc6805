#ifndef CUTMAP_POLYNOMIAL_COMMON_ZEROS_H
#define CUTMAP_POLYNOMIAL_COMMON_ZEROS_H

// Where two polynomials of the same degrees vanish together.

#include <polynomial/polynomial.h>

#include <boost/container/static_vector.hpp>

namespace CutMap::internal
{
  /** Whether some combination of the two has coefficients of one sign, and so no zero. */
  bool
  have_no_common_zero(const Polynomial &f, const Polynomial &g);

  using CommonZeros = boost::container::static_vector<double, 16>;

  /**
   * For polynomials in x and y, appends the x of each common zero in the unit square. A zero on the
   * edge of the square may be left out, and any may come twice. False if the zeros are not all
   * simple and well apart.
   */
  bool
  find_common_zeros(const Polynomial &f, const Polynomial &g, CommonZeros &zeros, Arena &arena);
} // namespace CutMap::internal

#endif
