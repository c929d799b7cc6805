#ifndef CUTMAP_SOLVER_SPACE_HP_FUNCTIONS_H
#define CUTMAP_SOLVER_SPACE_HP_FUNCTIONS_H

// A DoFHandler with FE_Nothing asks its elements which DoFs they have in common, and which of them
// dominates. Many of deal.II's elements abort at those questions, or answer "none" in Release.

#include <deal.II/fe/fe.h>

#include <memory>

namespace CutMap::internal
{
  /**
   * A copy of an element that is no FESystem. It can be compared with itself and with FE_Nothing.
   */
  template <int dim>
  std::unique_ptr<dealii::FiniteElement<dim>>
  with_hp_functions(const dealii::FiniteElement<dim> &fe);
} // namespace CutMap::internal

#endif
