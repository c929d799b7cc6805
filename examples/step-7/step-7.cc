/**
 * @page step_7 Step 7: without a matrix
 *
 * Poisson's equation is solved on a block with a bore, with Nitsche's terms on its surface. The
 * operator's matrix is never formed.
 *
 * @image html step-7.png "The solution on the part's surface"
 *
 * **The operator.** deal.II's MatrixFree reads and writes the vectors, and applies the Laplacian
 * in the uncut cells. If deal.II has one vector lane, a Kronecker product does the latter. In a cut
 * cell its values go to two CutMap::FEEvaluation objects, for the volume and the surface, whose
 * rules lie in a CutMap::QuadratureStore. CutMap::GhostPenalty::vmult() adds the rest.
 *
 * **Multigrid.** One cycle smooths with a Chebyshev polynomial, and corrects with linear elements
 * on the same mesh, for which it runs algebraic multigrid. The ghost penalty couples the cut cells
 * so strongly that at degree 3 neither Jacobi's method nor cell blocks smooth there. So the
 * smoother solves the layer of cut cells directly, with matrices from the operator's own code. That
 * is a problem on a surface, but its factors still take most of the memory.
 *
 * @section step_7_results Results
 *
 * The error falls at order p + 1. The iterations reduce the residual by 1e-10. Times are from an
 * AMD EPYC virtual machine with two cores.
 *
 * @include step-7/results.txt
 *
 * `step-7 N` uses N meshes for each degree, and fails if an order is too low or the numbers of
 * iterations differ by half. `step-7 CELLS DEGREE` solves once, prints times and memory, and writes
 * `step-7*.vtu`. Both run under `mpirun` too.
 *
 * @section step_7_code The program
 *
 * @include{lineno} step-7/problem.h
 * @include{lineno} step-7/laplace_operator.cc
 * @include{lineno} step-7/cube_laplacian.h
 * @include{lineno} step-7/multigrid.h
 * @include{lineno} step-7/step-7.cc
 */

#include <deal.II/base/function_lib.h>
#include <deal.II/base/timer.h>
#include <deal.II/lac/solver_cg.h>

#include <cutmap/vtu_writer.h>

#include "../common/cell_loops.h"
#include "../common/study.h"
#include "multigrid.h"
#include "problem.h"

#include <cstdio>

namespace Step7
{
  struct Result
  {
    types::global_dof_index n_dofs = 0;
    unsigned int n_iterations = 0;
    double error = 0;
  };

  bool
  is_first_rank()
  {
    return Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0;
  }

  // With `reports`, it prints each stage's time and writes the solution.
  Result
  solve(const unsigned int degree,
        const unsigned int n_cells,
        const double shift,
        const bool reports)
  {
    Timer timer;
    const auto finish = [&](const char *stage) {
      Utilities::System::MemoryStats memory{};
      Utilities::System::get_memory_stats(memory);
      const double gigabytes = Utilities::MPI::sum(memory.VmHWM * 1024e-9, MPI_COMM_WORLD);
      if (reports && is_first_rank())
        std::printf("%-22s %7.1f s, peak so far %.2f GB\n", stage, timer.wall_time(), gigabytes);
      timer.restart();
    };

    const Problem problem(MPI_COMM_WORLD, degree, n_cells, shift);
    finish("Mesh, space and rules");
    const Functions::FourierSineFunction<3> exact(Point<3>(3, 2, 1));
    const LaplaceOperator laplace(problem.space, problem.store, problem.penalties);
    const VectorType rhs = laplace.make_rhs(exact);
    finish("Operator and load");
    const Multigrid multigrid(laplace, problem.space, problem.store, problem.penalties);
    finish("Multigrid");

    VectorType solution;
    laplace.initialize_dof_vector(solution);
    SolverControl control(100, 1e-10 * rhs.l2_norm());
    SolverCG<VectorType>(control).solve(laplace, solution, rhs, multigrid);
    finish("Conjugate gradients");

    solution.update_ghost_values();
    if (reports)
      {
        CutMap::VtuWriter<3> writer(problem.mesh, problem.level_sets);
        writer.add_data_vector(problem.space.get_dof_handler(), solution, "u");
        writer.write_pieces(surface, "step-7", 2);
      }
    return {laplace.m(),
            control.last_step(),
            Tutorial::l2_error(problem.space, part, solution, exact, MPI_COMM_WORLD)};
  }

  void
  check_spread(const std::vector<unsigned int> &iterations)
  {
    const auto [least, most] = std::minmax_element(iterations.begin(), iterations.end());
    AssertThrow(*most < 1.5 * *least, ExcMessage("The numbers of iterations differ by half."));
  }

  void
  study(const unsigned int n_meshes)
  {
    // At degree 3, the factors of the layer would outgrow a small machine if the mesh doubled.
    for (const auto &[degree, first, growth] : {std::tuple(1U, 12, 2.), {2, 8, 2}, {3, 8, 1.5}})
      {
        Tutorial::Study refinements;
        std::vector<unsigned int> iterations;
        for (unsigned int mesh = 0; mesh < n_meshes; ++mesh)
          {
            const unsigned int n_cells = std::lround(first * std::pow(growth, mesh));
            const Result result = solve(degree, n_cells, 0, false);
            refinements.add(2. / n_cells, result.n_dofs, result.error);
            refinements.table.add_value("iterations", iterations.emplace_back(result.n_iterations));
          }
        refinements.finish("p = " + std::to_string(degree), degree + 1, is_first_rank());
        check_spread(iterations);

        iterations.clear();
        std::string line = "Iterations on the second mesh as the part is shifted:";
        for (unsigned int i = 1, n_shifts = 3 * n_meshes - 4; i <= n_shifts; ++i)
          line +=
            " " +
            std::to_string(iterations.emplace_back(
              solve(degree, std::lround(growth * first), i / (n_shifts + 1.), false).n_iterations));
        if (is_first_rank())
          std::cout << line << '\n' << std::endl;
        check_spread(iterations);
      }
  }
} // namespace Step7

int
main(int argc, char **argv)
{
  // The ranks of a machine share its cores, as threads.
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv);
  if (argc < 3)
    return Tutorial::run_tutorial(argc, argv, 4, Step7::study);
  return Tutorial::run_tutorial(argc, argv, 0, [&](const unsigned int n_cells) {
    const int degree = std::atoi(argv[2]);
    AssertThrow(degree >= 1 && degree <= 3, dealii::ExcMessage("The degree is 1, 2 or 3."));
    const Step7::Result result = Step7::solve(degree, n_cells, 0, true);
    if (Step7::is_first_rank())
      std::printf("%zu DoFs, %u iterations, L2 error %.2e\n",
                  std::size_t(result.n_dofs),
                  result.n_iterations,
                  result.error);
  });
}
