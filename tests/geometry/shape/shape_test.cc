#include <cutmap/exceptions.h>

#include <support/box_mesh.h>

#include <boost/algorithm/string/replace.hpp>

#include <gtest/gtest.h>

namespace CutMap::testing
{
  namespace
  {
    /** Turned coordinates, which the formulas call U, V and W. */
    std::string
    turned(const std::string &formula)
    {
      std::string result;
      for (const char c : formula)
        if (c == 'U')
          result += "((x+2*y+2*z)/3-0.02)";
        else if (c == 'V')
          result += "((2*x+y-2*z)/3+0.03)";
        else
          result += c == 'W' ? "((2*x-2*y+z)/3-0.01)" : std::string(1, c);
      return result;
    }

    using Measures = std::vector<std::pair<std::string, double>>;

    /** The measures of regions, named by letters, on [-1,1]^dim. */
    void
    expect(const unsigned int dim,
           const unsigned int n_cells,
           const std::vector<std::string> &formulas,
           const Measures &measures,
           const double accuracy = 1e-9)
    {
      SCOPED_TRACE(formulas[0].substr(0, 100) + " on " + std::to_string(n_cells) + " cells");
      BoxMesh mesh(dim, n_cells, {});
      for (const std::string &formula : formulas)
        mesh.add(shape(turned(formula), dim));
      for (const auto &[signs, exact] : measures)
        {
          const Total total = mesh.integrate(region(signs), 4, with_tolerance(accuracy / 30));
          EXPECT_NEAR(total.integral, exact, accuracy * exact + 1e-30) << signs;
          EXPECT_EQ(total.low_order_cells, 0U) << signs;
          EXPECT_TRUE(total.has_valid_weights) << signs;
        }
    }

    const double root2 = std::sqrt(2.);
    const double root3 = std::sqrt(3.);
  } // namespace

  TEST(Shape, HasTheVolumeAreaAndEdgesOfPolyhedra)
  {
    for (const unsigned int n : {1, 4, 5})
      {
        expect(3, n, {"max(abs(U),abs(V),abs(W))-0.5"}, {{"n", 1}, {"p", 7}, {"z", 6}, {"e", 12}});
        expect(3, n, {"abs(U)+abs(V)+abs(W)-0.5"}, {{"n", 1. / 6}, {"z", root3}, {"e", 6 * root2}});
      }
  }

  TEST(Shape, CountsFacesAndEdgesInTheMeshsFacesOnce)
  {
    const std::string cube = "max(abs(x),abs(y),abs(z))-0.5";
    for (const unsigned int n : {1, 2, 3, 4, 8})
      {
        expect(3, n, {cube}, {{"n", 1}, {"z", 6}, {"e", 12}});
        expect(3, n, {"-(" + cube + ")"}, {{"n", 7}, {"z", 6}, {"e", 12}});
        expect(3, n, {"max(" + cube + ", min(x,y))"}, {{"n", 0.75}, {"z", 5.5}, {"e", 14}});
        expect(3, n, {"abs(x)+abs(y)+abs(z)-0.5"}, {{"n", 1. / 6}, {"z", root3}, {"e", 6 * root2}});
        expect(2, n, {"max(abs(x),abs(y))-0.5"}, {{"n", 1}, {"z", 4}, {"e", 4}});
        expect(1, n, {"min(abs(x-0.5),abs(x+0.25))-0.25"}, {{"n", 1}, {"z", 4}});
      }
  }

  TEST(Shape, HasNoWallBetweenPartsThatAbut)
  {
    for (const unsigned int n : {1, 3, 4})
      for (const char *formula : {"min(max(abs(x-0.25)-0.25,abs(y)-0.5,abs(z)-0.5), "
                                  "max(abs(x+0.25)-0.25,abs(y)-0.5,abs(z)-0.5))",
                                  "min(max(abs(U-0.25)-0.25,abs(V)-0.5,abs(W)-0.5), "
                                  "max(abs(U+0.25)-0.25,abs(V)-0.5,abs(W)-0.5))"})
        expect(3, n, {formula}, {{"n", 1}, {"z", 6}, {"e", 12}});
  }

  TEST(Shape, TakesDistanceFunctionsApart)
  {
    const std::string box = "sqrt(max(abs(U)-0.3,0)^2+max(abs(V)-0.3,0)^2+max(abs(W)-0.3,0)^2)+min("
                            "max(abs(U),abs(V),abs(W))-0.3,0)";
    expect(3, 3, {box}, {{"n", 0.216}, {"z", 2.16}, {"e", 7.2}});
    expect(3,
           3,
           {box + "-0.2"},
           {{"n", 0.216 + 0.432 + 0.072 * pi + 0.032 * pi / 3},
            {"z", 2.16 + 0.72 * pi + 0.16 * pi},
            {"e", 0}},
           1e-7);
    expect(3,
           3,
           {"sqrt(U^2+V^2+(W-max(-0.5,min(0.5,W)))^2)-0.3"},
           {{"n", 0.126 * pi}, {"z", 0.96 * pi}, {"e", 0}},
           1e-7);
    expect(3, 3, {"max(sqrt(U^2+V^2)-0.75*W, W-0.8)"}, {{"n", 0.096 * pi}, {"z", 0.96 * pi}}, 1e-7);
  }

  TEST(Shape, FindsEdgesAtConditionsAndInnerKinks)
  {
    // A half ball under a paraboloid.
    const double side = pi / 6 * (std::pow(2., 1.5) - 1);
    expect(3,
           3,
           {"W<0 ? U^2+V^2+W^2-0.25 : U^2+V^2+W-0.25"},
           {{"n", pi / 12 + pi / 32}, {"z", pi / 2 + side}, {"e", pi}},
           1e-7);
    // Two discs, with the kink inside a square.
    const double angle = std::acos(0.6);
    expect(2,
           3,
           {"(abs(x-0.1)-0.3)^2+y^2-0.25"},
           {{"n", (pi - angle + 0.48) / 2}, {"z", 2 * (pi - angle)}, {"e", 2}});
  }

  TEST(Shape, ClosesItsJumpsWithWalls)
  {
    expect(2, 3, {"x^2+y^2<0.25 ? -1 : 1"}, {{"n", pi / 4}, {"z", pi}});
    expect(2,
           3,
           {"if(x+y<0.1 & x>-0.5 & y>-0.5, -1, 1)"},
           {{"n", 0.605}, {"z", 2.2 + 1.1 * root2}, {"e", 3}});
    expect(2, 3, {"y-0.1*floor(2.5*x)"}, {{"n", 1.9}, {"z", 2.5}, {"e", 10}});
    expect(2, 2, {"sign(x-0.3)*sign(y+0.2)"}, {{"n", 2.12}, {"z", 4}, {"e", 1}});
    expect(2, 2, {"max(x-0.3,0)*(1+y^2)"}, {{"n", 2.6}, {"z", 2}});
  }

  TEST(Shape, HasNoWallOnTheCutOfAnAngle)
  {
    for (const unsigned int n : {1, 4, 5})
      for (const double turn : {0., 0.4, pi / 2, 3.})
        {
          // The polar angle and the radius, in turned coordinates.
          const auto polar = [&](std::string formula) {
            boost::replace_all(formula, "A", "atan2(V,U)");
            boost::replace_all(formula, "Q", "atan(V/U)");
            boost::replace_all(formula, "U", "(x*cos(T)+y*sin(T))");
            boost::replace_all(formula, "V", "(y*cos(T)-x*sin(T))");
            boost::replace_all(formula, "T", std::to_string(turn));
            boost::replace_all(formula, "R", "hypot(x,y)");
            return formula;
          };
          expect(
            2, n, {polar("max(R-0.7, 0.5-R, abs(A)-0.5)")}, {{"n", 0.12}, {"z", 1.6}, {"e", 4}});
          expect(2, n, {polar("max(R-0.7, abs(A)-2.5)")}, {{"n", 1.225}, {"z", 4.9}, {"e", 3}});
          expect(
            2, n, {polar("max(R-0.7, 0.2-R, abs(Q)-0.5)")}, {{"n", 0.45}, {"z", 3.8}, {"e", 8}});
          expect(2,
                 n,
                 {polar("R-(abs(3*A/pi-rint(3*A/pi))<0.25 ? 0.7 : 0.5)")},
                 {{"n", 0.37 * pi}, {"z", 1.2 * pi + 2.4}, {"e", 24}});
          expect(
            2, n, {polar("R-0.5-0.05*A")}, {{"n", pi * (0.25 + 0.0025 * pi * pi / 3)}, {"e", 2}});
          expect(2, n, {polar("R-0.5-0.1*cos(5*A)")}, {{"n", 0.255 * pi}, {"e", 0}});
        }
  }

  TEST(Shape, KeepsItsOrderAtPolesAndAtTheEndsOfDomains)
  {
    for (const unsigned int n : {2, 7})
      {
        // A triangle wave with three kinks, and the absolute value of a sine.
        expect(2, n, {"y-0.1*acos(cos(4*x))"}, {{"z", 2 * std::sqrt(1.16)}, {"e", 3}});
        expect(2, n, {"y-0.2*asin(sin(3*x))"}, {{"n", 2}, {"z", 2 * std::sqrt(1.36)}, {"e", 2}});
        expect(2,
               n,
               {"y-sqrt(1-cos(x-0.3))/2"},
               {{"n", 2 + root2 * (2 - std::cos(0.65) - std::cos(0.35))}, {"e", 1}});
        expect(2,
               n,
               {"max(x^2+y^2-0.49, acos(x/sqrt(x^2+y^2))-1)"},
               {{"n", 0.49}, {"z", 2.8}, {"e", 3}});
        expect(2, n, {"y-0.1/(x-0.2)"}, {{"n", 2 + 0.1 * std::log(0.8 / 1.2)}});
        expect(3, n, {"max(abs(x/(0.5-z))-0.6, abs(y/(0.5-z))-0.6, abs(z)-0.5)"}, {{"n", 0.48}});
      }
  }

  TEST(Shape, ResolvesAFractionalPowerOfACoordinate)
  {
    for (const double p : {1.4, 2.5})
      {
        const std::string formula = boost::replace_all_copy(
          std::string("(abs(x-0.07)^P+abs(y+0.04)^P)^(1/P)-0.7"), "P", std::to_string(p));
        expect(2,
               5,
               {formula},
               {{"n", 1.96 * std::pow(std::tgamma(1 + 1 / p), 2) / std::tgamma(1 + 2 / p)}});
      }
  }

  TEST(Shape, HasNoCornerWhereItsBranchesTouch)
  {
    for (const unsigned int n : {1, 2, 10})
      expect(2, n, {"max(x^2+y^2-0.25, x-0.5)"}, {{"z", pi}});
    BoxMesh mesh(2, 10, {});
    mesh.add(shape("max(x^2+y^2-0.25, x-0.5)", 2));
    EXPECT_EQ(mesh.integrate(region("e"), 3).nodes, 0U);
  }

  TEST(Shape, NeedsNodesInProportionToAPolygonsSides)
  {
    for (const unsigned int n : {60, 600})
      {
        std::ostringstream sides;
        std::ostringstream sum;
        sides.precision(17);
        sum.precision(17);
        for (unsigned int i = 0; i < n; ++i)
          {
            const double angle = 2 * pi * (i + 0.3) / n;
            sides << ", " << std::cos(angle) << "*x+" << std::sin(angle) << "*y-0.7";
            if (2 * i < n)
              sum << "+abs(" << std::cos(angle) << "*x+" << std::sin(angle) << "*y)";
          }
        // The sum of the n / 2 magnitudes is 1 / sin(pi / n) times the distance from a side's
        // plane.
        sum << "-" << 0.7 / std::sin(pi / n);
        for (const std::string &formula : {"max(-1" + sides.str() + ")", sum.str()})
          {
            BoxMesh mesh(2, 3, {});
            mesh.add(shape(formula, 2));
            const std::vector<Total> totals = mesh.integrate({region("n"), region("e")}, 2);
            EXPECT_NEAR(totals[0].integral, 0.49 * n * std::tan(pi / n), 1e-11);
            EXPECT_EQ(totals[1].nodes, n);
            EXPECT_LT(totals[0].nodes, 40 * n);
          }
      }
  }

  TEST(Shape, StandsBesideOtherLevelSets)
  {
    const std::string cube = "max(abs(U),abs(V),abs(W))-0.5";
    expect(3,
           3,
           {cube, "U+V+W"},
           {{"nn", 0.5}, {"zn", 3}, {"nz", 0.75 * root3}, {"zz", 3 * root2}, {"en", 6}, {"ez", 6}});
    expect(
      3, 3, {"U+V+W", cube}, {{"nn", 0.5}, {"nz", 3}, {"zz", 3 * root2}, {"ne", 6}, {"ze", 6}});
    // Through two of its edges, and through a kink that bounds nothing.
    expect(3, 3, {cube, "U+V"}, {{"nn", 0.5}, {"zn", 3}, {"nz", root2}, {"zz", 2 + 2 * root2}});
    expect(3,
           3,
           {"sqrt(U^2+V^2+max(W,0)^2)-0.3", "W"},
           {{"np", 0.018 * pi}, {"zp", 0.18 * pi}, {"nz", 0.09 * pi}, {"zz", 0.6 * pi}},
           1e-7);
    // A shared face belongs to the first.
    expect(3,
           3,
           {cube, "max(abs(U-0.25),abs(V),abs(W))-0.25"},
           {{"np", 0.875}, {"az", 1.5}, {"nz", 1.25}, {"za", 6}});

    BoxMesh mesh(3, 3, {ball({0, 0, 0}, 0.6)}, 2);
    mesh.add(shape("max(x+y,x-y,z)"));
    const Region octant = region("nn");
    const std::vector<Total> totals =
      mesh.integrate({octant, boundary(octant), region("zz"), region("ne"), region("ze")},
                     4,
                     with_tolerance(1e-10));
    const std::array exact{0.036 * pi, 0.45 * pi, 0.9 * pi, 1.8, 3.};
    for (std::size_t i = 0; i < exact.size(); ++i)
      EXPECT_NEAR(totals[i].integral, exact[i], 1e-9) << i;
  }

  TEST(Shape, HasOrder2nUpToItsEdges)
  {
    const auto error = [](const unsigned int n_points, const unsigned int subdivisions) {
      BoxMesh mesh(3, 9, {});
      mesh.add(shape(turned("max(sqrt(U^2+V^2)-0.6, abs(W)-0.4)")));
      Options options;
      options.subdivisions = subdivisions;
      const std::vector<Total> totals =
        mesh.integrate({region("n"), region("z"), region("e")}, n_points, options);
      return std::abs(totals[0].integral - 0.288 * pi) + std::abs(totals[1].integral - 1.68 * pi) +
             std::abs(totals[2].integral - 2.4 * pi);
    };
    for (unsigned int n = 1; n <= 3; ++n)
      EXPECT_GT(std::log2(error(n, 4) / error(n, 8)), 2 * n - 0.3) << n;
  }

  TEST(Shape, MissesNoPartHoweverSmall)
  {
    for (const std::string radius : {"1e-2", "1e-4", "1e-6"})
      {
        const double r = std::stod(radius);
        const std::string d = "sqrt((x-0.31)^2+(y+0.17)^2)/" + radius;
        const double accuracy = std::max(1e-9, 1e-13 / r);
        for (const std::string &formula : {d + "-1",
                                           "tanh(5*(" + d + "-1))",
                                           "min(" + d + "-1, 0.1)",
                                           "1+x-(1+x)*exp(1-(" + d + ")^2)",
                                           "1+x^2-(2+2*x^2)/(1+(" + d + ")^4)"})
          expect(2, 1, {formula}, {{"n", pi * r * r}, {"z", 2 * pi * r}}, accuracy);
        expect(3,
               1,
               {"sqrt((x-0.3)^2+(y-0.2)^2+z^2)-" + radius},
               {{"n", 4 * pi * r * r * r / 3}, {"z", 4 * pi * r * r}},
               accuracy);
        expect(3,
               1,
               {"max(abs(U),abs(V),abs(W))-" + radius},
               {{"n", 8 * r * r * r}, {"z", 24 * r * r}},
               100 * accuracy);
        expect(2, 1, {"(x+0.3*y)^2-" + radius + "^2"}, {{"n", 4 * r}}, 100 * accuracy);
      }
    // A needle on a surface that the samples resolve without it.
    BoxMesh mesh(2, 1, {});
    mesh.add(shape("y-0.1*sin(x)-0.5*exp(-1e8*(x-0.377)^2)", 2));
    EXPECT_NEAR(mesh.integrate(region("n"), 4, with_tolerance(1e-11)).integral,
                2 + 0.5e-4 * std::sqrt(pi),
                1e-10);
  }

  TEST(Shape, MayBeUndefinedWhereItIsExcluded)
  {
    for (const unsigned int n : {1, 2, 3})
      {
        for (const char *formula :
             {"max(abs(y)-sqrt(x), -x)", "max(-x, abs(y)-sqrt(x))", "x>0 ? abs(y)-sqrt(x) : 1"})
          expect(2, n, {formula}, {{"n", 4. / 3}, {"z", std::sqrt(5.) + std::asinh(2.) / 2}});
        expect(2, n, {"max(y-log(x), 0.5-x)"}, {{"n", std::log(2.) / 2}});
        expect(2, n, {"abs(y)-sqrt(x)", "-x"}, {{"nn", 4. / 3}});
        expect(2, n, {"max(abs(y)-sqrt(0.25-x^2), abs(x)-0.5)"}, {{"n", pi / 4}, {"z", pi}});
      }
  }

  TEST(Shape, RefusesToBeUndefinedWhereItMatters)
  {
    for (const char *formula : {"y-sqrt(x)", "max(y-sqrt(x), -x-0.001)", "1+log(x^2+y^2-1e-6)^2"})
      for (const char *signs : {"n", "z"})
        EXPECT_THROW(BoxMesh(2, 3, {}).add(shape(formula, 2)).integrate(region(signs), 2),
                     InvalidInput)
          << formula;
  }

  TEST(Shape, BisectsACellWithManyBranches)
  {
    for (const unsigned int n : {31, 200})
      {
        std::vector<std::string> sides;
        std::string polygon = "max(-1";
        for (unsigned int k = 0; k < n; ++k)
          {
            const std::string angle = "(2*pi*" + std::to_string(k) + "/" + std::to_string(n) + ")";
            polygon.append(", ").append(
              sides.emplace_back(("x*cos" + angle).append("+y*sin").append(angle).append("-0.5")));
          }
        const double area = n * std::tan(pi / n) / 4;
        expect(2, 1, {polygon + ")"}, {{"n", area}, {"z", 4 * area}, {"e", n}});
        if (n <= Limits::level_sets)
          expect(2, 1, sides, {{std::string(n, 'n'), area}});
      }
  }

  TEST(Shape, KeepsEveryBallOfALargeUnion)
  {
    // Nested to the right, as a script would write it.
    std::string formula;
    for (unsigned int i = 0; i < 10'000; ++i)
      formula += "min(sqrt((x+0.99-0.02*" + std::to_string(i % 100) + ")^2+(y+0.99-0.02*" +
                 std::to_string(i / 100) + ")^2)-0.007, ";
    BoxMesh mesh(2, 37, {});
    mesh.add(shape(formula + "1" + std::string(10'000, ')'), 2));
    const Total total = mesh.integrate(region("n"), 8);
    EXPECT_NEAR(total.integral, 0.49 * pi, 1e-7);
    EXPECT_EQ(total.low_order_cells, 0U);
  }
} // namespace CutMap::testing
