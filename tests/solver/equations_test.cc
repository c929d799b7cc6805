// Whole solvers on distributed meshes. Each result is compared with that of a single rank.

#include <deal.II/base/config.h>

#include <cutmap/cutmap.h>

#if defined(DEAL_II_WITH_P4EST) && CUTMAP_HAVE_EPETRA
#include <deal.II/base/function_lib.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/petsc_sparse_matrix.h>
#include <deal.II/lac/petsc_vector.h>
#include <deal.II/lac/sparsity_tools.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

#include <deal_ii/fe/scene.h>

namespace
{
  using namespace ValuesTest;
  using ParallelVector = TrilinosWrappers::MPI::Vector;

  /** A lens that moves on a mesh of [-1,1]^2. */
  struct MovingLens
  {
    MovingLens(MPI_Comm communicator, const unsigned int n_cells, const bool periodic = false)
      : communicator(communicator)
      , mesh(communicator)
    {
      GridGenerator::subdivided_hyper_cube(mesh, n_cells, -1, 1, true);
      std::vector<GridTools::PeriodicFacePair<Triangulation<2>::cell_iterator>> pairs;
      for (unsigned int d = 0; d < 2 && periodic; ++d)
        GridTools::collect_periodic_faces(mesh, 2 * d, 2 * d + 1, d, pairs);
      mesh.add_periodicity(pairs);
      level_sets.add(lower);
      level_sets.add(upper);
    }

    void
    refine_some()
    {
      for (const auto &cell : mesh.active_cell_iterators())
        if (cell->is_locally_owned() &&
            std::sin(9 * cell->center()[0] + 5 * cell->center()[1]) > 0.3)
          cell->set_refine_flag();
      mesh.execute_coarsening_and_refinement();
    }

    void
    move_to(const double time)
    {
      center = {0.03 + 0.2 * time, 0.02 - 0.3 * time};
      classifier.reclassify();
    }

    MPI_Comm communicator;
    parallel::distributed::Triangulation<2> mesh;
    Point<2> center;
    const ScalarFunctionFromFunctionObject<2> lower{
      [this](const Point<2> &p) { return (p - center + Point<2>(0, 0.4)).norm_square() - 0.64; }};
    const ScalarFunctionFromFunctionObject<2> upper{
      [this](const Point<2> &p) { return (p - center - Point<2>(0, 0.4)).norm_square() - 0.64; }};
    CutMap::LevelSets<2> level_sets;
    CutMap::MeshClassifier<2> classifier{mesh, level_sets};
  };

  /** mass * (u - history) - Δu = source, with the exact solution on the boundary. */
  struct HeatEquation
  {
    Formula<2> exact;
    Formula<2> source;
    double mass = 0;
    const ParallelVector *history = nullptr;
  };

  CutMap::FEValues<2>
  values_for(const CutMap::CutSpace<2> &space)
  {
    const auto &elements = space.get_dof_handler().get_fe_collection();
    return {space.get_classifier().get_level_sets().get_mapping(),
            elements,
            QGauss<1>(elements.max_degree() + 3),
            first_order,
            space.get_classifier()};
  }

  void
  add_cell_terms(const CutMap::FEValues<2> &fe_values,
                 const HeatEquation &equation,
                 const double penalty,
                 FullMatrix<double> &matrix,
                 Vector<double> &rhs)
  {
    const auto add_product =
      [&](const Vector<double> &a, const Vector<double> &b, const double weight) {
        FullMatrix<double> product(a.size());
        product.outer_product(a, b);
        matrix.add(weight, product);
      };
    Vector<double> v(rhs.size());
    std::array<Vector<double>, 2> slopes{{v, v}};
    if (const auto *values = fe_values.get_volume_values(lens))
      {
        std::vector<double> history(values->n_quadrature_points);
        if (equation.history != nullptr)
          values->get_function_values(*equation.history, history);
        for (const unsigned int q : values->quadrature_point_indices())
          {
            for (const unsigned int i : values->dof_indices())
              {
                v[i] = values->shape_value(i, q);
                slopes[0][i] = values->shape_grad(i, q)[0];
                slopes[1][i] = values->shape_grad(i, q)[1];
              }
            add_product(v, v, equation.mass * values->JxW(q));
            for (const Vector<double> &slope : slopes)
              add_product(slope, slope, values->JxW(q));
            rhs.add((equation.source(values->quadrature_point(q)) + equation.mass * history[q]) *
                      values->JxW(q),
                    v);
          }
      }
    if (const auto *values = fe_values.get_surface_values(boundary(lens)))
      for (const unsigned int q : values->quadrature_point_indices())
        {
          auto &[flux, test] = slopes;
          for (const unsigned int i : values->dof_indices())
            {
              v[i] = values->shape_value(i, q);
              flux[i] = values->shape_grad(i, q) * values->normal_vector(q);
              test[i] = penalty * v[i] - flux[i];
            }
          add_product(test, v, values->JxW(q));
          add_product(v, flux, -values->JxW(q));
          rhs.add(equation.exact(values->quadrature_point(q)) * values->JxW(q), test);
        }
  }

  ParallelVector
  with_ghosts(const CutMap::CutSpace<2> &space, const ParallelVector &owned)
  {
    ParallelVector ghosted(
      owned.locally_owned_elements(), space.get_relevant_dofs(), owned.get_mpi_communicator());
    ghosted = owned;
    return ghosted;
  }

  ParallelVector
  solve_heat(const CutMap::CutSpace<2> &space, const HeatEquation &equation, MPI_Comm communicator)
  {
    const DoFHandler<2> &dofs = space.get_dof_handler();
    const IndexSet &owned = dofs.locally_owned_dofs();
    const CutMap::GhostPenalty<2> ghost(space);
    DynamicSparsityPattern pattern(space.get_relevant_dofs());
    DoFTools::make_sparsity_pattern(dofs, pattern, space.get_constraints(), false);
    ghost.add_couplings(pattern);
    SparsityTools::distribute_sparsity_pattern(
      pattern, owned, communicator, space.get_relevant_dofs());
    TrilinosWrappers::SparseMatrix matrix;
    matrix.reinit(owned, pattern, communicator);
    ParallelVector rhs(owned, communicator);

    CutMap::FEValues<2> fe_values = values_for(space);
    const unsigned int p = dofs.get_fe().degree;
    std::vector<types::global_dof_index> indices(dofs.get_fe().n_dofs_per_cell());
    for (const auto &cell : space.cells())
      {
        FullMatrix<double> cell_matrix(indices.size());
        Vector<double> cell_rhs(indices.size());
        fe_values.reinit(cell);
        add_cell_terms(fe_values,
                       equation,
                       10 * p * (p + 1) / cell->minimum_vertex_distance(),
                       cell_matrix,
                       cell_rhs);
        cell->get_dof_indices(indices);
        space.get_constraints().distribute_local_to_global(
          cell_matrix, cell_rhs, indices, matrix, rhs);
      }
    EXPECT_EQ(fe_values.n_fallback_cells(), 0U);
    ghost.add_to(matrix, 0.1);
    matrix.compress(VectorOperation::add);
    rhs.compress(VectorOperation::add);

    ParallelVector solution(rhs);
    SolverControl control;
    TrilinosWrappers::SolverDirect(control).solve(matrix, solution, rhs);
    space.get_constraints().distribute(solution);
    return with_ghosts(space, solution);
  }

  double
  l2_error(const CutMap::CutSpace<2> &space,
           const ParallelVector &solution,
           const Formula<2> &exact)
  {
    CutMap::FEValues<2> fe_values = values_for(space);
    std::vector<double> found;
    double sum = 0;
    for (const auto &cell : space.cells())
      if (fe_values.reinit(cell); const auto *values = fe_values.get_volume_values(lens))
        {
          values->get_function_values(solution, found);
          for (const unsigned int q : values->quadrature_point_indices())
            sum += std::pow(found[q] - exact(values->quadrature_point(q)), 2) * values->JxW(q);
        }
    return std::sqrt(Utilities::MPI::sum(sum, solution.get_mpi_communicator()));
  }

  /** Runs the job on all ranks together, and on the first alone. */
  double
  same_on_all_ranks(const std::function<double(MPI_Comm)> &job, const double rounding)
  {
    const double together = job(MPI_COMM_WORLD);
    if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0 &&
        Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) > 1)
      {
        EXPECT_NEAR(job(MPI_COMM_SELF), together, rounding);
      }
    return together;
  }

  double
  assembled_poisson_error(const unsigned int degree,
                          const unsigned int n_cells,
                          const bool adaptive)
  {
    const auto wave = [](const Point<2> &p) { return std::sin(5 * p[0] + 4 * p[1]); };
    const auto job = [&](MPI_Comm communicator) {
      MovingLens scene(communicator, n_cells);
      if (adaptive)
        scene.refine_some();
      scene.move_to(0);
      CutMap::CutSpace<2> space(scene.classifier, lens, FE_Q<2>(degree));
      space.reinit();
      const HeatEquation equation{wave, [&](const Point<2> &p) { return 41 * wave(p); }};
      return l2_error(space, solve_heat(space, equation, communicator), wave);
    };
    return same_on_all_ranks(job, 1e-10);
  }

  TEST(MpiSolver, PoissonOnTheLensHasOrderPPlusOne)
  {
    for (unsigned int p = 1; p <= 5; ++p)
      {
        const unsigned int n_cells = p == 1 ? 24 : p == 2 ? 16 : 8;
        const double order = std::log2(assembled_poisson_error(p, n_cells, false) /
                                       assembled_poisson_error(p, 2 * n_cells, false));
        RecordProperty("order_" + std::to_string(p), std::to_string(order));
        EXPECT_GT(order, p + 0.8) << p;
      }
    EXPECT_GT(
      std::log2(assembled_poisson_error(2, 10, true) / assembled_poisson_error(2, 20, true)), 2.7);
  }

  /** By BDF1 or BDF2. The space holds the solution at each time, so the error is the scheme's. */
  double
  heat_error(const unsigned int order, const unsigned int n_steps, MPI_Comm communicator)
  {
    const auto at = [](const double time, const double rate, const double laplacian) -> Formula<2> {
      return [=](const Point<2> &p) {
        const double shape = 1 + p[0] * p[0] + p[0] * p[1];
        return rate == 0 ? std::exp(time) * shape : std::exp(time) * (shape - laplacian);
      };
    };
    MovingLens scene(communicator, 10);
    CutMap::SpaceOptions options;
    options.band = 1;
    CutMap::CutSpace<2> space(scene.classifier, lens, FE_Q<2>(2), options);
    CutMap::SolutionHistory<2> past(space, order);
    const double step = 0.6 / n_steps;
    ParallelVector solution;
    for (unsigned int i = 0; i <= n_steps; ++i)
      {
        scene.move_to(i * step);
        space.reinit();
        HeatEquation equation{at(i * step, 0, 0),
                              [=](const auto &) { return -2 * std::exp(i * step); }};
        ParallelVector history(space.get_dof_handler().locally_owned_dofs(), communicator);
        if (i >= order)
          {
            ParallelVector older(history);
            past.get(0, history);
            past.get(order - 1, older);
            if (order == 2)
              history.sadd(4. / 3, -1. / 3, older);
            equation = {equation.exact, at(i * step, 1, 2), (order == 2 ? 1.5 : 1) / step};
          }
        const ParallelVector ghosted = with_ghosts(space, history);
        equation.history = &ghosted;
        ParallelVector next = solve_heat(space, equation, communicator);
        past.push(next);
        solution.swap(next);
      }
    return l2_error(space, solution, at(0.6, 0, 0));
  }

  TEST(MpiSolver, HeatOnAMovingLensHasTheOrderOfItsScheme)
  {
    for (const unsigned int order : {1, 2})
      {
        const auto error = [&](const unsigned int n_steps) {
          return same_on_all_ranks([&](MPI_Comm on) { return heat_error(order, n_steps, on); },
                                   1e-12);
        };
        const double found = std::log2(error(6) / error(12));
        RecordProperty("bdf_" + std::to_string(order), std::to_string(found));
        EXPECT_NEAR(found, order, 0.1);
      }
  }

  /** The energy of a smooth periodic function, by the matrix, which must agree with vmult(). */
  template <typename Matrix, typename VectorType>
  double
  periodic_energy(MPI_Comm communicator)
  {
    MovingLens scene(communicator, 6, true);
    scene.refine_some();
    scene.move_to(0);
    CutMap::SpaceOptions options;
    options.band = 2;
    CutMap::CutSpace<2> space(
      scene.classifier, {lens, {Sign::positive, Sign::any}}, FE_Q<2>(2), options);
    space.reinit();
    const IndexSet &owned = space.get_dof_handler().locally_owned_dofs();
    const CutMap::GhostPenalty<2> ghost(space);
    DynamicSparsityPattern pattern(space.get_relevant_dofs());
    for (const auto dof : owned)
      pattern.add(dof, dof);
    Matrix matrix;
    matrix.reinit(owned, owned, pattern, communicator);
    expect_refusal("add_couplings()", [&] { ghost.add_to(matrix, 1); });
    ghost.add_couplings(pattern);
    matrix.reinit(owned, owned, pattern, communicator);
    ghost.add_to(matrix, 1);
    matrix.compress(VectorOperation::add);

    VectorType u(owned, communicator);
    for (const auto &cell : space.cells())
      {
        std::vector<types::global_dof_index> dofs(cell->get_fe().n_dofs_per_cell());
        cell->get_dof_indices(dofs);
        for (unsigned int i = 0; i < dofs.size(); ++i)
          {
            const Point<2> p = scene.level_sets.get_mapping().transform_unit_to_real_cell(
              cell, cell->get_fe().unit_support_point(i));
            if (owned.is_element(dofs[i]))
              u[dofs[i]] = std::sin(numbers::PI * (p[0] + 2 * p[1]));
          }
      }
    u.compress(VectorOperation::insert);
    VectorType expected(owned, communicator);
    VectorType found(owned, communicator);
    matrix.vmult(expected, u);
    ghost.vmult(found, u);
    found -= expected;
    EXPECT_LT(found.l2_norm(), 1e-12 * expected.l2_norm());
    return expected * u;
  }

  TEST(MpiSolver, ThePenaltyGoesIntoTrilinosAndPetsc)
  {
    const double energy =
      same_on_all_ranks(periodic_energy<TrilinosWrappers::SparseMatrix, ParallelVector>, 1e-10);
    EXPECT_GT(energy, 1);
#if defined(DEAL_II_WITH_PETSC) && !defined(PETSC_USE_COMPLEX)
    EXPECT_NEAR((periodic_energy<PETScWrappers::MPI::SparseMatrix, PETScWrappers::MPI::Vector>(
                  MPI_COMM_WORLD)),
                energy,
                1e-10);
#endif
  }

  TEST(MpiSolver, WeightsShareOutTheCutCells)
  {
    MovingLens scene(MPI_COMM_WORLD, 1);
    scene.mesh.refine_global(6);
    scene.move_to(1.5);
    CutMap::SpaceOptions options;
    options.weigh_cells = true;
    CutMap::CutSpace<2> space(scene.classifier, boundary(lens), FE_Q<2>(1), options);
    space.reinit();
    scene.mesh.repartition();
    expect_refusal("older than its mesh", [&] { space.cells(); });
    scene.move_to(1.5);
    space.reinit();
    const auto counts = Utilities::MPI::min_max_avg(space.cut_cells().size(), MPI_COMM_WORLD);
    EXPECT_LT(counts.max, 1.15 * counts.avg);
  }
} // namespace
#endif
