#ifndef CUTMAP_EXAMPLES_CELL_LOOPS_H
#define CUTMAP_EXAMPLES_CELL_LOOPS_H

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/lac/full_matrix.h>

#include <cutmap/cut_space.h>
#include <cutmap/fe_values.h>
#include <cutmap/ghost_penalty.h>
#include <cutmap/solution_tools.h>

namespace Tutorial
{
  using namespace dealii;
  using CutMap::CutSpace;
  using CutMap::GhostPenalty;
  using CutMap::Region;
  using CutMap::Sign;

  template <int dim>
  unsigned int
  degree_of(const CutSpace<dim> &space)
  {
    return space.get_dof_handler().get_fe_collection().max_degree();
  }

  // On a cut cell the integrand is no polynomial in the rule's coordinates, so the rule gets at
  // least one point more than a whole cell would need.
  template <int dim>
  CutMap::FEValues<dim>
  make_values(const CutSpace<dim> &space,
              const unsigned int extra_points = 1,
              const CutMap::Options &options = {})
  {
    return {space.get_classifier().get_level_sets().get_mapping(),
            space.get_dof_handler().get_fe_collection(),
            QGauss<1>(degree_of(space) + 1 + extra_points),
            update_values | update_gradients | update_quadrature_points | update_normal_vectors |
              update_JxW_values,
            space.get_classifier(),
            options};
  }

  // Calls `assemble(cell, cell_matrix, cell_rhs)` on each local cell and adds up the results.
  template <int dim, typename Matrix, typename VectorType, typename Assemble>
  void
  add_cell_terms(const CutSpace<dim> &space,
                 Matrix &matrix,
                 VectorType &rhs,
                 const Assemble &assemble)
  {
    std::vector<types::global_dof_index> dofs;
    FullMatrix<double> cell_matrix;
    Vector<double> cell_rhs;
    for (const auto &cell : space.cells())
      {
        dofs.resize(cell->get_fe().n_dofs_per_cell());
        cell->get_dof_indices(dofs);
        cell_matrix.reinit(dofs.size(), dofs.size());
        cell_rhs.reinit(dofs.size());
        assemble(cell, cell_matrix, cell_rhs);
        space.get_constraints().distribute_local_to_global(
          cell_matrix, cell_rhs, dofs, matrix, rhs);
      }
  }

  // The L2 norm of the error on the region, and not on the rest of the cells.
  template <int dim, typename VectorType>
  double
  l2_error(const CutSpace<dim> &space, const VectorType &solution, const Function<dim> &exact)
  {
    return CutMap::integrate_difference(
      space, solution, exact, QGauss<1>(degree_of(space) + 2), VectorTools::L2_norm);
  }
} // namespace Tutorial

#endif
