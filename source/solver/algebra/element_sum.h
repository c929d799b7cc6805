#ifndef CUTMAP_SOLVER_ALGEBRA_ELEMENT_SUM_H
#define CUTMAP_SOLVER_ALGEBRA_ELEMENT_SUM_H

// A matrix that is never assembled. With E the sum of the elements' matrices, and C the map from
// the free unknowns to all, it is C^T E C. A constrained unknown has a 1 on the diagonal.

#include <solver/algebra/element_groups.h>
#include <solver/algebra/rank_matrix.h>

namespace CutMap::internal
{
  /** Constraints on a rank's unknowns, its ghosts included: `x[i] = weights[i] * x + offset`. */
  struct LocalConstraints
  {
    std::vector<unsigned int> unknowns;

    /** One row and one offset for each of these. */
    SparseRows weights;
    std::vector<double> offsets;
  };

  class ElementSum final : public RankMatrix
  {
  public:
    ElementSum(Halo halo,
               std::vector<std::unique_ptr<ElementGroup>> groups,
               LocalConstraints constraints);

    void
    multiply(double *source, double *result) const override;

    std::vector<double>
    diagonal() const override;

    RowCombiner
    combiner() const override;

    std::size_t
    memory_consumption() const override;

    /** Makes `C^T (load - E offsets)` of the cells' loads, which have entries on the ghosts too. */
    void
    constrain_load(std::vector<double> &load) const;

    const LocalConstraints constraints;

  private:
    class Rows;

    void
    add_products(const double *source, double *result) const;

    /** Multiplies by C^T, and sums up at the owners. */
    void
    condense(double *vector) const;

    std::vector<std::unique_ptr<ElementGroup>> groups;
    std::size_t bytes_in_groups = 0;

    /** The groups of each task. */
    Lists<unsigned int> tasks;
    Schedule schedule;
  };
} // namespace CutMap::internal

#endif
