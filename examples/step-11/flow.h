#ifndef CUTMAP_EXAMPLES_STEP_11_FLOW_H
#define CUTMAP_EXAMPLES_STEP_11_FLOW_H

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/solver_gmres.h>

#include <cutmap/multigrid.h>
#include <cutmap/space_transfer.h>

#include "../common/cell_loops.h"

namespace Step11
{
  using namespace Tutorial;
  using VectorType = LinearAlgebra::distributed::Vector<double>;

  // The level set is negative in the bubble.
  inline constexpr unsigned int gas = 0;
  inline constexpr unsigned int liquid = 1;
  inline const std::vector<Region> phases{Region{Sign::negative}, Region{Sign::positive}};
  inline const Region surface{Sign::zero};

  inline constexpr std::array<double, 2> densities{{100, 1000}};
  inline constexpr std::array<double, 2> viscosities{{1, 10}};
  inline constexpr double tension = 24.5;
  inline constexpr double gravity = 0.98;

  // The equations of Navier and Stokes for one step in time, on the present geometry.
  class Flow
  {
  public:
    // Of the velocity. The pressure has one less.
    static constexpr unsigned int degree = 2;

    // `h` is the size of the cells at the surface. The band lets the surface move into new cells.
    Flow(const CutMap::MeshClassifier<2> &classifier, const double h, const double time_step)
      : space(
          classifier, phases, FESystem<2>(FE_Q<2>(degree), 2, FE_Q<2>(degree - 1), 1), {/*band=*/1})
      , time_step(time_step)
      , h(h)
    {
      std::vector<CutMap::PenaltyScale> in_system;
      std::vector<CutMap::PenaltyScale> in_mass;
      std::vector<CutMap::PenaltyScale> in_laplace;
      for (const unsigned int phase : {gas, liquid})
        {
          state_bulk(phase);
          // On the scale of a cell, inertia acts like a further viscosity.
          const double inertia = 1.5 * densities[phase] / time_step;
          const double viscosity = viscosities[phase] + inertia * h * h / 100;
          in_system.insert(in_system.end(),
                           {{viscosity, 0}, {viscosity, 0}, {-0.1 / viscosity, 2}});
          in_mass.insert(in_mass.end(), {{0, 0}, {0, 0}, {0.1 / viscosities[phase], 2}});
          in_laplace.insert(in_laplace.end(), {{0, 0}, {0, 0}, {1 / inertia, 0}});
        }
      state_surface();
      system.add_ghost_penalty(0.1, in_system);
      pressure_mass.add_ghost_penalty(0.1, in_mass);
      pressure_laplace.add_ghost_penalty(0.1, in_laplace);
    }

    static FEValuesExtractors::Vector
    velocity(const unsigned int phase)
    {
      return FEValuesExtractors::Vector(3 * phase);
    }

    static FEValuesExtractors::Scalar
    pressure(const unsigned int phase)
    {
      return FEValuesExtractors::Scalar(3 * phase + 2);
    }

    // A sum of the last two solutions, on the present DoFs. Before the first step the fluid rests.
    VectorType
    combine(const double last, const double earlier) const
    {
      VectorType sum = make_vector();
      VectorType part = make_vector();
      for (unsigned int age = 0; age < history.size(); ++age)
        {
          history.get(age, part);
          sum.add(age == 0 ? last : earlier, part);
        }
      sum.update_ghost_values();
      return sum;
    }

    // Returns the solution, and keeps it in the history.
    VectorType
    solve()
    {
      // The first step has one past solution, and takes Euler's method.
      const bool is_first = history.size() == 0;
      rate = (is_first ? 1 : 1.5) / time_step;
      const AffineConstraints<double> constraints = make_constraints();
      system.reinit(constraints);
      pressure_mass.reinit(constraints);
      pressure_laplace.reinit(constraints);
      velocity_cycle.initialize(system);
      mass_cycle.initialize(pressure_mass);
      laplace_cycle.initialize(pressure_laplace);

      VectorType solution = combine(2, -1);
      const VectorType rhs = assemble_load(solution, constraints);
      solution.zero_out_ghost_values();
      constraints.set_zero(solution);
      SolverControl control(500, 1e-8 * rhs.l2_norm());
      const SolverFGMRES<VectorType>::AdditionalData restart(100);
      SolverFGMRES<VectorType>(control, restart).solve(system, solution, rhs, *this);
      n_iterations = control.last_step();
      constraints.distribute(solution);
      solution.update_ghost_values();
      history.push(solution);
      return solution;
    }

    // The preconditioner. The system is [A, B^T; B, -C], and this inverts [A, B^T; 0, -S]. For the
    // Schur complement S, viscosity gives a mass matrix and inertia a Laplacian. The sum of their
    // inverses serves for any time step.
    void
    vmult(VectorType &result, const VectorType &residual) const
    {
      VectorType p;
      p.reinit(residual);
      mass_cycle.vmult(p, residual);
      laplace_cycle.vmult(result, residual);
      p += result;
      system.vmult(result, p);
      result += residual;
      velocity_cycle.vmult(result, result);
      result -= p;
    }

    CutSpace<2> space;
    CutMap::SolutionHistory<2> history{space, 2};
    unsigned int n_iterations = 0;

  private:
    using Node = CutMap::FormNode<2>;

    VectorType
    make_vector() const
    {
      return {
        space.get_dof_handler().locally_owned_dofs(), space.get_relevant_dofs(), MPI_COMM_WORLD};
    }

    // The velocities of both phases, or else their pressures.
    static ComponentMask
    select(const bool velocities)
    {
      ComponentMask mask(6, velocities);
      for (const unsigned int phase : {gas, liquid})
        mask.set(pressure(phase).component, !velocities);
      return mask;
    }

    // The liquid slips along the sides, which have the ids 0 and 1, and sticks to floor and
    // ceiling.
    AffineConstraints<double>
    make_constraints() const
    {
      AffineConstraints<double> constraints;
      constraints.copy_from(space.get_constraints());
      for (types::boundary_id id = 0; id < 4; ++id)
        {
          ComponentMask fixed(6, false);
          fixed.set(3 * liquid, true);
          fixed.set(3 * liquid + 1, id >= 2);
          CutMap::interpolate_boundary_values(
            space, id, Functions::ZeroFunction<2>(6), constraints, fixed);
        }
      constraints.close();
      return constraints;
    }

    // σ(u,p) = 2 μ ε(u) - p I
    static SymmetricTensor<2, 2>
    get_stress(Node &node, const unsigned int phase)
    {
      return 2 * viscosities[phase] * node[velocity(phase)].get_symmetric_gradient() -
             node[pressure(phase)].get_value() * unit_symmetric_tensor<2>();
    }

    // The part of the surface tension that a velocity with this gradient adds within one step.
    Tensor<2, 2>
    stiffness(const Tensor<2, 2> &gradient, const Tensor<1, 2> &n) const
    {
      const Tensor<1, 2> t = cross_product_2d(n);
      return tension * time_step * (n * gradient * t) * outer_product(n, t);
    }

    void
    state_bulk(const unsigned int phase)
    {
      system.add_term(phases[phase], [this, phase](Node &node) {
        const auto u = node[velocity(phase)];
        u.submit_value(densities[phase] * rate * u.get_value());
        u.submit_symmetric_gradient(get_stress(node, phase));
        node[pressure(phase)].submit_value(-u.get_divergence());
      });
      pressure_mass.add_term(phases[phase], [phase](Node &node) {
        const auto p = node[pressure(phase)];
        p.submit_value(p.get_value() / (2 * viscosities[phase]));
      });
      pressure_laplace.add_term(phases[phase], [this, phase](Node &node) {
        const auto p = node[pressure(phase)];
        p.submit_gradient(p.get_gradient() / (densities[phase] * rate));
      });
    }

    // Nitsche's terms take the stress from the gas, which is less viscous. The constant pressure
    // in the gas then says that the liquid's velocity has no net flux through the surface. So that
    // velocity keeps the bubble's area.
    void
    state_surface()
    {
      system.add_term(surface, [this](Node &node) {
        const Tensor<1, 2> n = node.normal_vector();
        const Tensor<1, 2> jump =
          node[velocity(gas)].get_value() - node[velocity(liquid)].get_value();
        const double penalty = 10 * degree * (degree + 1) * viscosities[gas] / h;
        const Tensor<1, 2> force = penalty * jump - get_stress(node, gas) * n;
        node[velocity(gas)].submit_value(force);
        node[velocity(gas)].submit_symmetric_gradient(-2 * viscosities[gas] *
                                                      symmetrize(outer_product(jump, n)));
        node[pressure(gas)].submit_value(jump * n);
        node[velocity(liquid)].submit_value(-force);
        node[velocity(liquid)].submit_gradient(stiffness(node[velocity(liquid)].get_gradient(), n));
      });
      pressure_laplace.add_term(surface, [this](Node &node) {
        const double jump = node[pressure(gas)].get_value() - node[pressure(liquid)].get_value();
        const double flux = 10 * jump / (densities[liquid] * rate * h);
        node[pressure(gas)].submit_value(flux);
        node[pressure(liquid)].submit_value(-flux);
      });
    }

    // The past solutions are needed at the nodes, so this is a loop over the cells.
    VectorType
    assemble_load(const VectorType &predicted, const AffineConstraints<double> &constraints) const
    {
      const VectorType last = combine(1, 0);
      const VectorType past = combine(2 / time_step, -0.5 / time_step);
      VectorType rhs = make_vector();
      CutMap::FEValues<2> fe_values = make_values(space);
      std::vector<types::global_dof_index> dofs;
      Vector<double> cell_rhs;
      std::vector<Tensor<1, 2>> u;
      std::vector<Tensor<1, 2>> u_past;
      std::vector<Tensor<2, 2>> grad_u;
      for (const auto &cell : space.cells())
        {
          fe_values.reinit(cell);
          cell_rhs.reinit(cell->get_fe().n_dofs_per_cell());
          for (const unsigned int phase : {gas, liquid})
            if (const auto *values = fe_values.get_volume_values(phases[phase]))
              {
                const auto v = (*values)[velocity(phase)];
                v.get_function_values(past, u_past);
                v.get_function_values(predicted, u);
                v.get_function_gradients(predicted, grad_u);
                for (const unsigned int q : values->quadrature_point_indices())
                  {
                    const Tensor<1, 2> force =
                      densities[phase] * (u_past[q] - grad_u[q] * u[q] - Point<2>(0, gravity));
                    for (const unsigned int i : values->dof_indices())
                      cell_rhs[i] += force * v.value(i, q) * values->JxW(q);
                  }
              }
          if (const auto *values = fe_values.get_surface_values(surface))
            {
              const auto v = (*values)[velocity(liquid)];
              v.get_function_gradients(last, grad_u);
              for (const unsigned int q : values->quadrature_point_indices())
                {
                  const Tensor<1, 2> n = values->normal_vector(q);
                  const Tensor<1, 2> t = cross_product_2d(n);
                  const Tensor<2, 2> pull = stiffness(grad_u[q], n) - tension * outer_product(t, t);
                  for (const unsigned int i : values->dof_indices())
                    cell_rhs[i] += scalar_product(pull, v.gradient(i, q)) * values->JxW(q);
                }
            }
          dofs.resize(cell_rhs.size());
          cell->get_dof_indices(dofs);
          constraints.distribute_local_to_global(cell_rhs, dofs, rhs);
        }
      rhs.compress(VectorOperation::add);
      return rhs;
    }

    const double time_step;
    const double h;

    // What multiplies the new velocity in ∂u/∂t.
    double rate = 0;

    CutMap::CutOperator<2> system{space, QGauss<1>(degree + 2)};
    CutMap::CutOperator<2> pressure_mass{space, QGauss<1>(degree + 1)};
    CutMap::CutOperator<2> pressure_laplace{space, QGauss<1>(degree + 1)};
    CutMap::Multigrid<2> velocity_cycle{space, select(true)};
    CutMap::Multigrid<2> mass_cycle{space, select(false)};
    CutMap::Multigrid<2> laplace_cycle{space, select(false)};
  };
} // namespace Step11

#endif
