// What the Bernstein coefficients are said to prove about zero sets.

#include <gtest/gtest.h>
#include <numerics/polynomial/common_zeros.h>
#include <numerics/polynomial/control_net.h>
#include <numerics/polynomial/sign.h>
#include <numerics/polynomial/singularity.h>

#include <random>

namespace
{
  using namespace CutMap::internal;

  /** The function dot(slope, x) + offset. */
  Polynomial
  linear(const Vec3 &slope, const double offset, Arena &arena)
  {
    const Polynomial p = allocate({1, 1, slope[2] != 0 ? 1U : 0U}, arena);
    for (unsigned int i = 0; i < p.size(); ++i)
      p.coefficients[i] = offset + dot(slope, {1. * (i & 1), 1. * (i >> 1 & 1), 1. * (i >> 2)});
    return p;
  }

  TEST(SweepControlNet, AProvedDirectionPassesZeroOneWayOnly)
  {
    std::mt19937 random(1);
    const auto uniform = [&] { return std::ldexp(static_cast<double>(random()), -32); };
    unsigned int n_beyond_the_hull = 0;
    for (unsigned int trial = 0; trial < 600; ++trial)
      {
        Arena arena;
        const unsigned int n = 1 + trial % 5;
        const Polynomial p =
          elevate(linear({0.4, -0.3, 1}, -1.2 * uniform(), arena), {n, n, n}, arena);
        for (unsigned int i = 0; i < p.size(); ++i)
          p.coefficients[i] = std::tanh(3 * p.coefficients[i]) * (1 + 0.5 * uniform());
        if (!ControlNet(p, arena).passes_once(2, true))
          continue;
        n_beyond_the_hull += bounds(p).gradient[2].lower < 0 ? 1 : 0;
        for (unsigned int line = 0; line < 8; ++line)
          {
            Vec3 x{uniform(), uniform(), 0};
            bool was_positive = false;
            for (unsigned int step = 0; step <= 32; ++step)
              {
                x[2] = step / 32.;
                EXPECT_TRUE(!was_positive || value(p, x) > 0) << "trial " << trial;
                was_positive = value(p, x) > 0;
              }
          }
      }
    EXPECT_GT(n_beyond_the_hull, 100U);
  }

  TEST(ControlNet, TwoSheetsInAColumnAreNoGraph)
  {
    Arena arena;
    const Polynomial p =
      multiply(linear({0.1, 0, 1}, -0.3, arena), linear({0, 0.1, 1}, -0.8, arena), arena);
    for (const bool rising : {false, true})
      {
        EXPECT_FALSE(ControlNet(p, arena).passes_once(2, rising));
        EXPECT_FALSE(ControlNet(p, arena).passes_once(Vec3{0.2, 0, 1}, rising));
      }
    EXPECT_TRUE(has_no_double_root(p, 2, arena));
    const Polynomial crossing =
      multiply(linear({0.7, 0, 1}, -0.8, arena), linear({0, 0.1, 1}, -0.5, arena), arena);
    EXPECT_FALSE(has_no_double_root(crossing, 2, arena));
  }

  TEST(CommonZeros, AreAllFoundOrRefused)
  {
    Arena arena;
    // The parabola y = 0.4 + 3 (x - 0.3) (x - 0.6) meets y = 0.4 twice, and touches y = 0.3325.
    const Polynomial bend =
      multiply(linear({1, 0, 0}, -0.3, arena), linear({1, 0, 0}, -0.6, arena), arena);
    const Polynomial f = add(linear({0, 1, 0}, -0.4, arena), -3, bend, arena);
    const auto level = [&](const double y) {
      return elevate(linear({0, 1, 0}, -y, arena), f.degree, arena);
    };

    CommonZeros zeros;
    ASSERT_TRUE(find_common_zeros(f, level(0.33), zeros, arena));
    EXPECT_TRUE(zeros.empty());
    ASSERT_TRUE(find_common_zeros(f, level(0.4), zeros, arena));
    ASSERT_EQ(zeros.size(), 2U);
    EXPECT_NEAR(std::min(zeros[0], zeros[1]), 0.3, 1e-15);
    EXPECT_NEAR(std::max(zeros[0], zeros[1]), 0.6, 1e-15);
    EXPECT_FALSE(find_common_zeros(f, level(0.3325), zeros, arena));
    EXPECT_FALSE(find_common_zeros(f, f, zeros, arena));
  }

  TEST(Singularity, ASheetIsExtendedAndACrossingInAPlaneIsNot)
  {
    Arena arena;
    const Singularity sheet = find_singularity(
      multiply(linear({0, 0, 1}, -0.45, arena), linear({0, 0, 1}, -0.55, arena), arena), 3);
    EXPECT_NEAR(sheet.width, 0.05, 1e-6);
    EXPECT_TRUE(sheet.is_extended);

    const Singularity crossing = find_singularity(
      multiply(linear({1, 0, 0}, -0.2, arena), linear({0, 1, 0}, -0.7, arena), arena), 2);
    EXPECT_LT(crossing.width, 1e-4);
    EXPECT_FALSE(crossing.is_extended);
  }
} // namespace
