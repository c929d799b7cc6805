// The promise of a tolerance: the error is within 10 times the larger of the tolerance and the
// estimate, or the cell is counted.

#include <gtest/gtest.h>
#include <support/box_mesh.h>

#include <random>

namespace
{
  using namespace CutMap;
  using namespace CutMap::testing;

  class Tolerance : public ::testing::Test
  {
  protected:
    double
    uniform(const double from, const double to)
    {
      return std::uniform_real_distribution<double>(from, to)(random);
    }

    /** On the unit cube, with the next of the tolerances from 1e-4 to 1e-12. */
    void
    check(BoxMesh mesh, const std::string &signs, const double exact)
    {
      const double tolerance = std::pow(10., -4. - n_runs % 9);
      mesh.domain = {};
      const Total total = mesh.integrate(region(signs), 2 + n_runs % 4, with_tolerance(tolerance));
      if (total.low_order_cells == 0)
        {
          EXPECT_NEAR(total.integral, exact, 10 * std::max(tolerance * exact, total.error_estimate))
            << "run " << n_runs;
        }
      n_counted += total.low_order_cells > 0 ? 1 : 0;
      ++n_runs;
    }

    /** Over [0, 1/2]. */
    void
    check(const Formula &integrand, const double exact)
    {
      BoxMesh mesh(1, 1 + n_runs % 5, {half_space({1, 0, 0}, 0.5)});
      mesh.integrand = integrand;
      check(mesh, "n", exact);
    }

    std::mt19937 random{1};
    unsigned int n_runs = 0;
    unsigned int n_counted = 0;
  };

  TEST_F(Tolerance, KinksJumpsAndPeaksOfAnIntegrandAreResolved)
  {
    for (unsigned int i = 0; i < 200; ++i)
      {
        const double a = uniform(0, 0.5);
        const double b = 0.5 - a;
        const double width = std::pow(10, uniform(-4, -1));
        check([=](auto &p) { return std::abs(p[0] - a); }, (a * a + b * b) / 2);
        check([=](auto &p) { return p[0] < a ? 2 : 1; }, 0.5 + a);
        check([=](auto &p) { return width / (width * width + (p[0] - a) * (p[0] - a)); },
              std::atan(a / width) + std::atan(b / width));
      }
    EXPECT_EQ(n_counted, 0U);
  }

  TEST_F(Tolerance, PolesOfAnIntegrand)
  {
    for (unsigned int i = 0; i < 200; ++i)
      {
        const double a = i % 4 == 0 ? 0 : uniform(0, 0.5);
        const double power = uniform(0.4, 2.5);
        check([=](auto &p) { return std::pow(std::abs(p[0] - a) + 1e-300, power - 1); },
              (std::pow(a, power) + std::pow(0.5 - a, power)) / power);
      }
    EXPECT_LT(n_counted, n_runs / 5);
  }

  TEST_F(Tolerance, AnIntegrandThatLooksLikeNoiseIsCounted)
  {
    for (const double k : {1e3, 1e8, 3e9, 1e12})
      check([=](auto &p) { return 1 + std::sin(k * p[0]); }, 0.5 + (1 - std::cos(k / 2)) / k);
    EXPECT_EQ(n_counted, 3U);
  }

  TEST_F(Tolerance, TheEstimateHoldsTheNoiseOfALevelSet)
  {
    for (unsigned int i = 0; i < 60; ++i)
      {
        const Vec3 centre{uniform(0.4, 0.6), uniform(0.4, 0.6), 0};
        const double radius = uniform(0.15, 0.38);
        const double noise = std::pow(10, uniform(-14, -6));
        const Formula circle = [&](const Vec3 &p) {
          return std::hypot(p[0] - centre[0], p[1] - centre[1]) - radius + uniform(-noise, noise);
        };
        check({2, 1U << i % 4, {circle}}, "n", pi * radius * radius);
        check({2, 1U << i % 4, {circle}}, "z", 2 * pi * radius);
      }
    EXPECT_LT(n_counted, n_runs / 10);
  }

  TEST_F(Tolerance, ACircleThatGrazesAFace)
  {
    for (unsigned int i = 0; i < 200; ++i)
      {
        const double radius = uniform(0.1, 0.2);
        const double x = 0.5 + radius - std::pow(10, uniform(-15, -3));
        const double y = uniform(0.3, 0.7);
        check({2, 2, {[=](auto &p) { return std::hypot(p[0] - x, p[1] - y) - radius; }}},
              "z",
              2 * pi * radius);
      }
    EXPECT_LT(n_counted, n_runs / 3);
  }

  TEST_F(Tolerance, SlantedLinesThatCross)
  {
    for (unsigned int i = 0; i < 300; ++i)
      {
        const double a = uniform(0.4, 0.6);
        const double b = uniform(0.4, 0.6);
        const double k = uniform(0.05, 0.6);
        const double l = uniform(0.05, 0.6);
        const Formula product = [=](const Vec3 &p) {
          return std::sin(p[1] - b - k * (p[0] - a)) * std::sin(p[0] - a - l * (p[1] - b));
        };
        check({2, 1 + i % 2, {product}}, "z", std::hypot(1, k) + std::hypot(1, l));
      }
    EXPECT_LT(n_counted, 2 * n_runs / 3);
  }
} // namespace
