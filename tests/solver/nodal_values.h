#ifndef CUTMAP_TESTS_SOLVER_NODAL_VALUES_H
#define CUTMAP_TESTS_SOLVER_NODAL_VALUES_H

// An interpolation that shares no code with the library's, so that tests can compare with it.

#include <cutmap/cut_space.h>

#include <vector>

namespace Model
{
  /** Sets the entries that this rank holds to `function(point, component)`. */
  template <int dim, typename Function, typename VectorType>
  VectorType
  nodal_values(const CutMap::CutSpace<dim> &space, const Function &function, VectorType values)
  {
    const auto &mappings = space.get_classifier().get_level_sets().get_mappings();
    std::vector<dealii::types::global_dof_index> dofs;
    for (const auto &cell : space.get_dof_handler().active_cell_iterators())
      if (!cell->is_artificial() && cell->get_fe().n_dofs_per_cell() > 0)
        {
          const dealii::FiniteElement<dim> &fe = cell->get_fe();
          const dealii::Mapping<dim> &mapping = mappings[cell->reference_cell()];
          dofs.resize(fe.n_dofs_per_cell());
          cell->get_dof_indices(dofs);
          for (unsigned int i = 0; i < dofs.size(); ++i)
            if (values.in_local_range(dofs[i]))
              values[dofs[i]] =
                function(mapping.transform_unit_to_real_cell(cell, fe.unit_support_point(i)),
                         fe.system_to_component_index(i).first);
        }
    return values;
  }
} // namespace Model

#endif
