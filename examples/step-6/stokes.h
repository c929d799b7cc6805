#ifndef CUTMAP_EXAMPLES_STEP_6_STOKES_H
#define CUTMAP_EXAMPLES_STEP_6_STOKES_H

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/lac/solver_gmres.h>

#include <cutmap/multigrid.h>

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
      , mu(parameters.viscosities)
      , nitsche(60 / geometry.h)
      , system(space, QGauss<1>(parameters.n_points), strict_options())
      , pressure_mass(space, QGauss<1>(3))
      , velocity_cycle(space, select(true))
      , pressure_cycle(space, select(false))
    {
      std::vector<CutMap::PenaltyScale> in_system;
      std::vector<CutMap::PenaltyScale> in_mass;
      for (const unsigned int phase : {0, 1})
        {
          state_bulk(phase);
          state_wall(phase);
          // The pressure's penalty has the other sign, and two more powers of h.
          in_system.insert(in_system.end(), dim, {mu[phase], 0});
          in_system.push_back({-0.1 / mu[phase], 2});
          in_mass.insert(in_mass.end(), dim, {0, 0});
          in_mass.push_back({0.1 / mu[phase], 2});
        }
      state_interface();
      state_surface_tension();
      system.add_ghost_penalty(0.1, in_system);
      pressure_mass.add_ghost_penalty(0.1, in_mass);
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
      const AffineConstraints<double> constraints = make_constraints();
      system.reinit(constraints);
      pressure_mass.reinit(constraints);
      velocity_cycle.initialize(system);
      pressure_cycle.initialize(pressure_mass);

      Vector<double> rhs;
      system.compute_load(rhs);
      solution.reinit(rhs.size());
      SolverControl control(2000, parameters.tolerance * rhs.l2_norm());
      const SolverFGMRES<Vector<double>>::AdditionalData restart(200);
      SolverFGMRES<Vector<double>>(control, restart).solve(system, solution, rhs, *this);
      n_iterations = control.last_step();
      constraints.distribute(solution);
    }

    // The preconditioner. The system is [A, B^T; B, -C], and this inverts [A, B^T; 0, -S] with one
    // cycle for each of A and S. The pressure's mass matrix over the viscosity, with C added, is
    // close to the Schur complement S.
    void
    vmult(Vector<double> &result, const Vector<double> &residual) const
    {
      Vector<double> p(residual.size());
      pressure_cycle.vmult(p, residual);
      system.vmult(result, p);
      result += residual;
      velocity_cycle.vmult(result, result);
      result -= p;
    }

    CutSpace<dim> space;
    Vector<double> solution;
    unsigned int n_iterations = 0;

  private:
    using Node = CutMap::FormNode<dim>;

    // The velocities of both phases, or else their pressures.
    static ComponentMask
    select(const bool velocities)
    {
      ComponentMask mask(2 * (dim + 1), velocities);
      for (const unsigned int phase : {0, 1})
        mask.set(pressure(phase).component, !velocities);
      return mask;
    }

    // The fluid sticks to the box, and the pressure is 0 in its top corner.
    AffineConstraints<double>
    make_constraints() const
    {
      const DoFHandler<dim> &dof_handler = space.get_dof_handler();
      AffineConstraints<double> constraints;
      constraints.merge(space.get_constraints(),
                        AffineConstraints<double>::no_conflicts_allowed,
                        /*allow_different_local_lines=*/true);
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

    // σ(u,p) = 2 μ ε(u) - p I
    SymmetricTensor<2, dim>
    get_stress(Node &node, const unsigned int phase) const
    {
      return 2 * mu[phase] * node[velocity(phase)].get_symmetric_gradient() -
             node[pressure(phase)].get_value() * unit_symmetric_tensor<dim>();
    }

    // Adds tensor : σ(v,q).
    void
    submit_stress(Node &node, const unsigned int phase, const Tensor<2, dim> &tensor) const
    {
      node[velocity(phase)].submit_symmetric_gradient(2 * mu[phase] * symmetrize(tensor));
      node[pressure(phase)].submit_value(-trace(tensor));
    }

    // (σ(u,p), grad v) - (div u, q)
    void
    state_bulk(const unsigned int phase)
    {
      system.add_term(phases[phase], [this, phase](Node &node) {
        node[velocity(phase)].submit_symmetric_gradient(get_stress(node, phase));
        node[pressure(phase)].submit_value(-node[velocity(phase)].get_divergence());
      });
      pressure_mass.add_term(phases[phase], [this, phase](Node &node) {
        node[pressure(phase)].submit_value(node[pressure(phase)].get_value() / mu[phase]);
      });
    }

    // Nitsche's terms keep the fluid from entering the wall, and Navier's friction resists slip.
    void
    state_wall(const unsigned int phase)
    {
      system.add_term(walls[phase], [this, phase](Node &node) {
        const Tensor<1, dim> n = node.normal_vector();
        const Tensor<1, dim> u = node[velocity(phase)].get_value();
        const double friction = mu[phase] / parameters.slip_length;
        const double force = n * (get_stress(node, phase) * n);
        node[velocity(phase)].submit_value(friction * (u - (u * n) * n) +
                                           (nitsche * mu[phase] * (u * n) - force) * n);
        submit_stress(node, phase, -(u * n) * outer_product(n, n));
      });
    }

    // The interface moves mostly with the more viscous phase, and takes its stress from the other.
    double
    share(const unsigned int phase) const
    {
      return mu[phase] / (mu[0] + mu[1]);
    }

    static Tensor<2, dim>
    projection(const Tensor<1, dim> &n)
    {
      return unit_symmetric_tensor<dim>() - outer_product(n, n);
    }

    // Nitsche's terms join the velocities. The change of the surface tension over one step joins
    // the matrix too, which allows longer steps.
    void
    state_interface()
    {
      system.add_term(interface, [this](Node &node) {
        const Tensor<1, dim> n = node.normal_vector();
        const Tensor<1, dim> jump = node[velocity(0)].get_value() - node[velocity(1)].get_value();
        Tensor<1, dim> force = nitsche * 2 * mu[0] * share(1) * jump;
        Tensor<1, dim> tilt;
        for (const unsigned int phase : {0, 1})
          {
            force -= (1 - share(phase)) * (get_stress(node, phase) * n);
            tilt += share(phase) * (n * node[velocity(phase)].get_gradient());
          }
        const Tensor<2, dim> stiffness =
          parameters.tension * parameters.time_step * outer_product(n, projection(n) * tilt);
        for (const unsigned int phase : {0, 1})
          {
            node[velocity(phase)].submit_value(phase == 0 ? force : -force);
            node[velocity(phase)].submit_gradient(share(phase) * stiffness);
            submit_stress(node, phase, (share(phase) - 1) * outer_product(jump, n));
          }
      });
    }

    // It is -γ (P, grad v), with the projection P onto the interface. Integration by parts leaves
    // the pull γ m on the contact line, m being the interface's conormal. The wall bears its normal
    // part. Along the wall, Young's γ cos θ takes its place.
    void
    state_surface_tension()
    {
      system.add_load(interface, [this](Node &node) {
        for (const unsigned int phase : {0, 1})
          node[velocity(phase)].submit_gradient(-parameters.tension * share(phase) *
                                                projection(node.normal_vector()));
      });
      system.add_load(contact_line, [this](Node &node) {
        const auto &line = node.values();
        const unsigned int q = node.index();
        const Tensor<1, dim> n = line.normal_vector(q, 0);
        const Tensor<1, dim> force =
          std::cos(radians(parameters.contact_angle)) * line.conormal_vector(q, 0) +
          (line.conormal_vector(q, 1) * n) * n;
        for (const unsigned int phase : {0, 1})
          node[velocity(phase)].submit_value(parameters.tension * share(phase) * force);
      });
    }

    const Parameters &parameters;
    const std::array<double, 2> mu;
    const double nitsche;

    CutMap::CutOperator<dim> system;
    CutMap::CutOperator<dim> pressure_mass;
    CutMap::Multigrid<dim> velocity_cycle;
    CutMap::Multigrid<dim> pressure_cycle;
  };
} // namespace Step6

#endif
