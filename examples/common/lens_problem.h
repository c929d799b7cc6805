#ifndef CUTMAP_EXAMPLES_LENS_PROBLEM_H
#define CUTMAP_EXAMPLES_LENS_PROBLEM_H

#include "poisson_terms.h"

namespace Tutorial
{
  // The lens is where both level sets are negative. Each face has one of them zero.
  inline const Region lens{Sign::negative, Sign::negative};
  inline const Region dirichlet_face{Sign::zero, Sign::negative};
  inline const Region neumann_face{Sign::negative, Sign::zero};

  // The level set of the unit ball with its centre at this height.
  template <int dim>
  ScalarFunctionFromFunctionObject<dim>
  unit_ball(const double height)
  {
    Point<dim> center;
    center[0] = 0.03;
    center[dim - 1] = height;
    return ScalarFunctionFromFunctionObject<dim>(
      [center](const Point<dim> &p) { return p.distance_square(center) - 1; });
  }

  // Assembles Poisson's equation on the lens, with all data taken from the exact solution.
  template <int dim, typename Matrix, typename VectorType>
  void
  assemble_lens_problem(const CutSpace<dim> &space,
                        const GhostPenalty<dim> &ghost,
                        const Function<dim> &exact,
                        Matrix &matrix,
                        VectorType &rhs)
  {
    CutMap::FEValues<dim> fe_values = make_values(space);
    add_cell_terms(space, matrix, rhs, [&](const auto &cell, auto &cell_matrix, auto &cell_rhs) {
      fe_values.reinit(cell);

      // The same three blocks serve a whole cell, one cut by a face, and one that holds the edge.
      if (const auto *values = fe_values.get_volume_values(lens))
        for (const unsigned int q : values->quadrature_point_indices())
          {
            const double f = -exact.laplacian(values->quadrature_point(q));
            add_diffusion_terms(*values, q, 1., f, cell_matrix, cell_rhs);
          }

      // A normal points to its level set's positive side, which is out of the lens.
      if (const auto *values = fe_values.get_surface_values(dirichlet_face))
        for (const unsigned int q : values->quadrature_point_indices())
          add_nitsche_terms(*values,
                            q,
                            values->normal_vector(q),
                            space.nitsche_penalty(cell),
                            exact.value(values->quadrature_point(q)),
                            cell_matrix,
                            cell_rhs);

      if (const auto *values = fe_values.get_surface_values(neumann_face))
        for (const unsigned int q : values->quadrature_point_indices())
          {
            const double flux =
              exact.gradient(values->quadrature_point(q)) * values->normal_vector(q);
            for (const unsigned int i : values->dof_indices())
              cell_rhs(i) += flux * values->shape_value(i, q) * values->JxW(q);
          }
    });
    AssertThrow(fe_values.n_fallback_cells() == 0, ExcMessage("A rule is of low order."));

    // A cell may hold only a sliver of the lens, and then the equation hardly determines its DoFs.
    ghost.add_to(matrix, 0.1);
  }
} // namespace Tutorial

#endif
