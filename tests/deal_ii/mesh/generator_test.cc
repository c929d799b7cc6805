#include <deal.II/base/work_stream.h>
#include <deal.II/fe/fe_q.h>

#include <cutmap/fe_values.h>
#include <cutmap/mapping_factory.h>

#include <deal_ii/mesh/geometries.h>

#include <cfenv>

#include <cstdlib>
#include <new>
#include <random>

namespace
{
  thread_local std::size_t n_allocations = 0;
}

// The array forms call these. Not inlined, or the compiler would pair malloc with delete.
[[gnu::noinline]] void *
operator new(const std::size_t size)
{
  ++n_allocations;
  if (void *memory = std::malloc(std::max<std::size_t>(size, 1)))
    return memory;
  throw std::bad_alloc();
}

[[gnu::noinline]] void
operator delete(void *memory) noexcept
{
  std::free(memory);
}

[[gnu::noinline]] void
operator delete(void *memory, std::size_t) noexcept
{
  std::free(memory);
}

namespace MeshTests
{
  namespace
  {
    const BoundingBox<3> lens_box({Point<3>(-0.9, -1.2, -0.6), Point<3>(1.1, 0.8, 0.7)});

    /** The rule must consist of the mapped Gauss nodes that have a weight, in any order. */
    template <int structdim, int dim>
    void
    expect_mapped_gauss(CutMap::MappingFactory<dim> &factory,
                        const Region &region,
                        const Quadrature<dim> &rule,
                        const Quadrature<1> &line)
    {
      unsigned int n_nodes = 0;
      for (const auto &map : factory.template get_mappings<structdim>(region))
        {
          const auto mapped = map.transform(Quadrature<structdim>(line));
          for (unsigned int q = 0; q < mapped.size(); ++q)
            if (mapped.weight(q) > 0)
              {
                ++n_nodes;
                bool found = false;
                for (unsigned int i = 0; i < rule.size() && !found; ++i)
                  found = rule.point(i).distance(mapped.point(q)) < 1e-11 &&
                          std::abs(rule.weight(i) - mapped.weight(q)) < 1e-11;
                ASSERT_TRUE(found) << mapped.point(q);
              }
        }
      EXPECT_EQ(n_nodes, rule.size());
    }

    TEST(Generator, EqualsTheFactorysMappingsAppliedToGauss)
    {
      const Lens lens;
      const Cube<3> mesh(4);
      Interpolant<3> lower(mesh, FE_Q<3>(2), lens.lower);
      lower.level_sets.add(lens.upper);
      CutMap::MappingFactory<3> factory(lower.level_sets);
      for (const unsigned int subdivisions : {1, 2})
        {
          CutMap::Options options;
          options.subdivisions = subdivisions;
          const QGauss<1> gauss(4 - subdivisions);
          const QIterated<1> copies(gauss, subdivisions);
          CutMap::QuadratureGenerator<3> generator(lower.level_sets, gauss, options);
          for (const auto &cell : mesh.active_cell_iterators())
            {
              factory.reinit(cell);
              generator.reinit(cell);
              expect_mapped_gauss<3>(
                factory, lens.inside, generator.get_volume_quadrature(lens.inside), copies);
              expect_mapped_gauss<2, 3>(
                factory, lens.cap, generator.get_surface_quadrature(lens.cap), copies);
              expect_mapped_gauss<1, 3>(
                factory, lens.edge, generator.get_intersection_quadrature(lens.edge), copies);
            }
        }
    }

    TEST(Generator, TheOrderOfRequestsChangesNoRule)
    {
      const Cube<2> mesh(12);
      const Ball<2> ball(0.7);
      const Interpolant<2> interpolant(mesh, FE_Q<2>(2), ball);
      const std::vector<Region> regions{negative, positive, zero, boundary(positive), {Sign::any}};
      CutMap::QuadratureGenerator<2> generator(interpolant.level_sets, QGauss<1>(3));
      std::mt19937 random(1);
      for (const auto &cell : mesh.active_cell_iterators())
        {
          generator.reinit(cell);
          std::vector<std::pair<const Region *, const std::vector<double> *>> answers;
          for (unsigned int i = random() % 8; i > 0; --i)
            {
              const Region &region = regions[random() % regions.size()];
              answers.emplace_back(&region, &generator.get_JxW_values(region));
            }
          for (const auto &[region, weights] : answers)
            {
              CutMap::QuadratureGenerator<2> alone(generator);
              alone.reinit(cell);
              EXPECT_EQ(*weights, alone.get_JxW_values(*region));
              EXPECT_EQ(weights, &generator.get_JxW_values(*region));
            }
        }
    }

    TEST(Generator, EqualsTheFactoryOnPoints)
    {
      const Ball<1> ball(0.7);
      CutMap::LevelSets<1> level_sets;
      level_sets.add(ball);
      const BoundingBox<1> box({Point<1>(-1.), Point<1>(2.)});
      CutMap::MappingFactory<1> factory(level_sets);
      CutMap::QuadratureGenerator<1> generator(level_sets, QGauss<1>(2));
      factory.reinit(box);
      generator.reinit(box);
      expect_mapped_gauss<0, 1>(
        factory, zero, generator.get_surface_quadrature(zero), QGauss<1>(2));
      expect_mapped_gauss<1>(
        factory, positive, generator.get_volume_quadrature(positive), QGauss<1>(2));
      ASSERT_EQ(factory.get_mappings<0>(zero).size(), 2U);
      for (const auto &map : factory.get_mappings<0>(zero))
        EXPECT_NEAR(ball.value(map.value({})), 0, 1e-14);
    }

    TEST(Factory, DerivativesOnAStretchedBoxAgreeWithDifferences)
    {
      const Lens lens;
      const CutMap::LevelSets<3> level_sets = lens.level_sets();
      CutMap::MappingFactory<3> factory(level_sets);
      factory.reinit(BoundingBox<3>({Point<3>(0.4, 0.1, -0.1), Point<3>(0.7, 0.3, 0.3)}));
      ASSERT_FALSE(factory.get_mappings<2>(lens.cap).empty());
      for (const auto &map : factory.get_mappings<2>(lens.cap))
        {
          const Point<2> p(0.4, 0.7);
          EXPECT_EQ(map.level_set(), 0U);
          EXPECT_NEAR(lens.lower.value(map.value(p)), 0, 1e-13);
          for (unsigned int j = 0; j < 2; ++j)
            {
              constexpr double h = 1e-5;
              const Point<2> step = h * Point<2>::unit_vector(j);
              for (unsigned int i = 0; i < 3; ++i)
                {
                  EXPECT_NEAR(map.jacobian(p)[i][j],
                              (map.value(p + step) - map.value(p + -step))[i] / (2 * h),
                              1e-8);
                  const Tensor<1, 2> second =
                    (map.jacobian(p + step)[i] - map.jacobian(p + -step)[i]) / (2 * h);
                  EXPECT_NEAR((map.hessian(p)[i][j] - second).norm(), 0, 1e-7);
                }
            }
          EXPECT_TRUE(refuses([&] { map.value({0.5, 1.5}); }, {"unit hypercube"}));
        }
      EXPECT_TRUE(refuses([&] { factory.get_mappings<3>(lens.cap); }, {"wrong dimension"}));
    }

    TEST(Factory, TakesRulesWithNodesOnTheFacesOfTheHypercube)
    {
      const Cube<3> mesh(1);
      const Ball<3> ball(0.6, {0.1, -0.2, 0});
      CutMap::LevelSets<3> level_sets;
      level_sets.add(ball);
      CutMap::MappingFactory<3> factory(level_sets);
      factory.reinit(mesh.begin_active()->bounding_box());
      const QGaussLobatto<2> lobatto(16);
      double area = 0;
      for (const auto &mapping : factory.get_mappings<2>(zero))
        {
          const auto rule = mapping.transform(lobatto);
          area += sum(rule.get_weights());
          for (unsigned int q = 0; q < rule.size(); ++q)
            {
              const Tensor<1, 3> outward = (rule.point(q) - ball.centre) / ball.radius;
              EXPECT_NEAR((rule.normal_vector(q) - outward).norm(), 0, 1e-6);
              const auto tangents = mapping.jacobian(lobatto.point(q)).transpose();
              EXPECT_NEAR(cross_product_3d(tangents[0], tangents[1]).norm(),
                          rule.weight(q) / lobatto.weight(q),
                          1e-5);
            }
        }
      EXPECT_NEAR(area, ball.area(), 1e-9);

      CutMap::Options strict;
      strict.throw_on_fallback = true;
      CutMap::QuadratureGenerator<3> generator(level_sets, QGaussLobatto<1>(16), strict);
      EXPECT_NEAR(measure(mesh, generator, zero), ball.area(), 1e-9);
      EXPECT_NEAR(measure(mesh, generator, negative), ball.volume(), 1e-9);
    }

    TEST(Generator, GivesRealMeasuresAndFramesOnABox)
    {
      const Lens lens;
      const CutMap::LevelSets<3> level_sets = lens.level_sets();
      CutMap::Options options;
      options.tolerance = 1e-10;
      CutMap::QuadratureGenerator<3> generator(level_sets, QGauss<1>(4), options);
      generator.reinit(lens_box);
      const auto &volume = generator.get_volume_quadrature(lens.inside);
      const auto &skin = generator.get_surface_quadrature(boundary(lens.inside));
      const auto &edge = generator.get_intersection_quadrature(lens.edge);
      EXPECT_NEAR(sum(volume.get_weights()), lens.volume, 1e-9);
      EXPECT_NEAR(sum(skin.get_weights()), 2 * lens.cap_area, 1e-9);
      EXPECT_NEAR(sum(edge.get_weights()), lens.edge_length, 1e-9);
      EXPECT_LE(generator.error_estimate(lens.inside), 1e-10 * lens.volume);
      EXPECT_EQ(&volume, &generator.get_volume_quadrature(lens.inside));

      const auto outward = [&](const unsigned int level_set, const Point<3> &point) {
        return (point - (level_set == 0 ? lens.lower : lens.upper).centre) / Lens::radius;
      };
      const std::vector<unsigned int> &on = generator.get_surface_level_sets(boundary(lens.inside));
      for (unsigned int q = 0; q < skin.size(); ++q)
        ASSERT_NEAR((skin.normal_vector(q) - outward(on[q], skin.point(q))).norm(), 0, 1e-11);

      // The conormal of the lower ball's cap adds up to the force of the pressure under it.
      Tensor<1, 3> force;
      for (unsigned int q = 0; q < edge.size(); ++q)
        {
          force += edge.weight(q) * edge.conormal_vector(q, 0);
          for (unsigned int k = 0; k < edge.n_surfaces(); ++k)
            ASSERT_NEAR(
              (edge.normal_vector(q, k) - outward(edge.level_set(q, k), edge.point(q))).norm(),
              0,
              1e-11);
          ASSERT_NEAR(cross_product_3d(edge.normal_vector(q, 0), edge.conormal_vector(q, 0)) *
                        edge.tangent_vector(q),
                      1,
                      1e-12);
        }
      EXPECT_NEAR(force[2], -lens.edge_length * lens.edge_length / (2 * pi * Lens::radius), 1e-9);
    }

    TEST(Generator, FindsTheCornerOfThreePlanes)
    {
      const Formula<3> a([](const Point<3> &p) { return p[0] + 0.2 * p[1] - 0.14; });
      const Formula<3> b([](const Point<3> &p) { return p[1] - p[2] + 0.1; });
      const Formula<3> c([](const Point<3> &p) { return p[2] - 0.3; });
      CutMap::LevelSets<3> level_sets;
      for (const auto *plane : {&a, &b, &c})
        level_sets.add(*plane);
      CutMap::QuadratureGenerator<3> generator(level_sets, QGauss<1>(2));
      generator.reinit(lens_box);
      const auto &corner =
        generator.get_intersection_quadrature({Sign::zero, Sign::zero, Sign::zero});
      ASSERT_EQ(corner.size(), 1U);
      EXPECT_EQ(corner.n_surfaces(), 3U);
      EXPECT_EQ(corner.weight(0), 1);
      EXPECT_NEAR(corner.point(0).distance({0.1, 0.2, 0.3}), 0, 1e-14);
      EXPECT_NEAR(corner.normal_vector(0, 2)[2], 1, 1e-14);
      EXPECT_TRUE(refuses([&] { corner.tangent_vector(0); }, {"two surfaces"}));
      EXPECT_TRUE(refuses([&] { corner.normal_vector(0, 3); }, {"no surface 3"}));
    }

    TEST(Generator, CutsFaces)
    {
      const Ball<3> ball(0.5, {0, 0, 0});
      CutMap::LevelSets<3> level_sets;
      level_sets.add(ball);
      const Point<3> lower(-0.3, -0.7, -0.4);
      const Point<3> upper(1, 0.9, 0.6);
      Triangulation<3> mesh;
      GridGenerator::hyper_rectangle(mesh, lower, upper);
      CutMap::Options options;
      options.tolerance = 1e-11;
      CutMap::QuadratureGenerator<3> generator(level_sets, QGauss<1>(4), options);
      const std::array radii{0.4, 0., 0., 0., 0.3, 0.};
      for (unsigned int face = 0; face < 6; ++face)
        for (const bool as_box : {false, true})
          {
            if (as_box)
              generator.reinit(BoundingBox<3>({lower, upper}), face);
            else
              generator.reinit(mesh.begin_active(), face);
            EXPECT_NEAR(
              sum(generator.get_JxW_values(negative)), pi * radii[face] * radii[face], 1e-10);
            EXPECT_NEAR(sum(generator.get_JxW_values(zero)), 2 * pi * radii[face], 1e-10);
            EXPECT_NEAR(sum(generator.get_JxW_values(negative | positive)),
                        mesh.begin_active()->face(face)->measure(),
                        1e-10);
          }
    }

    TEST(Generator, AdaptsToAnIntegrandInRealCoordinates)
    {
      const Ball<2> ball(0.7);
      const Formula<2> peak(
        [&](const Point<2> &p) { return std::exp(-40 * p.distance_square(ball.centre)); });
      CutMap::LevelSets<2> level_sets;
      level_sets.add(ball);
      CutMap::Options options;
      options.tolerance = 1e-10;
      CutMap::QuadratureGenerator<2> generator(level_sets, QGauss<1>(3), options);
      generator.set_integrand(&peak);
      const Cube<2> mesh(2);
      double integral = 0;
      for (const auto &cell : mesh.active_cell_iterators())
        {
          generator.reinit(cell);
          const Quadrature<2> &rule = generator.get_volume_quadrature(negative);
          for (unsigned int q = 0; q < rule.size(); ++q)
            integral +=
              generator.get_JxW_values(negative)[q] * peak.value(cell->vertex(0) + rule.point(q));
        }
      EXPECT_NEAR(integral, pi / 40 * (1 - std::exp(-40 * 0.49)), 1e-11);

      const Formula<2> broken([](const Point<2> &) { return std::nan(""); });
      generator.set_integrand(&broken);
      EXPECT_TRUE(
        refuses([&] { measure(mesh, generator, negative); }, {"integrand", "not finite", "cell"}));
    }

    TEST(Generator, CompressesALensInOneCell)
    {
      const Lens lens;
      const CutMap::LevelSets<3> level_sets = lens.level_sets();
      CutMap::Options options;
      options.compression = CutMap::Compression{4};
      CutMap::QuadratureGenerator<3> full(level_sets, QGauss<1>(6));
      CutMap::QuadratureGenerator<3> compressed(level_sets, QGauss<1>(6), options);
      full.reinit(lens_box);
      compressed.reinit(lens_box);
      const Quadrature<3> &small = compressed.get_volume_quadrature(lens.inside);
      EXPECT_LE(small.size(), 35U);
      EXPECT_GT(*std::min_element(small.get_weights().begin(), small.get_weights().end()), 0);
      EXPECT_NEAR(sum(small.get_weights()), lens.volume, 1e-3);
      for (int i = 0; i <= 4; ++i)
        for (int j = 0; i + j <= 4; ++j)
          for (int k = 0; i + j + k <= 4; ++k)
            {
              const auto moment = [&](const Quadrature<3> &rule) {
                double total = 0;
                for (unsigned int q = 0; q < rule.size(); ++q)
                  total += rule.weight(q) * std::pow(rule.point(q)[0], i) *
                           std::pow(rule.point(q)[1], j) * std::pow(rule.point(q)[2], k);
                return total;
              };
              EXPECT_NEAR(moment(small),
                          moment(full.get_volume_quadrature(lens.inside)),
                          1e-12 * lens.volume);
            }
    }

    TEST(Generator, CountsAFallbackCellOnceOrThrows)
    {
      const Formula<2> waves(
        [](const Point<2> &p) { return std::sin(40 * p[0]) * std::sin(37 * p[1]) - 0.3; });
      CutMap::LevelSets<2> level_sets;
      level_sets.add(waves);
      CutMap::Options options;
      options.max_depth = 1;
      CutMap::QuadratureGenerator<2> generator(level_sets, QGauss<1>(2), options);
      CutMap::MappingFactory<2> factory(level_sets, options);
      const BoundingBox<2> box = create_unit_bounding_box<2>();
      for (const unsigned int expected : {1, 2})
        {
          generator.reinit(box);
          factory.reinit(box);
          EXPECT_NEAR(sum(generator.get_JxW_values(negative)) +
                        sum(generator.get_JxW_values(positive)),
                      1,
                      1e-12);
          factory.get_mappings<2>(negative);
          factory.get_mappings<2>(positive);
          EXPECT_EQ(generator.n_fallback_cells(), expected);
          EXPECT_EQ(factory.n_fallback_cells(), expected);
        }
      options.throw_on_fallback = true;
      generator = {level_sets, QGauss<1>(2), options};
      generator.reinit(box);
      EXPECT_TRUE(refuses<CutMap::LowOrderResult>([&] { generator.get_JxW_values(negative); },
                                                  {"lower order", "(0, 0) to (1, 1)"}));
    }

    TEST(Generator, RefusesBadRequestsAndStaysUsable)
    {
      const Ball<2> ball(0.7);
      CutMap::LevelSets<2> level_sets;
      level_sets.add(ball);
      EXPECT_THROW(CutMap::QuadratureGenerator<2>(level_sets, Quadrature<1>()),
                   CutMap::InvalidInput);
      EXPECT_THROW(CutMap::QuadratureGenerator<2>(
                     level_sets, Quadrature<1>(std::vector{Point<1>(0.5)}, std::vector{-1.})),
                   CutMap::InvalidInput);
      EXPECT_THROW(CutMap::QuadratureGenerator<2>(level_sets, QGauss<1>(65)),
                   CutMap::LimitExceeded);

      CutMap::QuadratureGenerator<2> generator(level_sets, QGauss<1>(10));
      const auto ask = [&] { generator.get_volume_quadrature(negative); };
      EXPECT_TRUE(refuses(ask, {"reinit"}));
      const Cube<2> mesh(4);
      generator.reinit(mesh.begin_active());
      EXPECT_TRUE(refuses([&] { generator.get_volume_quadrature(zero); }, {"wrong dimension"}));
      EXPECT_TRUE(
        refuses([&] { generator.get_surface_quadrature(negative); }, {"wrong dimension"}));
      EXPECT_TRUE(refuses(
        [&] {
          generator.get_volume_quadrature({Sign::any, Sign::any});
        },
        {"2 sign", "1 level set"}));
      EXPECT_TRUE(refuses(
        [&] {
          generator.get_intersection_quadrature({Sign::zero, Sign::zero, Sign::zero});
        },
        {"dimension 2"}));
      EXPECT_TRUE(refuses([&] { generator.reinit(mesh.begin_active(), 4); }, {"no face 4"}));
      EXPECT_TRUE(refuses([&] { generator.reinit(mesh.end()); }, {"no cell"}));
      EXPECT_TRUE(refuses([&] { generator.reinit(BoundingBox<2>()); }, {"extent"}));
      EXPECT_TRUE(refuses(ask, {"reinit"}));
      EXPECT_NEAR(measure(mesh, generator, negative), ball.volume(), 1e-9);
    }

    TEST(Generator, AndFEValuesAllocateNothingOnceWarm)
    {
      const Lens lens;
      const Cube<3> mesh(8);
      Interpolant<3> lower(mesh, FE_Q<3>(2), lens.lower);
      lower.level_sets.add(lens.upper);
      CutMap::QuadratureGenerator<3> generator(lower.level_sets, QGauss<1>(3));
      CutMap::MeshClassifier<3> classifier(mesh, lower.level_sets);
      classifier.reclassify();
      CutMap::FEValues<3> values(lower.level_sets.get_mapping(),
                                 lower.dof_handler.get_fe(),
                                 QGauss<1>(3),
                                 update_values | update_gradients | update_quadrature_points |
                                   update_JxW_values | update_normal_vectors,
                                 classifier);
      const Region skin = boundary(lens.inside);
      std::array<std::size_t, 2> allocations{};
      for (std::size_t &count : allocations)
        for (const auto &cell : lower.dof_handler.active_cell_iterators())
          {
            const std::size_t before = n_allocations;
            values.reinit(cell);
            values.get_volume_values(lens.inside);
            values.get_surface_values(skin);
            generator.reinit(cell);
            generator.get_volume_quadrature(lens.inside);
            generator.get_surface_quadrature(skin);
            generator.get_intersection_quadrature(lens.edge);
            count += n_allocations - before;
          }
      EXPECT_GT(allocations[0], 0U);
      EXPECT_EQ(allocations[1], 0U);
    }

    TEST(Generator, RunsWithFloatingPointTraps)
    {
#if defined(__GLIBC__) && defined(__x86_64__)
      const Cube<3> mesh(2);
      const Ball<3> ball(0.6, {0, 0, 0.5});
      const Formula<3> steep([&](const Point<3> &p) { return std::tanh(4 * ball.value(p)); });
      const Interpolant<3> rough(mesh, FE_Q<3>(2), steep);
      CutMap::QuadratureGenerator<3> generator(rough.level_sets, QGauss<1>(3));
      constexpr int traps = FE_DIVBYZERO | FE_INVALID;
      std::feclearexcept(FE_ALL_EXCEPT);
      feenableexcept(traps);
      const double volume = measure(mesh, generator, negative) + measure(mesh, generator, positive);
      EXPECT_EQ(fedisableexcept(traps), traps);
      EXPECT_NEAR(volume, 8, 1e-2);
#else
      GTEST_SKIP() << "only glibc on x86-64 is known to turn traps on";
#endif
    }

    TEST(Generator, IsScratchDataForWorkStream)
    {
      const Lens lens;
      const Cube<3> mesh(6);
      const CutMap::LevelSets<3> level_sets = lens.level_sets();
      CutMap::MeshClassifier<3> classifier(mesh, level_sets);
      classifier.reclassify();
      CutMap::QuadratureGenerator<3> generator(classifier, QGauss<1>(8));
      MultithreadInfo::set_thread_limit(2);
      double area = 0;
      WorkStream::run(
        mesh.begin_active(),
        mesh.end(),
        [&](const Triangulation<3>::active_cell_iterator &cell,
            CutMap::QuadratureGenerator<3> &scratch,
            double &part) {
          scratch.reinit(cell);
          part = sum(scratch.get_JxW_values(lens.cap));
        },
        [&](const double &part) { area += part; },
        generator,
        0.);
      EXPECT_EQ(area, measure(mesh, generator, lens.cap));
      EXPECT_NEAR(area, lens.cap_area, 1e-8);
    }
  } // namespace
} // namespace MeshTests
