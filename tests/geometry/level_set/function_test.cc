// Functions that no polynomial stands for: clipped, noisy, with jumps or with infinite slopes.

#include <gtest/gtest.h>
#include <method/subdivision/sign_classifier.h>
#include <support/box_mesh.h>

#include <random>

namespace
{
  using namespace CutMap;
  using namespace CutMap::testing;

  class Functions : public ::testing::Test
  {
  protected:
    double
    uniform(const double from, const double to)
    {
      return std::uniform_real_distribution<double>(from, to)(random);
    }

    /** Compares the inside and the zero set with their measures. Returns the inside's nodes. */
    std::size_t
    check(const unsigned int dim,
          const unsigned int n_cells,
          const Formula &function,
          const std::array<double, 2> &measures,
          const double accuracy) const
    {
      SCOPED_TRACE(std::to_string(n_cells) + " cells in " + std::to_string(dim) + "D");
      BoxMesh mesh(dim, n_cells, {function});
      mesh.domain = domain;
      const auto totals = mesh.integrate({region("n"), region("z")}, 4, with_tolerance(1e-11));
      for (unsigned int i = 0; i < 2; ++i)
        {
          EXPECT_NEAR(totals[i].integral, measures[i], accuracy * measures[i]);
          EXPECT_EQ(totals[i].low_order_cells, 0U);
          EXPECT_TRUE(totals[i].has_valid_weights);
        }
      return totals[0].nodes;
    }

    internal::Box domain;
    std::mt19937 random{1};
  };

  using SweepFunctions = Functions;

  std::array<double, 2>
  disc(const double radius)
  {
    return {pi * radius * radius, 2 * pi * radius};
  }

  Formula
  distance(const double x, const double y, const double radius)
  {
    return [=](const Vec3 &p) { return std::hypot(p[0] - x, p[1] - y) - radius; };
  }

  Formula
  clipped(const Formula &function, const double lower, const double upper)
  {
    return [=](const Vec3 &p) { return std::clamp(function(p), lower, upper); };
  }

  /** Of a sqrt(x) over [0,1]. */
  double
  parabola_length(const double a)
  {
    return std::sqrt(1 + a * a / 4) + a * a / 4 * std::asinh(2 / a);
  }

  TEST_F(SweepFunctions, AClippedDistanceLosesNoPartOfItsDrop)
  {
    check(2, 1, clipped(distance(0.3, 0.3, 0.2), -1, 0.05), disc(0.2), 1e-10);
    for (unsigned int i = 0; i < 12; ++i)
      {
        const double x = uniform(0.25, 0.75);
        const double y = uniform(0.25, 0.75);
        const double radius = uniform(0.15, 0.24);
        check(2,
              1 + i % 4,
              clipped(distance(x, y, radius), -1, uniform(0.02, 0.1)),
              disc(radius),
              1e-10);
      }
  }

  TEST_F(Functions, AThinBandIsFollowedThroughBoxesAndCells)
  {
    // The second has a cap that only the coarsest grid of one box sees, and the third one that
    // enters a cell between all of that cell's first samples.
    for (const auto &[x, y, radius] :
         {Vec3{0.452, 0.464, 0.3}, Vec3{0.565829, 0.565921, 0.240957}, Vec3{0.47, 0.45, 0.3001}})
      check(2, 8, clipped(distance(x, y, radius), -3.75e-4, 3.75e-4), disc(radius), 1e-10);
  }

  TEST_F(Functions, ASaturatedProfileAndAClippedBall)
  {
    const Formula circle = distance(0.47, 0.56, 0.3);
    check(
      2, 3, [&](const Vec3 &p) { return std::tanh(circle(p) / 4e-3); }, disc(0.3), 1e-10);
    const Formula sphere = [](const Vec3 &p) {
      return std::hypot(p[0] - 0.45, p[1] - 0.53, p[2] - 0.58) - 0.3;
    };
    check(3, 2, clipped(sphere, -1, 0.1), {0.036 * pi, 0.36 * pi}, 1e-10);
  }

  TEST_F(SweepFunctions, SinglePrecisionTakesNoMoreNodesThanDouble)
  {
    for (const unsigned int n_cells : {2, 4, 16, 64})
      {
        const auto x = static_cast<float>(uniform(0.4, 0.6));
        const auto y = static_cast<float>(uniform(0.4, 0.6));
        const Formula single = [=](const Vec3 &p) {
          return std::hypot(static_cast<float>(p[0]) - x, static_cast<float>(p[1]) - y) - 0.3125F;
        };
        EXPECT_LE(check(2, n_cells, single, disc(0.3125), 2e-6),
                  2 * check(2, n_cells, distance(x, y, 0.3125), disc(0.3125), 1e-10));
      }
  }

  TEST_F(Functions, CancellationInAFormulaIsNoise)
  {
    for (const double offset : {1e3, 1e6, 1e9})
      {
        const Formula root = [=](const Vec3 &p) {
          return std::sqrt((p[0] + offset) * (p[0] + offset)) - offset - 0.3;
        };
        EXPECT_LE(check(1, 1, root, {0.3, 1}, 1e-14 * offset), 8U);
      }

    domain = {{1000, 0, 0}, {1001, 1, 1}};
    const Formula far = [](const Vec3 &p) {
      return p[0] * p[0] - 2000 * p[0] + 1e6 + p[1] * p[1] - 0.3;
    };
    EXPECT_LT(check(2, 1, far, {0.075 * pi, pi * std::sqrt(0.3) / 2}, 1e-8), 1000U);

    domain = {{-0.03, -0.03, -0.03}, {0.03, 0.03, 0.03}};
    const Formula tube = [](const Vec3 &p) {
      const double large = (p[0] - 100) * (p[0] - 100);
      return (large + p[1] * p[1] + p[2] * p[2]) - large - 0.015 * 0.015;
    };
    EXPECT_LT(check(3, 4, tube, {0.06 * disc(0.015)[0], 0.06 * disc(0.015)[1]}, 1e-7), 50'000U);
  }

  TEST_F(Functions, AFineRippleIsNoNoise)
  {
    constexpr double frequency = 2000;
    constexpr double slope = 0.1;
    const double k = pi * frequency;
    // The trapezoidal rule over one period is exact to rounding.
    double length = 0;
    for (unsigned int i = 0; i < 64; ++i)
      length += std::hypot(1, slope * std::cos(pi * i / 32)) / 64;
    const Formula ripple = [=](const Vec3 &p) {
      return p[1] - 0.3 - slope / k * std::sin(k * p[0]);
    };
    check(2, 2, ripple, {0.3, length}, 1e-10);
  }

  TEST_F(SweepFunctions, AnInfiniteSlopeAtTheEdgeOfTheDomain)
  {
    check(
      2, 1, [](auto &p) { return p[1] - std::sqrt(p[0]); }, {2. / 3, parabola_length(1)}, 1e-10);
    const Formula mirrored = [](const Vec3 &p) {
      return std::exp(p[1]) - std::exp(0.2 + 0.6 * std::sqrt(1 - p[0]));
    };
    check(2, 3, mirrored, {0.6, parabola_length(0.6)}, 1e-10);
    const Formula wing = [](const Vec3 &p) {
      return std::abs(p[1] - 0.47) - 0.3 * std::sqrt(p[0]);
    };
    for (const unsigned int dim : {2, 3})
      check(dim, 2, wing, {0.4, 2 * parabola_length(0.3)}, 1e-10);
  }

  TEST_F(SweepFunctions, JumpsAcrossAnAxisAreCutOut)
  {
    for (unsigned int dim = 1; dim <= 3; ++dim)
      for (const double at : {0.5, uniform(0.1, 0.8)})
        {
          const Formula without_zero = [=](const Vec3 &p) {
            return p[0] < at ? -1 : (p[0] < at + 0.01 ? -0.01 : -3);
          };
          check(dim, 2, without_zero, {1, 0}, 1e-12);
          check(
            dim, 2, [=](auto &p) { return p[0] < at ? -1 - p[1] : 2; }, {at, 1}, 1e-12);
          const Formula step = [=](const Vec3 &p) { return p[1] - (p[0] < at ? 0.2 : 0.9); };
          if (dim > 1)
            check(dim, 2, step, {0.9 - 0.7 * at, 1.7}, 1e-11);
        }
  }

  TEST_F(Functions, AnyOtherJumpsEndAndAreReported)
  {
    const Formula slanted = [](const Vec3 &p) {
      return p[0] + p[1] < 0.3 ? -1 : (p[0] + p[1] < 0.31 ? -0.01 : -3);
    };
    BoxMesh mesh(2, 1, {slanted});
    const Total total = mesh.integrate(region("n"), 2);
    EXPECT_NEAR(total.integral, 4, 1e-12);
    EXPECT_EQ(total.low_order_cells, 1U);

    // Each of these many steps is a kink, at which the classifier cuts.
    BoxMesh comb(
      1, 1, {[](const Vec3 &p) { return std::fmod(3e4 * (p[0] + 1), 1) < 0.4 ? 1 : 9; }});
    EXPECT_NE(internal::SignClassifier().classify(comb, 0), internal::CellSign::negative);
    EXPECT_NEAR(comb.integrate(region("p"), 1).integral, 2, 1e-11);
  }

  TEST_F(SweepFunctions, PlanesThatCrossAreExact)
  {
    for (unsigned int i = 0; i < 12; ++i)
      {
        const double a = i < 2 ? 0.5 : uniform(0.1, 0.9);
        const double b = i < 2 ? 0.5 : uniform(0.1, 0.9);
        const Formula product = [=](const Vec3 &p) {
          return i % 4 < 2 ? (p[0] - a) * (p[1] - b) : std::sin(p[0] - a) * std::sin(p[1] - b);
        };
        check(2 + i % 2, 1 + i % 3, product, {a * (1 - b) + b * (1 - a), 2}, 1e-12);
      }
    domain = {{-1, -1, -1}, {1, 1, 1}};
    for (unsigned int n_cells = 1; n_cells <= 4; ++n_cells)
      {
        check(
          2, n_cells, [](auto &p) { return p[0] * p[1]; }, {2, 4}, 1e-13);
        check(
          3, n_cells, [](auto &p) { return p[0] * p[1] * p[2]; }, {4, 12}, 1e-13);
      }
  }
} // namespace
