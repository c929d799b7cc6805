#include <deal.II/base/function_lib.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_raviart_thomas.h>

#include <solver/space/space_scenes.h>

namespace
{
  using namespace SpaceTest;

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
    Vector<double> u = vector_of<2>(space, function);
    const Vector<double> old = u;
    const SpaceTransfer<2> transfer(space, u);

    scene.move_to(0.4);
    expect_refusal("older than its classifier", [&] { transfer.interpolate(u); });
    space.reinit();
    expect_refusal("past its band", [&] { transfer.interpolate(u); });
    EXPECT_TRUE(u == old);

    move_to(0.2);
    transfer.interpolate(u);
    const Vector<double> expected = vector_of<2>(space, function);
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
        Vector<double> u = vector_of<2>(scene.space, exact);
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
    Vector<double> u = vector_of<2>(scene.space, exact);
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
        history.push(vector_of<2>(scene.space, at(step)));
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

  /** The space holds the field, so it must survive one change of the mesh, and two. */
  template <int dim>
  void
  check_transfer(Triangulation<dim> &mesh, const FiniteElement<dim> &fe)
  {
    Workbench<dim> bench(mesh, ball<dim>(), {{inside, fe}, {outside, fe}});
    const ByPhase<dim> field({Shape<dim>("1+x*y-y^2"), Shape<dim>("x^2-3")});
    const CutMap::SpaceTransfer<dim> transfer(bench.space, bench.interpolant(field));
    for (const double centre : {-0.5, 0.7})
      {
        adapt(mesh, centre);
        bench.classifier.update();
        Vector<double> u;
        transfer.interpolate(u);
        EXPECT_LT(bench.error(u, field), 1e-11) << fe.get_name();
      }
  }

  TEST(SpaceTransfer, KeepsAPolynomialOnEachKindOfMesh)
  {
    Triangulation<2> squares = make_box<2>(2);
    squares.refine_global(3);
    check_transfer(squares, FE_Q<2>(2));
    check_transfer(squares, FE_DGQ<2>(3));
    Triangulation<2> triangles = make_box<2>(4, true);
    check_transfer(triangles, FE_SimplexP<2>(2));
    Triangulation<3> cubes = make_box<3>(2);
    cubes.refine_global();
    check_transfer(cubes, FE_Q<3>(2));
    Triangulation<3> tetrahedra = make_box<3>(1, true);
    check_transfer(tetrahedra, FE_SimplexP<3>(2));
  }

  TEST(SpaceTransfer, KeepsAFluxAndFollowsALevelSetThatChangesWithTheMesh)
  {
    Triangulation<2> mesh = make_box<2>(2);
    mesh.refine_global(2);
    Workbench<2> bench(mesh, Shape<2>("x-0.49"), {{inside, FE_RaviartThomas<2>(1)}});
    Vector<double> u(bench.space.get_dof_handler().n_dofs());
    std::iota(u.begin(), u.end(), 0);
    const Functions::ZeroFunction<2> zero(2);
    const double norm = bench.error(u, zero);
    const CutMap::SpaceTransfer<2> of_flux(bench.space, u);
    CutSpace<2> scalar(bench.classifier, inside, FE_Q<2>(1));
    scalar.reinit();
    Vector<double> ones(scalar.get_dof_handler().n_dofs());
    const CutMap::SpaceTransfer<2> of_scalar(scalar, ones = 1);
    for (const auto &cell : mesh.active_cell_iterators())
      cell->set_refine_flag();
    mesh.execute_coarsening_and_refinement();
    bench.classifier.update();
    of_flux.interpolate(u);
    EXPECT_NEAR(bench.error(u, zero) / norm, 1, 1e-12);

    bench.level_sets.replace(0, Shape<2>("x-0.51"));
    bench.classifier.update();
    of_scalar.interpolate(ones);
    ones.add(-1);
    EXPECT_LT(ones.linfty_norm(), 1e-12);
    bench.level_sets.replace(0, Shape<2>("x-0.7"));
    bench.classifier.update();
    EXPECT_TRUE(refuses([&] { of_scalar.interpolate(ones); }, {"past its band"}));
    mesh.clear();
    GridGenerator::subdivided_hyper_cube(mesh, 4);
    bench.classifier.update();
    EXPECT_TRUE(refuses([&] { of_scalar.interpolate(ones); }, {"made anew"}));
  }
} // namespace
