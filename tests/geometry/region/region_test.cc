#include <cutmap/exceptions.h>

#include <gtest/gtest.h>
#include <support/box_mesh.h>

#include <bitset>
#include <random>

namespace
{
  using namespace CutMap;
  using namespace CutMap::testing;

  /** An expression in three level sets, and the octants that it holds. */
  struct Expression
  {
    Region region;
    std::bitset<8> octants;
  };

  Expression
  random_expression(std::mt19937 &random, const unsigned int depth)
  {
    if (depth == 0)
      {
        std::string signs;
        std::bitset<8> octants(255);
        for (unsigned int axis = 0; axis < 3; ++axis)
          {
            signs += "npaa"[random() % 4];
            for (unsigned int octant = 0; octant < 8; ++octant)
              if (signs.back() == ((octant >> axis & 1) != 0 ? 'n' : 'p'))
                octants.reset(octant);
          }
        return {region(signs), octants};
      }
    const Expression a = random_expression(random, depth - 1);
    const Expression b = random_expression(random, random() % depth);
    switch (random() % 4)
      {
        case 0:
          return {a.region & b.region, a.octants & b.octants};
        case 1:
          return {a.region - b.region, a.octants & ~b.octants};
        default:
          return {a.region | b.region, a.octants | b.octants};
      }
  }

  /** The volume of a set of octants around @p corner, and the area of its boundary. */
  std::array<double, 2>
  measures(const std::bitset<8> &octants, const Vec3 &corner)
  {
    std::array<double, 2> result{};
    for (unsigned int octant = 0; octant < 8; ++octant)
      if (octants[octant])
        {
          Vec3 side{};
          for (unsigned int axis = 0; axis < 3; ++axis)
            side[axis] = 1 + ((octant >> axis & 1) != 0 ? -corner[axis] : corner[axis]);
          const double volume = side[0] * side[1] * side[2];
          result[0] += volume;
          for (unsigned int axis = 0; axis < 3; ++axis)
            result[1] += octants[octant ^ 1U << axis] ? 0 : volume / side[axis];
        }
    return result;
  }

  TEST(SweepRegions, BooleanExpressionsAndTheirBoundaries)
  {
    std::mt19937 random(3);
    for (const Vec3 &corner : {Vec3{0.1, -0.2, 0.3}, Vec3{0.5, 0, 0.3}, Vec3{0.5, 0, -0.5}})
      {
        BoxMesh mesh(3,
                     4,
                     {half_space({1, 0, 0}, corner[0]),
                      half_space({0, 1, 0}, corner[1]),
                      half_space({0, 0, 1}, corner[2])},
                     1);
        for (unsigned int trial = 0; trial < 60; ++trial)
          {
            const auto [volume, octants] = random_expression(random, trial % 4);
            const auto [content, area] = measures(octants, corner);
            EXPECT_NEAR(mesh.integrate(volume, 1).integral, content, 1e-13) << trial;
            EXPECT_NEAR(mesh.integrate(boundary(volume), 1).integral, area, 1e-13) << trial;
          }
      }
  }

  TEST(Regions, AFaceInAZeroSetNeedsTheRegionOnBothSides)
  {
    for (const unsigned int degree : {0, 2})
      {
        BoxMesh mesh(
          2,
          2,
          {half_space({1, 0, 0}, 0), half_space({-2, 0, 0}, 0), half_space({0, 1, 0}, -0.25)},
          degree);
        internal::CellQuadrature quadrature(gauss_rule(1), {});
        internal::Rule rule;
        for (const int cell : {0, 1})
          {
            mesh.select(cell);
            quadrature.reinit(mesh, 1 - cell);
            const auto measure = [&](const Region &volume) {
              quadrature.generate(volume, nullptr, rule);
              return rule.size > 0 ? rule.weights[0] : 0;
            };
            EXPECT_EQ(measure(region("naa")), 0);
            EXPECT_EQ(measure(region("paa")), 0);
            EXPECT_EQ(measure(region("naa") | region("apa")), 0);
            EXPECT_EQ(measure(region("naa") | region("ana")), 1);
            EXPECT_NEAR(measure(region("aan")), 0.75, 1e-15);
            EXPECT_NEAR(measure(region("naa") | region("pan")), 0.75, 1e-15);
          }
      }
  }

  TEST(Regions, ThreePlanesMeetInOneCorner)
  {
    const Vec3 corner{0.1, -0.2, 0.3};
    std::array<unsigned int, 3> order{0, 1, 2};
    do
      {
        std::vector<Formula> planes;
        planes.reserve(4);
        for (const unsigned int axis : order)
          planes.push_back(half_space(internal::identity_matrix[axis], corner[axis]));
        planes.push_back(ball({0.1, -0.2, 0.4}, 0.2));
        BoxMesh mesh(3, 3, planes, 2);
        EXPECT_EQ(mesh.integrate(region("zzzn"), 1).integral, 1);
        EXPECT_EQ(mesh.integrate(region("zzzp"), 1).integral, 0);
      }
    while (std::next_permutation(order.begin(), order.end()));
  }

  TEST(Regions, SixtyFourLevelSetsGiveAPolygon)
  {
    constexpr unsigned int n = Limits::level_sets;
    std::vector<Formula> sides;
    sides.reserve(n);
    for (unsigned int i = 0; i < n; ++i)
      sides.push_back(half_space({std::cos(2 * pi * i / n), std::sin(2 * pi * i / n), 0}, 0.8));
    BoxMesh mesh(2, 5, sides);
    const Region polygon = region(std::string(n, 'n'));
    const double perimeter = 1.6 * n * std::tan(pi / n);
    EXPECT_NEAR(mesh.integrate(polygon, 1).integral, 0.4 * perimeter, 1e-13);
    EXPECT_NEAR(mesh.integrate(boundary(polygon), 1).integral, perimeter, 1e-12);
    // One cell has more sides than a box can take, and is bisected.
    EXPECT_NEAR(BoxMesh(2, 1, sides).integrate(polygon, 1).integral, 0.4 * perimeter, 1e-13);
    EXPECT_THROW(region(std::string(n + 1, 'n')), LimitExceeded);
  }

  TEST(Regions, ALongChainIsEvaluatedOrRefused)
  {
    Region chain = region("np");
    for (unsigned int i = 0; i < Limits::region_depth; ++i)
      chain = chain | region("nn");
    BoxMesh mesh(2, 1, {half_space({1, 0, 0}, 0.2), half_space({0, 1, 0}, 0.3)});
    EXPECT_NEAR(mesh.integrate(chain, 1).integral, 2.4, 1e-14);
    EXPECT_THROW(chain | chain, LimitExceeded);
  }

  TEST(Regions, OperandsMustFit)
  {
    EXPECT_THROW(region(""), InvalidInput);
    EXPECT_THROW(region("n") | region("nn"), InvalidInput);
    EXPECT_THROW(region("nz") | region("nn"), InvalidInput);
    EXPECT_THROW(region("nz") & region("zz"), InvalidInput);
    EXPECT_THROW(region("nn") - region("nz"), InvalidInput);
    EXPECT_THROW(boundary(region("nz")), InvalidInput);
  }
} // namespace
