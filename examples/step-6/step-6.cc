/**
 * @page step_6 Step 6: a droplet on a wall
 *
 * A droplet lies on a wall that is tilted against the mesh, and spreads or draws back until it has
 * its contact angle θ. The mesh fits neither the wall β = 0 nor the interface α = 0, and the force
 * that drives the flow acts on the line where the two meet.
 *
 * @image html step-6.png "A half disc relaxes to 60° and to 120°"
 *
 * **Flow.** Both fluids obey Stokes's equations, with the stress σ(u,p) = 2μ ε(u) - p I. A
 * CutMap::CutSpace with two phases gives each its own Taylor-Hood element, so the pressure can jump
 * inside a cell. With the interface Γ, the wall W and the contact line L, we seek (u,p) such that
 *
 *     (σ(u,p), ∇v) - (div u, q) + j(u,p; v,q)
 *       - ({σ(u,p)} n, [v])_Γ - ([u], {σ(v,q)} n)_Γ + η ([u], [v])_Γ + γ Δt (P ∇u^T n, P ∇v^T n)_Γ
 *       - (n·σ(u,p) n, v·n)_W - (u·n, n·σ(v,q) n)_W + η (u·n, v·n)_W + μ / λ (P u, P v)_W
 *       = -γ (P, ∇v)_Γ + γ (cos θ m_W + (m_Γ·n_W) n_W, v)_L
 *
 * for all (v,q). Here [.] is the jump across Γ, {.} a weighted mean, P the projection onto the
 * tangent plane, and m a conormal. Nitsche's terms, with the penalty η, join the velocities and
 * keep the fluids out of the wall. There they slip with Navier's length λ; without slip the contact
 * line could not move. The ghost penalty j keeps small cuts stable.
 *
 * **Surface tension.** The form -γ (P, ∇v) needs no curvature. For a cap of angle θ, it and Young's
 * force γ cos θ balance a constant pressure jump exactly, so any flow that remains there is the
 * error of the rules. The term with Δt is the change of the tension within a step.
 *
 * **Solver.** FGMRES solves the system without a matrix. Its preconditioner takes one cycle of
 * CutMap::Multigrid for the velocities, and one for the pressure's mass matrix over the viscosity.
 *
 * **Transport.** α is a quadratic finite element function, and a CutMap::Transport carries it with
 * the velocity of both phases. It is never redistanced, and no step corrects the volume.
 *
 * @section step_6_results Results
 *
 * `step-6 FILE.prm` prints a line for each step, and writes the pieces of both fluids, the
 * interface and the contact line as `step-6.pvd`. `step-6 --help` lists the parameters. A cell
 * whose rule is of low order ends the run. The files beside the program have three droplets that
 * relax, and two caps at rest. The capillary number is the largest speed over γ / μ.
 *
 * @include step-6/results.txt
 *
 * @image html step-6-3d.png "The droplet of 3d.prm at its last step, with the contact line"
 *
 * The angle right at the contact line stays about a degree off, and drives a small flow in the
 * cells there. The flow that remains at rest is what the solver's tolerance leaves.
 *
 * @section step_6_code The program
 *
 * @include{lineno} step-6/geometry.h
 * @include{lineno} step-6/stokes.h
 * @include{lineno} step-6/step-6.cc
 */

#include <deal.II/base/data_out_base.h>
#include <deal.II/base/timer.h>

#include <cutmap/transport.h>
#include <cutmap/vtu_writer.h>

#include "stokes.h"

#include <cstdio>
#include <iostream>

namespace Step6
{
  struct State
  {
    double volume = 0;
    double height = 0;
    double angle = 0;
    double pressure_jump = 0;
    double speed = 0;
  };

  template <int dim>
  State
  measure(const Geometry<dim> &geometry, const Stokes<dim> &stokes)
  {
    State state;
    std::array<double, 2> volumes{};
    std::array<double, 2> pressure_integrals{};
    double length = 0;
    std::vector<Tensor<1, dim>> velocities;
    std::vector<double> pressures;
    CutMap::FEValues<dim> fe_values = geometry.values_for(stokes.space);
    for (const auto &cell : stokes.space.cells())
      {
        fe_values.reinit(cell);
        for (const unsigned int phase : {0, 1})
          if (const auto *values = fe_values.get_volume_values(phases[phase]))
            {
              (*values)[stokes.velocity(phase)].get_function_values(stokes.solution, velocities);
              (*values)[stokes.pressure(phase)].get_function_values(stokes.solution, pressures);
              for (const unsigned int q : values->quadrature_point_indices())
                {
                  volumes[phase] += values->JxW(q);
                  pressure_integrals[phase] += pressures[q] * values->JxW(q);
                  state.speed = std::max(state.speed, velocities[q].norm());
                }
            }
        if (const auto *values = fe_values.get_surface_values(interface))
          for (const Point<dim> &point : values->get_quadrature_points())
            state.height = std::max(state.height, geometry.height_of(point));
        if (const auto *values = fe_values.get_intersection_values(contact_line))
          for (const unsigned int q : values->quadrature_point_indices())
            {
              length += values->JxW(q);
              state.angle +=
                std::acos(-(values->normal_vector(q, 0) * values->normal_vector(q, 1))) *
                values->JxW(q);
            }
      }
    require(length > 0, "The droplet has no contact line. Choose more cells, or a shorter step.");
    state.volume = volumes[0];
    state.angle /= length * radians(1);
    state.pressure_jump = pressure_integrals[0] / volumes[0] - pressure_integrals[1] / volumes[1];
    return state;
  }

  // Writes the pieces of both phases, the interface and the contact line, and lists them in a .pvd.
  template <int dim>
  class Series
  {
  public:
    explicit Series(std::string name)
      : name(std::move(name))
    {
    }

    void
    add(const unsigned int step,
        const double time,
        const Geometry<dim> &geometry,
        const Stokes<dim> &stokes)
    {
      const std::array<std::tuple<const char *, Region, unsigned int>, 4> parts{
        {{"droplet", phases[0], 0},
         {"ambient", phases[1], 1},
         {"interface", interface, 0},
         {"line", contact_line, 0}}};
      for (const auto &[part, region, phase] : parts)
        {
          const std::string file = name + "-" + part + "-" + Utilities::int_to_string(step, 7);
          const Field velocity(stokes,
                               stokes.velocity(phase).first_vector_component,
                               FESystem<dim>(FE_Q<dim>(2), dim));
          const Field pressure(stokes, stokes.pressure(phase).component, FE_Q<dim>(1));
          CutMap::VtuWriter<dim> writer(geometry.mesh, geometry.level_sets);
          writer.add_data_vector(velocity.dof_handler, velocity.values, "velocity");
          writer.add_data_vector(pressure.dof_handler, pressure.values, "pressure");
          writer.write_pieces(region, file, 2);
          files.emplace_back(time, std::filesystem::path(file).filename().string() + ".vtu");
        }
      write_index(parts.size());
    }

  private:
    // Some components of the solution on their own, so that all parts have the same fields.
    struct Field
    {
      Field(const Stokes<dim> &stokes,
            const unsigned int first_component,
            const FiniteElement<dim> &fe)
        : dof_handler(stokes.space.get_classifier().get_triangulation())
      {
        dof_handler.distribute_dofs(fe);
        values.reinit(dof_handler.n_dofs());
        std::vector<types::global_dof_index> to(fe.n_dofs_per_cell());
        for (const auto &cell : stokes.space.cells())
          if (stokes.space.has_dofs(cell, first_component / (dim + 1)))
            {
              Vector<double> from(cell->get_fe().n_dofs_per_cell());
              cell->get_dof_values(stokes.solution, from);
              typename CutSpace<dim>::Cell(
                &cell->get_triangulation(), cell->level(), cell->index(), &dof_handler)
                ->get_dof_indices(to);
              for (unsigned int i = 0; i < to.size(); ++i)
                {
                  const auto [component, index] = fe.system_to_component_index(i);
                  values[to[i]] = from[cell->get_fe().component_to_system_index(
                    first_component + component, index)];
                }
            }
      }

      DoFHandler<dim> dof_handler;
      Vector<double> values;
    };

    // deal.II's write_pvd_record() knows only one part per time.
    void
    write_index(const unsigned int n_parts) const
    {
      std::ofstream index(name + ".pvd");
      index
        << "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n"
        << std::setprecision(12);
      for (unsigned int i = 0; i < files.size(); ++i)
        index << "<DataSet timestep=\"" << files[i].first << "\" part=\"" << i % n_parts
              << "\" file=\"" << files[i].second << "\"/>\n";
      index << "</Collection>\n</VTKFile>" << std::endl;
      require(index.good(), "Cannot write " + name + ".pvd.");
    }

    const std::string name;
    std::vector<std::pair<double, std::string>> files;
  };

  template <int dim>
  void
  run(const Parameters &parameters)
  {
    const Timer timer;
    Geometry<dim> geometry(parameters);
    Stokes<dim> stokes(parameters, geometry);
    const CutMap::Transport<dim> transport(geometry.level_sets.get_mapping(), geometry.alpha_dofs);
    Series<dim> series(parameters.output_name);
    const double capillary_speed = parameters.tension / parameters.viscosities[0];
    std::printf("%7s %8s %7s %10s %9s %9s %8s %10s\n",
                "step",
                "time",
                "DoFs",
                "iterations",
                "volume",
                "height",
                "angle",
                "capillary");
    State state;
    for (unsigned int step = 0; step <= parameters.n_steps; ++step)
      {
        if (step > 0)
          {
            require(state.speed * parameters.time_step < geometry.h,
                    "The fluid would move by more than a cell. Choose a shorter time step.");
            transport.advance(
              geometry.alpha, {stokes.space, stokes.solution}, 0, parameters.time_step);
            geometry.reclassify();
          }
        stokes.solve();
        state = measure(geometry, stokes);
        const double time = step * parameters.time_step;
        std::printf("%7u %8.3f %7zu %10u %9.6f %9.6f %8.3f %10.2e\n",
                    step,
                    time,
                    std::size_t(stokes.solution.size()),
                    stokes.n_iterations,
                    state.volume,
                    state.height,
                    state.angle,
                    state.speed / capillary_speed);
        std::fflush(stdout);
        if (parameters.output_interval > 0 &&
            (step % parameters.output_interval == 0 || step == parameters.n_steps))
          series.add(step, time, geometry, stokes);
      }

    const Cap<dim> cap(parameters, parameters.contact_angle);
    std::printf(
      "\nRelative to the cap at rest\n  height %+.2e\n  volume %+.2e\n  pressure jump %+.2e\n",
      state.height / cap.height - 1,
      state.volume / cap.volume - 1,
      state.pressure_jump * cap.radius / ((dim - 1) * parameters.tension) - 1);
    std::printf("%.1f s\n", timer.wall_time());
  }
} // namespace Step6

int
main(int argc, char **argv)
{
  try
    {
      Step6::require(argc <= 2, "Usage: step-6 [FILE.prm | --help]");
      if (argc == 2 && std::string(argv[1]) == "--help")
        {
          std::cout << "# Usage: step-6 [FILE.prm]. These are the defaults.\n";
          Step6::Parameters(nullptr).handler.print_parameters(std::cout,
                                                              dealii::ParameterHandler::PRM);
          return 0;
        }
      const Step6::Parameters parameters(argc == 2 ? argv[1] : nullptr);
      if (parameters.dimension == 2)
        Step6::run<2>(parameters);
      else
        Step6::run<3>(parameters);
      return 0;
    }
  catch (const dealii::ExceptionBase &error)
    {
      error.print_info(std::cerr);
    }
  catch (const std::exception &error)
    {
      std::cerr << error.what() << '\n';
    }
  return 1;
}
