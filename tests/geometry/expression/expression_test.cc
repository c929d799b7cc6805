#include <cutmap/exceptions.h>
#include <cutmap/options.h>

#include <geometry/expression/enclosure.h>
#include <geometry/expression/evaluation.h>
#include <geometry/expression/parser.h>
#include <support/random_formula.h>

#include <gtest/gtest.h>

namespace CutMap::testing
{
  using namespace internal;

  namespace
  {
    Expression
    view(const std::vector<Node> &nodes)
    {
      return {nodes.data(), static_cast<NodeIndex>(nodes.size())};
    }

    double
    value_of(const std::string &formula, const std::map<std::string, double> &constants = {})
    {
      return value_at(view(parse(formula, 3, constants)), {2, 3, 5});
    }

    std::string
    repeated(const std::string &text, const std::size_t n)
    {
      std::string result;
      for (std::size_t i = 0; i < n; ++i)
        result += text;
      return result;
    }

    template <typename Exception = InvalidInput>
    std::string
    complaint_about(const std::string &formula, const std::map<std::string, double> &constants = {})
    {
      try
        {
          parse(formula, 3, constants);
        }
      catch (const Exception &error)
        {
          return error.what();
        }
      return "";
    }
  } // namespace

  TEST(Formula, HasTheUsualPrecedence)
  {
    EXPECT_EQ(value_of("-x^2"), -4);
    EXPECT_EQ(value_of("x^y^x"), 512);
    EXPECT_EQ(value_of("x^-x*y"), 0.75);
    EXPECT_EQ(value_of("z-y-x"), 0);
    EXPECT_EQ(value_of("x>y ? 1 : y>z ? 2 : 3"), 3);
    EXPECT_EQ(value_of("x<y ? y>z ? 1 : 2 : 3"), 2);
    EXPECT_EQ(value_of("x<y || y>z && z<x"), 1);
    EXPECT_EQ(value_of("(0.3 && -0.2) + 2*(0.3 & 0.2) + 4*(0 || 0.4) + 8*(0 | 0.4)"), 5);
    EXPECT_EQ(value_of("X² − 2×Y + 1E1"), 8);
  }

  TEST(Formula, TakesNamedConstants)
  {
    EXPECT_EQ(value_of("R*x + r + pi", {{"R", 10}, {"r", 1}, {"pi", 3}}), 24);
    EXPECT_NE(complaint_about("r", {{"R", 1}}).find("unknown name 'r'"), std::string::npos);
    for (const char *name : {"x", "sin", "2a", "a b", ""})
      EXPECT_NE(complaint_about("1", {{name, 1}}).find("the constant"), std::string::npos) << name;
    EXPECT_NE(complaint_about("a", {{"a", HUGE_VAL}}).find("not finite"), std::string::npos);
  }

  TEST(Formula, KnowsTheNamesOfCAndNumpy)
  {
    const auto at_2_3_5 = [](const std::string &formula,
                             const std::map<std::string, double> &constants = {}) {
      return value_at(view(parse(formula, 3, constants)), {2, 3, 5});
    };
    EXPECT_EQ(at_2_3_5("hypot(y, 2*x) + fabs(-x) + round(-2.5) + clamp(z, 0, x)"), 5 + 2 - 3 + 2);
    EXPECT_EQ(at_2_3_5("mod(-z, y) + 10*mod(z, -y)"), 1 - 10);
    EXPECT_EQ(at_2_3_5("M_PI"), std::acos(-1.));
    EXPECT_EQ(at_2_3_5("(x<y and y>z) + 2*(x>y or y<z AND x>0)"), 2);
    EXPECT_EQ(at_2_3_5("round*round(z/x) + M_PI + and", {{"round", 2}, {"M_PI", 3}, {"and", 10}}),
              6 + 3 + 10);
  }

  TEST(Formula, WarnsOfWhatIsHardlyMeant)
  {
    const auto warnings_of = [](const std::string &formula) {
      std::vector<std::string> warnings;
      parse(formula, 3, {}, false, &warnings);
      return warnings;
    };
    for (const auto &[formula, place] : {std::pair{"if(-0.5<x<0.5,-1,1)", 10},
                                         {"x^2+y^2<=0.25", 8},
                                         {"x^2+y^2==0.25", 8},
                                         {"max(x^2+y^2-0,25)", 14},
                                         {"min(x-1,05)", 8},
                                         {"max(x-1,5)", 8}})
      {
        const std::vector<std::string> warnings = warnings_of(formula);
        ASSERT_EQ(warnings.size(), 1U) << formula;
        EXPECT_EQ(warnings[0].find("at character " + std::to_string(place) + " "), 0U)
          << warnings[0];
      }
    for (const char *formula : {"max(x-1,0)",
                                "max(0,1-x)-1",
                                "min(x-1,2)",
                                "(x<1)<y ? -1 : 1",
                                "0<x && x<1 ? -1 : 1",
                                "0.5-(x<y)"})
      EXPECT_TRUE(warnings_of(formula).empty()) << formula;
  }

  TEST(Formula, PointsAtAFaultInAShortMessage)
  {
    const std::string half = repeated("x*y+", 4000);
    const std::string message = complaint_about(half + "sinn(x)+" + half + "1");
    EXPECT_LT(message.size(), 140U);
    EXPECT_NE(message.find("character 16001"), std::string::npos) << message;
    EXPECT_NE(message.find("+sinn(x)+"), std::string::npos) << message;
    EXPECT_LT(complaint_about(repeated("a", 30'000)).size(), 200U);
    for (const char *formula :
         {"", "x+", "(x", "x)", "x?1", "x:1", "min()", "pow(x)", "(x,y)", "x y", "1/0", "1e999"})
      EXPECT_EQ(complaint_about(formula).rfind("at ", 0), 0U) << formula;
  }

  TEST(Formula, NestsUpToItsLimitWithoutRecursion)
  {
    const unsigned int n = Limits::formula_nesting;
    EXPECT_EQ(value_of(repeated("1+(", n) + "x" + repeated(")", n)), n + 2);
    EXPECT_EQ(value_of(repeated("x>y?0:", n) + "z"), 5);
    EXPECT_NE(complaint_about<LimitExceeded>(repeated("(", n + 1)).find("nesting"),
              std::string::npos);
    EXPECT_NE(
      complaint_about<LimitExceeded>(std::string(Limits::formula_length + 1, '1')).find("limit"),
      std::string::npos);
  }

  TEST(Expression, HasTheDerivativesOfItsValues)
  {
    std::mt19937 random(1);
    std::uniform_real_distribution<double> uniform(-1, 1);
    unsigned int n_compared = 0;
    for (unsigned int trial = 0; trial < 2000; ++trial)
      {
        const std::string formula = random_formula(random, 3);
        const std::vector<Node> nodes = parse(formula, 3);
        const Vec3 x{uniform(random), uniform(random), uniform(random)};
        const Jet jet = jet_at(view(nodes), x);
        const double size = 1 + std::abs(jet.value) + norm(jet.gradient) + norm(jet.hessian[0]) +
                            norm(jet.hessian[1]) + norm(jet.hessian[2]);
        if (!(size < 100))
          continue;
        ++n_compared;
        const double step = 1e-6;
        for (int axis = 0; axis < 3; ++axis)
          {
            const Jet change = (jet_at(view(nodes), replaced(x, axis, x[axis] + step)) -
                                jet_at(view(nodes), replaced(x, axis, x[axis] - step))) *
                               (0.5 / step);
            ASSERT_NEAR(change.value, jet.gradient[axis], 1e-6 * size) << formula;
            for (int other = 0; other < 3; ++other)
              ASSERT_NEAR(change.gradient[other], jet.hessian[axis][other], 1e-5 * size) << formula;
          }
      }
    EXPECT_GT(n_compared, 1000U);
  }

  TEST(Enclosure, HoldsEveryValue)
  {
    std::mt19937 random(2);
    std::uniform_real_distribution<double> uniform(-1, 1);
    Arena arena;
    for (unsigned int trial = 0; trial < 5000; ++trial)
      {
        const std::string formula = random_formula(random, 4);
        const std::vector<Node> nodes = parse(formula, 3);
        const double width = std::pow(10., 2 * uniform(random) - 1.5);
        BoxImage image{};
        for (AffineForm &form : image)
          form = {uniform(random),
                  {width * uniform(random), width * uniform(random), width * uniform(random)},
                  1e-14};
        arena.clear();
        const Enclosure &enclosure = enclose(view(nodes), image, arena)[nodes.size() - 1];
        for (unsigned int sample = 0; sample < 20; ++sample)
          {
            Vec3 t{};
            for (double &share : t)
              share = std::clamp(1.5 * uniform(random), -1., 1.);
            const double value = value_at(view(nodes),
                                          {image[0].centre + dot(image[0].slope, t),
                                           image[1].centre + dot(image[1].slope, t),
                                           image[2].centre + dot(image[2].slope, t)});
            if (std::isnan(value))
              ASSERT_TRUE(enclosure.may_be_undefined || !(enclosure.range.width() < HUGE_VAL))
                << formula;
            else
              ASSERT_TRUE(value >= enclosure.range.lower && value <= enclosure.range.upper)
                << formula;
          }
      }
  }

  TEST(Enclosure, IsSharpToSecondOrder)
  {
    const std::vector<Node> nodes = parse("sin(x)*exp(y) - x*(1+y) + sqrt(1+z) - z/2", 3);
    Arena arena;
    const auto width = [&](const double h) {
      const BoxImage image{{{0, {h, 0, 0}, 0}, {0, {0, h, 0}, 0}, {0, {0, 0, h}, 0}}};
      return enclose(view(nodes), image, arena)[nodes.size() - 1].range.width();
    };
    EXPECT_NEAR(std::log2(width(2e-3) / width(1e-3)), 2, 0.05);
  }
} // namespace CutMap::testing
