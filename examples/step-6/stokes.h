#ifndef CUTMAP_EXAMPLES_STEP_6_STOKES_H
#define CUTMAP_EXAMPLES_STEP_6_STOKES_H

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/lac/sparse_matrix.h>

#include "geometry.h"

namespace Step6
{
  // Each phase has its own velocity and pressure, so both may have a kink or a jump inside a cell.
  template <int dim>
  class Stokes
  {
  public:
    Stokes(const Parameters &parameters, const Geometry<dim> &geometry)
      : space(geometry.classifier, phases, FESystem<dim>(FE_Q<dim>(2), dim, FE_Q<dim>(1), 1))
      , parameters(parameters)
      , geometry(geometry)
      , mu(parameters.viscosities)
      , nitsche(60 / geometry.h)
      , ghost(space, penalty_scales(mu))
    {
    }

    static FEValuesExtractors::Vector
    velocity(const unsigned int phase)
    {
      return FEValuesExtractors::Vector(phase * (dim + 1));
    }

    static FEValuesExtractors::Scalar
    pressure(const unsigned int phase)
    {
      return FEValuesExtractors::Scalar(phase * (dim + 1) + dim);
    }

    void
    solve()
    {
      space.reinit();
      const DoFHandler<dim> &dof_handler = space.get_dof_handler();
      const AffineConstraints<double> constraints = make_constraints();
      DynamicSparsityPattern couplings(dof_handler.n_dofs());
      DoFTools::make_sparsity_pattern(dof_handler, couplings, constraints, false);
      ghost.add_couplings(couplings, constraints);
      SparsityPattern pattern;
      pattern.copy_from(couplings);
      SparseMatrix<double> matrix(pattern);
      solution.reinit(dof_handler.n_dofs());

      CutMap::FEValues<dim> fe_values = geometry.values_for(space);
      for (const auto &cell : space.cells())
        {
          std::vector<types::global_dof_index> dofs(cell->get_fe().n_dofs_per_cell());
          cell->get_dof_indices(dofs);
          fe_values.reinit(cell);
          assemble_cell(fe_values, cell->get_fe());
          constraints.distribute_local_to_global(cell_matrix, cell_rhs, dofs, matrix, solution);
        }
      ghost.add_to(matrix, 0.1, constraints);

      SparseDirectUMFPACK().solve(matrix, solution);
      constraints.distribute(solution);
    }

    CutSpace<dim> space;
    Vector<double> solution;

  private:
    using Values = CutMap::RegionValues<dim>;

    // One shape function at one node.
    struct Shape
    {
      unsigned int phase = 0;
      Tensor<1, dim> u;
      Tensor<2, dim> grad_u;
      double p = 0;
    };

    // The pressure's penalty has the other sign, and two more powers of h.
    static std::vector<CutMap::PenaltyScale>
    penalty_scales(const std::array<double, 2> &viscosities)
    {
      std::vector<CutMap::PenaltyScale> scales;
      for (const double viscosity : viscosities)
        {
          scales.insert(scales.end(), dim, {viscosity, 0});
          scales.push_back({-0.1 / viscosity, 2});
        }
      return scales;
    }

    // The fluid sticks to the box, and the pressure is 0 in its top corner.
    AffineConstraints<double>
    make_constraints() const
    {
      const DoFHandler<dim> &dof_handler = space.get_dof_handler();
      AffineConstraints<double> constraints;
      constraints.merge(space.get_constraints());
      DoFTools::make_zero_boundary_constraints(
        dof_handler, constraints, dof_handler.get_fe_collection().component_mask(velocity(1)));
      const auto &corner = space.cells().back();
      std::vector<types::global_dof_index> dofs(corner->get_fe().n_dofs_per_cell());
      corner->get_dof_indices(dofs);
      constraints.add_line(
        dofs[corner->get_fe().component_to_system_index(pressure(1).component, 0)]);
      constraints.close();
      return constraints;
    }

    void
    assemble_cell(const CutMap::FEValues<dim> &fe_values, const FiniteElement<dim> &fe)
    {
      const unsigned int n_dofs = fe.n_dofs_per_cell();
      cell_matrix.reinit(n_dofs, n_dofs);
      cell_rhs.reinit(n_dofs);
      shapes.resize(n_dofs);
      dofs_of_phase = {};
      for (unsigned int i = 0; i < n_dofs; ++i)
        {
          shapes[i].phase = fe.system_to_component_index(i).first / (dim + 1);
          dofs_of_phase[shapes[i].phase].push_back(i);
        }

      const auto at_each_node = [&](const Region &region, const auto &add_terms) {
        if (const Values *values = geometry.on(fe_values, region))
          for (const unsigned int q : values->quadrature_point_indices())
            {
              for (unsigned int i = 0; i < n_dofs; ++i)
                {
                  Shape &shape = shapes[i];
                  shape.u = (*values)[velocity(shape.phase)].value(i, q);
                  shape.grad_u = (*values)[velocity(shape.phase)].gradient(i, q);
                  shape.p = (*values)[pressure(shape.phase)].value(i, q);
                }
              add_terms(*values, q);
            }
      };
      for (const unsigned int phase : {0, 1})
        {
          at_each_node(phases[phase],
                       [&](const Values &values, auto q) { add_bulk(phase, values.JxW(q)); });
          at_each_node(walls[phase],
                       [&](const Values &values, auto q) { add_wall(phase, values, q); });
        }
      at_each_node(interface, [&](const Values &values, auto q) { add_interface(values, q); });
      at_each_node(contact_line, [&](const Values &values, auto q) { add_young_force(values, q); });

      // The terms have filled the lower triangle.
      for (unsigned int i = 0; i < n_dofs; ++i)
        for (unsigned int j = 0; j < i; ++j)
          cell_matrix(j, i) = cell_matrix(i, j);
    }

    Tensor<2, dim>
    stress(const Shape &shape) const
    {
      return mu[shape.phase] * (shape.grad_u + transpose(shape.grad_u)) -
             shape.p * unit_symmetric_tensor<dim>();
    }

    // (σ(u,p), grad v) - (div u, q)
    void
    add_bulk(const unsigned int phase, const double JxW)
    {
      for (const unsigned int i : dofs_of_phase[phase])
        {
          const Tensor<2, dim> weighted = stress(shapes[i]) * JxW;
          const double divergence = trace(shapes[i].grad_u) * JxW;
          for (const unsigned int j : dofs_of_phase[phase])
            if (j <= i)
              cell_matrix(i, j) +=
                scalar_product(weighted, shapes[j].grad_u) - divergence * shapes[j].p;
        }
    }

    // Nitsche's terms keep the fluid from entering the wall, and Navier's friction resists slip.
    void
    add_wall(const unsigned int phase, const Values &values, const unsigned int q)
    {
      const Tensor<1, dim> n = values.normal_vector(q);
      const double friction = mu[phase] / parameters.slip_length;
      std::vector<double> forces(shapes.size());
      for (const unsigned int i : dofs_of_phase[phase])
        {
          forces[i] = n * stress(shapes[i]) * n;
          const double v_n = shapes[i].u * n;
          const Tensor<1, dim> test =
            friction * (shapes[i].u - v_n * n) + (nitsche * mu[phase] * v_n - forces[i]) * n;
          for (const unsigned int j : dofs_of_phase[phase])
            if (j <= i)
              cell_matrix(i, j) += (test * shapes[j].u - v_n * forces[j]) * values.JxW(q);
        }
    }

    // The interface moves mostly with the more viscous phase, and takes its stress from the other.
    double
    share(const Shape &shape) const
    {
      return mu[shape.phase] / (mu[0] + mu[1]);
    }

    // Nitsche's terms join the velocities. Surface tension is -γ (P, grad v), with the projection P
    // onto the interface. Its change over one step joins the matrix, which allows longer steps.
    void
    add_interface(const Values &values, const unsigned int q)
    {
      require(!dofs_of_phase[0].empty() && !dofs_of_phase[1].empty(),
              "The interface lies in a face of the mesh.");
      const Tensor<1, dim> n = values.normal_vector(q);
      const Tensor<2, dim> P = unit_symmetric_tensor<dim>() - outer_product(n, n);
      const double penalty = nitsche * 2 * mu[0] * mu[1] / (mu[0] + mu[1]);
      const double stiffness = parameters.tension * parameters.time_step;
      std::vector<Tensor<1, dim>> jumps;
      std::vector<Tensor<1, dim>> tractions;
      std::vector<Tensor<1, dim>> tilts;
      for (unsigned int i = 0; i < shapes.size(); ++i)
        {
          const Shape &shape = shapes[i];
          jumps.push_back(shape.phase == 0 ? shape.u : -shape.u);
          tractions.push_back((1 - share(shape)) * stress(shape) * n);
          tilts.push_back(share(shape) * n * shape.grad_u * P);
          const Tensor<1, dim> test = penalty * jumps[i] - tractions[i];
          for (unsigned int j = 0; j <= i; ++j)
            cell_matrix(i, j) +=
              (test * jumps[j] - jumps[i] * tractions[j] + stiffness * (tilts[i] * tilts[j])) *
              values.JxW(q);
          cell_rhs(i) -=
            parameters.tension * share(shape) * scalar_product(P, shape.grad_u) * values.JxW(q);
        }
    }

    // Integration by parts leaves the pull γ m on the contact line, m being the interface's
    // conormal. The wall bears its normal part. Along the wall, Young's γ cos θ takes its place.
    void
    add_young_force(const Values &values, const unsigned int q)
    {
      const Tensor<1, dim> n = values.normal_vector(q, 0);
      const Tensor<1, dim> force =
        std::cos(radians(parameters.contact_angle)) * values.conormal_vector(q, 0) +
        (values.conormal_vector(q, 1) * n) * n;
      for (unsigned int i = 0; i < shapes.size(); ++i)
        cell_rhs(i) +=
          parameters.tension * share(shapes[i]) * (force * shapes[i].u) * values.JxW(q);
    }

    const Parameters &parameters;
    const Geometry<dim> &geometry;
    const std::array<double, 2> mu;
    const double nitsche;
    const GhostPenalty<dim> ghost;

    std::vector<Shape> shapes;
    std::array<std::vector<unsigned int>, 2> dofs_of_phase;
    FullMatrix<double> cell_matrix;
    Vector<double> cell_rhs;
  };
} // namespace Step6

#endif
