// The core on triangles and tetrahedra, against closed forms and the divergence theorem.

#include <gtest/gtest.h>
#include <method/mapping/placement.h>
#include <numerics/polynomial/simplex_interpolation.h>
#include <support/ball_pair.h>
#include <support/rough_level_sets.h>

#include <numeric>
#include <random>

namespace
{
  using namespace CutMap;
  using namespace CutMap::internal;
  using namespace CutMap::testing;

  TEST(Simplices, ANetHasItsValuesInEveryChart)
  {
    std::mt19937 random(1);
    std::uniform_real_distribution<double> uniform(0, 1);
    Arena arena;
    for (const unsigned int degree : {1, 2, 3, 6})
      {
        const SimplexInterpolation &interpolation = SimplexInterpolation::lobatto(3, degree);
        const auto f = [degree](const Vec3 &x) {
          return std::pow(0.3 + x[0] - 0.7 * x[1] + 0.4 * x[2], degree) + x[1];
        };
        std::vector<double> values;
        values.reserve(interpolation.size());
        for (const Barycentric &node : interpolation.nodes)
          values.push_back(f(reference_point_of(node)));
        const SimplexNet net = interpolation.net(values.data(), arena);
        Chart chart;
        do
          for (const Chart::Kind kind : {Chart::Kind::corner, Chart::Kind::skew})
            {
              chart.kind = kind;
              const Vec3 x{
                0.3 + 0.1 * uniform(random), 0.2 * uniform(random), 0.2 * uniform(random)};
              EXPECT_NEAR(value(tensor_form(net.on(chart.vertex, 3), kind, arena), x),
                          f(chart.point(x)),
                          1e-13);
              EXPECT_NEAR(value(net, chart.barycentric(x), arena), f(chart.point(x)), 1e-13);
            }
        while (std::next_permutation(chart.vertex.begin(), chart.vertex.end()));
      }
  }

  TEST(Simplices, FlatCutsAreExactToTheDegreeOfTheRule)
  {
    for (const unsigned int dim : {2, 3})
      for (unsigned int n = 1; n <= 6; ++n)
        {
          BoxMesh mesh(dim, 3, {half_space({1, 0, 0}, 0.13)}, 1);
          mesh.split_into_simplices(0.2);
          const double power = 2 * n - 1;
          const double section = dim == 3 ? 4 : 2;
          mesh.integrand = [power](const Vec3 &x) { return std::pow(1 + x[0], power); };
          const double exact = section * std::pow(1.13, power + 1) / (power + 1);
          EXPECT_NEAR(mesh.integrate(region("n"), n).integral, exact, 1e-13 * exact) << n;
          mesh.integrand = [power](const Vec3 &x) { return std::pow((1 + x[1]) / 2, power); };
          EXPECT_NEAR(mesh.integrate(region("z"), n).integral, section / (power + 1), 1e-13) << n;
        }
  }

  TEST(Simplices, AnUncutCellHasTheNodesOfAHypercube)
  {
    BoxMesh mesh(3, 1, {ball({0, 0, 0}, 3)}, 2);
    EXPECT_EQ(mesh.split_into_simplices().integrate(region("n"), 3).nodes, 6U * 27);
  }

  TEST(Simplices, TakeTheLongestRule)
  {
    BoxMesh mesh(2, 2, {ball({0.1, 0, 0}, 1.2)}, 2);
    mesh.domain = {{-1.5, -1.5, 0}, {4.5, 4.5, 1}};
    mesh.split_into_simplices();
    for (const Options &options : {Options(), with_tolerance(1e-12)})
      {
        EXPECT_NEAR(
          mesh.integrate(region("n"), Limits::points, options).integral, 1.44 * pi, 1e-11);
        EXPECT_NEAR(
          mesh.integrate(region("p"), Limits::points, options).integral, 36 - 1.44 * pi, 1e-11);
      }
  }

  TEST(Simplices, SurfacesInFacesAndLinesInEdgesCountOnce)
  {
    const double root2 = std::sqrt(2.);
    for (const unsigned int degree : {0, 1, 2})
      for (const unsigned int n_cells : {1, 2, 3, 4})
        for (const double sign : {1, -1})
          {
            SCOPED_TRACE(::testing::Message() << degree << ' ' << n_cells << ' ' << sign);
            // These planes hold slanted faces, and meet in the cube's diagonal.
            BoxMesh mesh(3,
                         n_cells,
                         {half_space({sign, -sign, 0}, 0),
                          half_space({0, 1, -1}, 0),
                          half_space({1, 1, 1}, 0)},
                         degree);
            mesh.split_into_simplices();
            const std::vector<std::pair<std::string, double>> measures{{"naa", 4},
                                                                       {"zaa", 4 * root2},
                                                                       {"aza", 4 * root2},
                                                                       {"zna", 2 * root2},
                                                                       {"aaz", 3 * std::sqrt(3.)},
                                                                       {"zza", 2 * std::sqrt(3.)},
                                                                       {"zaz", std::sqrt(6.)},
                                                                       {"zzz", 1}};
            for (const auto &[signs, exact] : measures)
              {
                const Total total = mesh.integrate(region(signs), 2);
                EXPECT_NEAR(total.integral, exact, 1e-13) << signs;
                EXPECT_EQ(total.low_order_cells, 0U) << signs;
              }
          }
  }

  TEST(Simplices, ASurfaceThatAlmostLiesInASlantedFaceCountsOnce)
  {
    for (const double size : {1e-5, 1e-8, 1e-11, 1e-13, 3e-14, 1e-14, 3e-15, 1e-15, 1e-17})
      for (const unsigned int degree : {0, 2})
        for (const double bend : {0, 1, -1})
          {
            const Formula bowl = [=](const Vec3 &x) {
              return x[0] - x[1] + size * (bend == 0 ? 1 : bend * (x[2] * x[2] - 0.3));
            };
            BoxMesh mesh(3, 2, {bowl}, degree);
            const Total total =
              mesh.split_into_simplices().integrate(region("z"), 3, with_tolerance(1e-11));
            // The rim of the square moves by the size.
            EXPECT_NEAR(total.integral, 4 * std::sqrt(2.), 1e-10 + 4 * size)
              << size << ' ' << degree << ' ' << bend;
            EXPECT_EQ(total.low_order_cells, 0U);
          }
  }

  TEST(Simplices, ALineThatAlmostLiesInAnEdgeCountsOnceOrIsReported)
  {
    for (const double tilt : {1e-5, 1e-8, 1e-11, 1e-12, 1e-13, 1e-14, 3e-15, 1e-15, 1e-17})
      for (const unsigned int degree : {0, 2})
        {
          BoxMesh mesh(3,
                       4,
                       {half_space({tilt, -0.7 * tilt, 1}, 0), half_space({1, 0.3 * tilt, 0}, 0)},
                       degree);
          const Total line =
            mesh.split_into_simplices().integrate(region("zz"), 3, with_tolerance(1e-11));
          const bool may_be_reported = tilt < 1e-10 && tilt > 1e-16;
          if (!may_be_reported || line.low_order_cells == 0)
            {
              EXPECT_NEAR(line.integral, 2, 1e-9) << tilt << ' ' << degree;
              EXPECT_EQ(line.low_order_cells, 0U) << tilt << ' ' << degree;
            }
        }
  }

  // Its edges lie in slanted faces, and the cells at these see different branches of the formula.
  TEST(Simplices, TwoBlocksThatAbutHaveTheEdgesOfOne)
  {
    for (const unsigned int n_cells : {1, 3, 4})
      {
        BoxMesh mesh(3, n_cells, {});
        mesh.split_into_simplices().add(shape("min(max(abs(x-0.25)-0.25,abs(y)-0.5,abs(z)-0.5),"
                                              "    max(abs(x+0.25)-0.25,abs(y)-0.5,abs(z)-0.5))"));
        const std::vector<Total> totals =
          mesh.integrate({region("n"), region("z"), region("e")}, 2, with_tolerance(1e-11));
        EXPECT_NEAR(totals[0].integral, 1, 1e-10);
        EXPECT_NEAR(totals[1].integral, 6, 1e-10);
        EXPECT_NEAR(totals[2].integral, 12, 1e-10);
      }
  }

  TEST(Simplices, AFunctionIsSampledInsideTheMeshOnly)
  {
    const Formula distance = [](const Vec3 &x) {
      const double outside = std::max({std::abs(x[0]), std::abs(x[1]), std::abs(x[2])}) - 1;
      return outside > 1e-11 ? NAN : norm({x[0] - 0.1, x[1], x[2]}) - 0.8;
    };
    BoxMesh mesh(3, 3, {distance});
    const Total total =
      mesh.split_into_simplices(0.1).integrate(region("z"), 4, with_tolerance(1e-10));
    EXPECT_NEAR(total.integral, 4 * pi * 0.64, 1e-9);
  }

  TEST(Simplices, AMappingHasTheDensityAndDerivativesOfItsValues)
  {
    BoxMesh mesh(
      3, 9, BallPair{{0.03, -0.11, 0.07}, 0.8, {0.6, 0, 0.8}, 0.15, 0.5}.level_sets(), 2);
    mesh.split_into_simplices(0.1);
    Subdivision subdivision({});
    MappingList list;
    unsigned int kinds = 0;
    for (unsigned int cell = 0; cell < mesh.n_cells(); cell += 7)
      for (const char *signs : {"nn", "zn", "zz"})
        {
          mesh.select(cell);
          subdivision.reinit(mesh);
          subdivision.find_mappings(region(signs), list);
          for (const NestedMapping &mapping : list.mappings)
            {
              kinds |= 1U << static_cast<unsigned int>(mapping.placement->chart->kind);
              const MappingJet jet = mapping.jet(generic_point);
              Mat3 tangents{};
              for (unsigned int i = 0; i < mapping.dimension(); ++i)
                {
                  constexpr double step = 1e-5;
                  const auto beside = [&](const double shift) {
                    return mapping.value(
                      replaced(generic_point, static_cast<int>(i), generic_point[i] + shift));
                  };
                  for (unsigned int axis = 0; axis < 3; ++axis)
                    EXPECT_NEAR(tangents[i][axis] = jet.jacobian[axis][i],
                                (beside(step)[axis] - beside(-step)[axis]) / (2 * step),
                                1e-7);
                }
              const Vec3 area = cross(tangents[0], tangents[1]);
              const Vec3 measures{norm(tangents[0]), norm(area), std::abs(dot(area, tangents[2]))};
              EXPECT_NEAR(
                mapping.node(generic_point).density, measures[mapping.dimension() - 1], 1e-11);
            }
        }
    EXPECT_EQ(kinds, 7U);
  }

  /** Of the divergence theorem in the selected cell, for the constant fields and for x / dim. */
  double
  defect(BoxMesh &mesh, CellQuadrature &quadrature, const Region &volume)
  {
    Rule rule;
    Vec3 closure{};
    double balance = 0;
    for (int face = no_face; face <= static_cast<int>(mesh.dim); ++face)
      {
        quadrature.reinit(mesh, face);
        if (face == no_face)
          {
            quadrature.generate(volume, nullptr, rule);
            balance -= std::accumulate(rule.weights.data(), rule.weights.data() + rule.size, 0.);
          }
        quadrature.generate(face == no_face ? boundary(volume) : volume, nullptr, rule);
        EXPECT_FALSE(rule.low_order);
        for (std::size_t q = 0; q < rule.size; ++q)
          for (unsigned int axis = 0; axis < mesh.dim; ++axis)
            {
              const double flux =
                rule.weights[q] * (face == no_face ? rule.normals[q * mesh.dim + axis]
                                                   : outward_normal(true, mesh.dim, face)[axis]);
              closure[axis] += flux;
              balance += flux * rule.points[q * mesh.dim + axis] / mesh.dim;
            }
      }
    return std::max(norm(closure), std::abs(balance));
  }

  void
  expect_divergence_theorem(BoxMesh &mesh, const Region &volume, const unsigned int n_checked)
  {
    CellQuadrature short_rule(gauss_rule(3), {});
    CellQuadrature adaptive(gauss_rule(3), with_tolerance(1e-10));
    unsigned int n_cut = 0;
    for (unsigned int i = 0; i < mesh.n_cells() && n_cut < n_checked; ++i)
      {
        mesh.select(i * 607 % mesh.n_cells());
        short_rule.reinit(mesh);
        if (short_rule.subdivision().locate(volume) != Truth::maybe)
          continue;
        EXPECT_LT(defect(mesh, short_rule, volume), 1e-3) << "cell " << i;
        if (n_cut++ % 8 == 0)
          {
            EXPECT_LT(defect(mesh, adaptive, volume), 1e-8) << "cell " << i;
          }
      }
    EXPECT_GT(n_cut, 0U);
  }

  TEST(SweepSimplices, DivergenceTheoremOnRoughLevelSets)
  {
    constexpr unsigned int n_cells = 12;
    const RoughLevelSets rough(2. / n_cells, 1);
    for (const unsigned int dim : {2, 3})
      for (const auto &[name, degree, formula] : rough.families())
        {
          SCOPED_TRACE(name + " in " + std::to_string(dim) + "D");
          BoxMesh alone(dim, n_cells, {formula}, degree);
          expect_divergence_theorem(alone.split_into_simplices(0.1), region("n"), 100);
          BoxMesh on_wall(dim, n_cells, {formula, ball({0.1, -3, 0.2}, 3.1)}, degree);
          expect_divergence_theorem(on_wall.split_into_simplices(), region("np"), 40);
        }
  }

  TEST(SweepSimplices, DivergenceTheoremOnWhiteNoise)
  {
    const Formula noise = [](const Vec3 &x) {
      return std::sin(43758.5453 * std::sin(dot(x, {12.9898, 78.233, 37.719}) + 1));
    };
    for (const unsigned int dim : {2, 3})
      for (const unsigned int degree : {1, 2, 3})
        {
          BoxMesh mesh(dim, 4, {noise}, degree);
          expect_divergence_theorem(mesh.split_into_simplices(), region("n"), 30);
        }
  }

  TEST(SweepSimplices, HaveOrder2nWhenDistorted)
  {
    const BallPair pair{{0.03, -0.11, 0.07}, 0.8, {2. / 3, 1. / 3, 2. / 3}, 0.15, 0.5};
    const std::vector<Region> regions{region("nn"), region("zn"), region("zz")};
    const Vec3 exact{pair.exact()[0], pair.exact()[2], pair.exact()[4]};
    const std::array<unsigned int, 5> sizes{12, 17, 24, 34, 48};
    for (unsigned int n = 1; n <= 4; ++n)
      {
        // The sizes grow by equal factors, so this is the slope of a least-squares line.
        Vec3 orders{};
        for (unsigned int i = 0; i < sizes.size(); ++i)
          {
            BoxMesh mesh(3, sizes[i], pair.level_sets(), 2);
            const std::vector<Total> totals = mesh.split_into_simplices(0.15).integrate(regions, n);
            for (unsigned int r = 0; r < 3; ++r)
              {
                EXPECT_TRUE(totals[r].has_valid_weights && totals[r].low_order_cells == 0);
                const double error = std::max(std::abs(totals[r].integral / exact[r] - 1), 1e-15);
                orders[r] -= (i - 2.) * std::log2(error) / 5;
              }
          }
        std::printf(
          "n = %u: volume %.1f, surface %.1f, line %.1f\n", n, orders[0], orders[1], orders[2]);
        for (const double order : orders)
          EXPECT_GT(order, 2 * n - 0.3) << "n = " << n;
      }
  }
} // namespace
