#include <deal.II/base/function_lib.h>
#include <deal.II/dofs/dof_renumbering.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_bernstein.h>
#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/lac/block_sparse_matrix.h>
#include <deal.II/lac/block_vector.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparse_matrix.h>

#include <cutmap/cutmap.h>

#include <deal_ii/fe/scene.h>
#include <numerics/base/vector_instructions.h>

namespace
{
  using namespace ValuesTest;
  using CutMap::CutSpace;
  using CutMap::GhostPenalty;
  using CutMap::SpaceTransfer;

  const Region inside{Sign::negative};
  const Region outside{Sign::positive};

  /** On [-1,1]^dim. A periodic mesh is so in all directions. */
  template <int dim>
  void
  make_box(Triangulation<dim> &mesh, const unsigned int n_cells, const bool periodic = false)
  {
    GridGenerator::subdivided_hyper_cube(mesh, n_cells, -1, 1, true);
    std::vector<GridTools::PeriodicFacePair<typename Triangulation<dim>::cell_iterator>> pairs;
    for (unsigned int d = 0; d < dim && periodic; ++d)
      GridTools::collect_periodic_faces(mesh, 2 * d, 2 * d + 1, d, pairs);
    mesh.add_periodicity(pairs);
  }

  template <int dim>
  void
  refine_some(Triangulation<dim> &mesh)
  {
    std::mt19937 random(3);
    for (const auto &cell : mesh.active_cell_iterators())
      if (random() % 3 == 0)
        cell->set_refine_flag();
    mesh.execute_coarsening_and_refinement();
  }

  template <int dim>
  struct PenaltyMatrix
  {
    PenaltyMatrix(const CutSpace<dim> &space,
                  const GhostPenalty<dim> &ghost,
                  const double factor = 1)
    {
      DynamicSparsityPattern couplings(space.get_dof_handler().n_dofs());
      ghost.add_couplings(couplings);
      pattern.copy_from(couplings);
      matrix.reinit(pattern);
      ghost.add_to(matrix, factor);
    }

    SparsityPattern pattern;
    SparseMatrix<double> matrix;
  };

  /** The same function in each component of each phase. */
  template <int dim>
  Vector<double>
  interpolant(const CutSpace<dim> &space, const Formula<dim> &formula)
  {
    Vector<double> result(space.get_dof_handler().n_dofs());
    const Mapping<dim> &mapping = space.get_classifier().get_level_sets().get_mapping();
    for (const auto &cell : space.cells())
      {
        std::vector<types::global_dof_index> dofs(cell->get_fe().n_dofs_per_cell());
        cell->get_dof_indices(dofs);
        for (unsigned int i = 0; i < dofs.size(); ++i)
          result[dofs[i]] = formula(
            mapping.transform_unit_to_real_cell(cell, cell->get_fe().unit_support_point(i)));
      }
    return result;
  }

  /**
   * The largest jump of a random function of the space, in a phase that both cells have. A
   * component's range must stay large, or the constraints have removed too much.
   */
  template <int dim>
  double
  largest_jump(const CutSpace<dim> &space, const unsigned int n_level_sets)
  {
    const DoFHandler<dim> &dofs = space.get_dof_handler();
    const auto &classifier = space.get_classifier();
    Vector<double> u = random_vector(dofs.n_dofs());
    space.get_constraints().distribute(u);
    for (const auto &line : space.get_constraints().get_lines())
      EXPECT_FALSE(line.entries.empty());

    const Region everywhere(std::vector<Sign>(n_level_sets, Sign::any));
    CutMap::FEInterfaceValues<dim> faces(classifier.get_level_sets().get_mapping(),
                                         dofs.get_fe_collection(),
                                         QGauss<1>(3),
                                         update_values,
                                         classifier);
    const unsigned int per_phase = dofs.get_fe_collection().n_components() / space.n_phases();
    std::array<std::vector<Vector<double>>, 2> values;
    double largest = 0;
    for (const auto &cell : space.cells())
      for (const unsigned int face : cell->face_indices())
        {
          const bool periodic = cell->has_periodic_neighbor(face);
          if ((cell->at_boundary(face) && !periodic) ||
              cell->neighbor_or_periodic_neighbor(face)->has_children())
            continue;
          const auto other = cell->neighbor_or_periodic_neighbor(face);
          std::pair there(face ^ 1U, none);
          if (other->level() < cell->level())
            there = periodic ? cell->periodic_neighbor_of_coarser_periodic_neighbor(face)
                             : cell->neighbor_of_coarser_neighbor(face);
          else if (!periodic)
            there.first = cell->neighbor_of_neighbor(face);
          faces.reinit(cell, face, none, other, there.first, there.second);
          for (const unsigned int side : {0, 1})
            faces.get_volume_values(everywhere)
              ->get_fe_face_values(side)
              .get_function_values(u, values[side]);
          for (unsigned int c = 0; c < values[0][0].size(); ++c)
            if (space.has_dofs(cell, c / per_phase) && space.has_dofs(other, c / per_phase))
              for (unsigned int q = 0; q < values[0].size(); ++q)
                largest = std::max(largest, std::abs(values[0][q][c] - values[1][q][c]));
        }
    return largest;
  }

  TEST(CutSpace, CountsTheDofsCellsAndFacesOfAStrip)
  {
    Scene<2> scene;
    make_box(scene.mesh, 8);
    scene.interpolate({[](const Point<2> &p) { return p[0] + 0.4; }});
    for (const unsigned int band : {0, 1, 2, 99})
      {
        CutMap::SpaceOptions options;
        options.band = band;
        CutSpace<2> space(scene.classifier, {inside, outside}, FE_Q<2>(2), options);
        space.reinit();
        const unsigned int left = std::min(3 + band, 8U);
        const unsigned int right = std::min(6 + band, 8U);
        EXPECT_EQ(space.get_dof_handler().n_dofs(), 17 * (2 * left + 1 + 2 * right + 1));
        EXPECT_EQ(space.cells().size(), 64U);
        EXPECT_EQ(space.cut_cells().size(), 8U);
        EXPECT_EQ(space.ghost_faces(0).size(), 15 * (left - 2));
        EXPECT_EQ(space.ghost_faces(1).size(), 15 * (right - 5));
      }
  }

  TEST(CutSpace, TheBandCrossesPeriodicFacesAndCorners)
  {
    Scene<2> scene;
    make_box(scene.mesh, 8, true);
    scene.interpolate({ball<2>({-0.875, -0.875, 0}, 0.1)});
    CutMap::SpaceOptions options;
    options.band = 1;
    CutSpace<2> space(scene.classifier, inside, FE_Q<2>(1), options);
    space.reinit();
    EXPECT_EQ(space.cells().size(), 9U);
    EXPECT_EQ(space.ghost_faces().size(), 12U);
    EXPECT_EQ(space.get_dof_handler().n_dofs() - space.get_constraints().n_constraints(), 16U);
  }

  template <int dim>
  void
  check_continuity(const FiniteElement<dim> &fe)
  {
    Scene<dim> scene;
    make_box(scene.mesh, dim == 2 ? 6 : 3, true);
    refine_some(scene.mesh);
    scene.interpolate({ball<dim>({0.5, 0.4, 0.3}, 0.9), ball<dim>({-0.3, -0.6, 0.1}, 1.1)});
    const std::vector<Region> phases{{Sign::negative, Sign::any},
                                     {Sign::positive, Sign::negative},
                                     {Sign::positive, Sign::positive}};
    for (const unsigned int n_phases : {1, 2, 3})
      {
        CutSpace<dim> space(
          scene.classifier, std::vector(phases.end() - n_phases, phases.end()), fe);
        space.reinit();
        EXPECT_LT(largest_jump(space, 2), 1e-12) << fe.get_name() << ", " << n_phases;
      }
  }

  TEST(CutSpace, EachPhaseIsContinuousAtHangingNodesAndPeriodicFaces)
  {
    check_continuity(FE_Q<2>(3));
    check_continuity(FE_Bernstein<2>(2));
    check_continuity(FESystem<2>(FE_Q<2>(2), 2, FE_Q<2>(1), 1));
    check_continuity(FE_Q<3>(2));
  }

  TEST(CutSpace, AnUncutMeshHasTheConstraintsOfDealII)
  {
    Scene<3> scene;
    GridGenerator::hyper_ball(scene.mesh);
    refine_some(scene.mesh);
    scene.interpolate({ball<3>({}, 2)});
    CutSpace<3> space(scene.classifier, inside, FE_Q<3>(3));
    space.reinit();
    AffineConstraints<double> expected;
    DoFTools::make_hanging_node_constraints(space.get_dof_handler(), expected);
    EXPECT_EQ(space.get_constraints().n_constraints(), expected.n_constraints());
    EXPECT_LT(largest_jump(space, 1), 1e-12);
  }

  TEST(CutSpace, OutlivesRefinementAndCoarsening)
  {
    Scene<2> scene;
    make_box(scene.mesh, 3);
    scene.mesh.refine_global(2);
    scene.level_sets.add(CutMap::Shape<2>("x - 0.1"));
    CutSpace<2> space(scene.classifier, {inside, outside}, FE_Q<2>(1));
    expect_refusal("no DoFs yet", [&] { space.cells(); });
    expect_refusal("classifier is stale", [&] { space.reinit(); });
    scene.classifier.reclassify();
    space.reinit();
    for (const auto &cell : scene.mesh.active_cell_iterators())
      cell->set_coarsen_flag();
    scene.mesh.execute_coarsening_and_refinement();
    expect_refusal("older than its mesh", [&] { space.get_dof_handler(); });
    scene.classifier.reclassify();
    space.reinit();
    EXPECT_EQ(space.get_dof_handler().n_dofs(), 7U * (5 + 4));

    const GhostPenalty<2> ghost(space);
    DynamicSparsityPattern pattern(63);
    scene.classifier.reclassify();
    expect_refusal("older than its classifier", [&] { space.cut_cells(); });
    expect_refusal("older than its classifier", [&] { ghost.add_couplings(pattern); });
    expect_refusal("no phase 2", [&] { space.ghost_faces(2); });
    expect_refusal("at least one region",
                   [&] { CutSpace<2>(scene.classifier, std::vector<Region>(), scene.fe); });
    EXPECT_THROW(CutSpace<2>(scene.classifier, std::vector(7, inside), scene.fe),
                 CutMap::LimitExceeded);
  }

  // For |x| on [-1,1] the best polynomials leave 1/6 at degree 1, and 1/96 at degrees 2 and 3.
  TEST(GhostPenalty, HasTheExactValueOnAKink)
  {
    Scene<1> scene;
    make_box(scene.mesh, 2);
    scene.interpolate({[](const Point<1> &p) { return p[0] - 1e-9; }});
    const std::array<double, 3> expected{{24. / 6, 384. / 96, 2400. / 96}};
    for (const unsigned int degree : {1, 2, 3})
      {
        CutSpace<1> space(scene.classifier, inside, FE_Q<1>(degree));
        space.reinit();
        const PenaltyMatrix<1> penalty(space, GhostPenalty<1>(space), 0.1);
        const Vector<double> u =
          interpolant<1>(space, [](const auto &p) { return std::abs(p[0]); });
        EXPECT_NEAR(penalty.matrix.matrix_norm_square(u), 0.1 * expected[degree - 1], 1e-12);
      }
  }

  TEST(GhostPenalty, ScalesLikeTheSeminormTimesItsPower)
  {
    std::vector<double> norms;
    for (const double size : {1., 4.})
      {
        Scene<3> scene;
        GridGenerator::subdivided_hyper_cube(scene.mesh, 3, -size, size);
        scene.interpolate({ball<3>({}, 0.7 * size)});
        CutSpace<3> space(scene.classifier, inside, FE_Q<3>(1));
        space.reinit();
        for (const CutMap::PenaltyScale scale : {CutMap::PenaltyScale{1, 0}, {3, 2}})
          norms.push_back(
            PenaltyMatrix<3>(space, GhostPenalty<3>(space, {scale})).matrix.frobenius_norm());
      }
    EXPECT_NEAR(norms[2] / norms[0], 4, 1e-12);
    EXPECT_NEAR(norms[1] / norms[0], 3 * 4. / 9, 1e-12);
    EXPECT_NEAR(norms[3] / norms[1], 64, 1e-11);
  }

  /** vmult() must agree with the matrix, which must be symmetric, and vanish on the kernel. */
  template <int dim>
  void
  check_penalty(const Scene<dim> &scene,
                const std::vector<Region> &phases,
                const FiniteElement<dim> &fe,
                const Formula<dim> &kernel = {})
  {
    SCOPED_TRACE(fe.get_name());
    CutSpace<dim> space(scene.classifier, phases, fe);
    const GhostPenalty<dim> ghost(space);
    space.reinit();
    const PenaltyMatrix<dim> penalty(space, ghost, 0.3);
    const double size = penalty.matrix.linfty_norm();
    const Vector<double> u = random_vector(penalty.matrix.m());
    Vector<double> expected(u.size());
    Vector<double> found(u.size());
    penalty.matrix.vmult(expected, u);
    EXPECT_GT(expected * u, 1e-2 * size);
    penalty.matrix.Tvmult(found, u);
    EXPECT_LT((found -= expected).linfty_norm(), 1e-13 * size);
    for (const bool avx2 : {false, true})
      {
        CutMap::internal::allow_avx2(avx2);
        ghost.vmult(found, u, 0.1);
        ghost.vmult_add(found, u, 0.2);
        EXPECT_LT((found -= expected).linfty_norm(), 1e-13 * size);
      }
    if (kernel)
      {
        ghost.vmult(found, interpolant(space, kernel));
        EXPECT_LT(found.linfty_norm(), 1e-12 * size);
      }
  }

  TEST(GhostPenalty, VanishesOnPolynomialsOnAdaptiveMeshes)
  {
    Scene<2> plane;
    make_box(plane.mesh, 5);
    refine_some(plane.mesh);
    plane.interpolate({ball<2>({0.1, 0, 0}, 0.7)});
    for (const unsigned int p : {1, 2, 3, 6})
      check_penalty<2>(plane, {inside, outside}, FE_Q<2>(p), [p](const auto &x) {
        return std::pow(x[0] * x[1] + 0.1, p);
      });
    check_penalty<2>(plane, {inside}, FE_DGQ<2>(0), [](const auto &) { return 1; });
    check_penalty<2>(
      plane, {{Sign::zero}}, FESystem<2>(FE_DGQ<2>(2), 2, FE_Q<2>(3), 1), ball<2>({}, 1));
    check_penalty<2>(plane, {inside}, FE_DGP<2>(2));
    check_penalty<2>(plane, {inside}, FE_RaviartThomasNodal<2>(1));

    Scene<3> box;
    GridGenerator::subdivided_hyper_rectangle(
      box.mesh, {3, 2, 2}, Point<3>(-1, -1, -1), {1, 1, 1.5});
    refine_some(box.mesh);
    box.interpolate({ball<3>({0.1, 0, 0}, 0.9)});
    check_penalty<3>(
      box, {inside}, FE_Q<3>(2), [](const auto &x) { return std::pow(x[0] * x[1] * x[2] + 1, 2); });
  }

  TEST(GhostPenalty, VanishesOnPolynomialsOnCurvedCells)
  {
    Scene<2> disc(2);
    disc.make_curved_lens();
    check_penalty<2>(disc, {lens}, FE_Q<2>(4), ball<2>({}, 1));
    Scene<3> globe(2);
    globe.make_curved_lens();
    check_penalty<3>(globe, {lens}, FE_Q<3>(2));
    // Curved hanging faces need not match, and then a continuous element lacks the linear
    // functions.
    check_penalty<3>(globe, {lens}, FE_DGQ<3>(2), [](const auto &x) { return x[0] - 2 * x[2]; });
  }

  TEST(GhostPenalty, APeriodicFaceIsLikeAnyOther)
  {
    std::vector<double> energies;
    for (const double middle : {0., 1.})
      {
        Scene<2> scene;
        make_box(scene.mesh, 8, true);
        for (const auto &cell : scene.mesh.active_cell_iterators())
          if (cell->center().distance({0.125 - middle, 0.375}) < 0.1)
            cell->set_refine_flag();
        scene.mesh.execute_coarsening_and_refinement();
        const auto x_of = [=](const Point<2> &p) { return std::remainder(p[0] - middle, 2); };
        scene.interpolate(
          {[&](const Point<2> &p) { return std::pow(x_of(p), 2) + p[1] * p[1] - 0.2; }});
        check_penalty<2>(
          scene, {inside}, FE_Q<2>(2), [&](const auto &p) { return x_of(p) * p[1]; });
        CutSpace<2> space(scene.classifier, inside, FE_Q<2>(2));
        space.reinit();
        energies.push_back(PenaltyMatrix<2>(space, GhostPenalty<2>(space))
                             .matrix.matrix_norm_square(interpolant<2>(space, [&](const auto &p) {
                               return std::sin(7 * x_of(p) + p[1]);
                             })));
      }
    EXPECT_NEAR(energies[1] / energies[0], 1, 1e-11);
  }

  struct Disc : Scene<2>
  {
    Disc()
    {
      make_box(mesh, 8);
      level_sets.add(function);
      move_to(0);
    }

    void
    move_to(const double x)
    {
      center[0] = x;
      classifier.reclassify();
    }

    Point<2> center;
    const ScalarFunctionFromFunctionObject<2> function{
      [this](const Point<2> &p) { return p.distance_square(center) - 0.16; }};
  };

  TEST(GhostPenalty, TakesBlocksAndInhomogeneousConstraints)
  {
    const Disc scene;
    CutSpace<2> space(scene.classifier, {inside, outside}, FE_Q<2>(2));
    space.reinit([](DoFHandler<2> &dofs) { DoFRenumbering::component_wise(dofs); });
    const std::vector<types::global_dof_index> sizes{81, space.get_dof_handler().n_dofs() - 81};
    const Vector<double> linear = interpolant<2>(space, [](const auto &p) { return 2 + p[0]; });
    AffineConstraints<double> constraints;
    BlockVector<double> u(sizes);
    for (unsigned int i = 0; i < u.size(); ++i)
      if (i % 3 == 0)
        {
          constraints.add_line(i);
          constraints.set_inhomogeneity(i, linear[i]);
        }
      else
        u[i] = linear[i];
    constraints.close();

    const GhostPenalty<2> ghost(space, {{2, 0}, {0, 0}});
    BlockDynamicSparsityPattern couplings(sizes, sizes);
    ghost.add_couplings(couplings, constraints);
    EXPECT_EQ(couplings.n_nonzero_elements(), couplings.block(0, 0).n_nonzero_elements());
    BlockSparsityPattern pattern;
    pattern.copy_from(couplings);
    BlockSparseMatrix<double> matrix(pattern);
    BlockVector<double> rhs(sizes);
    BlockVector<double> residual(sizes);
    expect_refusal("inhomogeneous", [&] { ghost.add_to(matrix, 1, constraints); });
    ghost.add_to(matrix, rhs, 1, constraints);
    EXPECT_GT(rhs.l2_norm(), 1);
    EXPECT_LT(matrix.residual(residual, u, rhs), 1e-13 * rhs.l2_norm());
  }

  TEST(GhostPenalty, RefusesAPatternWithoutItsCouplings)
  {
    const Disc scene;
    CutSpace<2> space(scene.classifier, inside, FE_Q<2>(1));
    space.reinit();
    const GhostPenalty<2> ghost(space);
    DynamicSparsityPattern couplings(space.get_dof_handler().n_dofs());
    DoFTools::make_sparsity_pattern(space.get_dof_handler(), couplings);
    SparsityPattern pattern;
    pattern.copy_from(couplings);
    SparseMatrix<double> matrix(pattern);
    expect_refusal("add_couplings()", [&] { ghost.add_to(matrix, 0.1); });
    EXPECT_EQ(matrix.frobenius_norm(), 0);

    DynamicSparsityPattern small(3);
    Vector<double> short_vector(3);
    Vector<double> result(matrix.m());
    expect_refusal("3 by 3", [&] { ghost.add_couplings(small); });
    expect_refusal("not finite", [&] { ghost.add_to(matrix, NAN); });
    expect_refusal("source vector", [&] { ghost.vmult(result, short_vector); });
    expect_refusal("3 entries", [&] { ghost.vmult(short_vector, result); });
    expect_refusal("2 scales for 1", [&] { GhostPenalty<2>(space, {{1, 0}, {1, 0}}); });
  }

  TEST(GhostPenalty, RefusesConstraintsThatLeaveTheSpaceDiscontinuous)
  {
    Scene<2> scene;
    make_box(scene.mesh, 4);
    refine_some(scene.mesh);
    scene.interpolate({ball<2>({}, 0.7)});
    CutSpace<2> space(scene.classifier, inside, scene.fe);
    space.reinit();
    DynamicSparsityPattern pattern(space.get_dof_handler().n_dofs());
    expect_refusal("get_constraints()", [&] {
      GhostPenalty<2>(space).add_couplings(pattern, AffineConstraints<double>());
    });
  }

  TEST(SpaceTransfer, KeepsTheSolutionWithinTheBandAndRefusesBeyond)
  {
    Disc scene;
    CutMap::SpaceOptions options;
    options.band = 1;
    CutSpace<2> space(
      scene.classifier, {inside, outside}, FESystem<2>(FE_Q<2>(2), 1, FE_DGQ<2>(1), 1), options);
    const auto move_to = [&](const double x) {
      scene.move_to(x);
      space.reinit();
    };
    const auto function = [](const Point<2> &p) { return std::exp(p[0]) + p[1]; };
    move_to(0);
    Vector<double> u = interpolant<2>(space, function);
    const Vector<double> old = u;
    const SpaceTransfer<2> transfer(space, u);

    scene.move_to(0.4);
    expect_refusal("older than its classifier", [&] { transfer.interpolate(u); });
    space.reinit();
    expect_refusal("past its band", [&] { transfer.interpolate(u); });
    EXPECT_TRUE(u == old);

    move_to(0.2);
    transfer.interpolate(u);
    const Vector<double> expected = interpolant<2>(space, function);
    for (const auto &cell : space.cut_cells())
      {
        std::vector<types::global_dof_index> dofs(cell->get_fe().n_dofs_per_cell());
        cell->get_dof_indices(dofs);
        for (const auto dof : dofs)
          EXPECT_NEAR(u[dof], expected[dof], 1e-15);
      }

    // The new band has DoFs, but no solution that a second transfer could pass on.
    const SpaceTransfer<2> second(space, u);
    move_to(0.4);
    expect_refusal("past its band", [&] { second.interpolate(u); });
    expect_refusal("before the space's reinit()", [&] { SpaceTransfer<2>(space, old); });
    scene.mesh.refine_global();
    move_to(0);
    EXPECT_NO_THROW(transfer.interpolate(u));
  }

  /** A region of [-1,1]^2 that is given anew for each step. */
  struct Moving
  {
    explicit Moving(const unsigned int degree, const bool periodic = false)
      : space(classifier, inside, FE_Q<2>(degree), {1})
    {
      make_box(mesh, 10, periodic);
    }

    void
    move_to(const std::string &formula)
    {
      level_sets = {};
      level_sets.add(CutMap::Shape<2>(formula));
      classifier.reclassify();
      space.reinit();
    }

    /** On all DoFs, or on those of the cells that meet the region. */
    double
    error(const Vector<double> &u, const Formula<2> &exact, const bool with_band = true) const
    {
      Vector<double> difference = interpolant<2>(space, exact);
      difference -= u;
      double largest = 0;
      for (const auto &cell : space.cells())
        if (with_band || classifier.location(cell, inside) != CutMap::Location::outside)
          {
            Vector<double> on_cell(cell->get_fe().n_dofs_per_cell());
            cell->get_dof_values(difference, on_cell);
            largest = std::max(largest, on_cell.linfty_norm());
          }
      return largest;
    }

    Triangulation<2> mesh;
    CutMap::LevelSets<2> level_sets;
    CutMap::MeshClassifier<2> classifier{mesh, level_sets};
    CutSpace<2> space;
  };

  TEST(SpaceTransfer, ExtendsAPolynomialExactlyThroughConstraintsAndArithmetic)
  {
    for (const unsigned int degree : {1, 2, 3})
      {
        Moving scene(degree);
        refine_some(scene.mesh);
        double factor = 1;
        const Formula<2> exact = [&](const Point<2> &p) {
          return factor * (1 + p[1] + std::pow(p[0], degree));
        };
        scene.move_to("x+0.3*y+0.3");
        Vector<double> u = interpolant<2>(scene.space, exact);
        for (const char *formula : {"x+0.3*y+0.22", "x+0.3*y+0.14", "x+0.3*y+0.06"})
          {
            const SpaceTransfer<2> transfer(scene.space, u);
            scene.move_to(formula);
            transfer.interpolate(u);
            scene.space.get_constraints().distribute(u);
            u *= 0.5;
            factor *= 0.5;
            EXPECT_LT(scene.error(u, exact), 1e-7) << degree;
          }
      }
  }

  TEST(SpaceTransfer, APeriodicCopyKeepsItsValueAndAScaledExtensionIsRefused)
  {
    Moving scene(2, true);
    const Formula<2> exact = [](const Point<2> &p) { return std::cos(numbers::PI * p[0]) + p[1]; };
    scene.move_to("(x-0.4)^2+y^2-0.09");
    Vector<double> u = interpolant<2>(scene.space, exact);
    const SpaceTransfer<2> first(scene.space, u);
    scene.move_to("(x-0.55)^2+y^2-0.09");
    first.interpolate(u);
    scene.space.get_constraints().distribute(u);
    EXPECT_LT(scene.error(u, exact, false), 1e-14);

    u *= 3;
    const SpaceTransfer<2> second(scene.space, u);
    scene.move_to("min((x-0.8)^2, (x+1.2)^2)+y^2-0.09");
    expect_refusal("past its band", [&] { second.interpolate(u); });
  }

  TEST(SolutionHistory, KeepsTheLastSolutionsAndStartsANewBody)
  {
    Moving scene(2);
    CutMap::SolutionHistory<2> history(scene.space, 2);
    const auto at = [](const double time) -> Formula<2> {
      return [time](const Point<2> &p) { return std::exp(time * p[0]); };
    };
    for (const unsigned int step : {1, 2, 3})
      {
        scene.move_to("x+0.7-0.09*" + std::to_string(step));
        history.push(interpolant<2>(scene.space, at(step)));
      }
    scene.move_to("x+0.34");
    Vector<double> u;
    for (const unsigned int age : {0, 1})
      {
        history.get(age, u);
        EXPECT_EQ(scene.error(u, at(3 - age), false), 0);
      }
    expect_refusal("none of age 2", [&] { history.get(2, u); });

    scene.move_to("min(x+0.34, (x-0.6)^2+y^2-0.05)");
    expect_refusal("start value", [&] { history.get(0, u); });
    const Functions::SquareFunction<2> start;
    history.set_start_value(start);
    history.get(0, u);
    EXPECT_LT(scene.error(
                u, [&](const Point<2> &p) { return p[0] < 0 ? at(3)(p) : start.value(p); }, false),
              1e-14);
    scene.move_to("x-0.3");
    expect_refusal("past its band", [&] { history.get(0, u); });
  }

  TEST(CutSpace, NamesTheCauseOfOrdinaryMistakes)
  {
    Moving scene(1);
    scene.move_to("y-0.9");
    AffineConstraints<double> mean;
    mean.add_line(0);
    mean.add_entry(0, scene.space.get_dof_handler().n_dofs() - 1, -1);
    mean.close();
    scene.move_to("y+0.95");
    const GhostPenalty<2> ghost(scene.space);
    DynamicSparsityPattern pattern(scene.space.get_dof_handler().n_dofs());
    expect_refusal("make them anew", [&] { ghost.add_couplings(pattern, mean); });
    SparseMatrix<double> matrix;
    expect_refusal("0 by 0", [&] { ghost.add_to(matrix, 0.1); });

    CutMap::QuadratureStore<2> store(scene.classifier, {inside}, QGauss<1>(2));
    store.rebuild();
    CutMap::FEEvaluation<2> phi(store, FE_Q<2>(1), inside);
    phi.reinit(scene.space.cut_cells().front());
    store.rebuild();
    expect_refusal("rebuild()", [&] { phi.JxW(0); });

    Triangulation<2> finer;
    make_box(finer, 16);
    scene.mesh = std::move(finer);
    expect_refusal("stale", [&] { scene.classifier.location(scene.mesh.begin(), inside); });
    expect_refusal("older than its mesh", [&] { scene.space.cells(); });
    scene.move_to("y+0.95");
    EXPECT_EQ(scene.space.get_dof_handler().n_dofs(), 17U * 3);

    scene.mesh.clear();
    expect_refusal("no cells", [&] { scene.move_to("y"); });
  }
} // namespace
