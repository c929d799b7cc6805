#ifndef CUTMAP_DEAL_II_FE_CELL_TOOLS_H
#define CUTMAP_DEAL_II_FE_CELL_TOOLS_H

// Small helpers on deal.II's cell iterators.

#include <deal.II/dofs/dof_handler.h>

#include <cutmap/exceptions.h>

#include <string>
#include <vector>

namespace CutMap::internal
{
  /** The same cell in a DoFHandler. */
  template <int dim>
  typename dealii::DoFHandler<dim>::cell_iterator
  dof_cell(const typename dealii::Triangulation<dim>::cell_iterator &cell,
           const dealii::DoFHandler<dim> &dof_handler)
  {
    return {&cell->get_triangulation(), cell->level(), cell->index(), &dof_handler};
  }

  /** Fills @p dofs with an active cell's global indices, and returns it. */
  template <typename DofCell>
  const std::vector<dealii::types::global_dof_index> &
  read_dofs(const DofCell &cell, std::vector<dealii::types::global_dof_index> &dofs)
  {
    dofs.resize(cell->get_fe().n_dofs_per_cell());
    cell->get_dof_indices(dofs);
    return dofs;
  }

  /** Throws InvalidInput with the cause and the cell's name. */
  template <typename CellIterator>
  [[noreturn]] void
  refuse(const CellIterator &cell, const std::string &cause)
  {
    throw InvalidInput(cause + " (cell " + cell->id().to_string() + ").");
  }
} // namespace CutMap::internal

#endif
