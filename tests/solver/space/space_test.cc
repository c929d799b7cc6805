#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_bernstein.h>

#include <solver/space/space_scenes.h>

namespace
{
  using namespace SpaceTest;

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

  TEST(CutSpace, KnowsTheFractionAndTheLocalSizeOfACell)
  {
    const Triangulation<2> mesh = make_box<2>(8);
    const FE_Q<2> fe(2);
    const Workbench<2> sliver(mesh, Shape<2>("x-1e-6"), {{inside, fe}, {outside, fe}});
    for (const auto &cell : sliver.space.cut_cells())
      {
        EXPECT_NEAR(sliver.space.volume_fraction(cell, 0), 4e-6, 1e-15);
        EXPECT_NEAR(sliver.space.volume_fraction(cell, 1), 1 - 4e-6, 1e-14);
        EXPECT_NEAR(sliver.space.nitsche_penalty(cell), 60 / 0.25, 1e-9);
        const CutMap::InterfaceWeights weights = sliver.space.interface_weights(cell, {{1, 3}});
        EXPECT_NEAR(weights.flux[0], 0.75, 1e-12);
        EXPECT_NEAR(weights.penalty, 0.75 * 240, 1e-9);
      }

    // With the cell's own height in Nitsche's penalty, this matrix is indefinite.
    const Workbench<2> sheet(mesh, Shape<2>("abs(y-0.1)-1e-4"), {{inside, fe}});
    EXPECT_NEAR(sheet.space.local_size(sheet.space.cells()[3]), 2e-4, 1e-12);
    const Shape<2> zero("0");
    CutOperator<2> form(sheet.space, sheet.rule());
    add_diffusion(form, inside, zero);
    add_nitsche(form, sheet.space, zero);
    form.reinit();
    const Vector<double> u = sheet.interpolant(Shape<2>("y-0.1"));
    EXPECT_GT(Assembled(form).matrix.matrix_norm_square(u), 0);
  }

  TEST(CutSpace, EachPhaseMayHaveItsOwnElement)
  {
    Triangulation<2> mesh = make_box<2>(12);
    refine_at(Shape<2>("x+y"), mesh, 1);
    const Workbench<2> bench(
      mesh, ball<2>(), {{inside, FESystem<2>(FE_Q<2>(2), 2)}, {outside, FE_Q<2>(3)}});
    EXPECT_EQ(bench.space.first_component(1), 2U);
    const ByPhase<2> exact({Shape<2>("x*y"), Shape<2>("1-y^2"), Shape<2>("x^3")});
    CutOperator<2> form(bench.space, bench.rule());
    for (unsigned int c = 0; c < 3; ++c)
      {
        const Region region = c < 2 ? inside : outside;
        add_diffusion(form, region, exact.formulas[c], 1, 1, c);
        form.add_load(boundary(region), [&, c](auto &node) {
          node[Scalar(c)].submit_value(exact.gradient(node.quadrature_point(), c) *
                                       node.normal_vector());
        });
      }
    form.add_ghost_penalty(0.1);
    EXPECT_LT(bench.error(bench.solve(form, &exact, {0, 1}), exact), 1e-7);
    CutMap::Multigrid<2> multigrid(bench.space);
    multigrid.initialize(form);
    Vector<double> load;
    form.compute_load(load);
    Vector<double> solution(load.size());
    EXPECT_LE(solve(form, solution, load, multigrid), 20U);
    EXPECT_TRUE(refuses(
      [&] {
        CutSpace<2>(bench.classifier, {{inside, FE_Q<2>(1)}, {outside, FE_SimplexP<2>(1)}});
      },
      {"same kinds of cell"}));
  }

  TEST(MeshClassifier, OneCallFollowsAMovingOrAReplacedShape)
  {
    const Triangulation<2> mesh = make_box<2>(8);
    Shape<2> shape =
      Shape<2>::moving("x-a*t", {{"a", 0.5}}).translated(Point<2>(0.1, 0)) & Shape<2>("y");
    const Shape<2> copy = shape;
    Workbench<2> bench(mesh, shape, {{inside, FE_Q<2>(1)}});
    CutMap::QuadratureStore<2> store(bench.classifier, {inside}, QGauss<1>(2));
    {
      const CutSpace<2> gone(bench.classifier, inside, FE_Q<2>(1));
    }
    const auto area = [&] {
      bench.classifier.update();
      double sum = 0;
      for (const auto &cell : bench.space.cells())
        {
          const auto weights = store.get_rule(cell, inside).JxW;
          sum += weights.size() == 0 ? cell->measure()
                                     : std::accumulate(weights.begin(), weights.end(), 0.);
        }
      return sum;
    };
    EXPECT_NEAR(area(), 1.1, 1e-14);
    shape.set_time(1);
    shape.advance_time(0.2);
    EXPECT_NEAR(area(), 1.7, 1e-14);
    EXPECT_NEAR(copy.value({1, -1}), 0.9, 1e-15);
    bench.level_sets.replace(0, Shape<2>("y-0.3"));
    EXPECT_TRUE(refuses([&] { bench.space.cells(); }, {"after replacing"}));
    EXPECT_NEAR(area(), 2.6, 1e-14);
    EXPECT_TRUE(refuses([&] { bench.level_sets.replace(1, shape); }, {"no level set 1"}));
    EXPECT_TRUE(refuses([] { Shape<2>("x-t"); }, {"Shape::moving()"}));
  }

  TEST(CutSpace, ReportsAGeometryThatIsNotPeriodic)
  {
    Triangulation<2> mesh = make_box<2>(8);
    std::vector<GridTools::PeriodicFacePair<Triangulation<2>::cell_iterator>> pairs;
    GridTools::collect_periodic_faces(mesh, 0, 1, 0, pairs);
    mesh.add_periodicity(pairs);
    const auto count = [&](const Shape<2> &shape) {
      return Workbench<2>(mesh, shape, {{outside, FE_Q<2>(1)}}).space.n_nonperiodic_faces();
    };
    const Shape<2> hole = Shape<2>::ball({0.9, 0}, 0.3);
    testing::internal::CaptureStderr();
    EXPECT_EQ(count(hole | hole.translated(Point<2>(-2, 0))), 0U);
    EXPECT_EQ(count(Shape<2>("sin(pi*x)")), 0U);
    EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
    testing::internal::CaptureStderr();
    EXPECT_EQ(count(hole), 4U);
    EXPECT_EQ(count(Shape<2>("y-0.1-0.01*x")), 1U);
    EXPECT_NE(testing::internal::GetCapturedStderr().find("4 periodic face(s)"), std::string::npos);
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
