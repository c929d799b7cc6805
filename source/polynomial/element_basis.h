#ifndef CUTMAP_POLYNOMIAL_ELEMENT_BASIS_H
#define CUTMAP_POLYNOMIAL_ELEMENT_BASIS_H

// From a Lagrange basis to the Bernstein basis.

#include <vector>

namespace CutMap::internal
{
  /**
   * The row-major matrix that takes values at ascending nodes in [0,1] to Bernstein coefficients.
   * A node at an end gives a unit row, so that a face's coefficients depend on that face alone.
   */
  std::vector<double>
  lagrange_to_bernstein(const std::vector<double> &nodes);

  /** That matrix for the lobatto_points() of a degree, made once and shared by all threads. */
  const double *
  lobatto_to_bernstein(unsigned int degree);
} // namespace CutMap::internal

#endif
