/**
 * @page step_4 Step 4: MPI, adaptive refinement and multigrid
 *
 * This is the 3D problem of @ref step_2 on a distributed mesh: -Δu = f in the lens Ω, with u = g on
 * its face D and ∂u/∂n = t on its face N. With Nitsche's penalty γ and the ghost penalty j, we seek
 * u such that for all v
 *
 *     (∇u, ∇v)_Ω - (∂u/∂n, v)_D + (u, γ v - ∂v/∂n)_D + j(u, v)
 *       = (f, v)_Ω + (t, v)_N + (g, γ v - ∂v/∂n)_D.
 *
 * The solution now has a peak on the lens's edge, which adaptive refinement finds. The system is
 * solved by conjugate gradients with Trilinos's algebraic multigrid.
 *
 * @image html step-4.png "The solution, with the peak on the edge"
 *
 * The assembly is that of step 2, unchanged. The space tells p4est the work in each cell, so that
 * the ranks share the cut cells evenly. CutMap asks two things:
 * - A level set's vector holds its ghost entries, because the faces of ghost cells are needed.
 * - The classifier's `update()` follows each refinement. A stale object throws.
 *
 * CutMap::estimate_error() marks the cells. deal.II's own estimator would integrate over whole
 * faces, also outside the lens, where the solution means nothing. CutMap::SpaceTransfer carries the
 * solution through the refinement and to other ranks, and the next solve starts from it.
 *
 * @section step_4_results Results
 *
 * The elements are linear, and h stands for the number of DoFs to the power -1/3. An order of 2 in
 * this h is what a uniform mesh gives for a smooth solution; finding the peak gains more for a
 * while. On the first meshes the multigrid has a single level, and solves directly. The last column
 * is the error of the lens's volume, summed over the ranks.
 *
 * @include step-4/results.txt
 *
 * `mpirun -n 2 step-4 N` uses N meshes, and fails if the order is too low or the volume is wrong.
 * It writes the last solution as `step-4.pvtu`.
 *
 * @section step_4_code The program
 *
 * @include{lineno} step-4/step-4.cc
 */

#include <deal.II/distributed/grid_refinement.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/solver_control.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>
#include <deal.II/lac/trilinos_vector.h>
#include <deal.II/numerics/vector_tools_interpolate.h>

#include <cutmap/error_estimator.h>
#include <cutmap/space_transfer.h>
#include <cutmap/vtu_writer.h>

#include "../common/lens_problem.h"
#include "../common/study.h"

#include <numeric>

namespace Step4
{
  using namespace Tutorial;
  using ParallelVector = TrilinosWrappers::MPI::Vector;

  // A Gaussian with its top on the lens's edge.
  class Peak : public Function<3>
  {
  public:
    double
    value(const Point<3> &p, unsigned int /*component*/ = 0) const override
    {
      return std::exp(-sharpness * p.distance_square(top));
    }

    Tensor<1, 3>
    gradient(const Point<3> &p, unsigned int /*component*/ = 0) const override
    {
      return -2 * sharpness * value(p) * (p - top);
    }

    double
    laplacian(const Point<3> &p, unsigned int /*component*/ = 0) const override
    {
      return (4 * sharpness * p.distance_square(top) - 6) * sharpness * value(p);
    }

  private:
    static constexpr double sharpness = 10;
    const Point<3> top{0.03, -std::sqrt(0.75), 0.02};
  };

  class AdaptiveLens
  {
  public:
    AdaptiveLens()
    {
      GridGenerator::hyper_cube(triangulation, -1, 1);
      triangulation.refine_global(3);
      level_sets.add(level_set_dofs, balls[0]);
      level_sets.add(level_set_dofs, balls[1]);
    }

    void
    run(unsigned int n_meshes);

  private:
    void
    interpolate_level_sets();

    ParallelVector
    solve(ParallelVector &solution);

    void
    check_volume();

    ParallelVector
    refine(const ParallelVector &solution);

    parallel::distributed::Triangulation<3> triangulation{MPI_COMM_WORLD};
    const FE_Q<3> level_set_fe{2};
    DoFHandler<3> level_set_dofs{triangulation};
    std::array<ParallelVector, 2> balls;

    CutMap::LevelSets<3> level_sets;
    CutMap::MeshClassifier<3> classifier{triangulation, level_sets};
    CutSpace<3> space{classifier, lens, FE_Q<3>(1), {/*band=*/0, /*weigh_cells=*/true}};
    const GhostPenalty<3> ghost{space};

    const Peak exact;
    Study study;
  };

  // The elements hold the balls exactly, so the vectors are continuous at hanging nodes as they
  // are. Any other level set would need its hanging node constraints applied.
  void
  AdaptiveLens::interpolate_level_sets()
  {
    level_set_dofs.distribute_dofs(level_set_fe);
    const IndexSet relevant = DoFTools::extract_locally_relevant_dofs(level_set_dofs);
    ParallelVector owned(level_set_dofs.locally_owned_dofs(), MPI_COMM_WORLD);
    for (const unsigned int i : {0, 1})
      {
        VectorTools::interpolate(level_set_dofs, unit_ball<3>(i - 0.48), owned);
        balls[i].reinit(level_set_dofs.locally_owned_dofs(), relevant, MPI_COMM_WORLD);
        balls[i] = owned;
      }
    classifier.update();
  }

  // Starts from the given vector, and returns the solution with its ghost entries.
  ParallelVector
  AdaptiveLens::solve(ParallelVector &solution)
  {
    const IndexSet &owned = space.get_dof_handler().locally_owned_dofs();
    TrilinosWrappers::SparsityPattern pattern(owned, MPI_COMM_WORLD);
    DoFTools::make_sparsity_pattern(
      space.get_dof_handler(), pattern, space.get_constraints(), false);
    ghost.add_couplings(pattern);
    pattern.compress();
    TrilinosWrappers::SparseMatrix matrix(pattern);
    ParallelVector rhs(owned, MPI_COMM_WORLD);
    assemble_lens_problem(space, ghost, exact, matrix, rhs);
    matrix.compress(VectorOperation::add);
    rhs.compress(VectorOperation::add);

    // Thanks to the ghost penalty, the multigrid needs no knowledge of the cuts.
    TrilinosWrappers::PreconditionAMG multigrid;
    multigrid.initialize(matrix);
    SolverControl control(500, 1e-10 * rhs.l2_norm());
    space.get_constraints().set_zero(solution);
    TrilinosWrappers::SolverCG(control).solve(matrix, solution, rhs, multigrid);
    space.get_constraints().distribute(solution);

    ParallelVector ghosted(owned, space.get_relevant_dofs(), MPI_COMM_WORLD);
    ghosted = solution;
    study.add(1 / std::cbrt(solution.size()), solution.size(), l2_error(space, ghosted, exact));
    study.table.add_value("iterations", control.last_step());
    return ghosted;
  }

  // Each piece of the lens belongs to exactly one cell, and so to one rank.
  void
  AdaptiveLens::check_volume()
  {
    CutMap::FEValues<3> fe_values = make_values(space, 8);
    double volume = 0;
    for (const auto &cell : space.cells())
      {
        fe_values.reinit(cell);
        if (const auto *values = fe_values.get_volume_values(lens))
          volume +=
            std::accumulate(values->get_JxW_values().begin(), values->get_JxW_values().end(), 0.);
      }
    const double error =
      std::abs(Utilities::MPI::sum(volume, MPI_COMM_WORLD) - 5 * numbers::PI / 12);
    study.table.add_value("volume", error);
    study.table.set_scientific("volume", true);
    study.table.set_precision("volume", 0);
    AssertThrow(error < 1e-12, ExcMessage("The volume is wrong."));
  }

  // Returns the solution on the new mesh, without ghost entries.
  ParallelVector
  AdaptiveLens::refine(const ParallelVector &solution)
  {
    CutMap::EstimatorTerms<3> terms;
    terms.dirichlet = {{dirichlet_face, &exact}};
    Vector<float> indicators;
    CutMap::estimate_error(space, solution, QGauss<1>(2), indicators, terms);
    // Kelly's indicator is for the energy norm. The L2 norm has one more power of h.
    for (const auto &cell : space.cells())
      indicators[cell->active_cell_index()] =
        std::pow(cell->diameter() * indicators[cell->active_cell_index()], 2);
    parallel::distributed::GridRefinement::refine_and_coarsen_fixed_fraction(
      triangulation, indicators, 0.9, 0);

    const CutMap::SpaceTransfer<3> transfer(space, solution);
    triangulation.execute_coarsening_and_refinement();
    interpolate_level_sets();
    ParallelVector start(space.get_dof_handler().locally_owned_dofs(), MPI_COMM_WORLD);
    transfer.interpolate(start);
    return start;
  }

  void
  AdaptiveLens::run(const unsigned int n_meshes)
  {
    interpolate_level_sets();
    ParallelVector start(space.get_dof_handler().locally_owned_dofs(), MPI_COMM_WORLD);
    for (unsigned int mesh = 1;; ++mesh)
      {
        const ParallelVector solution = solve(start);
        check_volume();
        if (mesh == n_meshes)
          {
            CutMap::VtuWriter<3> writer(triangulation, level_sets);
            writer.add_data_vector(space, solution, "u");
            writer.write_pieces(boundary(lens), "step-4", 2);
            break;
          }
        refine(solution).swap(start);
      }
    study.finish("p = 1", 2, Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0);
  }
} // namespace Step4

int
main(int argc, char **argv)
{
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  return Tutorial::run_tutorial(
    argc, argv, 6, [](const unsigned int n_meshes) { Step4::AdaptiveLens().run(n_meshes); });
}
