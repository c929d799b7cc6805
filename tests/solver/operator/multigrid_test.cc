// Multigrid's iterations, null spaces and errors, on one rank and on several.

#include <deal.II/base/multithread_info.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_renumbering.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_bernstein.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/lac/block_sparse_matrix.h>
#include <deal.II/lac/block_vector.h>
#include <deal.II/lac/petsc_sparse_matrix.h>
#include <deal.II/lac/petsc_vector.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

#include <solver/model_problem.h>
#include <support/refuses.h>

namespace
{
  using namespace Model;
  using CutMap::Multigrid;
  using CutMap::Shape;
  using CutMap::testing::refuses;

  template <int dim>
  Triangulation<dim>
  box(const unsigned int n_cells)
  {
    Triangulation<dim> mesh;
    GridGenerator::subdivided_hyper_cube(mesh, n_cells, -1, 1, true);
    return mesh;
  }

  /** Also checks the true residual, and the dimension of the null space. */
  template <int dim>
  unsigned int
  iterations(const Problem<dim> &problem,
             const unsigned int n_null_modes = 0,
             const double reduction = 1e-6)
  {
    Multigrid<dim> multigrid(problem.space);
    multigrid.initialize(problem.form);
    EXPECT_EQ(multigrid.n_null_modes(), n_null_modes);
    auto rhs = problem.load();
    multigrid.remove_null_space(rhs);
    auto solution = problem.make_vector();
    auto residual = problem.make_vector();
    const unsigned int count = solve(problem.form, solution, rhs, multigrid, reduction);
    problem.form.vmult(residual, solution);
    residual -= rhs;
    EXPECT_LT(residual.l2_norm(), 1e-5 * rhs.l2_norm());
    return count;
  }

  template <int dim>
  unsigned int
  iterations(const Triangulation<dim> &mesh,
             const Shape<dim> &shape,
             const Settings &settings,
             const unsigned int n_null_modes = 0)
  {
    return iterations(Problem<dim>(mesh, shape, settings), n_null_modes);
  }

  /** With the usual reduction the counts are so small that one more would be a quarter. */
  unsigned int
  poisson_iterations(const unsigned int n_cells,
                     const Shape<2> &shape,
                     const unsigned int degree,
                     const bool aggregate)
  {
    const Triangulation<2> mesh = box<2>(n_cells);
    return iterations(Problem<2>(mesh, shape, {Equation::dirichlet, degree, aggregate}), 0, 1e-10);
  }

  void
  expect_steady(const std::vector<unsigned int> &counts, const std::string &name)
  {
    ::testing::Test::RecordProperty(name, ::testing::PrintToString(counts));
    const auto [least, most] = std::minmax_element(counts.begin(), counts.end());
    EXPECT_LT(3 * (*most - *least), *least) << name << ::testing::PrintToString(counts);
    EXPECT_LE(*most, 20U) << name;
  }

  TEST(Multigrid, IterationsDoNotGrowWithTheMesh)
  {
    for (unsigned int degree = 1; degree <= 4; ++degree)
      for (const bool aggregate : {false, true})
        {
          std::vector<unsigned int> counts;
          for (const unsigned int n_cells : {24, 48, 96})
            counts.push_back(poisson_iterations(n_cells, ball<2>(), degree, aggregate));
          expect_steady(counts,
                        "degree_" + std::to_string(degree) + (aggregate ? "_aggregated" : ""));
        }
  }

  // The square's faces lie the same share of a cell past faces of the mesh.
  TEST(Multigrid, IterationsDoNotDependOnTheCut)
  {
    for (const unsigned int degree : {1, 2})
      for (const bool aggregate : {false, true})
        {
          std::vector<unsigned int> counts;
          for (const double cut : {1e-12, 1e-8, 1e-4, 0.01, 0.2, 0.45, 0.7, 0.999})
            {
              const double end = 0.75 + cut / 8;
              const Shape<2> part =
                Shape<2>::box({-end, -end}, {end, end}) - Shape<2>::ball({0.1, 0}, 0.3 + cut / 8);
              counts.push_back(poisson_iterations(16, part, degree, aggregate));
            }
          expect_steady(counts,
                        "degree_" + std::to_string(degree) + (aggregate ? "_aggregated" : ""));
        }
  }

  TEST(Multigrid, ServesContrastsSolidsAndAllKindsOfMesh)
  {
    Triangulation<2> adaptive = box<2>(8);
    refine_at(Shape<2>("x+0.4*y-0.3"), adaptive, 3);
    Triangulation<2> triangles;
    GridGenerator::subdivided_hyper_cube_with_simplices(triangles, 16, -1, 1);
    Triangulation<2> distorted = box<2>(20);
    GridTools::distort_random(0.2, distorted);
    for (const Triangulation<2> *mesh : {&adaptive, &triangles, &distorted})
      for (const unsigned int degree : {1, 2})
        {
          for (const double contrast : {1e-6, 1., 1e6})
            EXPECT_LE(iterations(*mesh, ball<2>(), {Equation::two_phases, degree, false, contrast}),
                      20U);
          EXPECT_LE(iterations(*mesh, ball<2>(), {Equation::elasticity, degree, true}), 20U);
        }
    EXPECT_LE(iterations(box<1>(50), Shape<1>("abs(x)-0.77"), {Equation::dirichlet, 3}), 10U);
    EXPECT_LE(iterations(box<3>(8), block(), {Equation::elasticity, 1}), 20U);
    EXPECT_LE(iterations(box<3>(6), ball<3>(), {Equation::dirichlet, 3, true}), 15U);
  }

  TEST(Multigrid, FindsTheNullSpaceOfEachBody)
  {
    // The last body lies within one cell.
    const Shape<2> bodies = Shape<2>::ball({-0.5, 0}, 0.4) | Shape<2>::ball({0.5, 0.4}, 0.25) |
                            Shape<2>::ball({0.53, -0.66}, 0.025);
    for (const unsigned int degree : {1, 2})
      {
        EXPECT_LE(iterations(box<2>(32), bodies, {Equation::neumann, degree}, 3), 15U);
        EXPECT_LE(iterations(box<2>(32), bodies, {Equation::free_body, degree}, 9), 20U);
        // The springs hold the first body alone.
        EXPECT_LE(iterations(box<2>(32), bodies, {Equation::elasticity, degree}, 6), 20U);
      }
    EXPECT_LE(iterations(box<3>(8), block(), {Equation::free_body, 1}, 6), 20U);

    Triangulation<2> disc;
    GridGenerator::hyper_ball(disc);
    disc.refine_global(3);
    const MappingQ<2> curved(2);
    const Problem<2> solid(
      disc, Shape<2>("x+0.3*y-0.4"), {Equation::free_body}, CutMap::LevelSets<2>(curved));
    EXPECT_LE(iterations(solid, 3), 20U);
  }

  TEST(Multigrid, RemovingTheNullSpaceSubtractsTheMean)
  {
    const Triangulation<2> mesh = box<2>(24);
    const Problem<2> problem(mesh, ball<2>(), {Equation::neumann});
    Multigrid<2> multigrid(problem.space);
    multigrid.initialize(problem.form);
    auto found = problem.load();
    auto expected = found;
    expected.add(-expected.mean_value());
    multigrid.remove_null_space(found);
    found -= expected;
    EXPECT_LT(found.linfty_norm(), 1e-10 * expected.linfty_norm());
  }

  TEST(Multigrid, TakesPeriodicFacesAndTheUsersConstraints)
  {
    const Shape<2> holes("0.2-(abs(x)-0.9)^2-y^2");
    Triangulation<2> periodic = box<2>(24);
    std::vector<GridTools::PeriodicFacePair<Triangulation<2>::cell_iterator>> pairs;
    for (unsigned int d = 0; d < 2; ++d)
      GridTools::collect_periodic_faces(periodic, 2 * d, 2 * d + 1, d, pairs);
    periodic.add_periodicity(pairs);
    for (const unsigned int degree : {1, 2})
      {
        EXPECT_LE(iterations(periodic, holes, {Equation::neumann, degree}, 1), 15U);
        // A periodic solid cannot turn.
        EXPECT_LE(iterations(periodic, holes, {Equation::free_body, degree}, 2), 20U);

        const Triangulation<2> mesh = box<2>(24);
        Problem<2> solid(mesh, holes, {Equation::free_body, degree});
        AffineConstraints<double> rollers;
        DoFTools::make_zero_boundary_constraints(
          solid.space.get_dof_handler(), 2, rollers, ComponentMask(std::vector{false, true}));
        rollers.close();
        solid.form.reinit(rollers);
        EXPECT_LE(iterations(solid, 1), 20U);
        AffineConstraints<double> clamp;
        DoFTools::make_zero_boundary_constraints(solid.space.get_dof_handler(), 3, clamp);
        clamp.close();
        solid.form.reinit(clamp);
        EXPECT_LE(iterations(solid, 0), 20U);
      }
  }

  TEST(Multigrid, TheCycleIsSymmetricAndTheSameForAMatrixAndForAnyThreads)
  {
    Triangulation<2> mesh = box<2>(40);
    refine_at(Shape<2>("x+0.4*y-0.3"), mesh, 1);
    const auto cycle = [&](const unsigned int n_threads, const bool assembles) {
      MultithreadInfo::set_thread_limit(n_threads);
      const Problem<2> problem(mesh, ball<2>(), {Equation::dirichlet});
      Multigrid<2> multigrid(problem.space);
      if (assembles)
        multigrid.initialize(Assembled(problem.form).matrix);
      else
        multigrid.initialize(problem.form);
      Vector<double> x;
      problem.form.compute_load(x);
      Vector<double> y(x.size());
      Vector<double> z(x.size());
      multigrid.vmult(y, x);
      multigrid.vmult(z, y);
      EXPECT_NEAR(x * z, y * y, 1e-11 * (y * y));
      return y;
    };
    // On one thread, deal.II's FEValues take a shortcut that rounds the penalty differently.
    const Vector<double> expected = cycle(2, false);
    EXPECT_TRUE(cycle(3, false) == expected);
    Vector<double> found = cycle(2, true);
    EXPECT_TRUE(cycle(3, true) == found);
    found -= expected;
    EXPECT_LT(found.l2_norm(), 1e-2 * expected.l2_norm());
    MultithreadInfo::set_thread_limit();
  }

  /** The mass matrix on the first phase, and the Laplacian with a mass on the second. */
  struct TwoBlocks
  {
    explicit TwoBlocks(const FiniteElement<2> &fe)
      : space(classifier, {inside, outside}, fe)
      , form(space, QGauss<1>(3))
    {
      level_sets.add(ball<2>());
      classifier.reclassify();
      space.reinit([](DoFHandler<2> &dofs) { DoFRenumbering::component_wise(dofs); });
      for (const unsigned int phase : {0, 1})
        form.add_term(phase == 0 ? inside : outside, [phase](auto &node) {
          const auto u = node[FEValuesExtractors::Scalar(phase)];
          u.submit_value(u.get_value());
          u.submit_gradient(1. * phase * u.get_gradient());
        });
      form.add_ghost_penalty(0.1, {{1, 2}, {1, 0}});
      form.reinit();

      const std::vector<types::global_dof_index> sizes =
        DoFTools::count_dofs_per_fe_component(space.get_dof_handler());
      BlockDynamicSparsityPattern couplings(sizes, sizes);
      form.add_couplings(couplings);
      pattern.copy_from(couplings);
      matrix.reinit(pattern);
      form.add_to(matrix);
      rhs.reinit(sizes);
      for (unsigned int i = 0; i < rhs.size(); ++i)
        rhs[i] = std::sin(1. * i * i);
    }

    const Triangulation<2> mesh = box<2>(16);
    CutMap::LevelSets<2> level_sets;
    CutMap::MeshClassifier<2> classifier{mesh, level_sets};
    CutMap::CutSpace<2> space;
    CutMap::CutOperator<2> form;
    BlockSparsityPattern pattern;
    BlockSparseMatrix<double> matrix;
    BlockVector<double> rhs;
  };

  TEST(Multigrid, TakesBlocksMasksAndOtherElements)
  {
    const TwoBlocks system(FE_Q<2>(2));
    BlockVector<double> solution(system.rhs);
    Multigrid<2> whole(system.space);
    whole.initialize(system.matrix);
    EXPECT_LE(solve(system.matrix, solution, system.rhs, whole), 15U);

    Multigrid<2> second(system.space, ComponentMask(std::vector{false, true}));
    second.initialize(system.matrix.block(1, 1));
    EXPECT_LE(solve(system.matrix.block(1, 1), solution.block(1), system.rhs.block(1), second),
              15U);
    second.initialize(system.form);
    second.vmult(solution, system.rhs);
    EXPECT_EQ(solution.block(0).linfty_norm(), 0);
    EXPECT_GT(solution * system.rhs, 0);

    const TwoBlocks bernstein(FE_Bernstein<2>(2));
    Multigrid<2> other(bernstein.space);
    other.initialize(bernstein.form);
    solution.reinit(bernstein.rhs);
    EXPECT_LE(solve(bernstein.form, solution, bernstein.rhs, other), 25U);
  }

  TEST(Multigrid, NamesTheCauseOfEachMistake)
  {
    const Triangulation<2> mesh = box<2>(16);
    for (const unsigned int degree : {1, 2})
      {
        Problem<2> problem(mesh, ball<2>(), {Equation::dirichlet, degree});
        Multigrid<2> multigrid(problem.space);
        Vector<double> u(problem.form.m());
        EXPECT_TRUE(refuses([&] { multigrid.vmult(u, u); }, {"initialize()"}));
        EXPECT_TRUE(refuses([&] { multigrid.initialize(SparseMatrix<double>()); }, {"0 by 0"}));
        const Problem<2> other(mesh, Shape<2>("x-0.1"), {Equation::reaction, degree});
        EXPECT_TRUE(refuses([&] { multigrid.initialize(other.form); }, {"another space"}));
        EXPECT_TRUE(refuses([&] { multigrid.initialize(Assembled(other.form).matrix); },
                            {"but the space has"}));

        const auto with_entry = [&](const bool on_diagonal, const double value) {
          return [&, on_diagonal, value] {
            Assembled changed(problem.form);
            (changed.matrix.begin(50) + (on_diagonal ? 0 : 1))->value() = value;
            multigrid.initialize(changed.matrix);
          };
        };
        EXPECT_TRUE(refuses(with_entry(false, 0.5), {"not symmetric"}));
        EXPECT_TRUE(refuses(with_entry(false, std::nan("")), {"not finite"}));
        for (const double value : {-1., 0., 1e-3})
          EXPECT_TRUE(refuses(with_entry(true, value), {"indefinite"})) << value;

        // The least eigenvalue of this disc is 8.8.
        problem.form.add_term(inside,
                              [](auto &node) { node.submit_value(-100 * node.get_value()); });
        problem.form.reinit();
        EXPECT_TRUE(refuses([&] { multigrid.initialize(problem.form); }, {"indefinite"}));

        Problem<2> renewed(mesh, ball<2>(), {Equation::dirichlet, degree});
        Multigrid<2> stale(renewed.space);
        stale.initialize(renewed.form);
        Vector<double> small(3);
        EXPECT_TRUE(refuses([&] { stale.vmult(small, u); }, {"3 entries"}));
        renewed.classifier.reclassify();
        EXPECT_TRUE(refuses([&] { stale.vmult(u, u); }, {"older than its classifier"}));
        renewed.space.reinit();
        EXPECT_TRUE(refuses([&] { stale.vmult(u, u); }, {"older than its space"}));
        EXPECT_TRUE(refuses(
          [&] { const Multigrid<2> masked(renewed.space, ComponentMask(2, true)); }, {"mask"}));
      }
  }

  TEST(Multigrid, TakesAnEmptySpace)
  {
    const Triangulation<2> mesh = box<2>(4);
    const Problem<2> problem(mesh, Shape<2>("x+9"), {});
    Multigrid<2> multigrid(problem.space);
    multigrid.initialize(problem.form);
    Vector<double> nothing;
    problem.form.compute_load(nothing);
    multigrid.vmult(nothing, nothing);
    EXPECT_EQ(multigrid.n_null_modes(), 0U);
  }

#ifdef DEAL_II_WITH_P4EST
  template <int dim>
  struct DistributedProblem
  {
    DistributedProblem(MPI_Comm communicator,
                       const unsigned int n_cells,
                       const Shape<dim> &shape,
                       const Settings &settings)
      : mesh(communicator)
    {
      GridGenerator::subdivided_hyper_cube(mesh, n_cells, -1, 1);
      refine_at(Shape<dim>("x+0.4*y-0.3"), mesh, 1);
      problem.emplace(mesh, shape, settings);
    }

    parallel::distributed::Triangulation<dim> mesh;
    std::optional<Problem<dim>> problem;
  };

  /** The work that the load does on the solution, which no numbering of the DoFs changes. */
  template <int dim>
  double
  compliance(const Problem<dim> &problem)
  {
    Multigrid<dim> multigrid(problem.space);
    multigrid.initialize(problem.form);
    auto solution = problem.make_vector();
    const auto rhs = problem.load();
    EXPECT_LE(solve(problem.form, solution, rhs, multigrid, 1e-10), 35U);
    return solution * rhs;
  }

  template <typename Matrix, typename VectorType, int dim>
  void
  compare_with_matrix(const Problem<dim> &problem, const double expected_compliance)
  {
    const IndexSet &owned = problem.space.get_dof_handler().locally_owned_dofs();
    DynamicSparsityPattern pattern(problem.space.get_relevant_dofs());
    problem.form.add_couplings(pattern);
    Matrix matrix;
    matrix.reinit(owned, owned, pattern, MPI_COMM_WORLD);
    problem.form.add_to(matrix);
    matrix.compress(VectorOperation::add);

    VectorType rhs(owned, MPI_COMM_WORLD);
    VectorType found(owned, MPI_COMM_WORLD);
    VectorType expected(owned, MPI_COMM_WORLD);
    problem.form.compute_load(rhs);
    matrix.vmult(expected, rhs);
    problem.form.vmult(found, rhs);
    found -= expected;
    EXPECT_LT(found.linfty_norm(), 1e-12 * expected.linfty_norm());

    Multigrid<dim> multigrid(problem.space);
    multigrid.initialize(matrix);
    EXPECT_LE(solve(matrix, found, rhs, multigrid, 1e-10), 35U);
    EXPECT_NEAR(found * rhs, expected_compliance, 1e-7 * expected_compliance);
  }

  template <int dim>
  void
  compare_with_one_rank(const unsigned int n_cells,
                        const Shape<dim> &shape,
                        const Settings &settings)
  {
    const DistributedProblem<dim> shared(MPI_COMM_WORLD, n_cells, shape, settings);
    const double found = compliance(*shared.problem);
    if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
      {
        EXPECT_NEAR(
          compliance(*DistributedProblem<dim>(MPI_COMM_SELF, n_cells, shape, settings).problem),
          found,
          1e-7 * found);
      }
#if CUTMAP_HAVE_EPETRA
    compare_with_matrix<TrilinosWrappers::SparseMatrix, TrilinosWrappers::MPI::Vector>(
      *shared.problem, found);
#endif
#if defined(DEAL_II_WITH_PETSC) && !defined(PETSC_USE_COMPLEX)
    compare_with_matrix<PETScWrappers::MPI::SparseMatrix, PETScWrappers::MPI::Vector>(
      *shared.problem, found);
#endif
  }

  TEST(MpiMultigrid, TheProductAndTheSolutionDoNotDependOnTheRanks)
  {
    compare_with_one_rank(12, ball<2>(), {Equation::elasticity, 2, true});
    compare_with_one_rank(12, ball<2>(), {Equation::two_phases, 3, false, 1e4});
    compare_with_one_rank(3, ball<3>(), {Equation::two_phases, 1, true, 10});
    compare_with_one_rank(4, block(), {Equation::elasticity, 1, true});
    // Only the first rank has DoFs.
    compare_with_one_rank(12, Shape<2>::ball({-0.7, -0.7}, 0.2), {Equation::dirichlet, 2, true});
  }

  // The first level of clusters is large enough to stay on its ranks.
  TEST(MpiMultigrid, FindsTheRigidMotionsOfABodyOnAllRanks)
  {
    const DistributedProblem<2> scene(MPI_COMM_WORLD, 96, ball<2>(), {Equation::free_body, 1});
    EXPECT_LE(iterations(*scene.problem, 3), 20U);
  }

  TEST(MpiMultigrid, AggregatesCrossRanks)
  {
    const DistributedProblem<2> shared(
      MPI_COMM_WORLD, 20, Shape<2>("sin(9*x)*sin(11*y)-0.3"), {Equation::reaction, 1, true});
    const DistributedProblem<2> alone(
      MPI_COMM_SELF, 20, Shape<2>("sin(9*x)*sin(11*y)-0.3"), {Equation::reaction, 1, true});
    unsigned int n_crossing = 0;
    for (const auto &cell : shared.problem->space.cells())
      {
        const CellId root = shared.problem->space.aggregate_root(cell);
        EXPECT_EQ(root,
                  alone.problem->space.aggregate_root(alone.mesh.create_cell_iterator(cell->id())));
      }
    for (const auto &face : shared.problem->space.ghost_faces())
      n_crossing += face.neighbor->is_ghost() ? 1 : 0;
    EXPECT_EQ(Utilities::MPI::sum(n_crossing, MPI_COMM_WORLD) > 0,
              Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) > 1);
    EXPECT_EQ(
      Utilities::MPI::sum<unsigned int>(shared.problem->space.ghost_faces().size(), MPI_COMM_WORLD),
      alone.problem->space.ghost_faces().size());
  }

  TEST(MpiMultigrid, AnErrorInOneCellReachesAllRanks)
  {
    DistributedProblem<2> scene(MPI_COMM_WORLD, 8, ball<2>(), {});
    scene.problem->form.add_term(inside, [](auto &node) {
      if (node.quadrature_point().distance({-0.4, -0.6}) < 0.1)
        node.submit_value(1);
    });
    EXPECT_THROW(scene.problem->form.reinit(), CutMap::InvalidInput);
  }
#endif
} // namespace
