// Cuts on which cut-cell rules usually fail, in [-1,1]^dim, with their closed forms.

#include <gtest/gtest.h>
#include <support/box_mesh.h>

namespace
{
  using namespace CutMap;
  using namespace CutMap::testing;

  struct Cut
  {
    unsigned int dim;
    std::vector<Formula> level_sets;
    std::vector<std::pair<std::string, double>> measures;

    /** If not 0, the level sets are also tried as finite element functions of this degree. */
    unsigned int degree = 0;

    /** If not 0, the result may be reported as low order, and then has this accuracy. */
    double accuracy_if_reported = 0;
  };

  void
  check(const Cut &cut, const std::vector<unsigned int> &mesh_sizes)
  {
    for (const unsigned int n_cells : mesh_sizes)
      for (unsigned int degree = 0; degree <= cut.degree; degree += std::max(cut.degree, 1U))
        for (const auto &[signs, exact] : cut.measures)
          {
            SCOPED_TRACE(signs + " on " + std::to_string(n_cells) + " cells, degree " +
                         std::to_string(degree));
            BoxMesh mesh(cut.dim, n_cells, cut.level_sets, degree);
            const Total total = mesh.integrate(region(signs), 3, with_tolerance(1e-11));
            const bool is_excused = total.low_order_cells > 0 && cut.accuracy_if_reported > 0;
            EXPECT_TRUE(total.has_valid_weights);
            EXPECT_TRUE(total.low_order_cells == 0 || is_excused);
            EXPECT_NEAR(total.integral,
                        exact,
                        (is_excused ? cut.accuracy_if_reported : 1e-9) * (exact > 0 ? exact : 1));
          }
  }

  template <typename Function>
  Formula
  xyz(const Function &function)
  {
    return [=](const Vec3 &p) { return function(p[0], p[1], p[2]); };
  }

  double
  square(const double x)
  {
    return x * x;
  }

  TEST(HardCuts, CurvedSurfacesThatAlmostLieInAFace)
  {
    for (const double size : {1e-6, 1e-9, 1e-12, 1e-13, 3e-14, 1e-14, 3e-15, 1e-15, 1e-17})
      {
        SCOPED_TRACE(size);
        const Formula bowl =
          xyz([=](double x, double y, double z) { return z - size * (x * x + y * y - 0.3); });
        const Formula wave = xyz([=](double x, double y, double z) {
          return (z - size * std::sin(3 * x + y)) * std::exp(0.3 * z + 0.2 * x);
        });
        check({3, {bowl}, {{"n", 4 + size * 22 / 15}, {"z", 4}}, 2}, {2, 4});
        check({3, {wave}, {{"n", 4}, {"z", 4}}}, {2, 4});
      }
  }

  TEST(HardCuts, APlaneCountsOnceAtAnyDistanceFromAFace)
  {
    for (const double position : {0., 0.1, 0.7, 0.8, 0.9})
      for (int step = 0; step < 40; ++step)
        {
          const double offset = (step % 2 == 0 ? 1e-17 : -1e-17) * std::pow(1.3, step);
          SCOPED_TRACE(::testing::Message() << position << " + " << offset);
          const Formula line = [=](const Vec3 &x) { return x[1] - position - offset; };
          check({2, {line}, {{"z", 2}}, 3}, {20});
        }
  }

  // The two cells at the face would each draw the line between "in it" and "beside it" elsewhere.
  TEST(HardCuts, APlaneCountsOnceWhereTheSlopesAtAFaceDiffer)
  {
    for (const double slope : {1e-4, 0.03, 0.7, 5., 1e3})
      for (const double position : {0., 0.5})
        for (int step = 0; step < 60; ++step)
          {
            const double offset = (step % 2 == 0 ? 1e-20 : -1e-20) * std::pow(1.35, step);
            SCOPED_TRACE(::testing::Message() << slope << " (y - " << position << ") + " << offset);
            const Formula kinked = [=](const Vec3 &x) {
              return (x[1] - position) * (x[1] > position ? slope : 1) + offset;
            };
            const Formula bent = [=](const Vec3 &x) {
              const double y = x[1] - position;
              return (y > 0 ? slope * std::expm1(5 * y) : y) * (2 + x[0]) + offset;
            };
            check({2, {kinked}, {{"z", 2}}, 2}, {4});
            check({3, {kinked}, {{"z", 4}}, 1}, {4});
            check({2, {bent}, {{"z", 2}}}, {4});
          }
  }

  TEST(HardCuts, PlanesTiltedOutOfAFace)
  {
    for (const double tilt : {1e-5, 1e-8, 1e-11, 1e-12, 1e-13, 1e-14, 3e-15, 1e-15})
      {
        SCOPED_TRACE(tilt);
        check({3,
               {half_space({tilt, -0.7 * tilt, 1}, 0), half_space({1, 0.3 * tilt, 0}, 0)},
               {{"za", 4}, {"az", 4}, {"zz", 2}},
               2},
              {2, 4, 6});
        check({3,
               {ball({0.1, 0.05, 0}, 0.6), half_space({tilt, -0.7 * tilt, 1}, 0.065 * tilt)},
               {{"nn", 0.144 * pi}, {"nz", 0.36 * pi}, {"zz", 1.2 * pi}},
               2},
              {2, 4});
      }
  }

  TEST(HardCuts, WavesWhoseCrestsTouchFacesAndEdges)
  {
    const auto wave = [](const double x) { return 0.2 * std::sin(20 * pi * x / 11); };
    check({3,
           {xyz([=](double x, double, double z) { return z - wave(x); }),
            xyz([=](double x, double y, double) { return y - wave(x); })},
           {{"zz", 2.9018098242473138}, {"nz", 2.5048230500093249}, {"zn", 2.5048230500093249}}},
          {5, 10, 15, 20});
  }

  TEST(HardCuts, SmallAndThinShapes)
  {
    check({3, {ball({0.21, -0.33, 0.4}, 0.01)}, {{"n", 4e-6 * pi / 3}, {"z", 4e-4 * pi}}, 2},
          {1, 3});
    const Formula shell =
      xyz([](double x, double y, double z) { return square(x * x + y * y + z * z - 0.5) - 1e-4; });
    check({3,
           {shell},
           {{"n", 4 * pi / 3 * (std::pow(0.51, 1.5) - std::pow(0.49, 1.5))}, {"z", 4 * pi}},
           4},
          {2});
    const Formula torus = xyz([](double x, double y, double z) {
      return square(x * x + y * y + z * z + 0.36 - 0.04) - 1.44 * (x * x + y * y);
    });
    check({3, {torus}, {{"n", 0.048 * pi * pi}, {"z", 0.48 * pi * pi}}, 4}, {1, 3});
  }

  TEST(HardCuts, ANarrowBumpInsideACell)
  {
    const Formula bump = xyz([](double x, double y, double) {
      return 0.5 - std::exp(-100 * (square(x - 0.31) + square(y + 0.27)));
    });
    check({2, {bump}, {{"n", 0.01 * pi * std::log(2.)}}}, {1, 2, 3});
  }

  TEST(HardCuts, DistanceFunctionsWithTheirKinkInTheCell)
  {
    const Formula sphere = xyz(
      [](double x, double y, double z) { return std::hypot(x - 0.1, y + 0.2, z - 0.05) - 0.5; });
    check({3, {sphere}, {{"n", pi / 6}, {"z", pi}}}, {1, 2});
  }

  TEST(HardCuts, KinksInOneLevelSet)
  {
    const Formula diamond =
      xyz([](double x, double y, double) { return std::abs(x - 0.1) + std::abs(y + 0.05) - 0.6; });
    check({2, {diamond}, {{"n", 0.72}, {"z", 2.4 * std::sqrt(2.)}}}, {1, 3, 4});
    const Formula box = xyz([](double x, double y, double) {
      return std::max(std::abs(x - 0.1), std::abs(y + 0.05)) - 0.55;
    });
    check({2, {box}, {{"n", 1.21}, {"z", 4.4}}}, {1, 3, 4});
    const Formula octahedron = xyz([](double x, double y, double z) {
      return std::abs(x - 0.1) + std::abs(y + 0.05) + std::abs(z) - 0.6;
    });
    check({3, {octahedron}, {{"n", 0.288}, {"z", 1.44 * std::sqrt(3.)}}}, {1, 3});
  }

  TEST(HardCuts, ZeroSetsThatCrossThemselves)
  {
    const Formula lemniscate = xyz(
      [](double x, double y, double) { return square(x * x + y * y) - 0.64 * (x * x - y * y); });
    check({2, {lemniscate}, {{"n", 0.64}, {"z", 0.8 * 5.244115108584239}}, 4, 1e-6}, {1, 2, 3});
    const Formula planes = xyz([](double x, double y, double) { return (x - 0.1) * (y + 0.2); });
    check({3, {planes}, {{"n", 4.08}, {"z", 8}}, 1, 1e-6}, {1, 3});
    const Formula cone = xyz([](double x, double y, double z) {
      return square(x - 0.1) + square(y + 0.2) - 0.25 * z * z;
    });
    check({3, {cone}, {{"n", pi / 6}, {"z", pi * std::sqrt(1.25)}}, 2, 1e-6}, {1, 2, 3});
  }

  TEST(HardCuts, SurfacesThatTouch)
  {
    check({3,
           {ball({0.1, 0.05, 0.2}, 0.5), half_space({0, 0, 1}, -0.3)},
           {{"np", pi / 6}, {"nn", 0}, {"zp", pi}, {"pz", 4}},
           2},
          {1, 3});
    check({3,
           {ball({0.1, 0.05, 0}, 0.8), ball({0.28, 0.29, 0}, 0.5)},
           {{"np", 0.516 * pi}, {"nz", pi}, {"zp", 2.56 * pi}},
           2},
          {2, 3});
  }

  TEST(HardCuts, CoincidentZeroSetsCountOnceAndHaveNoLine)
  {
    const Formula sphere = ball({0.1, 0.05, 0}, 0.6);
    const Formula scaled = [=](const Vec3 &x) { return sphere(x) * (2 + x[0]); };
    check({3, {sphere, scaled}, {{"nn", 0.288 * pi}, {"zn", 1.44 * pi}, {"nz", 0}, {"zz", 0}}, 3},
          {1, 4});
  }

  TEST(HardCuts, ALevelSetThatVanishesIsNegative)
  {
    check({2, {half_space({}, 0)}, {{"n", 4}, {"p", 0}, {"z", 0}}, 1}, {1, 2});
  }

  // A centred ball suits several frames equally well, and a factor changes only the rounding.
  TEST(HardCuts, RoundingBreaksNoTieBetweenFrames)
  {
    for (const unsigned int dim : {2, 3})
      for (const unsigned int degree : {0, 2})
        {
          const auto integral = [&](const double factor) {
            const Formula sphere = ball({}, 0.71);
            BoxMesh mesh(dim, 9, {[=](const Vec3 &x) { return factor * sphere(x); }}, degree);
            mesh.integrand = [](const Vec3 &x) { return std::exp(x[0] + 2 * x[1] + 3 * x[2]); };
            return mesh.integrate(region("z"), 1).integral;
          };
          for (const double factor : {0.3, 1.7, 3.1, 11.})
            EXPECT_NEAR(integral(factor), integral(1), 1e-11);
        }
  }

  TEST(HardCuts, ScalesChangeNothing)
  {
    for (const double factor : {1e-200, 1e-30, 1e30, 1e200})
      for (const double length : {1e-9, 1e9})
        {
          const Formula sphere = ball({0.1 * length, 0, 0}, 0.6 * length);
          BoxMesh mesh(3, 3, {[=](const Vec3 &x) { return factor * sphere(x); }}, 2);
          mesh.domain = {{-length, -length, -length}, {length, length, length}};
          EXPECT_NEAR(mesh.integrate(region("z"), 12).integral / square(length), 1.44 * pi, 1e-9);
        }
  }
} // namespace
