#include <geometry/expression/elementary.h>
#include <geometry/expression/enclosure.h>
#include <geometry/expression/evaluation.h>

#include <boost/math/constants/constants.hpp>

#include <limits>

namespace CutMap::internal
{
  namespace
  {
    /** A bound on the relative rounding error of one operation or standard library function. */
    constexpr double rounding = 4 * std::numeric_limits<double>::epsilon();

    /**
     * Widens an interval by one rounding error, and a NaN becomes infinite. An end at 0, 1 or -1
     * stays: rounding takes no value past it, and a function's domain may end there.
     */
    inline Interval
    outward(const Interval &a)
    {
      const auto error = [](const double end) {
        return std::abs(end) == 1 ? 0 : rounding * std::abs(end);
      };
      const double lower = a.lower - error(a.lower);
      const double upper = a.upper + error(a.upper);
      return {std::isnan(lower) ? (a.lower > 0 ? huge : -HUGE_VAL) : lower,
              std::isnan(upper) ? (a.upper < 0 ? -huge : HUGE_VAL) : upper};
    }

    inline Interval
    product(const Interval &a, const Interval &b)
    {
      // An infinite end only says that finite values are unbounded, so 0 times it is 0.
      const auto times = [](const double x, const double y) {
        return x == 0 || y == 0 ? 0 : x * y;
      };
      const auto [least, most] = std::minmax({times(a.lower, b.lower),
                                              times(a.lower, b.upper),
                                              times(a.upper, b.lower),
                                              times(a.upper, b.upper)});
      return {least, most};
    }

    inline AffineForm
    combination(const double p, const AffineForm &a, const double q, const AffineForm &b)
    {
      AffineForm result{
        p * a.centre + q * b.centre, {}, std::abs(p) * a.radius + std::abs(q) * b.radius};
      for (unsigned int axis = 0; axis < 3; ++axis)
        result.slope[axis] = p * a.slope[axis] + q * b.slope[axis];
      return result;
    }

    AffineForm
    form_of(const Interval &range)
    {
      return {(range.lower + range.upper) / 2, {}, range.width() / 2};
    }

    /** Adds one operation's rounding error, and intersects the interval with the form's range. */
    inline void
    finish(Enclosure &e)
    {
      e.range = outward(e.range);
      e.form.radius += rounding * (std::abs(e.form.centre) + e.form.reach());
      if (const double reach = e.form.reach(); reach < HUGE_VAL)
        e.range = {std::max(e.range.lower, e.form.centre - reach),
                   std::min(e.range.upper, e.form.centre + reach)};
      else
        e.form = {0, {}, HUGE_VAL};
      e.hidden = std::min(e.hidden, e.range.width());
    }

    /**
     * Starts the enclosure of f(a, b), with all but its range and its form. The rates bound |df/da|
     * and |df/db|, and so carry Enclosure::hidden over to the result.
     */
    inline Enclosure
    joined(const Enclosure &a, const double rate_a, const Enclosure &b, const double rate_b)
    {
      const double from_a = a.hidden > 0 && rate_a > 0 ? rate_a * a.hidden : 0;
      const double from_b = b.hidden > 0 && rate_b > 0 ? rate_b * b.hidden : 0;
      return {{},
              {},
              from_a + from_b,
              from_a >= from_b ? a.culprit : b.culprit,
              static_cast<std::uint8_t>(a.axes | b.axes),
              a.may_be_undefined || b.may_be_undefined};
    }

    inline Enclosure
    sum(const Enclosure &a, const double sign, const Enclosure &b)
    {
      Enclosure e = joined(a, 1, b, 1);
      e.range = a.range + sign * b.range;
      e.form = combination(1, a.form, sign, b.form);
      // The operands' slopes may cancel, but their rounding errors do not.
      e.form.radius += rounding * (a.form.reach() + b.form.reach());
      finish(e);
      return e;
    }

    inline Enclosure
    product(const Enclosure &a, const Enclosure &b)
    {
      Enclosure e = joined(a, b.range.largest(), b, a.range.largest());
      e.range = product(a.range, b.range);
      e.form = combination(b.form.centre, a.form, a.form.centre, b.form);
      e.form.centre = a.form.centre * b.form.centre;
      e.form.radius += a.form.reach() * b.form.reach();
      finish(e);
      return e;
    }

    inline Enclosure
    square(const Enclosure &a)
    {
      const double least = std::max(a.range.clearance(), 0.);
      const double most = a.range.largest();
      const double half_excess = a.form.reach() * a.form.reach() / 2;
      Enclosure e = joined(a, most, a, most);
      e.range = {least * least, most * most};
      e.form = combination(a.form.centre, a.form, a.form.centre, a.form);
      e.form.centre = a.form.centre * a.form.centre + half_excess;
      e.form.radius += half_excess;
      finish(e);
      return e;
    }

    /** Encloses f(a) by the mean value theorem. @p argument is the node that @p a encloses. */
    Enclosure
    function_of(const Node &node, const Enclosure &a, const NodeIndex argument)
    {
      const Interval domain = domain_of(node);
      const Interval u{std::clamp(a.range.lower, domain.lower, domain.upper),
                       std::clamp(a.range.upper, domain.lower, domain.upper)};
      const ElementaryBounds bounds = elementary_bounds(node, u);
      const bool leaves_domain = a.range.lower < domain.lower || a.range.upper > domain.upper;
      Enclosure e = joined(a, bounds.slope.largest(), a, 0);
      // sin, cos and tan are undefined for an infinite argument.
      e.may_be_undefined |=
        leaves_domain || (u.largest() == HUGE_VAL && std::isnan(elementary_value(node, HUGE_VAL)));
      e.range = bounds.value;
      if (bounds.may_hide || !(e.range.width() < HUGE_VAL))
        {
          e.hidden = HUGE_VAL;
          e.culprit = argument;
        }

      const double middle = (u.lower + u.upper) / 2;
      const AffineForm slope = form_of(outward(bounds.slope));
      const double at_middle = elementary_value(node, middle);
      e.form = combination(slope.centre, a.form, 0, {});
      e.form.centre = at_middle + slope.centre * (a.form.centre - middle);
      e.form.radius += slope.radius * u.width() / 2 +
                       rounding * (std::abs(at_middle) + bounds.slope.largest() * u.largest());
      if (leaves_domain || !(e.form.radius < e.range.width() / 2))
        e.form = form_of(e.range);
      finish(e);
      return e;
    }

    Enclosure
    reciprocal(const Enclosure &a, const NodeIndex argument)
    {
      if (a.range.width() > 0 || a.range.lower == 0)
        return function_of({Op::function, Elementary::power, {}, -1}, a, argument);
      Enclosure e = a;
      e.range = {1 / a.range.lower, 1 / a.range.lower};
      e.form = form_of(e.range);
      finish(e);
      return e;
    }

    /** The enclosure of an operation on @p a and @p b of which only the range is known. */
    Enclosure
    within(const Interval &range, const Enclosure &a, const Enclosure &b)
    {
      Enclosure e = joined(a, 1, b, 1);
      e.range = range;
      e.form = range.width() < HUGE_VAL ? form_of(outward(range)) : AffineForm{0, {}, HUGE_VAL};
      return e;
    }

    Enclosure
    angle(const Node &node, const Node *nodes, const Enclosure *all)
    {
      using boost::math::double_constants::pi;
      const Enclosure &y = all[node.operands[0]];
      const Enclosure &x = all[node.operands[1]];
      // A range that ends at 0 may hold -0, which atan2 takes as negative. An assumption rules that
      // out.
      const auto is_nonnegative = [&](const unsigned int k) {
        return nodes[node.operands[k]].op == Op::at_least && all[node.operands[k]].range.lower >= 0;
      };
      Interval range{is_nonnegative(0) ? 0 : -pi, pi};
      if (y.range.clearance() > 0 || x.range.lower > 0)
        {
          range = {HUGE_VAL, -HUGE_VAL};
          for (const double height : {y.range.lower, y.range.upper})
            for (const double width : {x.range.lower, x.range.upper})
              range.include(std::atan2(height, width));
        }
      else if (is_nonnegative(1))
        range = 0.5 * range;
      Enclosure e = within(outward(range), y, x);
      e.hidden = e.hidden > 0 ? range.width() : 0;
      return e;
    }

    Enclosure
    kink_of(const Node &node, const Enclosure *all)
    {
      if (const int chosen = chosen_operand(node, all); chosen >= 0)
        return all[node.operands[chosen]];
      const Enclosure &a = all[node.operands[0]];
      const Enclosure &b = all[node.operands[1]];
      if (node.op == Op::select)
        {
          const Enclosure &c = all[node.operands[2]];
          return within(
            {std::min(b.range.lower, c.range.lower), std::max(b.range.upper, c.range.upper)}, b, c);
        }
      const auto [least_lower, most_lower] = std::minmax(a.range.lower, b.range.lower);
      const auto [least_upper, most_upper] = std::minmax(a.range.upper, b.range.upper);
      if (a.may_be_undefined || b.may_be_undefined)
        return within({least_lower, most_upper}, a, b);
      return within(node.op == Op::min ? Interval{least_lower, least_upper}
                                       : Interval{most_lower, most_upper},
                    a,
                    b);
    }

    inline Enclosure
    negated(Enclosure e)
    {
      e.range = {-e.range.upper, -e.range.lower};
      e.form = {
        -e.form.centre, {-e.form.slope[0], -e.form.slope[1], -e.form.slope[2]}, e.form.radius};
      return e;
    }

    Enclosure
    rare_operation(const Node &node, const Enclosure *all)
    {
      const Enclosure &a = all[node.operands[0]];
      const Enclosure &b = all[node.operands[1]];
      Enclosure e = a;
      switch (node.op)
        {
          case Op::function:
            return function_of(node, a, node.operands[0]);
          case Op::divide:
            e = product(a, reciprocal(b, node.operands[1]));
            e.may_be_undefined |= a.range.clearance() <= 0 && b.range.clearance() <= 0;
            return e;
          case Op::power:
            if (a.range.lower < 0)
              {
                e = within({-HUGE_VAL, HUGE_VAL}, a, b);
                e.may_be_undefined = true;
                return e;
              }
            e = product(b, function_of({Op::function, Elementary::log}, a, node.operands[0]));
            return function_of(
              {Op::function, Elementary::exp}, e, node.operands[b.axes != 0 ? 1 : 0]);
          case Op::abs:
            if (a.range.clearance() < 0)
              return within({0, a.range.largest()}, a, a);
            return a.range.lower < 0 ? negated(a) : a;
          case Op::floor:
            return within({std::floor(a.range.lower), std::floor(a.range.upper)}, a, a);
          case Op::at_least:
            e.range = {std::max(a.range.lower, node.value), std::max(a.range.upper, node.value)};
            return e;
          case Op::at_most:
            e.range = {std::min(a.range.lower, node.value), std::min(a.range.upper, node.value)};
            return e;
          case Op::label:
            return a;
          default:
            return kink_of(node, all);
        }
    }

    /**
     * Bounds on a difference of the form a - c floor(a / c + k), with constants c > 0 and k. They
     * are c [-k, 1 - k], however wide those on a are. For any other difference they are infinite.
     */
    Interval
    remainder_bounds(const Node &difference, const Node *nodes)
    {
      // Removes an operation with a constant from a node, and returns that constant.
      const auto strip = [nodes](NodeIndex &index, const Op op, const double otherwise) {
        for (unsigned int k = op == Op::divide ? 1 : 0; k < 2 && nodes[index].op == op; ++k)
          if (const Node &number = nodes[nodes[index].operands[k]]; number.op == Op::constant)
            {
              index = nodes[index].operands[1 - k];
              return number.value;
            }
        return otherwise;
      };
      NodeIndex index = difference.operands[1];
      const double period = strip(index, Op::multiply, 1);
      if (nodes[index].op != Op::floor || !(period > 0))
        return {-HUGE_VAL, HUGE_VAL};
      index = nodes[index].operands[0];
      const double offset = strip(index, Op::add, 0);
      if ((period != 1 && strip(index, Op::divide, 1) != period) || index != difference.operands[0])
        return {-HUGE_VAL, HUGE_VAL};
      return {-offset * period, (1 - offset) * period};
    }

    inline Enclosure
    coordinate(const AffineForm &form)
    {
      Enclosure e{{form.centre - form.reach(), form.centre + form.reach()}, form, 0, 0, 0, false};
      for (unsigned int axis = 0; axis < 3; ++axis)
        e.axes |= form.slope[axis] != 0 ? 1U << axis : 0;
      return e;
    }
  } // namespace

  const Enclosure *
  enclose(const Expression &expression, const BoxImage &image, Arena &arena)
  {
    auto *const all = arena.array<Enclosure>(expression.size);
    Enclosure *next = all;
    for (const Node &node : expression)
      {
        const Enclosure &a = all[node.operands[0]];
        const Enclosure &b = all[node.operands[1]];
        switch (node.op)
          {
            case Op::constant:
              *next++ =
                std::isnan(node.value)
                  ? Enclosure{{0, 0}, {}, 0, 0, 0, true}
                  : Enclosure{{node.value, node.value}, {node.value, {}, 0}, 0, 0, 0, false};
              break;
            case Op::coordinate:
              *next++ = coordinate(image[static_cast<unsigned int>(node.value)]);
              break;
            case Op::negate:
              *next++ = negated(a);
              break;
            case Op::square:
              *next++ = square(a);
              break;
            case Op::add:
              *next++ = sum(a, 1, b);
              break;
            case Op::subtract:
              *next = sum(a, -1, b);
              if (b.range.width() > 0 && b.form.slope == Vec3{})
                {
                  const Interval bounds = remainder_bounds(node, expression.nodes);
                  const double error = rounding * (a.range.largest() + b.range.largest());
                  next->range = {std::max(next->range.lower, bounds.lower - error),
                                 std::min(next->range.upper, bounds.upper + error)};
                }
              ++next;
              break;
            case Op::multiply:
              *next++ = product(a, b);
              break;
            case Op::atan2:
              *next++ = angle(node, expression.nodes, all);
              break;
            default:
              *next++ = rare_operation(node, all);
          }
      }
    return all;
  }

  int
  chosen_operand(const Node &node, const Enclosure *enclosures)
  {
    const Enclosure &a = enclosures[node.operands[0]];
    if (node.op == Op::select)
      {
        if (!selects_first(node, a.range.lower))
          return 2;
        return selects_first(node, a.range.upper) && !a.may_be_undefined ? 1 : -1;
      }

    // Enclose a - b rather than compare two ranges: the affine forms cancel common terms.
    const Enclosure &b = enclosures[node.operands[1]];
    const Interval difference = sum(a, -1, b).range;
    const bool is_min = node.op == Op::min;
    if ((is_min ? difference.upper <= 0 : difference.lower >= 0) && !a.may_be_undefined)
      return 0;
    return (is_min ? difference.lower >= 0 : difference.upper <= 0) && !b.may_be_undefined ? 1 : -1;
  }
} // namespace CutMap::internal
