#ifndef CUTMAP_SOLVER_ALGEBRA_TENSOR_KERNEL_H
#define CUTMAP_SOLVER_ALGEBRA_TENSOR_KERNEL_H

// A bilinear form on an uncut hypercube, applied by sum factorisation with one cell in each lane.
// The element has n polynomials in each direction, and the rule n Gauss points.

#include <solver/algebra/dense_algebra.h>
#include <solver/algebra/lane_vector.h>

namespace CutMap::internal
{
  /**
   * One product in an integrand: coefficient * (a slot of the test function) * (a slot of the trial
   * function). Each component has dim + 1 *slots*: its value, and then its derivatives.
   */
  struct Coupling
  {
    bool
    operator==(const Coupling &other) const
    {
      return test == other.test && trial == other.trial && coefficient == other.coefficient;
    }

    unsigned int test;
    unsigned int trial;

    /** Its place in a list. The two couplings of a symmetric pair share one. */
    unsigned int coefficient;
  };

  struct TensorKernel
  {
    /** Below this range of n a cell's matrix is as fast. */
    static constexpr unsigned int least_size = 3;
    static constexpr unsigned int largest_size = 5;

    unsigned int
    n_nodes() const;

    /** The Lanes that apply() needs for its work. */
    unsigned int
    scratch_size() const;

    /**
     * @param coefficients By coefficient and node, with the weights. Derivatives are those in
     * reference coordinates.
     * @param dofs By component, with x running fastest. The result replaces them.
     */
    void
    apply(const Lanes *coefficients, bool transposed, Lanes *dofs, Lanes *scratch) const;

    unsigned int dim = 0;
    unsigned int n_components = 0;

    /** The element's polynomials at the Gauss points, by point and polynomial. */
    Dense values;

    /** The same for the slopes of those points' Lagrange polynomials. */
    Dense slopes;

    std::vector<Coupling> couplings;
  };
} // namespace CutMap::internal

#endif
