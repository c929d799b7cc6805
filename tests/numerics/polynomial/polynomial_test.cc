#include <gtest/gtest.h>
#include <numerics/polynomial/modes.h>
#include <numerics/polynomial/roots.h>

#include <random>

namespace
{
  using namespace CutMap::internal;

  class SweepPolynomials : public ::testing::Test
  {
  protected:
    double
    uniform()
    {
      return std::ldexp(static_cast<double>(random()), -32);
    }

    Vec3
    point()
    {
      return {uniform(), uniform(), uniform()};
    }

    /** Every other one has equal degrees, which take the kernels that are unrolled. */
    Polynomial
    polynomial()
    {
      const auto degree = [this] { return static_cast<unsigned int>(random() % 7); };
      const unsigned int n = degree();
      const Polynomial p =
        allocate(random() % 2 == 0 ? Degrees{n, n, n} : Degrees{n, degree(), degree()}, arena);
      std::generate_n(p.coefficients, p.size(), [this] { return 2 * uniform() - 1; });
      return p;
    }

    std::mt19937 random{1};
    Arena arena;
  };

  TEST_F(SweepPolynomials, AlgebraAgreesWithValues)
  {
    for (unsigned int trial = 0; trial < 200; ++trial)
      {
        const Polynomial a = polynomial();
        const Polynomial b = polynomial();
        const Vec3 x = point();
        EXPECT_NEAR(value(add(a, 3, b, arena), x), value(a, x) + 3 * value(b, x), 1e-14);
        EXPECT_NEAR(value(multiply(a, b, arena), x), value(a, x) * value(b, x), 1e-14);

        const unsigned int axis = trial % 3;
        EXPECT_NEAR(
          value(derivative(a, axis, arena), x), value_and_gradient(a, x).gradient[axis], 1e-13);
        Vec3 in_whole = x;
        in_whole[axis] = 0.3 + 0.7 * x[axis];
        EXPECT_NEAR(value(subdivide(a, axis, 0.3, arena)[1], x), value(a, in_whole), 1e-14);
        in_whole[axis] = 1;
        EXPECT_NEAR(value(restrict_to_face(a, 2 * axis + 1, arena), x), value(a, in_whole), 1e-14);
      }
  }

  TEST_F(SweepPolynomials, BoundsAreTheHullsOfTheCoefficients)
  {
    const auto expect_hull = [](const Interval &found, const Polynomial &p) {
      const auto [least, largest] = std::minmax_element(p.coefficients, p.coefficients + p.size());
      EXPECT_DOUBLE_EQ(found.lower, *least);
      EXPECT_DOUBLE_EQ(found.upper, *largest);
    };
    for (unsigned int trial = 0; trial < 200; ++trial)
      {
        const Polynomial p = polynomial();
        const unsigned int face = trial % 6;
        const Polynomial on_face = restrict_to_face(p, face, arena);
        expect_hull(range(p), p);
        expect_hull(bounds(p).range, p);
        expect_hull(bounds_on_face(p, face).range, on_face);
        for (unsigned int axis = 0; axis < 3; ++axis)
          {
            expect_hull(bounds(p).gradient[axis], derivative(p, axis, arena));
            expect_hull(bounds_on_face(p, face).gradient[axis], derivative(on_face, axis, arena));
          }
      }
  }

  TEST_F(SweepPolynomials, ARaisedDegreeIsFoundOut)
  {
    for (unsigned int trial = 0; trial < 50; ++trial)
      {
        const Polynomial p = polynomial();
        const Polynomial zero = allocate({8, 8, 8}, arena);
        std::fill_n(zero.coefficients, zero.size(), 0.);
        const Polynomial reduced = reduce_degree(add(p, 1, zero, arena), 1e-14, arena);
        EXPECT_EQ(reduced.degree, p.degree);
        const Vec3 x = point();
        EXPECT_NEAR(value(reduced, x), value(p, x), 1e-13);
      }
  }

  TEST_F(SweepPolynomials, ModesOfAnyDegreeGiveTheInterpolant)
  {
    for (unsigned int trial = 0; trial < 60; ++trial)
      {
        const Polynomial p = polynomial();
        Degrees degree = p.degree;
        for (unsigned int &n : degree)
          n += random() % 8;
        const Polynomial values = allocate(degree, arena);
        double *next = values.coefficients;
        for (unsigned int k = 0; k <= degree[2]; ++k)
          for (unsigned int j = 0; j <= degree[1]; ++j)
            for (unsigned int i = 0; i <= degree[0]; ++i)
              *next++ = value(p,
                              {lobatto_points(degree[0])[i],
                               lobatto_points(degree[1])[j],
                               lobatto_points(degree[2])[k]});

        const Polynomial modes = values_to_modes(values, arena);
        const Vec3 x = point();
        EXPECT_NEAR(value(modes_to_bernstein(modes, arena), x), value(p, x), 1e-12);
        for (unsigned int axis = 0; axis < 3; ++axis)
          for (unsigned int k = 1; k <= degree[axis]; ++k)
            EXPECT_EQ(spectrum(modes, axis)[k] > 1e-12, k <= p.degree[axis]) << "trial " << trial;
      }
  }

  TEST(Roots, ExtremaOfAChebyshevPolynomial)
  {
    const std::array<double, 5> fourth{1, -7, 35. / 3, -7, 1};
    std::array<double, 4> extrema{};
    ASSERT_EQ(find_extrema(fourth.data(), 4, extrema.data()), 3U);
    for (unsigned int i = 0; i < 3; ++i)
      EXPECT_NEAR(extrema[i], lobatto_points(4)[i + 1], 1e-15);
  }

  TEST(Roots, NewtonIsSafeWhereItsStepsDiverge)
  {
    const auto function = [](const double t) {
      const double s = 1e4 * (t - 0.3);
      return std::array<double, 2>{std::atan(s), 1e4 / (1 + s * s)};
    };
    EXPECT_NEAR(newton(function, 0., 1., 0.9, true), 0.3, 1e-15);
  }
} // namespace
