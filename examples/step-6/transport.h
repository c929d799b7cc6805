#ifndef CUTMAP_EXAMPLES_STEP_6_TRANSPORT_H
#define CUTMAP_EXAMPLES_STEP_6_TRANSPORT_H

#include "../common/serial_system.h"
#include "stokes.h"

namespace Step6
{
  // One Crank-Nicolson step of ∂α/∂t + u.grad α = 0, in least-squares form. The equation holds in
  // the fluid alone, where nothing flows in. The ghost penalty continues α into the solid.
  template <int dim>
  void
  transport(const Stokes<dim> &stokes, const double time_step, Geometry<dim> &geometry)
  {
    const CutSpace<dim> &space = geometry.alpha_space;
    const GhostPenalty<dim> ghost(space, {{1, 2}});
    SerialSystem system(space, ghost);
    CutMap::FEValues<dim> flow_values = geometry.values_for(stokes.space);
    CutMap::FEValues<dim> alpha_values = geometry.values_for(space);
    std::vector<Tensor<1, dim>> velocities;
    std::vector<Tensor<1, dim>> gradients;

    // The unknown is the change of α, so that the solver's tolerance is relative to that.
    add_cell_terms(
      space, system.matrix, system.rhs, [&](const auto &cell, auto &matrix, auto &rhs) {
        alpha_values.reinit(cell);
        flow_values.reinit(typename CutSpace<dim>::Cell(
          &geometry.mesh, cell->level(), cell->index(), &stokes.space.get_dof_handler()));
        Vector<double> test(rhs.size());
        for (const unsigned int phase : {0, 1})
          if (const auto *values = alpha_values.get_volume_values(phases[phase]))
            {
              (*flow_values.get_volume_values(phases[phase]))[stokes.velocity(phase)]
                .get_function_values(stokes.solution, velocities);
              values->get_function_gradients(geometry.alpha, gradients);
              for (const unsigned int q : values->quadrature_point_indices())
                {
                  const Tensor<1, dim> shift = time_step * velocities[q];
                  for (const unsigned int i : values->dof_indices())
                    test[i] = values->shape_value(i, q) + 0.5 * (shift * values->shape_grad(i, q));
                  for (const unsigned int i : values->dof_indices())
                    for (const unsigned int j : values->dof_indices())
                      matrix(i, j) += test[i] * test[j] * values->JxW(q);
                  rhs.add(-(shift * gradients[q]) * values->JxW(q), test);
                }
            }
      });
    // The penalty also flattens α at the wall, so it is only as strong as the solver needs.
    constexpr double factor = 1e-6;
    ghost.add_to(system.matrix, factor);
    ghost.vmult_add(system.rhs, geometry.alpha, -factor);

    geometry.alpha += system.solve();
    geometry.reclassify();
  }
} // namespace Step6

#endif
