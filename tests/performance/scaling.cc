#include <deal.II/base/mpi.h>
#include <deal.II/base/multithread_info.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/petsc_vector.h>

#include <cutmap/quadrature_store.h>

#include "measure.h"
#include "rows.h"

#include <deque>

namespace Benchmark
{
  namespace
  {
    void
    mesh_size(const Settings &settings)
    {
      const Problem<3> small(settings.cells, 2);
      const Problem<3> large(4 * settings.cells, 2);
      CutMap::QuadratureGenerator<3> on_small(small.level_sets, dealii::QGauss<1>(3));
      CutMap::QuadratureGenerator<3> on_large(large.level_sets, dealii::QGauss<1>(3));
      const std::vector<double> times =
        best_times({rule_job(on_small, small.cut_cells, both_sides_and_surface()),
                    rule_job(on_large, large.cut_cells, both_sides_and_surface())},
                   settings.repetitions);
      std::printf("%.3f us per cut cell at %u^3, %.3f us at %u^3, where the classifier has %.1f "
                  "bytes per cell\n",
                  microseconds_each(times[0], small.cut_cells.size()),
                  settings.cells,
                  microseconds_each(times[1], large.cut_cells.size()),
                  4 * settings.cells,
                  static_cast<double>(large.classifier.memory_consumption()) /
                    large.triangulation.n_active_cells());
    }

    /** The union of the usual ball and 49 small ones that stay clear of its cells. */
    void
    union_of_balls(const Settings &settings)
    {
      constexpr unsigned int n_balls = 50;
      const Problem<3> problem(settings.cells, 2);
      CutMap::LevelSets<3> level_sets = problem.level_sets;
      std::deque<dealii::Vector<double>> vectors;
      const auto ball = [](const unsigned int index) {
        std::vector<Sign> signs(n_balls, Sign::any);
        signs[index] = Sign::negative;
        return Region(signs);
      };
      Region all = ball(0);
      for (unsigned int i = 1; i < n_balls; ++i)
        {
          const auto place = [](const unsigned int index) { return 0.27 * (index % 7) - 0.81; };
          vectors.push_back(problem.interpolate(Ball<3>({place(i), place(i / 7), 0.83}, 0.1)));
          level_sets.add(problem.dof_handler, vectors.back());
          all = all | ball(i);
        }
      CutMap::MeshClassifier<3> classifier(problem.triangulation, level_sets);
      classifier.reclassify();

      const dealii::QGauss<1> gauss(3);
      CutMap::QuadratureGenerator<3> alone(problem.level_sets, gauss);
      CutMap::QuadratureGenerator<3> classified(classifier, gauss);
      CutMap::QuadratureGenerator<3> unclassified(level_sets, gauss);
      const std::vector<Region> regions{
        all, Region(std::vector(n_balls, Sign::positive)), boundary(all)};
      const Cells<3> &cells = problem.cut_cells;
      const std::vector<double> times =
        best_times({rule_job(alone, cells, both_sides_and_surface()),
                    rule_job(classified, cells, regions),
                    rule_job(unclassified, cells, regions)},
                   settings.repetitions);
      std::printf("%.3f us alone; among 50, %.3f us with a classifier and %.3f us without\n",
                  microseconds_each(times[0], cells.size()),
                  microseconds_each(times[1], cells.size()),
                  microseconds_each(times[2], cells.size()));
    }

    void
    print_speedup(const std::vector<double> &times, const unsigned int count, const char *unit)
    {
      std::printf("reclassify() and rebuild(): %.1f ms on one, %.1f ms on %u %s, ratio %.2f\n",
                  1e3 * times[0],
                  1e3 * times[1],
                  count,
                  unit,
                  times[0] / times[1]);
    }

    void
    compare_threads(CutMap::MeshClassifier<3> &classifier, const Settings &settings)
    {
      CutMap::QuadratureStore<3> store(classifier, both_sides_and_surface(), dealii::QGauss<1>(3));
      const auto on = [&](const unsigned int n_threads) {
        return [&, n_threads] {
          dealii::MultithreadInfo::set_thread_limit(n_threads);
          classifier.reclassify();
          store.rebuild();
        };
      };
      const std::vector<double> times =
        best_times({on(1), on(2)}, settings.repetitions, CLOCK_MONOTONIC);
      print_speedup(times, dealii::MultithreadInfo::n_threads(), "threads");
      dealii::MultithreadInfo::set_thread_limit(1);
    }

    void
    threads(const Settings &settings)
    {
      Problem<3> problem(2 * settings.cells, 2);
      compare_threads(problem.classifier, settings);
    }

#if defined(DEAL_II_WITH_PETSC) && !defined(PETSC_USE_COMPLEX)
    void
    threads_with_petsc(const Settings &settings)
    {
      const Problem<3> problem(2 * settings.cells, 2);
      dealii::PETScWrappers::MPI::Vector vector(dealii::complete_index_set(problem.vector.size()),
                                                MPI_COMM_SELF);
      for (unsigned int i = 0; i < problem.vector.size(); ++i)
        vector[i] = problem.vector[i];
      vector.compress(dealii::VectorOperation::insert);
      CutMap::LevelSets<3> level_sets;
      level_sets.add(problem.dof_handler, vector);
      CutMap::MeshClassifier<3> classifier(problem.triangulation, level_sets);
      compare_threads(classifier, settings);
    }
#endif

#ifdef DEAL_II_WITH_P4EST
    class DistributedProblem
    {
    public:
      DistributedProblem(MPI_Comm communicator, const unsigned int cells)
        : triangulation(communicator)
      {
        dealii::GridGenerator::hyper_cube(triangulation, -1, 1);
        triangulation.refine_global(std::lround(std::log2(cells)));
        dof_handler.distribute_dofs(dealii::FE_Q<3>(2));
        vector.reinit(dof_handler.locally_owned_dofs(),
                      dealii::DoFTools::extract_locally_relevant_dofs(dof_handler),
                      communicator);
        // The partition is by cells and splits z first, so this ball gives two ranks equal work.
        dealii::VectorTools::interpolate(dof_handler, Ball<3>({-0.19, -0.021, 0.013}, 0.7), vector);
        vector.update_ghost_values();
        level_sets.add(dof_handler, vector);
      }

      void
      update()
      {
        classifier.reclassify();
        store.rebuild();
      }

    private:
      dealii::parallel::distributed::Triangulation<3> triangulation;
      dealii::DoFHandler<3> dof_handler{triangulation};
      dealii::LinearAlgebra::distributed::Vector<double> vector;
      CutMap::LevelSets<3> level_sets;
      CutMap::MeshClassifier<3> classifier{triangulation, level_sets};
      CutMap::QuadratureStore<3> store{classifier, both_sides_and_surface(), dealii::QGauss<1>(3)};
    };

    void
    ranks(const Settings &settings)
    {
      const unsigned int n_ranks = dealii::Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD);
      if (n_ranks == 1)
        {
          std::printf("needs mpirun\n");
          return;
        }
      std::unique_ptr<DistributedProblem> whole;
      if (dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
        whole = std::make_unique<DistributedProblem>(MPI_COMM_SELF, 2 * settings.cells);
      DistributedProblem part(MPI_COMM_WORLD, 2 * settings.cells);
      const auto on = [](DistributedProblem *problem) {
        return [problem] {
          if (problem != nullptr)
            problem->update();
          MPI_Barrier(MPI_COMM_WORLD);
        };
      };
      const std::vector<double> times =
        best_times({on(whole.get()), on(&part)}, settings.repetitions, CLOCK_MONOTONIC);
      if (whole)
        print_speedup(times, n_ranks, "ranks");
    }
#endif

  } // namespace

  std::vector<Row>
  scaling_rows()
  {
    return
    {
      {"mesh-size", mesh_size}, {"50-balls", union_of_balls},
#ifdef DEAL_II_WITH_P4EST
        {"ranks", ranks},
#endif
#if defined(DEAL_II_WITH_PETSC) && !defined(PETSC_USE_COMPLEX)
        {"threads-petsc", threads_with_petsc},
#endif
      {
        "threads", threads
      }
    };
  }
} // namespace Benchmark
