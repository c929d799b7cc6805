#ifndef CUTMAP_NUMERICS_POLYNOMIAL_ELEMENT_BASIS_H
#define CUTMAP_NUMERICS_POLYNOMIAL_ELEMENT_BASIS_H

// The change from a Lagrange basis on [0,1] to the Bernstein basis of the same degree.

#include <vector>

namespace CutMap::internal
{
  /**
   * The row-major matrix that takes values at ascending nodes in [0,1] to Bernstein coefficients. A
   * node at 0 or 1 gives a row of the identity, so that the coefficients on a face depend only on
   * the values on that face.
   */
  std::vector<double>
  lagrange_to_bernstein(const std::vector<double> &nodes);

  /** lagrange_to_bernstein() for the lobatto_points(), computed once and shared by all threads. */
  const double *
  lobatto_to_bernstein(unsigned int degree);
} // namespace CutMap::internal

#endif
