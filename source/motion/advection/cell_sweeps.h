#ifndef CUTMAP_MOTION_ADVECTION_CELL_SWEEPS_H
#define CUTMAP_MOTION_ADVECTION_CELL_SWEEPS_H

// An element's operators between its nodes and its Gauss points, for four cells at once. A
// hypercube applies a small matrix in each direction, and a simplex one large matrix.

#include <motion/cells/cell_basis.h>
#include <numerics/base/cell_rule.h>

namespace CutMap::internal
{
  /** All arrays hold #n_lanes numbers an entry. */
  class CellSweeps
  {
  public:
    explicit CellSweeps(const CellBasis &basis);

    /** These three work in place, and need scratch space of the same size. */
    void
    interpolate(double *values, double *scratch) const;

    /** The transpose of interpolate(). */
    void
    test(double *values, double *scratch) const;

    /** The L2 projection from the points onto the element. */
    void
    project(double *values, double *scratch) const;

    /** From values at the points to their derivative there, or the transpose of that. */
    void
    differentiate(unsigned int axis, bool transposed, const double *from, double *to) const;

    unsigned int n_nodes;
    CellRule rule;

    /** The diagonal of the reference cell's mass matrix, over that cell's volume. */
    std::vector<double> mass_diagonal;

    /** The least c with ||∂v/∂x|| <= c ||v|| in L2, for all functions v of the element. */
    double steepness = 0;

  private:
    void
    apply_in_all_directions(const Dense &matrix, double *values, double *scratch) const;

    /** 1 on a simplex. */
    unsigned int n_directions;

    // Each column gives one entry of the result.
    Dense to_points;
    Dense to_tests;
    Dense to_nodes;

    /** By axis on a simplex, each followed by its transpose. */
    std::vector<Dense> derivatives;
  };
} // namespace CutMap::internal

#endif
