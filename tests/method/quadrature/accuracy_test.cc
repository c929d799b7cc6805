#include <cutmap/exceptions.h>

#include <gtest/gtest.h>
#include <support/ball_pair.h>

namespace
{
  using namespace CutMap;
  using namespace CutMap::testing;

  const BallPair lens{{0.05, -0.1, -0.2}, 0.65, {0.36, 0.48, 0.8}, 0.3, 0.5};

  TEST(Accuracy, TheErrorAndItsEstimateMeetTheTolerance)
  {
    BoxMesh mesh(3, 3, lens.level_sets(), 2);
    for (const double tolerance : {1e-4, 1e-7, 1e-10, 1e-13})
      {
        const std::vector<Total> totals =
          mesh.integrate(BallPair::regions(), 2, with_tolerance(tolerance));
        for (std::size_t r = 0; r < totals.size(); ++r)
          {
            const double exact = lens.exact()[r];
            EXPECT_NEAR(totals[r].integral, exact, 2 * totals[r].error_estimate + 1e-14);
            EXPECT_LE(totals[r].error_estimate, 1.1 * tolerance * exact + 1e-14);
            EXPECT_EQ(totals[r].low_order_cells, 0U);
          }
      }
  }

  TEST(Accuracy, AdaptsToAnOscillatingIntegrand)
  {
    constexpr double k = 40;
    constexpr double r = 0.8;
    BoxMesh mesh(3, 2, {ball({}, r)});
    mesh.integrand = [](const Vec3 &x) { return std::cos(k * (0.6 * x[0] + 0.8 * x[2])); };
    const std::vector<Total> totals =
      mesh.integrate({region("n"), region("z")}, 3, with_tolerance(1e-11));
    EXPECT_NEAR(totals[0].integral,
                4 * pi * (std::sin(k * r) - k * r * std::cos(k * r)) / (k * k * k),
                1e-10);
    EXPECT_NEAR(totals[1].integral, 4 * pi * r * std::sin(k * r) / k, 1e-10);
  }

  TEST(Accuracy, WithoutAnIntegrandThePolynomialsOfTheRuleAreResolved)
  {
    constexpr double r = 0.9;
    BoxMesh mesh(2, 1, {ball({}, r)}, 2);
    internal::CellQuadrature quadrature(gauss_rule(4), with_tolerance(1e-12));
    internal::Rule rule;
    quadrature.reinit(mesh);
    quadrature.generate(region("n"), nullptr, rule);
    for (const int i : {0, 2, 4, 6})
      for (const int j : {0, 2, 4, 6})
        {
          double sum = 0;
          for (std::size_t q = 0; q < rule.size; ++q)
            {
              const Vec3 x = mesh.real_point(&rule.points[2 * q]);
              sum += 4 * rule.weights[q] * std::pow(x[0], i) * std::pow(x[1], j);
            }
          const double exact = std::pow(r, i + j + 2) * std::tgamma(0.5 * (i + 1)) *
                               std::tgamma(0.5 * (j + 1)) / std::tgamma(0.5 * (i + j) + 2);
          EXPECT_NEAR(sum, exact, 1e-11);
        }
  }

  TEST(Accuracy, TheErrorFallsExponentiallyAcrossFolds)
  {
    BoxMesh mesh(3, 1, {ball({0.1, 0.2, -0.15}, 0.3)}, 2);
    for (const unsigned int n : {4, 8, 12, 16})
      EXPECT_NEAR(mesh.integrate(region("z"), n).integral / (0.36 * pi), 1, std::pow(0.2, n));
  }

  TEST(Accuracy, TheLinearFallbackIsReported)
  {
    Options options;
    options.split_contours = false;
    options.max_depth = 3;
    BoxMesh mesh(2, 1, {[](const Vec3 &x) { return (x[0] - 0.1) * (x[1] + 0.2); }}, 1);
    const Total total = mesh.integrate(region("n"), 3, options);
    EXPECT_EQ(total.low_order_cells, 1U);
    EXPECT_NEAR(total.integral, 2.04, 0.1);
  }

  TEST(Accuracy, AnIntegrandThatJumpsIsReported)
  {
    BoxMesh mesh(3, 1, {half_space({0, 0, 1}, 0)});
    mesh.integrand = [](const Vec3 &x) { return internal::dot(x, x) < 0.64 ? 1. : 0.; };
    const Total total = mesh.integrate(region("n"), 3, with_tolerance(1e-12));
    EXPECT_EQ(total.low_order_cells, 1U);
    EXPECT_NEAR(total.integral, 2 * pi * 0.512 / 3, 1e-2);
  }

  TEST(Accuracy, BadOptionsAndHugeRulesAreRefused)
  {
    BoxMesh mesh(3, 1, {ball({}, 0.5)});
    const auto with = [&](const auto &change) {
      Options options;
      change(options);
      mesh.integrate(region("n"), 8, options);
    };
    EXPECT_THROW(with([](Options &o) { o.tolerance = 0; }), InvalidInput);
    EXPECT_THROW(with([](Options &o) { o.tolerance = NAN; }), InvalidInput);
    EXPECT_THROW(with([](Options &o) { o.tolerance = o.refinement_threshold = 1; }), InvalidInput);
    EXPECT_THROW(with([](Options &o) { o.subdivisions = 0; }), InvalidInput);
    EXPECT_THROW(with([](Options &o) { o.subdivisions = Limits::subdivisions; }), LimitExceeded);
    EXPECT_THROW(with([](Options &o) { o.max_depth = Limits::depth + 1; }), LimitExceeded);
    EXPECT_THROW(mesh.integrate(region("n"), Limits::points + 1), LimitExceeded);
  }
} // namespace
