#include <geometry/expression/elementary.h>

#include <boost/math/constants/constants.hpp>

#include <cmath>

namespace CutMap::internal
{
  namespace
  {
    using boost::math::double_constants::half_pi;
    using boost::math::double_constants::ln_ten;
    using boost::math::double_constants::pi;
    using boost::math::double_constants::root_pi;

    constexpr Interval all_reals{-HUGE_VAL, HUGE_VAL};

    /**
     * Largest variation of an exponent, or of a wave's phase, over a box. Beyond it, samples may
     * miss a feature. If q is quadratic and varies by 48, then one of three samples per direction
     * has q within 48/9 of its maximum, and so sees 0.5 % of the peak of exp(q).
     */
    constexpr double widest_exponent = 48;

    /**
     * Largest factor by which a tail that decays like a power may fall over a box. Beyond it,
     * samples may miss the peak. The value is empirical.
     */
    constexpr double deepest_tail = 1e6;

    /**
     * Highest power that an interpolant reproduces exactly. A higher power u^p is judged like exp(p
     * log u).
     */
    constexpr double highest_plain_power = 16;

    /** The functions after Elementary::power, in their order there. */
    // clang-format off
    constexpr std::array<std::pair<const char *, double (*)(double)>, 17> named_functions{{
      {"sqrt", sqrt}, {"exp", exp}, {"log", log}, {"log10", log10},
      {"sin", sin}, {"cos", cos}, {"tan", tan}, {"asin", asin}, {"acos", acos}, {"atan", atan},
      {"sinh", sinh}, {"cosh", cosh}, {"tanh", tanh}, {"asinh", asinh}, {"acosh", acosh},
      {"atanh", atanh}, {"erfc", erfc}}};
    // clang-format on

    bool
    is_integer(const double p)
    {
      return p == std::floor(p);
    }

    /** Whether @p u contains phase + k * period for some integer k, allowing for rounding. */
    bool
    passes(const Interval &u, const double phase, const double period)
    {
      const double margin = 1e-15 * (1 + u.largest());
      return std::ceil((u.lower - margin - phase) / period) * period + phase <= u.upper + margin;
    }

    /**
     * The range on @p u of a sine wave that has a maximum at @p crest, and the values @p first and
     * @p last at the ends of @p u.
     */
    Interval
    wave(const Interval &u, const double first, const double last, const double crest)
    {
      if (!(u.width() < 2 * pi))
        return {-1, 1};
      return {passes(u, crest + pi, 2 * pi) ? -1 : std::min(first, last),
              passes(u, crest, 2 * pi) ? 1 : std::max(first, last)};
    }

    bool
    may_hide(const Node &node, const Interval &u)
    {
      const double ratio = u.clearance() > 0 ? u.largest() / u.clearance() : HUGE_VAL;
      switch (node.function)
        {
          case Elementary::power:
            return node.value < 0 ? std::pow(ratio, -node.value) > deepest_tail
                                  : node.value > highest_plain_power &&
                                      node.value * std::log(ratio) > widest_exponent;
          case Elementary::exp:
          case Elementary::sinh:
          case Elementary::cosh:
          case Elementary::sin:
          case Elementary::cos:
            return u.width() > widest_exponent;
          case Elementary::tanh:
            return 2 * u.width() > widest_exponent;
          case Elementary::erfc:
            return u.width() * u.largest() > widest_exponent;
          case Elementary::atan:
            return u.width() > deepest_tail * std::max(u.clearance(), 1.);
          default:
            // The other functions grow like roots or logarithms, which distant samples detect.
            return false;
        }
    }
  } // namespace

  double
  elementary_value(const Node &node, const double u)
  {
    return node.function == Elementary::power
             ? std::pow(u, node.value)
             : named_functions[static_cast<std::size_t>(node.function) - 1].second(u);
  }

  std::optional<Elementary>
  elementary_named(const std::string &name)
  {
    for (std::size_t i = 0; i < named_functions.size(); ++i)
      if (name == named_functions[i].first)
        return static_cast<Elementary>(i + 1);
    return std::nullopt;
  }

  std::array<double, 2>
  elementary_derivatives(const Node &node, const double u)
  {
    // Returns f' = slope and f'' = slope * factor.
    const auto both = [](const double slope, const double factor) {
      return std::array<double, 2>{slope, slope == 0 ? 0 : slope * factor};
    };
    const double p = node.value;
    switch (node.function)
      {
        case Elementary::power:
          return {p * std::pow(u, p - 1), p * (p - 1) * std::pow(u, p - 2)};
        case Elementary::sqrt:
          return both(0.5 / std::sqrt(std::abs(u)), -0.5 / u);
        case Elementary::exp:
          return both(std::exp(u), 1);
        case Elementary::log:
          return both(1 / std::abs(u), -1 / u);
        case Elementary::log10:
          return both(1 / (ln_ten * std::abs(u)), -1 / u);
        case Elementary::sin:
          return {std::cos(u), -std::sin(u)};
        case Elementary::cos:
          return {-std::sin(u), -std::cos(u)};
        case Elementary::tan:
          return both(std::pow(std::cos(u), -2), 2 * std::tan(u));
        case Elementary::asin:
          return both(1 / std::sqrt(1 - u * u), u / (1 - u * u));
        case Elementary::acos:
          return both(-1 / std::sqrt(1 - u * u), u / (1 - u * u));
        case Elementary::atan:
          return both(1 / (1 + u * u), -2 * u / (1 + u * u));
        case Elementary::sinh:
          return {std::cosh(u), std::sinh(u)};
        case Elementary::cosh:
          return {std::sinh(u), std::cosh(u)};
        case Elementary::tanh:
          return both(std::pow(std::cosh(u), -2), -2 * std::tanh(u));
        case Elementary::asinh:
          return both(1 / std::sqrt(u * u + 1), -u / (u * u + 1));
        case Elementary::acosh:
          return both(1 / std::sqrt(u * u - 1), -u / (u * u - 1));
        case Elementary::atanh:
          return both(1 / (1 - u * u), 2 * u / (1 - u * u));
        default:
          return both(-2 / root_pi * std::exp(-u * u), -2 * u);
      }
  }

  Interval
  domain_of(const Node &node)
  {
    switch (node.function)
      {
        case Elementary::power:
          return is_integer(node.value) ? all_reals : Interval{0, HUGE_VAL};
        case Elementary::sqrt:
        case Elementary::log:
        case Elementary::log10:
          return {0, HUGE_VAL};
        case Elementary::asin:
        case Elementary::acos:
        case Elementary::atanh:
          return {-1, 1};
        case Elementary::acosh:
          return {1, HUGE_VAL};
        default:
          return all_reals;
      }
  }

  std::optional<double>
  increasing_inverse(const Node &node, const double value)
  {
    const double beyond = std::copysign(HUGE_VAL, value);
    switch (node.function)
      {
        case Elementary::power:
          if (node.value < 0)
            return std::nullopt;
          // Only an odd power takes negative values; an even one is inverted as |u|^p.
          if (value < 0 && std::abs(std::fmod(node.value, 2)) != 1)
            return beyond;
          return std::copysign(std::pow(std::abs(value), 1 / node.value), value);
        case Elementary::sqrt:
          return value < 0 ? beyond : value * value;
        case Elementary::exp:
          return value <= 0 ? -HUGE_VAL : std::log(value);
        case Elementary::log:
          return std::exp(value);
        case Elementary::log10:
          return std::pow(10., value);
        case Elementary::atan:
          return std::abs(value) < half_pi ? std::tan(value) : beyond;
        case Elementary::sinh:
          return std::asinh(value);
        case Elementary::tanh:
          return std::abs(value) < 1 ? std::atanh(value) : beyond;
        case Elementary::asinh:
          return std::sinh(value);
        default:
          return std::nullopt;
      }
  }

  ElementaryBounds
  elementary_bounds(const Node &node, const Interval &u)
  {
    const double first = elementary_value(node, u.lower);
    const double last = elementary_value(node, u.upper);
    const double first_slope = elementary_derivatives(node, u.lower)[0];
    const double last_slope = elementary_derivatives(node, u.upper)[0];
    ElementaryBounds result{{std::min(first, last), std::max(first, last)},
                            {std::min(first_slope, last_slope), std::max(first_slope, last_slope)},
                            may_hide(node, u)};

    if (node.function == Elementary::sin || node.function == Elementary::cos)
      {
        const double crest = node.function == Elementary::sin ? half_pi : 0;
        result.value = wave(u, first, last, crest);
        result.slope = wave(u, first_slope, last_slope, crest - half_pi);
      }
    else if (node.function == Elementary::tan)
      {
        if (!(u.width() < pi) || passes(u, half_pi, pi))
          return {all_reals, all_reals, true};
        result.slope.lower = passes(u, 0, pi) ? 1 : result.slope.lower;
      }
    else if (u.clearance() <= 0)
      {
        // Every other f, and its f', is monotone on each side of 0. So the extrema lie at the ends
        // or at 0.
        for (const double end : {u.lower, u.upper})
          if (end != 0)
            {
              const double zero = std::copysign(0., end);
              result.value.include(elementary_value(node, zero));
              result.slope.include(elementary_derivatives(node, zero)[0]);
            }
      }
    return result;
  }
} // namespace CutMap::internal
