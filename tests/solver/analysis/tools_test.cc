// Boundary values, point values, norms, the error estimator and bridges.

#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_refinement.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/numerics/error_estimator.h>
#include <deal.II/numerics/vector_tools_integrate_difference.h>

#include <solver/analysis/workbench.h>
#include <support/refuses.h>

namespace
{
  using namespace Model;
  using CutMap::testing::refuses;
  using numbers::PI;

  template <int dim>
  unsigned int
  n_held(const CutSpace<dim> &space, const types::boundary_id id, const ComponentMask &mask = {})
  {
    AffineConstraints<double> constraints;
    CutMap::interpolate_boundary_values(
      space, id, Functions::ConstantFunction<dim>(1., space.first_component(1)), constraints, mask);
    return constraints.n_constraints();
  }

  TEST(BoundaryValues, HoldOnlyTheFacesThatAPhaseReaches)
  {
    const Triangulation<2> mesh = make_box<2>(8);
    const FESystem<2> fe(FE_Q<2>(2), 2);
    const Workbench<2> bar(mesh, Shape<2>("max(x-0.9, abs(y)-0.3)"), {{inside, fe}}, {1});
    EXPECT_EQ(n_held(bar.space, 0), 2 * 9U);
    EXPECT_EQ(n_held(bar.space, 0, ComponentMask(std::vector{false, true})), 9U);
    EXPECT_EQ(n_held(bar.space, 1), 0U);
    const Workbench<2> flush(mesh, Shape<2>::box({-1, -0.3}, {1, 0.3}), {{inside, fe}});
    EXPECT_EQ(n_held(flush.space, 1), 2 * 9U);
    const Workbench<2> layers(mesh, Shape<2>("y-0.3"), {{inside, fe}, {outside, fe}});
    EXPECT_EQ(n_held(layers.space, 0), 2 * (13U + 7U));
    EXPECT_EQ(n_held(layers.space, 3), 2 * 17U);

    const Workbench<2> discontinuous(mesh, ball<2>(), {{inside, FE_DGQ<2>(1)}});
    EXPECT_TRUE(refuses([&] { n_held(discontinuous.space, 0); }, {"Nitsche"}));
    AffineConstraints<double> constraints;
    EXPECT_TRUE(refuses(
      [&] { CutMap::interpolate_boundary_values(bar.space, 0, Shape<2>("x"), constraints); },
      {"1 component(s)"}));
  }

  TEST(BoundaryValues, AnIdThatNoFaceHasIsRefusedEverywhere)
  {
    const Triangulation<2> mesh = make_box<2>(4);
    const Workbench<2> bench(mesh, ball<2>(), {{inside, FE_Q<2>(1)}});
    const auto term = [](auto &node) { node.submit_value(1.); };
    EXPECT_TRUE(refuses([&] { n_held(bench.space, 4); }, {"id 4", "surface_id()"}));

    CutOperator<2> form(bench.space, bench.rule());
    form.add_load(inside, 5, term);
    form.reinit();
    Vector<double> vector(form.m());
    EXPECT_TRUE(refuses([&] { form.compute_load(vector); }, {"id 5"}));
    form.add_term(inside, 6, term);
    EXPECT_TRUE(refuses([&] { form.reinit(); }, {"id 6"}));

    const Functions::ZeroFunction<2> zero;
    CutMap::EstimatorTerms<2> terms;
    terms.neumann_faces[7] = &zero;
    Vector<float> errors;
    EXPECT_TRUE(refuses(
      [&] { CutMap::estimate_error(bench.space, vector, bench.rule(), errors, terms); }, {"id 7"}));
  }

  template <int dim>
  void
  check_quadratic_between_walls(const Triangulation<dim> &mesh, const FiniteElement<dim> &fe)
  {
    // The solution has no flux through the cut, and the rod ends short of the second wall.
    const Workbench<dim> bench(mesh, Shape<dim>("max(x-0.93, abs(y-0.1)-0.52)"), {{inside, fe}});
    const Shape<dim> exact("(x-0.93)^2");
    const Shape<dim> wrong_at_the_far_wall("(x-0.93)^2+5*(x>0.99)");
    CutOperator<dim> form(bench.space, bench.rule());
    add_diffusion(form, inside, exact);
    form.add_ghost_penalty(0.1);
    const Vector<double> solution = bench.solve(form, &wrong_at_the_far_wall, {0, 1});
    EXPECT_LT(bench.error(solution, exact, VectorTools::H1_norm), 1e-9) << fe.get_name();
    Point<dim> corner;
    corner[0] = 0.93;
    corner[1] = 0.62;
    EXPECT_NEAR(CutMap::point_value(bench.space, solution, corner), 0, 1e-9);
    Vector<float> indicators;
    CutMap::EstimatorTerms<dim> terms;
    terms.neumann = {{boundary(inside)}};
    CutMap::estimate_error(bench.space, solution, bench.rule(), indicators, terms);
    EXPECT_LT(indicators.l2_norm(), 1e-8);
  }

  TEST(BoundaryValues, GiveAnExactSolutionOnEachKindOfMesh)
  {
    Triangulation<2> adaptive = make_box<2>(6);
    refine_at(ball<2>(), adaptive, 2);
    check_quadratic_between_walls(adaptive, FE_Q<2>(2));
    check_quadratic_between_walls(make_box<2>(7, true), FE_SimplexP<2>(2));
    check_quadratic_between_walls(make_box<3>(4), FE_Q<3>(2));
    check_quadratic_between_walls(make_box<3>(3, true), FE_SimplexP<3>(2));
  }

  TEST(PointValue, IsThatOfThePhaseOnItsClosure)
  {
    const Triangulation<2> mesh = make_box<2>(8);
    const FE_Q<2> fe(2);
    const Workbench<2> bench(
      mesh, Shape<2>::box({-0.5, -0.5}, {0.5, 0.6}), {{inside, fe}, {outside, fe}});
    const Vector<double> u = bench.interpolant(ByPhase<2>({Shape<2>("2+x*y"), Shape<2>("7+y")}));
    for (const Point<2> &x : {Point<2>(-0.5, -0.5), {0.5, 0.6}, {0.5, 0.1}, {0.1, 0.6}})
      {
        EXPECT_NEAR(CutMap::point_value(bench.space, u, x), 2 + x[0] * x[1], 1e-13);
        EXPECT_NEAR(CutMap::point_value(bench.space, u, x, 1), 7 + x[1], 1e-13);
        EXPECT_NEAR(CutMap::point_gradient(bench.space, u, x)[1], x[0], 1e-12);
      }
    EXPECT_NEAR(CutMap::point_value(bench.space, u, Point<2>(0.1, 0.601)), 7.601, 1e-13);
    EXPECT_NEAR(CutMap::point_value(bench.space, u, Point<2>(1, 1)), 8, 1e-13);
    EXPECT_TRUE(refuses([&] { CutMap::point_value(bench.space, u, Point<2>(0.1, 0.600001), 0); },
                        {"outside phase 0"}));
    EXPECT_TRUE(refuses([&] { CutMap::point_value(bench.space, u, Point<2>(1.01, 0)); },
                        {"outside the region"}));
    EXPECT_TRUE(refuses([&] { CutMap::point_value(bench.space, Vector<double>(3), Point<2>()); },
                        {"3 entries"}));
  }

  TEST(PointValue, FollowsCurvedCellsAndFiniteElementLevelSets)
  {
    Triangulation<2> mesh;
    GridGenerator::hyper_shell(mesh, Point<2>(), 1, 2, 6);
    const MappingQ<2> mapping(4);
    Workbench<2> bench(mesh,
                       Shape<2>("-1"),
                       {{inside, FESystem<2>(FE_Q<2>(4), 2)}},
                       {},
                       CutMap::LevelSets<2>(mapping));
    const ByPhase<2> field({Shape<2>("y-0.4"), Shape<2>("x")});
    const Vector<double> u = bench.interpolant(field);
    CutMap::LevelSets<2> level_sets(mapping);
    level_sets.add(bench.space.get_dof_handler(), u);
    CutMap::MeshClassifier<2> classifier(mesh, level_sets);
    CutSpace<2> space(classifier, inside, FE_Q<2>(1));
    classifier.update();
    Vector<double> ones(space.get_dof_handler().n_dofs());
    ones = 1;
    Vector<double> value;
    for (const double x : {-1.95, 0.93, 1.5})
      {
        CutMap::point_value(bench.space, u, Point<2>(x, 0.4), value);
        EXPECT_NEAR(value[1], x, 1e-10);
        EXPECT_NEAR(CutMap::point_value(space, ones, Point<2>(x, 0.4)), 1, 1e-13);
        EXPECT_TRUE(
          refuses([&] { CutMap::point_value(space, ones, Point<2>(x, 0.40001)); }, {"outside"}));
      }
    EXPECT_TRUE(
      refuses([&] { CutMap::point_value(bench.space, u, Point<2>(1.5, 0)); }, {"2 component(s)"}));
  }

  TEST(IntegrateDifference, EqualsThatOfDealIIOnAnUncutMeshInEachNorm)
  {
    const Triangulation<2> mesh = make_box<2>(3);
    const Workbench<2> bench(mesh, Shape<2>("-1"), {{inside, FESystem<2>(FE_Q<2>(1), 2)}});
    const ByPhase<2> exact({Shape<2>("exp(x+y/2)"), Shape<2>("cos(x*y+x)")});
    const ByPhase<2> weight({Shape<2>("2+x"), Shape<2>("2+x")});
    const Vector<double> u = bench.interpolant(exact);
    using namespace VectorTools;
    for (const auto norm : {mean,
                            L1_norm,
                            L2_norm,
                            Lp_norm,
                            Linfty_norm,
                            H1_seminorm,
                            Hdiv_seminorm,
                            H1_norm,
                            W1p_seminorm,
                            W1p_norm,
                            W1infty_seminorm,
                            W1infty_norm})
      {
        Vector<double> wanted;
        Vector<double> found;
        integrate_difference(bench.space.get_dof_handler(),
                             u,
                             exact,
                             wanted,
                             hp::QCollection<2>(QGauss<2>(3)),
                             norm,
                             &weight,
                             3);
        const double total = CutMap::integrate_difference(
          bench.space, u, exact, found, QGauss<1>(3), norm, &weight, 3);
        if (norm != W1infty_norm)
          {
            EXPECT_NEAR(total, compute_global_error(mesh, wanted, norm, 3), 1e-13) << norm;
          }
        EXPECT_LT((found -= wanted).linfty_norm(), 1e-13) << norm;
      }
  }

  TEST(IntegrateDifference, TakesEachPhaseOnItsOwnRegion)
  {
    const Triangulation<2> mesh = make_box<2>(9);
    const Workbench<2> bench(mesh,
                             Shape<2>::ball({0, 0}, 0.7),
                             {{inside, FE_Q<2>(1)}, {outside, FE_Q<2>(2)}, {surface, FE_Q<2>(1)}});
    const Vector<double> zero(bench.space.get_dof_handler().n_dofs());
    const auto square = [&](const unsigned int phase, const VectorTools::NormType norm) {
      const ComponentSelectFunction<2> weight(phase, 3);
      return std::pow(
        CutMap::integrate_difference(bench.space, zero, Shape<2>("x"), QGauss<1>(8), norm, &weight),
        2);
    };
    EXPECT_NEAR(square(0, VectorTools::L2_norm), PI * std::pow(0.7, 4) / 4, 1e-11);
    EXPECT_NEAR(square(1, VectorTools::H1_seminorm), 4 - PI * 0.49, 1e-11);
    EXPECT_NEAR(square(2, VectorTools::H1_seminorm), PI * 0.7, 1e-11);
    EXPECT_TRUE(refuses([&] { bench.error(zero, Shape<2>("sqrt(x)")); }, {"not finite"}));
    EXPECT_TRUE(
      refuses([&] { bench.error(zero, Functions::ZeroFunction<2>(2)); }, {"2 component(s)"}));
  }

  TEST(EstimateError, EqualsKellysOnAnUncutMesh)
  {
    Triangulation<2> mesh = make_box<2>(4);
    refine_at(ball<2>(), mesh, 2);
    const Workbench<2> bench(mesh, Shape<2>("-1"), {{inside, FESystem<2>(FE_Q<2>(2), 2)}});
    const ByPhase<2> field({Shape<2>("sin(3*x+y)"), Shape<2>("exp(x*y)")});
    Vector<double> u = bench.interpolant(field);
    bench.space.get_constraints().distribute(u);
    const Shape<2> coefficient("2+x");
    CutMap::EstimatorTerms<2> terms{ComponentMask(std::vector{false, true}), &coefficient};
    terms.neumann_faces[1] = &field;
    Vector<float> found;
    Vector<float> wanted;
    CutMap::estimate_error(bench.space, u, QGauss<1>(4), found, terms);
    KellyErrorEstimator<2>::estimate(bench.space.get_dof_handler(),
                                     hp::QCollection<1>(QGauss<1>(4)),
                                     terms.neumann_faces,
                                     u,
                                     wanted,
                                     terms.components,
                                     &coefficient);
    EXPECT_LT((found -= wanted).l2_norm(), 1e-6 * wanted.l2_norm());
  }

  TEST(EstimateError, HasTheExactResidualOnCutFacesAndSurfaces)
  {
    const Triangulation<2> mesh = make_box<2>(8);
    const double h = std::sqrt(2.) / 4;
    const auto square = [](const Workbench<2> &bench,
                           const Function<2> &field,
                           const CutMap::EstimatorTerms<2> &terms) {
      Vector<float> indicators;
      CutMap::estimate_error(
        bench.space, bench.interpolant(field), QGauss<1>(6), indicators, terms);
      return 24. * indicators.norm_sqr();
    };
    const Shape<2> disc = Shape<2>::ball({0, 0}, 0.7);
    const FE_Q<2> fe(1);
    const Workbench<2> one(mesh, disc, {{inside, fe}});
    EXPECT_NEAR(square(one, Shape<2>("abs(x)"), {}), 2 * h * 4 * 1.4, 1e-5);
    CutMap::EstimatorTerms<2> terms;
    terms.neumann = {{surface}};
    EXPECT_NEAR(square(one, Shape<2>("x"), terms), h * PI * 0.7, 1e-5);
    terms = {};
    terms.dirichlet = {{surface}};
    EXPECT_NEAR(square(one, Shape<2>("1"), terms), 2 * PI * 0.7 / h, 1e-4);

    const Workbench<2> two(mesh, Shape<2>("x"), {{inside, fe}, {outside, fe}});
    const ByPhase<2> coefficient({Shape<2>("1"), Shape<2>("5")});
    terms = {{}, &coefficient};
    terms.interfaces = {{surface}};
    EXPECT_NEAR(square(two, ByPhase<2>({Shape<2>("5*x"), Shape<2>("x")}), terms), 0, 1e-12);
    EXPECT_NEAR(square(two, Shape<2>("x"), terms), h * 16 * 2, 1e-5);

    // The slope along the circle jumps by 2 at its top and its bottom.
    const Workbench<2> circle(mesh, disc, {{surface, fe}});
    EXPECT_NEAR(square(circle, Shape<2>("abs(x)"), {}), 2 * h * 4 * 2, 1e-5);
  }

  TEST(EstimateError, GivesTheBestRateAtAReentrantCorner)
  {
    Triangulation<2> mesh = make_box<2>(8);
    const auto placed = [](const char *formula) {
      return Shape<2>(formula).rotated(0.4).translated(Point<2>(0.02, -0.03));
    };
    const Shape<2> exact = placed("(x^2+y^2)^(1/3)*sin(2/3*atan2(y,x))");
    Workbench<2> bench(mesh, placed("-x-abs(y)"), {{inside, FE_Q<2>(2)}});
    CutMap::EstimatorTerms<2> terms;
    terms.neumann = {{surface}};
    std::vector<std::array<double, 2>> history;
    while (history.empty() || history.back()[0] < 4000)
      {
        CutOperator<2> form(bench.space, QGauss<1>(4));
        form.add_term(inside, [](auto &node) { node.submit_gradient(node.get_gradient()); });
        form.add_ghost_penalty(0.1);
        const Vector<double> u = bench.solve(form, &exact, {0, 1, 2, 3});
        history.push_back({{1. * u.size(), bench.error(u, exact, VectorTools::H1_seminorm)}});
        Vector<float> indicators;
        CutMap::estimate_error(bench.space, u, QGauss<1>(3), indicators, terms);
        EXPECT_NEAR(std::log(indicators.l2_norm() / history.back()[1]), -0.7, 1);
        GridRefinement::refine_and_coarsen_fixed_fraction(mesh, indicators, 0.6, 0);
        mesh.execute_coarsening_and_refinement();
        bench.classifier.update();
      }
    EXPECT_GT(std::log(history[0][1] / history.back()[1]) /
                std::log(history.back()[0] / history[0][0]),
              0.9);
  }

  /** Refines the bridges away, and returns the flux between the walls 0 and 1. */
  template <int dim>
  double
  leak_through(const char *slit,
               Triangulation<dim> &&mesh,
               const FiniteElement<dim> &fe,
               const CutMap::SpaceOptions &options = {})
  {
    Workbench<dim> bench(mesh, Shape<dim>(slit), {{inside, fe}}, options);
    EXPECT_FALSE(CutMap::bridging_cells(bench.space).empty()) << slit;
    for (unsigned int cycle = 0; cycle < 6 && !CutMap::bridging_cells(bench.space).empty(); ++cycle)
      {
        for (const auto &cell : CutMap::bridging_cells(bench.space))
          cell->set_refine_flag();
        mesh.all_reference_cells_are_hyper_cube() ? mesh.execute_coarsening_and_refinement()
                                                  : mesh.refine_global();
        bench.classifier.update();
      }
    const Shape<dim> zero("0");
    const Shape<dim> on_walls("x");
    CutOperator<dim> form(bench.space, bench.rule());
    add_diffusion(form, inside, zero);
    form.add_ghost_penalty(0.1);
    return bench.error(bench.solve(form, &on_walls, {0, 1}), zero, VectorTools::H1_seminorm);
  }

  TEST(Bridges, RefiningThemEndsTheFluxThroughASlit)
  {
    const char *slanted = "0.04-abs(x-0.03-0.2*y)";
    EXPECT_LT(leak_through(slanted, make_box<2>(8), FE_Q<2>(2)), 1e-9);
    EXPECT_LT(leak_through(slanted, make_box<2>(8), FE_Q<2>(1), {0, false, true}), 1e-9);
    EXPECT_LT(leak_through(slanted, make_box<2>(8), FE_Q<2>(1), {1}), 1e-9);
    EXPECT_LT(leak_through("0.1-abs(x-0.1*y)", make_box<2>(8, true), FE_SimplexP<2>(1)), 1e-9);
    EXPECT_LT(leak_through("0.3-abs(x-0.1*y+0.05*z)", make_box<3>(4), FE_Q<3>(1)), 1e-9);
  }

  TEST(Bridges, NoPenaltyCrossesAGapAndASmoothBodyHasNone)
  {
    const Triangulation<2> mesh = make_box<2>(16);
    for (const unsigned int band : {0, 1, 3})
      {
        const Workbench<2> bench(mesh,
                                 Shape<2>(band == 0 ? "0.1-abs(x-0.02)" : "0.2-abs(x)"),
                                 {{inside, FE_DGQ<2>(1)}},
                                 {band});
        EXPECT_EQ(bench.space.cells().size(), 256U);
        for (const auto &face : bench.space.ghost_faces())
          EXPECT_GT(face.cell->center()[0] * face.neighbor->center()[0], 0);
      }
    for (const Shape<2> &shape : {ball<2>(),
                                  ~ball<2>(),
                                  Shape<2>("abs(x+0.3*y)-0.01"),
                                  Shape<2>::box({-0.5, -0.5}, {0.5, 0.5})})
      EXPECT_TRUE(
        CutMap::bridging_cells(Workbench<2>(mesh, shape, {{inside, FE_Q<2>(1)}}, {1}).space)
          .empty());

    // A speck would be singular without its neighbour.
    const Workbench<2> speck(
      mesh, Shape<2>("x+0.03") | Shape<2>::ball({0.06, 0.06}, 1e-3), {{inside, FE_Q<2>(1)}});
    EXPECT_EQ(speck.space.ghost_faces().size(), 16 + 15 + 1U);
    EXPECT_FALSE(CutMap::bridging_cells(speck.space).empty());
  }

#ifdef DEAL_II_WITH_P4EST
  /** Numbers that each tool gives on a distributed mesh with a slit, which is then adapted. */
  std::vector<double>
  results_on(MPI_Comm communicator, const unsigned int band)
  {
    parallel::distributed::Triangulation<2> mesh(communicator);
    GridGenerator::hyper_cube(mesh, -1, 1, true);
    mesh.refine_global(4);
    const FE_Q<2> fe(2);
    Workbench<2> bench(mesh,
                       Shape<2>("0.09-abs(x-0.03-0.2*y)") & Shape<2>("y-0.45+0.1*x"),
                       {{inside, fe}},
                       {band, true});
    const Shape<2> field("sin(2*x+y)");
    const auto sum = [&](const double value) { return Utilities::MPI::sum(value, communicator); };
    std::vector<double> results;
    Vector<double> u = bench.interpolant(field);
    for (const double centre : {-0.5, 0.2})
      {
        const CutMap::SpaceTransfer<2> transfer(bench.space, u);
        // On a graded mesh, which cells deal.II coarsens depends on the partition.
        adapt(mesh, centre, centre < 0);
        bench.classifier.update();
        mesh.repartition();
        bench.classifier.update();
        transfer.interpolate(u);

        AffineConstraints<double> constraints(bench.space.get_constraints());
        CutMap::interpolate_boundary_values(bench.space, 0, field, constraints);
        double held = 0;
        for (const auto dof : bench.space.get_dof_handler().locally_owned_dofs())
          held += constraints.get_inhomogeneity(dof);
        double sizes = 0;
        for (const auto &cell : bench.space.cells())
          sizes += bench.space.local_size(cell);
        Vector<float> indicators;
        CutMap::estimate_error(bench.space, u, QGauss<1>(3), indicators);
        results.insert(results.end(),
                       {bench.error(u, field),
                        CutMap::point_value(bench.space, u, Point<2>(0.5, 0.4)),
                        sum(held),
                        sum(sizes),
                        sum(indicators.l1_norm()),
                        sum(1. * CutMap::bridging_cells(bench.space).size()),
                        sum(1. * bench.space.ghost_faces().size())});
      }
    return results;
  }

  TEST(MpiTools, NoResultDependsOnThePartition)
  {
    for (const unsigned int band : {0, 1})
      {
        const std::vector<double> alone = results_on(MPI_COMM_SELF, band);
        const std::vector<double> shared = results_on(MPI_COMM_WORLD, band);
        EXPECT_LT(alone[0], 1e-2);
        for (std::size_t i = 0; i < alone.size(); ++i)
          EXPECT_NEAR(shared[i], alone[i], 1e-6 * std::abs(alone[i])) << i << ", band " << band;
      }
  }

  TEST(MpiTools, PhasesThatMeetInFacesAreJoinedAcrossRanks)
  {
    parallel::distributed::Triangulation<3> mesh(MPI_COMM_WORLD);
    GridGenerator::hyper_cube(mesh, -1, 1, true);
    mesh.refine_global(2);
    adapt(mesh, -0.25);
    const FE_Q<3> fe(1);
    const Workbench<3> bench(mesh, Shape<3>("max(x, z-0.2)"), {{inside, fe}, {outside, fe}});
    const Shape<3> exact("x+2*y-z");
    CutOperator<3> form(bench.space, bench.rule());
    add_diffusion(form, inside, exact, 1, 0, 0);
    add_diffusion(form, outside, exact, 1, 0, 1);
    add_interface(form, bench.space, surface, {{1, 1}});
    form.add_ghost_penalty(0.1);
    AffineConstraints<double> constraints(bench.space.get_constraints());
    for (types::boundary_id id = 0; id < 6; ++id)
      CutMap::interpolate_boundary_values(bench.space, id, exact, constraints);
    form.reinit(constraints);
    LinearAlgebra::distributed::Vector<double> u(bench.space.get_dof_handler().locally_owned_dofs(),
                                                 bench.space.get_relevant_dofs(),
                                                 MPI_COMM_WORLD);
    auto load = u;
    form.compute_load(load);
    CutMap::Multigrid<3> multigrid(bench.space);
    multigrid.initialize(form);
    EXPECT_LE(solve(form, u, load, multigrid, 1e-12), 25U);
    constraints.distribute(u);
    u.update_ghost_values();
    EXPECT_LT(
      CutMap::integrate_difference(bench.space, u, exact, bench.rule(), VectorTools::H1_norm),
      1e-8);
  }
#endif
} // namespace
