/**
 * @page step_11 Step 11: a rising bubble
 *
 * A bubble of gas rises in a liquid, and flattens. This is test case 1 of Hysing and others (2009).
 * The mesh follows the bubble, and a run can be stopped and restarted on another number of ranks.
 *
 * @image html step-11.png "The bubble at the times 0, 1.5 and 3, with the vertical velocity"
 *
 * **Flow.** Both fluids obey the equations of Navier and Stokes, with the stress σ(u,p) = 2μ ε(u) -
 * p I. Each has its own Taylor-Hood element. The surface Γ has the normal n, the tangent t and the
 * tension γ. In each step we seek (u,p) such that for all (v,q)
 *
 *     (ρ ∂u/∂t, v) + (σ(u,p), ∇v) - (div u, q) + j(u,p; v,q)
 *       - (σ(u,p) n, [v])_Γ - ([u], σ(v,q) n)_Γ + η ([u], [v])_Γ + γ Δt (n·∂(u - u')/∂s, n·∂v/∂s)_Γ
 *       = (ρ (g - u*·∇u*), v) - γ (t, ∂v/∂s)_Γ.
 *
 * Here s is the length along Γ, and [u] is the gas's u less the liquid's. Nitsche's
 * terms with the penalty η take the stress from the gas, and the tension acts on the liquid. The
 * term with Δt damps the capillary waves that are too fast for the step. The ghost penalty j keeps
 * small cuts stable.
 *
 * **Time.** The rate ∂u/∂t is the backward difference of order 2. It needs the last solution u' and
 * the one before on the present region, and a CutMap::SolutionHistory supplies them. Their
 * extrapolation u* stands in the convective term.
 *
 * **Surface.** It is the zero set of a cubic level set. A CutMap::Transport carries that with the
 * liquid's velocity, extrapolated to the middle of the step. The flow also stretches the level set,
 * so CutMap::redistance() renews it now and then. No step corrects the area.
 *
 * **Mesh and restart.** A CutMap::SimulationState knows the level set, the history and the records.
 * One call takes them to a new mesh, one to a checkpoint, and one back.
 *
 * @section step_11_results Results
 *
 * `step-11 [LEVELS [STEPS [END]]]` refines a mesh of 4 × 8 cells that many times at the surface,
 * and takes that many steps per unit of time. It writes `step-11.txt` with a line for each step,
 * and at every half unit of time a picture and a checkpoint. A run that finds the folder
 * `step-11-checkpoint` goes on from there. One that reaches the end removes it.
 *
 * @include step-11/results.txt
 *
 * @image html bubble.png "The benchmark's quantities over time"
 *
 * @section step_11_code The program
 *
 * @include{lineno} step-11/flow.h
 * @include{lineno} step-11/step-11.cc
 */

#include <deal.II/base/timer.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/numerics/vector_tools.h>

#include <cutmap/simulation_state.h>
#include <cutmap/transport.h>
#include <cutmap/vtu_writer.h>

#include <boost/serialization/vector.hpp>

#include "../common/study.h"
#include "flow.h"

#include <cstdio>
#include <filesystem>
#include <fstream>
#include <iomanip>

namespace Step11
{
  const std::string checkpoint = "step-11-checkpoint";

  bool
  is_first_rank()
  {
    return Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0;
  }

  // What the benchmark asks of the bubble, at one time.
  struct Record
  {
    template <typename Archive>
    void
    serialize(Archive &archive, unsigned int)
    {
      archive &time &area &circularity &height &velocity;
    }

    double time = 0;
    double area = 0;
    double circularity = 0;
    double height = 0;
    double velocity = 0;
  };

  class Bubble
  {
  public:
    Bubble(const unsigned int n_levels, const unsigned int steps_per_unit)
      : n_levels(n_levels)
      , steps_per_unit(steps_per_unit)
    {
      GridGenerator::subdivided_hyper_rectangle(mesh, {4, 8}, {0, 0}, {1, 2}, /*colorize=*/true);
      dof_handler.distribute_dofs(FE_Q<2>(3));
      level_sets.add(dof_handler, phi);
      state.add("level set", dof_handler, phi);
      state.add("flow", flow.history);
      state.add("records", records);
      state.add("settings", settings);
    }

    const std::vector<Record> &
    run(const double end)
    {
      if (CutMap::SimulationState<2>::has_checkpoint(checkpoint))
        state.load(checkpoint);
      else
        start();
      AssertThrow(settings == (std::vector{n_levels, steps_per_unit}),
                  ExcMessage("The run in " + checkpoint + " has other arguments."));

      for (unsigned int step = records.size(); step <= std::lround(end / time_step); ++step)
        {
          const VectorType middle = flow.combine(1.5, -0.5);
          transport.advance(phi,
                            {flow.space, middle, Flow::velocity(liquid).first_vector_component},
                            (step - 1) * time_step,
                            step * time_step);
          if (step % 10 == 0)
            CutMap::redistance(mapping, dof_handler, phi);
          if (step % 5 == 0)
            adapt_mesh();
          else
            classifier.update();

          const VectorType solution = flow.solve();
          records.push_back(measure(step * time_step, solution));
          if (2 * step % steps_per_unit == 0)
            {
              state.save(checkpoint);
              report(solution);
            }
        }
      if (is_first_rank())
        std::filesystem::remove_all(checkpoint);
      return records;
    }

  private:
    // The circle is interpolated anew on each finer mesh.
    void
    start()
    {
      for (unsigned int level = 0; level <= n_levels; ++level)
        {
          if (level > 0)
            adapt_mesh();
          phi.reinit(dof_handler.locally_owned_dofs(),
                     DoFTools::extract_locally_relevant_dofs(dof_handler),
                     MPI_COMM_WORLD);
          VectorTools::interpolate(
            mapping, dof_handler, CutMap::Shape<2>::ball({0.5, 0.5}, 0.25), phi);
          phi.update_ghost_values();
        }
      classifier.update();
      const VectorType at_rest = flow.combine(0, 0);
      records.push_back(measure(0, at_rest));
      report(at_rest);
    }

    // The cells are smallest at the surface, and grow with the distance from it.
    void
    adapt_mesh()
    {
      Vector<double> values(dof_handler.get_fe().n_dofs_per_cell());
      for (const auto &cell : dof_handler.active_cell_iterators())
        if (cell->is_locally_owned())
          {
            cell->get_dof_values(phi, values);
            double distance = HUGE_VAL;
            for (const double value : values)
              distance = std::min(distance, std::abs(value));
            const double size = cell->extent_in_direction(0);
            if (size > 1.5 * h && distance < 1.5 * size)
              cell->set_refine_flag();
            else if (distance > 3 * size)
              cell->set_coarsen_flag();
          }
      state.execute_coarsening_and_refinement();
    }

    Record
    measure(const double time, const VectorType &solution) const
    {
      std::vector<double> sums(3);
      CutMap::FEValues<2> fe_values = make_values(flow.space);
      std::vector<Tensor<1, 2>> u;
      for (const auto &cell : flow.space.cells())
        {
          fe_values.reinit(cell);
          if (const auto *values = fe_values.get_volume_values(phases[gas]))
            {
              (*values)[Flow::velocity(gas)].get_function_values(solution, u);
              for (const unsigned int q : values->quadrature_point_indices())
                {
                  sums[0] += values->JxW(q);
                  sums[1] += values->quadrature_point(q)[1] * values->JxW(q);
                  sums[2] += u[q][1] * values->JxW(q);
                }
            }
        }
      Utilities::MPI::sum(sums, MPI_COMM_WORLD, sums);
      const double area = sums[0];
      const double perimeter = CutMap::compute_measure(classifier, surface, QGauss<1>(5));
      return {
        time, area, 2 * std::sqrt(numbers::PI * area) / perimeter, sums[1] / area, sums[2] / area};
    }

    void
    report(const VectorType &solution) const
    {
      const Record &now = records.back();
      CutMap::VtuWriter<2> writer(mesh, level_sets);
      writer.add_data_vector(flow.space, solution, "flow");
      for (const unsigned int phase : {gas, liquid})
        writer.write_pieces(phases[phase],
                            (phase == gas ? "step-11-gas-" : "step-11-liquid-") +
                              std::to_string(std::lround(2 * now.time)),
                            2);
      if (!is_first_rank())
        return;
      if (now.time == 0)
        std::printf("time   DoFs iterations circularity   height velocity area's change\n");
      std::printf("%4.1f %6zu %10u %11.6f %8.6f %8.6f %13.1e\n",
                  now.time,
                  std::size_t(solution.size()),
                  flow.n_iterations,
                  now.circularity,
                  now.height,
                  now.velocity,
                  now.area / records[0].area - 1);
      std::fflush(stdout);
    }

    const unsigned int n_levels;
    const unsigned int steps_per_unit;
    const double time_step = 1. / steps_per_unit;
    const double h = 0.25 / (1U << n_levels);

#ifdef DEAL_II_WITH_P4EST
    parallel::distributed::Triangulation<2> mesh{MPI_COMM_WORLD};
#else
    Triangulation<2> mesh;
#endif
    const MappingQ<2> mapping{1};
    DoFHandler<2> dof_handler{mesh};
    VectorType phi;
    CutMap::LevelSets<2> level_sets{mapping};
    CutMap::MeshClassifier<2> classifier{mesh, level_sets};
    const CutMap::Transport<2> transport{mapping, dof_handler};
    Flow flow{classifier, h, time_step};

    // One for each step so far, and one for the start.
    std::vector<Record> records;
    std::vector<unsigned int> settings{n_levels, steps_per_unit};
    CutMap::SimulationState<2> state{mesh, classifier};
  };

  void
  summarize(const std::vector<Record> &records)
  {
    std::ofstream table("step-11.txt");
    table << "# time area circularity height velocity\n" << std::setprecision(12);
    double circularity = 1;
    double velocity = 0;
    for (const Record &record : records)
      {
        table << record.time << ' ' << record.area << ' ' << record.circularity << ' '
              << record.height << ' ' << record.velocity << '\n';
        circularity = std::min(circularity, record.circularity);
        velocity = std::max(velocity, record.velocity);
      }
    if (std::abs(records.back().time - 3) > 1e-9)
      return;
    const auto compare = [](const char *name, const double found, const double reference) {
      std::printf("%-18s %.5f, reference %.4f, %+.3f %%\n",
                  name,
                  found,
                  reference,
                  100 * (found / reference - 1));
    };
    compare("Least circularity", circularity, 0.9013);
    compare("Greatest velocity", velocity, 0.2417);
    compare("Height at the end", records.back().height, 1.0817);
  }
} // namespace Step11

int
main(int argc, char **argv)
{
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv);
  return Tutorial::exit_status_of([&] {
    const int n_levels = argc > 1 ? std::atoi(argv[1]) : 3;
    const int steps_per_unit = argc > 2 ? std::atoi(argv[2]) : 200;
    const double end = argc > 3 ? std::atof(argv[3]) : 3;
    AssertThrow(argc < 5 && n_levels >= 2 && n_levels <= 10 && steps_per_unit >= 20 && end > 0,
                dealii::ExcMessage("Usage: step-11 [LEVELS [STEPS [END]]], with 2 to 10 levels, "
                                   "and at least 20 steps per unit of time."));
    const dealii::Timer timer;
    Step11::Bubble bubble(n_levels, steps_per_unit);
    const std::vector<Step11::Record> &records = bubble.run(end);
    if (!Step11::is_first_rank())
      return;
    Step11::summarize(records);
    std::printf("%.0f s\n", timer.wall_time());
  });
}
