#include <deal.II/base/function_parser.h>
#include <deal.II/grid/grid_tools.h>

#include <cutmap/cutmap.h>

#include <deal_ii/fe/scene.h>
#include <support/random_formula.h>

#include <map>

namespace ValuesTest
{
  namespace
  {
    using Shape = CutMap::Shape<3>;
    using CutMap::testing::refuses;
    using numbers::PI;

    const Point<3> axis(1, 2, 2);

    /** A cube of side 1, with a hole of radius 0.2 whose wall has the id 7. */
    Shape
    drilled_cube()
    {
      const Shape cube = Shape::box({-0.5, -0.5, -0.5}, {0.5, 0.5, 0.5}, true);
      return (cube - Shape::cylinder({}, Point<3>(0, 0, 3), 0.2).with_id(7)).rotated(axis, 0.4);
    }

    const std::map<unsigned int, double> drilled_areas{
      {0, 1}, {1, 1}, {2, 1}, {3, 1}, {4, 1 - 0.04 * PI}, {5, 1 - 0.04 * PI}, {7, 0.4 * PI}};

    void
    expect_near(const std::map<unsigned int, double> &found,
                const std::map<unsigned int, double> &exact,
                const double accuracy)
    {
      ASSERT_EQ(found.size(), exact.size());
      for (const auto &[id, value] : exact)
        EXPECT_NEAR(found.at(id), value, accuracy) << id;
    }

    /** On the box [-2,2]^dim. */
    template <int dim>
    double
    measure(const CutMap::Shape<dim> &shape, const Sign sign)
    {
      CutMap::LevelSets<dim> level_sets;
      level_sets.add(shape);
      CutMap::Options options;
      options.tolerance = 1e-10;
      options.throw_on_fallback = true;
      CutMap::QuadratureGenerator<dim> generator(level_sets, QGauss<1>(4), options);
      BoundingBox<dim> box;
      box.extend(2);
      generator.reinit(box);
      const std::vector<double> &weights = generator.get_JxW_values({sign});
      return std::accumulate(weights.begin(), weights.end(), 0.);
    }
  } // namespace

  TEST(Shapes, MeanWhatFunctionParserMeans)
  {
#ifdef DEAL_II_WITH_MUPARSER
    std::mt19937 random(3);
    std::uniform_real_distribution<double> uniform(-1, 1);
    unsigned int n_compared = 0;
    for (unsigned int trial = 0; trial < 1000; ++trial)
      {
        const std::string formula = CutMap::testing::random_formula(random, 3);
        const Point<3> point(uniform(random), uniform(random), uniform(random));
        if (const double theirs = FunctionParser<3>(formula).value(point); std::abs(theirs) < 1e3)
          {
            ++n_compared;
            ASSERT_LT(difference(Shape(formula).value(point), theirs), 1e-10) << formula;
          }
      }
    EXPECT_GT(n_compared, 700U);
#else
    GTEST_SKIP() << "deal.II has no muparser";
#endif
  }

  TEST(Shapes, AreFunctionsWithExactDerivatives)
  {
    const Shape shape =
      Shape::ball({}, 0.5).scaled(2).translated(axis) | Shape("x - a", {{"a", -9}});
    const Point<3> p(4, 6, 2);
    const Tensor<1, 3> normal = (p - axis) / 5;
    const Function<3> &function = shape;
    EXPECT_DOUBLE_EQ(function.value(p), 4);
    EXPECT_LT((function.gradient(p) - normal).norm(), 1e-15);
    EXPECT_LT((5 * function.hessian(p) - unit_symmetric_tensor<3>() +
               symmetrize(outer_product(normal, normal)))
                .norm(),
              1e-15);
    EXPECT_DOUBLE_EQ(function.laplacian(p), 0.4);
    EXPECT_EQ((~shape).value(p), -shape.value(p));
    EXPECT_NEAR(Shape("y").rotated(Point<3>(1, 0, 0), PI / 2).value(p), p[2], 1e-15);
    EXPECT_NEAR(
      CutMap::Shape<2>("x").translated(Point<2>(1, 0)).rotated(PI / 2).value({3, 5}), 4, 1e-15);
  }

  TEST(Shapes, HavePrimitivesInEachDimension)
  {
    const Shape slab = Shape::half_space(axis / 3, axis) - Shape::half_space({}, axis);
    EXPECT_NEAR(measure(Shape::cylinder({}, axis, 0.5) & slab, Sign::negative), PI / 4, 1e-9);
    EXPECT_NEAR(measure(Shape::cone({}, axis, PI / 4) & slab, Sign::negative), PI / 3, 1e-9);
    EXPECT_NEAR(
      measure(Shape::torus({}, Point<3>(0, 1, 0), 1, 0.4), Sign::zero), 1.6 * PI * PI, 1e-8);
    EXPECT_NEAR(
      measure(Shape::ball({}, 1).scaled(Point<3>(1, -0.5, 1.5)), Sign::negative), PI, 1e-9);
    EXPECT_NEAR(measure(drilled_cube(), Sign::edge), 12 + 0.8 * PI, 1e-9);
    EXPECT_EQ(measure(Shape(), Sign::negative), 0);

    using Flat = CutMap::Shape<2>;
    const Point<2> up(0.6, 0.8);
    EXPECT_NEAR(measure(Flat::torus({}, up, 1, 0.5), Sign::negative), PI / 2, 1e-9);
    EXPECT_NEAR(measure(Flat::cone({}, up, 0.3) & Flat::ball({}, 1), Sign::zero), 2.6, 1e-9);
    EXPECT_NEAR(measure(Flat::cylinder({}, up, 0.25) & Flat::cylinder({}, up, 0.5).rotated(PI / 2),
                        Sign::edge),
                4,
                1e-14);

    using Line = CutMap::Shape<1>;
    const Line rod = Line::box(Point<1>(1), Point<1>(-1)) - Line::ball(Point<1>(0.2), 0.1);
    EXPECT_NEAR(measure(rod, Sign::negative), 1.8, 1e-14);
    EXPECT_EQ(measure(rod & Line::half_space({}, Point<1>(-2)), Sign::zero), 4);
  }

  TEST(Shapes, GiveEachNodeItsIdOnACurvedMesh)
  {
    Scene<3> scene(2);
    GridGenerator::hyper_ball(scene.mesh, {}, 1.3);
    scene.mesh.refine_global();
    scene.level_sets.add(drilled_cube());
    scene.interpolate({});
    const Region surface{Sign::zero};
    CutMap::Options options;
    options.tolerance = 1e-7;
    options.compression = CutMap::Compression{2};
    CutMap::FEValues<3> fe_values(
      scene.mapping, scene.fe, QGauss<1>(4), first_order, scene.classifier, options);
    CutMap::QuadratureGenerator<3> generator(scene.classifier, QGauss<1>(4), options);
    CutMap::QuadratureStore<3> store(scene.classifier, {surface}, QGauss<1>(4), options);
    store.rebuild();

    std::map<unsigned int, double> areas;
    std::map<unsigned int, double> rims;
    for (const auto &cell : scene.dofs.active_cell_iterators())
      {
        fe_values.reinit(cell);
        generator.reinit(cell);
        if (const auto *values = fe_values.get_surface_values(surface))
          for (const unsigned int q : values->quadrature_point_indices())
            {
              areas[values->surface_id(q)] += values->JxW(q);
              ASSERT_EQ(store.get_surface_ids(cell, surface)[q], values->surface_id(q));
              ASSERT_EQ(generator.get_surface_ids(surface)[q], values->surface_id(q));
            }
        if (const auto *values = fe_values.get_intersection_values({Sign::edge}))
          for (const unsigned int q : values->quadrature_point_indices())
            if (values->surface_id(q, 1) == 7)
              {
                rims[values->surface_id(q, 0)] += values->JxW(q);
                // The wall's normal leaves the part, towards the hole's axis.
                ASSERT_NEAR(values->normal_vector(q, 1) * values->quadrature_point(q), -0.2, 1e-9);
                ASSERT_NEAR(values->normal_vector(q, 0) * values->quadrature_point(q), 0.5, 1e-9);
              }
      }
    expect_near(areas, drilled_areas, 1e-6);
    expect_near(rims, {{4, 0.4 * PI}, {5, 0.4 * PI}}, 1e-6);
    EXPECT_EQ(fe_values.n_fallback_cells(), 0U);
  }

  TEST(Shapes, MeetTheDivergenceTheoremInEachCellBesideAVector)
  {
    Scene<3> scene;
    GridGenerator::subdivided_hyper_cube(scene.mesh, 4, -1, 1);
    scene.level_sets.add(drilled_cube() | Shape::box({-0.5, -0.5, -1}, {0, 0.5, 0}));
    scene.interpolate({ball<3>({0.1, 0.2, -0.1}, 0.7)});
    CutMap::FEValues<3> cells = scene.values(9);
    CutMap::FEFaceValues<3> faces(
      scene.mapping, scene.fe, QGauss<1>(9), first_order, scene.classifier);

    for (const auto &cell : scene.dofs.active_cell_iterators())
      {
        Tensor<1, 3> sum;
        const auto add = [&](const auto *values) {
          for (unsigned int q = 0; values != nullptr && q < values->n_quadrature_points; ++q)
            sum += values->normal_vector(q) * values->JxW(q);
        };
        cells.reinit(cell);
        add(cells.get_surface_values(boundary(lens)));
        for (const unsigned int face : cell->face_indices())
          {
            faces.reinit(cell, face);
            add(faces.get_volume_values(lens));
          }
        EXPECT_LT(sum.norm(), 1e-6) << cell->center();
      }
  }

  TEST(Shapes, GiveBothCellsTheNormalsAtAnEdge)
  {
    Scene<3> scene;
    GridGenerator::subdivided_hyper_cube(scene.mesh, 2, -1, 1);
    GridTools::distort_random(0.2, scene.mesh);
    scene.level_sets.add(drilled_cube());
    scene.interpolate({});
    CutMap::FEInterfaceValues<3> interface(
      scene.mapping, scene.fe, QGauss<1>(2), first_order, scene.classifier);
    unsigned int n_points = 0;
    Largest largest;
    for (const auto &cell : scene.dofs.active_cell_iterators())
      for (const unsigned int face : cell->face_indices())
        if (!cell->at_boundary(face))
          {
            interface.reinit(
              cell, face, none, cell->neighbor(face), cell->neighbor_of_neighbor(face), none);
            if (const auto *values = interface.get_intersection_values({Sign::edge}))
              for (const unsigned int q : values->quadrature_point_indices())
                for (unsigned int k = 0; k < 2; ++k, ++n_points)
                  largest(values->get_fe_face_values(0).normal_vector(q, k),
                          values->get_fe_face_values(1).normal_vector(q, k));
          }
    EXPECT_GT(n_points, 40U);
    EXPECT_LT(largest.value, 1e-12);
  }

  TEST(Shapes, AreRecognisedByTheNonMatchingLayer)
  {
    const Shape speck = Shape("max(abs(x+y), abs(x-y), abs(z)) - 1e-3").translated(axis / 7);
    const Function<3> &function = speck;
    CutMap::NonMatching::QuadratureGenerator<3> generator{hp::QCollection<1>(QGauss<1>(2))};
    const auto volume = [&](const Function<3> &level_set) {
      generator.generate(level_set, create_unit_bounding_box<3>());
      const std::vector<double> &weights = generator.get_inside_quadrature().get_weights();
      return std::accumulate(weights.begin(), weights.end(), 0.);
    };
    EXPECT_NEAR(volume(function), 4e-9, 1e-19);
    EXPECT_NEAR(volume(Functions::ConstantFunction<3>(-1)), 1, 1e-15);

    Triangulation<3> mesh;
    GridGenerator::hyper_cube(mesh);
    CutMap::NonMatching::MeshClassifier<3> classifier(mesh, function, FE_Q<3>(1));
    classifier.reclassify();
    EXPECT_EQ(classifier.location_to_level_set(mesh.begin_active()),
              NonMatching::LocationToLevelSet::intersected);
  }

  TEST(Shapes, ChainManyOperations)
  {
    CutMap::Shape<1> comb = CutMap::Shape<1>::ball({}, 1);
    for (unsigned int i = 0; i < 50'000; ++i)
      comb = i % 2 == 0 ? comb.translated(Point<1>(1e-5)) : ~~comb;
    EXPECT_NEAR(comb.value(Point<1>(0.25)), -1, 1e-10);
    EXPECT_NEAR(measure(comb, Sign::negative), 2, 1e-14);
    EXPECT_TRUE(refuses<CutMap::LimitExceeded>(
      [&] {
        for (;;)
          comb = comb | comb;
      },
      {"operations"}));
  }

  TEST(Shapes, RefuseBadArguments)
  {
    const Shape ball = Shape::ball({}, 1);
    const double nan = std::numeric_limits<double>::quiet_NaN();
    expect_refusal("radius", [] { Shape::ball({}, -1); });
    expect_refusal("finite", [&] { Shape::ball({nan, 0, 0}, 1); });
    expect_refusal("corners", [] { Shape::box({}, {1, 0, 1}); });
    expect_refusal("axis", [] { Shape::cylinder({}, {}, 1); });
    expect_refusal("radians", [] { Shape::cone({}, axis, 30); });
    expect_refusal("scale", [&] { ball.scaled(0); });
    expect_refusal("dimension", [] { CutMap::Shape<2>("x").rotated(axis, 1); });
    expect_refusal("no z in 2D", [] { CutMap::Shape<2>("x+z"); });
    expect_refusal("component", [&] { ball.value({}, 1); });
    EXPECT_TRUE(refuses<CutMap::LimitExceeded>([&] { ball.with_id(1 << 24); }, {"id"}));
  }
} // namespace ValuesTest
