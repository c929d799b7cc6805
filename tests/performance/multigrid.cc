// CutOperator and Multigrid: iterations, times and memory.

#include <deal.II/base/timer.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/lac/trilinos_precondition.h>

#include "measure.h"
#include <solver/model_problem.h>

#include <fstream>
#include <stdexcept>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace Benchmark
{
  namespace
  {
    using namespace dealii;
    using Model::Equation;

    /** For a mesh that has this many cells a direction with the default settings. */
    unsigned int
    scaled(const unsigned int n_cells, const Settings &settings)
    {
      return std::max(4U, n_cells * settings.cells / Settings().cells);
    }

    enum class Layout
    {
      uniform,
      adaptive,
      tetrahedra
    };

    struct Case
    {
      const char *name;
      CutMap::Shape<3> shape;
      Model::Settings equation;
      unsigned int n_cells;
      Layout cells = Layout::uniform;
    };

    /** Set-up and solve on one assembled matrix. Returns ML's time over CutMap's. */
    double
    beside_ml(const Case &given, const Settings &settings)
    {
      Triangulation<3> mesh;
      const unsigned int n_cells = scaled(given.n_cells, settings);
      if (given.cells == Layout::tetrahedra)
        GridGenerator::subdivided_hyper_cube_with_simplices(mesh, n_cells, -1, 1);
      else
        GridGenerator::subdivided_hyper_cube(
          mesh, given.cells == Layout::adaptive ? n_cells / 4 : n_cells, -1, 1);
      Model::refine_at(given.shape, mesh, given.cells == Layout::adaptive ? 2 : 0);
      const Model::Problem<3> problem(mesh, given.shape, given.equation);
      const Model::Assembled assembled(problem.form);
      Vector<double> rhs;
      problem.form.compute_load(rhs);
      Vector<double> solution(rhs);

      std::array<unsigned int, 2> iterations{};
      const auto with_cutmap = [&] {
        CutMap::Multigrid<3> multigrid(problem.space);
        multigrid.initialize(assembled.matrix);
        iterations[0] = Model::solve(assembled.matrix, solution, rhs, multigrid);
      };
      const auto with_ml = [&] {
#if CUTMAP_HAVE_EPETRA
        TrilinosWrappers::PreconditionAMG::AdditionalData data;
        data.higher_order_elements = given.equation.degree > 1;
        if (given.equation.equation == Equation::elasticity)
          DoFTools::extract_constant_modes(
            problem.space.get_dof_handler(), ComponentMask(3, true), data.constant_modes);
        TrilinosWrappers::PreconditionAMG amg;
        amg.initialize(assembled.matrix, data);
        iterations[1] = Model::solve(assembled.matrix, solution, rhs, amg);
#endif
      };
      Settings few = settings;
      few.repetitions = std::min(settings.repetitions, 2U);
      const std::vector<double> times = times_beside(with_cutmap, with_ml, few);
      std::printf("  %-11s %6zu DoFs: %2u iterations, %5.2f s; ML %3u, %5.2f s; ratio %.1f\n",
                  given.name,
                  std::size_t(rhs.size()),
                  iterations[0],
                  times[0],
                  iterations[1],
                  times[1],
                  times[1] / times[0]);
      return times[1] / times[0];
    }

    void
    multigrid(const Settings &settings)
    {
      const std::vector<Case> cases{
        {"block-1", Model::block(), {Equation::dirichlet, 1}, 64},
        {"block-2", Model::block(), {Equation::dirichlet, 2}, 32},
        {"block-3", Model::block(), {Equation::dirichlet, 3}, 20},
        {"lattice", Model::lattice(), {Equation::reaction, 2}, 32},
        {"two-phases", Model::ball<3>(), {Equation::two_phases, 2, false, 1e4}, 20},
        {"elasticity", Model::block(), {Equation::elasticity, 2}, 20},
        {"adaptive", Model::ball<3>(), {Equation::dirichlet, 2}, 32, Layout::adaptive},
        {"tetrahedra", Model::ball<3>(), {Equation::dirichlet, 2}, 24, Layout::tetrahedra}};
      std::printf("\n");
      double product = 1;
      for (const Case &given : cases)
        product *= beside_ml(given, settings);
      std::printf("  geometric mean %.1f\n",
                  std::pow(product, 1. / static_cast<double>(cases.size())));
    }

    template <int dim>
    void
    print_iterations(const unsigned int n_cells,
                     const CutMap::Shape<dim> &shape,
                     const Model::Settings &equation)
    {
      Triangulation<dim> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, n_cells, -1, 1);
      const Model::Problem<dim> problem(mesh, shape, equation);
      CutMap::Multigrid<dim> multigrid(problem.space);
      multigrid.initialize(problem.form);
      auto solution = problem.make_vector();
      std::printf(" %2u", Model::solve(problem.form, solution, problem.load(), multigrid, 1e-10));
    }

    /** A bored cube whose faces lie a share of a cell past mesh faces, and a disc on finer meshes.
     */
    void
    iterations(const Settings &settings)
    {
      using Shape = CutMap::Shape<3>;
      std::printf("\n");
      for (unsigned int degree = 1; degree <= (settings.cells < 16 ? 2 : 4); ++degree)
        for (const bool aggregate : {false, true})
          {
            const Model::Settings equation{Equation::dirichlet, degree, aggregate};
            std::printf(
              "  p = %u, %-12s shifts in 3D", degree, aggregate ? "aggregates:" : "full penalty:");
            const unsigned int n_cells = scaled(degree <= 2 ? 16 : degree == 3 ? 8 : 6, settings);
            const double width = 2. / n_cells;
            for (const double cut : {1e-12, 1e-8, 1e-4, 0.01, 0.2, 0.45, 0.7, 0.999})
              {
                const double end = 1 - (1 - cut) * width;
                print_iterations(n_cells,
                                 Shape::box({-end, -end, -end}, {end, end, end}) -
                                   Shape::cylinder({0.1, 0.04, 0}, Point<3>(0, 0, 1), 0.3),
                                 equation);
              }
            std::printf("; levels in 2D");
            for (unsigned int level = 0; level < 5; ++level)
              print_iterations(
                scaled(degree <= 2 ? 32 : 16, settings) << level, Model::ball<2>(), equation);
            std::printf("\n");
            std::fflush(stdout);
          }
    }

    /** The product with aggregates, beside that of a SparseMatrix with the full penalty. */
    void
    product(const unsigned int degree, const Settings &settings)
    {
      Triangulation<3> mesh;
      GridGenerator::subdivided_hyper_cube(mesh, settings.cells, -1, 1);
      const Model::Problem<3> aggregated(mesh, Model::block(), {Equation::dirichlet, degree, true});
      const Model::Problem<3> full(mesh, Model::block(), {Equation::dirichlet, degree, false});
      const Model::Assembled assembled(full.form);
      Vector<double> source;
      full.form.compute_load(source);
      Vector<double> found(source);
      Vector<double> expected(source);
      const std::vector<double> times =
        best_times({[&] { aggregated.form.vmult(found, source); },
                    [&] { assembled.matrix.vmult(expected, source); },
                    [&] { full.form.vmult(found, source); }},
                   settings.repetitions);
      found -= expected;
      if (!(found.linfty_norm() < 1e-12 * expected.linfty_norm()))
        throw std::runtime_error("the operator differs from its matrix");
      const double bytes = aggregated.form.memory_consumption();
      std::printf("%zu DoFs, %.0f %% of the cells cut: %.1f ms, ratio %.1f (full penalty %.1f); "
                  "%.0f MB, ratio %.1f\n",
                  std::size_t(source.size()),
                  100. * full.space.cut_cells().size() / full.space.cells().size(),
                  1e3 * times[0],
                  times[1] / times[0],
                  times[1] / times[2],
                  1e-6 * bytes,
                  (assembled.matrix.memory_consumption() + assembled.pattern.memory_consumption()) /
                    bytes);
    }

    double
    resident_bytes(const bool peak)
    {
      Utilities::System::MemoryStats memory{};
      Utilities::System::get_memory_stats(memory);
      return 1024. * static_cast<double>(peak ? memory.VmHWM : memory.VmRSS);
    }

    struct Run
    {
      double n_dofs = 0;
      double seconds = 0;
      double bytes = 0;
      unsigned int iterations = 0;
    };

    /** All stages of step-7's job at degree 2. Without a cut, a cube is held on the mesh's
     * boundary. */
    Run
    solve_whole(Triangulation<3> &mesh, const unsigned int n_cells, const bool is_cut)
    {
      // Memory that earlier rows have freed must not count, and nor must their peak.
#ifdef __GLIBC__
      malloc_trim(0);
#endif
      std::ofstream("/proc/self/clear_refs") << "5";
      const double before = resident_bytes(false);
      const Timer timer;
      const CutMap::Shape<3> shape = is_cut ? Model::block() : CutMap::Shape<3>("x-9");
      GridGenerator::subdivided_hyper_cube(mesh, n_cells / 4, -1, 1);
      Model::refine_within(shape, mesh, 2);
      Model::Problem<3> problem(mesh, shape, {Equation::dirichlet, 2, true});
      if (!is_cut)
        {
          AffineConstraints<double> constraints;
          DoFTools::make_zero_boundary_constraints(problem.space.get_dof_handler(), constraints);
          constraints.close();
          problem.form.reinit(constraints);
        }
      CutMap::Multigrid<3> multigrid(problem.space);
      multigrid.initialize(problem.form);
      auto solution = problem.make_vector();
      const unsigned int count =
        Model::solve(problem.form, solution, problem.load(), multigrid, 1e-10);
      return {static_cast<double>(solution.size()),
              timer.wall_time(),
              resident_bytes(true) - before,
              count};
    }

    void
    growth(const Settings &settings)
    {
      std::printf("\n");
      for (const auto &[n_cells, is_cut] : {std::pair(40U, true), {52, false}, {88, true}})
        {
          Triangulation<3> mesh;
          const Run run = solve_whole(mesh, scaled(n_cells, settings), is_cut);
          std::printf("  %-6s %7.0f DoFs, %u iterations: %5.1f s, %4.0f MB; a DoF takes %.1f us "
                      "and %.0f bytes\n",
                      is_cut ? "cut" : "fitted",
                      run.n_dofs,
                      run.iterations,
                      run.seconds,
                      1e-6 * run.bytes,
                      1e6 * run.seconds / run.n_dofs,
                      run.bytes / run.n_dofs);
        }
    }

    void
    on_ranks([[maybe_unused]] const Settings &settings)
    {
#ifdef DEAL_II_WITH_P4EST
      if (const unsigned int n_ranks = Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD); n_ranks > 1)
        {
          const bool is_first = Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0;
          const auto on = [&](MPI_Comm communicator, const bool takes_part) {
            return [=] {
              parallel::distributed::Triangulation<3> mesh(communicator);
              if (takes_part)
                solve_whole(mesh, scaled(88, settings), true);
              MPI_Barrier(MPI_COMM_WORLD);
            };
          };
          const std::vector<double> times =
            best_times({on(MPI_COMM_SELF, is_first), on(MPI_COMM_WORLD, true)},
                       std::min(settings.repetitions, 3U),
                       CLOCK_MONOTONIC);
          if (is_first)
            std::printf("%.1f s on one, %.1f s on %u ranks, ratio %.2f\n",
                        times[0],
                        times[1],
                        n_ranks,
                        times[0] / times[1]);
          return;
        }
#endif
      std::printf("needs mpirun and p4est\n");
    }
  } // namespace

  std::vector<Row>
  multigrid_rows()
  {
    std::vector<Row> rows{{"solve", growth},
                          {"solve-ranks", on_ranks},
                          {"multigrid", multigrid},
                          {"iterations", iterations}};
    for (const unsigned int degree : {1, 2, 3})
      rows.push_back({"operator-" + std::to_string(degree),
                      [degree](const Settings &settings) { product(degree, settings); }});
    return rows;
  }
} // namespace Benchmark
