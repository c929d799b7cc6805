/**
 * @page step_7 Step 7: a large problem, without a matrix
 *
 * Poisson's equation -Δu = f is solved on a block Ω with a bore, with u = g on its surface Γ. The
 * mesh does not fit Γ, so Nitsche's method imposes g. We seek u such that for all v
 *
 *     (∇u, ∇v)_Ω - (∂u/∂n, v)_Γ + (u, γ v - ∂v/∂n)_Γ + j(u, v) = (f, v)_Ω + (g, γ v - ∂v/∂n)_Γ.
 *
 * The penalty is γ = 10 p (p + 1) / h for elements of degree p. The ghost penalty j ties each cell
 * that holds little of Ω to a fuller neighbour, which keeps the form stable however Γ cuts the
 * mesh.
 *
 * @image html step-7.png "The solution on the part's surface"
 *
 * The program states each of these integrals once, for one node. A CutMap::CutOperator turns them
 * into the load and the product with a vector, and never assembles a matrix. CutMap::Multigrid
 * preconditions that product, so time and memory grow like the number of unknowns. Both use all
 * threads, and all ranks under `mpirun`.
 *
 * @section step_7_results Results
 *
 * The error falls at order p + 1. The iterations reduce the residual by 1e-10, and hardly depend
 * on the mesh or on where it is cut.
 *
 * @include step-7/results.txt
 *
 * `step-7 N` uses N meshes for each degree, and fails if an order is too low or the numbers of
 * iterations differ by half. `step-7 CELLS DEGREE` solves once, prints times and memory, and writes
 * `step-7*.vtu`.
 *
 * @section step_7_code The program
 *
 * @include{lineno} step-7/step-7.cc
 */

#include <deal.II/base/function_lib.h>
#include <deal.II/base/timer.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/solver_cg.h>

#include <cutmap/multigrid.h>
#include <cutmap/vtu_writer.h>

#include "../common/cell_loops.h"
#include "../common/study.h"

#include <cstdio>

namespace Step7
{
  using namespace Tutorial;

  const Region part{Sign::negative};
  const Region surface{Sign::zero};

  bool
  is_first_rank()
  {
    return Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0;
  }

  class Poisson
  {
  public:
    Poisson(const unsigned int degree, const unsigned int n_cells, const double shift = 0)
      : degree(degree)
      , n_cells(n_cells)
      , space(classifier, part, FE_Q<3>(degree), space_options())
      , laplace(space, QGauss<1>(n_points()))
      , multigrid(space)
    {
      // The part is turned against the mesh of [-1,1]^3, and moved by `shift` times a cell.
      using Shape = CutMap::Shape<3>;
      const Shape block = Shape::box({-0.73, -0.61, -0.47}, {0.73, 0.61, 0.47}) -
                          Shape::cylinder({0.1, 0.04, 0}, Point<3>(0, 0, 1), 0.3);
      level_sets.add(block.rotated(Point<3>(1, 2, 3), 0.3)
                       .translated(Point<3>(0.4, 1, -0.7) * (2 * shift / n_cells)));
      state_weak_form();
    }

    // With `reports`, it prints each stage's time and writes the solution.
    void
    run(const bool reports)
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
      make_space();
      finish("Mesh and space");
      set_up_operator();
      finish("Operator and load");
      multigrid.initialize(laplace);
      finish("Multigrid");
      solve();
      finish("Conjugate gradients");
      error = l2_error(space, solution, exact);
      if (reports)
        write_solution();
    }

    LinearAlgebra::distributed::Vector<double> solution;
    unsigned int n_iterations = 0;
    double error = 0;

  private:
    // On a cut cell the integrand is no polynomial in the rule's coordinates. From degree 3 on, the
    // error of p + 1 points would show in the solution.
    unsigned int
    n_points() const
    {
      return degree < 3 ? degree + 1 : degree + 2;
    }

    // Aggregates confine the ghost penalty to one face of each small cut. Weights tell p4est that a
    // cut cell is more work than a whole one, and that a cell outside the part is none.
    static CutMap::SpaceOptions
    space_options()
    {
      CutMap::SpaceOptions options;
      options.aggregate = true;
      options.weigh_cells = Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) > 1;
      return options;
    }

    // A term gets u from the node, and submits what multiplies v, ∇v or ∂v/∂n there. The library
    // adds the weights, and finds the nodes of each region in whole and cut cells alike.
    void
    state_weak_form()
    {
      // (value, γ v - ∂v/∂n) stands on both sides of the equation.
      const auto submit_nitsche = [this](CutMap::FormNode<3> &node, const double value) {
        node.submit_value(10. * degree * (degree + 1) / node.cell_size() * value);
        node.submit_normal_derivative(-value);
      };

      laplace.add_term(part, [](auto &node) { node.submit_gradient(node.get_gradient()); });
      laplace.add_term(surface, [=](auto &node) {
        node.submit_value(-node.get_normal_derivative());
        submit_nitsche(node, node.get_value());
      });
      laplace.add_ghost_penalty(0.1);

      // f and g come from the exact solution.
      laplace.add_load(
        part, [this](auto &node) { node.submit_value(-exact.laplacian(node.quadrature_point())); });
      laplace.add_load(surface, [this, submit_nitsche](auto &node) {
        submit_nitsche(node, exact.value(node.quadrature_point()));
      });
    }

    // Cells outside the part would only take memory, so they stay coarse. Multigrid does not use
    // the levels of this refinement, and would serve a mesh from a file just as well.
    void
    make_space()
    {
      unsigned int n_refinements = 0;
      while ((n_cells >> n_refinements) % 2 == 0)
        ++n_refinements;
      GridGenerator::subdivided_hyper_cube(mesh, n_cells >> n_refinements, -1, 1);
      for (unsigned int step = 0; step < n_refinements; ++step)
        {
          // The space's weights take effect at the next refinement.
          classifier.reclassify();
          if (space_options().weigh_cells)
            space.reinit();
          for (const auto &cell : mesh.active_cell_iterators())
            if (cell->is_locally_owned() &&
                classifier.location(cell, part) != CutMap::Location::outside)
              cell->set_refine_flag();
          mesh.execute_coarsening_and_refinement();
        }
      classifier.reclassify();
      space.reinit();
    }

    // This is where the rules are made and the terms are called.
    void
    set_up_operator()
    {
      laplace.reinit();
      AssertThrow(laplace.n_fallback_cells() == 0, ExcMessage("A rule is of low order."));
      solution.reinit(
        space.get_dof_handler().locally_owned_dofs(), space.get_relevant_dofs(), MPI_COMM_WORLD);
      rhs.reinit(solution);
      laplace.compute_load(rhs);
    }

    void
    solve()
    {
      SolverControl control(100, 1e-10 * rhs.l2_norm());
      SolverCG<decltype(rhs)>(control).solve(laplace, solution, rhs, multigrid);
      n_iterations = control.last_step();
      space.get_constraints().distribute(solution);
      solution.update_ghost_values();
    }

    void
    write_solution() const
    {
      CutMap::VtuWriter<3> writer(mesh, level_sets);
      writer.add_data_vector(space.get_dof_handler(), solution, "u");
      writer.write_pieces(surface, "step-7", 2);
    }

    const unsigned int degree;
    const unsigned int n_cells;
    const Functions::FourierSineFunction<3> exact{Point<3>(3, 2, 1)};

#ifdef DEAL_II_WITH_P4EST
    parallel::distributed::Triangulation<3> mesh{MPI_COMM_WORLD};
#else
    Triangulation<3> mesh;
#endif
    CutMap::LevelSets<3> level_sets;
    CutMap::MeshClassifier<3> classifier{mesh, level_sets};
    CutSpace<3> space;
    CutMap::CutOperator<3> laplace;
    CutMap::Multigrid<3> multigrid;
    LinearAlgebra::distributed::Vector<double> rhs;
  };

  void
  check_spread(const std::vector<unsigned int> &iterations)
  {
    const auto [least, most] = std::minmax_element(iterations.begin(), iterations.end());
    AssertThrow(*most < 1.5 * *least, ExcMessage("The numbers of iterations differ by half."));
  }

  // The convergence table of each degree, and the iterations as the part moves through a cell.
  void
  study(const unsigned int n_meshes)
  {
    for (const auto &[degree, first] : {std::pair(1U, 12U), {2, 8}, {3, 8}})
      {
        Study refinements;
        std::vector<unsigned int> iterations;
        for (unsigned int mesh = 0; mesh < n_meshes; ++mesh)
          {
            Poisson problem(degree, first << mesh);
            problem.run(false);
            refinements.add(2. / (first << mesh), problem.solution.size(), problem.error);
            refinements.table.add_value("iterations",
                                        iterations.emplace_back(problem.n_iterations));
          }
        refinements.finish("p = " + std::to_string(degree), degree + 1, is_first_rank());
        check_spread(iterations);

        iterations.clear();
        std::string line = "Iterations on the second mesh as the part is shifted:";
        for (unsigned int i = 1, n_shifts = 3 * n_meshes - 4; i <= n_shifts; ++i)
          {
            Poisson problem(degree, 2 * first, i / (n_shifts + 1.));
            problem.run(false);
            line += " " + std::to_string(iterations.emplace_back(problem.n_iterations));
          }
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
    AssertThrow(degree >= 1 && degree <= 4, dealii::ExcMessage("The degree is 1, 2, 3 or 4."));
    Step7::Poisson problem(degree, n_cells);
    problem.run(true);
    if (Step7::is_first_rank())
      std::printf("%zu DoFs, %u iterations, L2 error %.2e\n",
                  std::size_t(problem.solution.size()),
                  problem.n_iterations,
                  problem.error);
  });
}
