#include <deal.II/base/multithread_info.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q.h>

#include <cutmap/quadrature_store.h>

#include <deal_ii/mesh/geometries.h>

#include <deque>

namespace MeshTests
{
  namespace
  {
    /** The location that the rules of the current cell or face imply. */
    template <int dim>
    Location
    location_by_rules(CutMap::QuadratureGenerator<dim> &generator, const Region &region)
    {
      if (generator.get_JxW_values(region).empty())
        return Location::outside;
      const Region everywhere(std::vector(region.n_level_sets(), Sign::any));
      const bool covers =
        region.codimension() == 0 &&
        sum(generator.get_JxW_values(region)) > sum(generator.get_JxW_values(everywhere)) - 1e-14;
      return covers ? Location::inside : Location::intersected;
    }

    template <int dim>
    void
    expect_locations_of_rules(const CutMap::MeshClassifier<dim> &classifier,
                              const std::vector<Region> &regions)
    {
      CutMap::QuadratureGenerator<dim> generator(classifier.get_level_sets(), QGauss<1>(2));
      for (const auto &cell : classifier.get_triangulation().active_cell_iterators())
        for (unsigned int i = 0; i < regions.size(); ++i)
          {
            generator.reinit(cell);
            ASSERT_EQ(classifier.location(cell, regions[i]),
                      location_by_rules(generator, regions[i]))
              << "region " << i << " at " << cell->center();
            for (const unsigned int face : cell->face_indices())
              {
                generator.reinit(cell, face);
                ASSERT_EQ(classifier.location(cell, face, regions[i]),
                          location_by_rules(generator, regions[i]))
                  << "region " << i << " at " << cell->center() << ", face " << face;
              }
          }
    }

    template <int dim>
    void
    check_pair(const Function<dim> &first, const Function<dim> &second)
    {
      const Cube<dim> mesh(4);
      Interpolant<dim> interpolant(mesh, FE_Q<dim>(2), first);
      interpolant.level_sets.add(second);
      CutMap::MeshClassifier<dim> classifier(mesh, interpolant.level_sets);
      classifier.reclassify();
      const Region a{Sign::negative, Sign::any};
      const Region b{Sign::any, Sign::negative};
      std::vector<Region> regions{a & b,
                                  a | b,
                                  a - b,
                                  a | Region{Sign::positive, Sign::any},
                                  boundary(a - b),
                                  boundary(b - a),
                                  {Sign::zero, Sign::negative},
                                  {Sign::any, Sign::zero}};
      if (dim > 1)
        regions.push_back({Sign::zero, Sign::zero});
      expect_locations_of_rules(classifier, regions);
    }

    TEST(Classifier, AgreesWithTheRulesOnBalls)
    {
      const Lens lens;
      check_pair(lens.lower, lens.upper);
      check_pair(Ball<2>(0.7), Ball<2>(0.6));
      check_pair(Ball<1>(0.7), Ball<1>(0.6));
    }

    TEST(Classifier, AgreesWithTheRulesOnAlignedPlanes)
    {
      const Formula<3> across([](const Point<3> &p) { return p[0] - 0.5; });
      check_pair(across, Formula<3>([](const Point<3> &p) { return -p[2]; }));
      check_pair(across, Formula<3>([](const Point<3> &p) { return p[0] - p[1]; }));
      check_pair<3>(across, Ball<3>(0.7));
      check_pair(across, across);
    }

    TEST(Classifier, FindsABallInsideACell)
    {
      const Cube<3> mesh(3);
      const Ball<3> ball(0.01, {0.11, 0.17, -0.08});
      const Interpolant<3> interpolant(mesh, FE_Q<3>(2), ball);
      CutMap::LevelSets<3> function;
      function.add(ball);
      for (const CutMap::LevelSets<3> &level_sets : {interpolant.level_sets, function})
        {
          CutMap::MeshClassifier<3> classifier(mesh, level_sets);
          classifier.reclassify();
          for (const auto &cell : mesh.active_cell_iterators())
            {
              EXPECT_EQ(classifier.location(cell, negative),
                        cell->at_boundary() ? Location::outside : Location::intersected);
              EXPECT_EQ(classifier.location(cell, 3, positive), Location::inside);
            }
        }
    }

    TEST(Classifier, FollowsAMovingInterfaceAndRefinement)
    {
      Cube<2> mesh(6);
      Ball<2> ball(0.4);
      Interpolant<2> interpolant(mesh, FE_DGQ<2>(2), ball);
      CutMap::MeshClassifier<2> classifier(mesh, interpolant.level_sets);
      CutMap::QuadratureGenerator<2> generator(classifier, QGauss<1>(10));
      CutMap::QuadratureStore<2> store(classifier, {zero}, QGauss<1>(10));
      const auto locate = [&] { classifier.location(mesh.begin_active(), zero); };
      for (unsigned int step = 0; step < 3; ++step)
        {
          EXPECT_TRUE(refuses(locate, {"stale", "reclassify"}));
          EXPECT_TRUE(refuses([&] { generator.reinit(mesh.begin_active()); }, {"stale"}));
          EXPECT_TRUE(refuses([&] { store.rebuild(); }, {"stale"}));
          for (const double x : {-0.3, 0.4})
            {
              ball.centre[0] = x;
              interpolant.set(ball);
              classifier.reclassify();
              expect_locations_of_rules(classifier, {negative, zero});
              EXPECT_NEAR(measure(mesh, generator, zero), ball.area(), 1e-9);

              EXPECT_TRUE(refuses([&] { store.get_rule(mesh.begin_active(), zero); }, {"rebuild"}));
              store.rebuild();
              double area = 0;
              for (const auto &cell : mesh.active_cell_iterators())
                area += sum(store.get_rule(cell, zero).JxW);
              EXPECT_NEAR(area, ball.area(), 1e-9);
            }
          for (const auto &cell : mesh.active_cell_iterators())
            if (classifier.location(cell, zero) == Location::intersected)
              cell->set_refine_flag();
          mesh.execute_coarsening_and_refinement();
          interpolant.dof_handler.distribute_dofs(FE_DGQ<2>(2));
        }
    }

    TEST(Classifier, RefusesBadRequestsAndStaysUsable)
    {
      Cube<2> mesh(2);
      mesh.refine_global(2);
      const Ball<2> ball(0.7);
      Interpolant<2> interpolant(mesh, FE_Q<2>(2), ball);
      CutMap::MeshClassifier<2> classifier(mesh, interpolant.level_sets);
      const auto locate = [&] { classifier.location(mesh.begin_active(), negative); };
      MultithreadInfo::set_thread_limit(2);
      std::fill(interpolant.vector.begin(), interpolant.vector.end(), std::nan(""));
      EXPECT_TRUE(refuses([&] { classifier.reclassify(); }, {"not finite", "cell 0_2:00"}));
      EXPECT_TRUE(refuses(locate, {"stale"}));

      interpolant.set(ball);
      classifier.reclassify();
      EXPECT_EQ(classifier.location(mesh.begin(0), negative), Location::intersected);
      EXPECT_TRUE(
        refuses([&] { classifier.location(Cube<2>(1).begin(), negative); }, {"another mesh"}));
      EXPECT_TRUE(
        refuses([&] { classifier.location(mesh.begin_active(), 4, negative); }, {"no face"}));
      EXPECT_TRUE(refuses(
        [&] {
          classifier.location(mesh.begin_active(), {Sign::any, Sign::any});
        },
        {"2 sign"}));
      EXPECT_EQ(classifier.location(mesh.begin_active(), positive), Location::inside);

      interpolant.level_sets.add(ball);
      EXPECT_TRUE(refuses(locate, {"stale"}));
    }

    TEST(Classifier, SparesTheGeneratorTheLevelSetsThatDoNotCut)
    {
      constexpr unsigned int n_balls = 50;
      const Cube<2> mesh(32);
      std::deque<Formula<2>> balls;
      std::array<std::atomic<bool>, n_balls> was_read{};
      CutMap::LevelSets<2> level_sets;
      for (unsigned int i = 0; i < n_balls; ++i)
        {
          const unsigned int row = i / 7;
          const Ball<2> ball(0.05, {0.25 * (i % 7) - 0.8, 0.25 * row - 0.87, 0});
          level_sets.add(balls.emplace_back([&was_read, i, ball](const Point<2> &p) {
            was_read[i] = true;
            return ball.value(p);
          }));
        }
      CutMap::MeshClassifier<2> classifier(mesh, level_sets);
      classifier.reclassify();
      EXPECT_LT(classifier.memory_consumption(), 4 * n_balls * mesh.n_active_cells());

      const Region skin = boundary(Region(std::vector(n_balls, Sign::positive)));
      CutMap::QuadratureGenerator<2> generator(classifier, QGauss<1>(10));
      double area = 0;
      for (const auto &cell : mesh.active_cell_iterators())
        {
          std::fill(was_read.begin(), was_read.end(), false);
          generator.reinit(cell);
          area += sum(generator.get_JxW_values(skin));
          ASSERT_LE(std::count(was_read.begin(), was_read.end(), true), 1);
        }
      EXPECT_NEAR(area, n_balls * 2 * pi * 0.05, 1e-8);
    }

    TEST(Store, GivesRealWeightsAndNormalsOnAnyNumberOfThreads)
    {
      const Lens lens;
      Triangulation<3> mesh;
      GridGenerator::hyper_ball(mesh, Point<3>(), 1.2);
      mesh.refine_global(1);
      const MappingQ<3> mapping(2);
      CutMap::LevelSets<3> level_sets(mapping);
      level_sets.add(lens.lower);
      level_sets.add(lens.upper);
      CutMap::MeshClassifier<3> classifier(mesh, level_sets);
      const std::vector<Region> regions{lens.edge, lens.inside, lens.cap};
      CutMap::QuadratureStore<3> store(classifier, regions, QGauss<1>(6));

      std::array<std::array<double, 3>, 2> measures{};
      for (const unsigned int n_threads : {1, 2})
        {
          MultithreadInfo::set_thread_limit(n_threads);
          classifier.reclassify();
          store.rebuild();
          EXPECT_EQ(store.n_fallback_cells(), 0U);
          for (const auto &cell : mesh.active_cell_iterators())
            {
              for (unsigned int i = 0; i < 3; ++i)
                measures[n_threads - 1][i] += sum(store.get_rule(cell, regions[i]).JxW);
              // The inner cells are flat.
              if (classifier.location(cell, lens.inside) == Location::inside)
                measures[n_threads - 1][1] += cell->measure();

              const CutMap::StoredRule<3> edge = store.get_rule(cell, lens.edge);
              for (unsigned int i = 0; i < edge.normals.size(); ++i)
                {
                  const Tensor<1, 3> radial =
                    mapping.transform_unit_to_real_cell(cell, edge.unit_points[i / 2]) -
                    (edge.level_sets[i] == 0 ? lens.lower : lens.upper).centre;
                  ASSERT_NEAR((edge.normals[i] - radial / Lens::radius).norm(), 0, 1e-10);
                }
            }
        }
      EXPECT_EQ(measures[0], measures[1]);
      EXPECT_NEAR(measures[0][0], lens.edge_length, 1e-5);
      EXPECT_NEAR(measures[0][1], lens.volume, 1e-5);
      EXPECT_NEAR(measures[0][2], lens.cap_area, 1e-5);
      EXPECT_TRUE(refuses(
        [&] {
          store.get_rule(mesh.begin_active(), {Sign::any, Sign::any});
        },
        {"not among"}));
    }
  } // namespace
} // namespace MeshTests
