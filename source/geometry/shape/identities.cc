#include <geometry/expression/elementary.h>
#include <geometry/shape/identities.h>

#include <boost/math/constants/constants.hpp>

#include <cmath>
#include <map>

namespace CutMap::internal
{
  namespace
  {
    using boost::math::double_constants::half_pi;
    using boost::math::double_constants::pi;
    using boost::math::double_constants::two_pi;

    /** Two numbers in a formula with a smaller relative difference were meant to be equal. */
    constexpr double typing_error = 1e-14;

    bool
    is(const Node &node, const Elementary function)
    {
      return node.op == Op::function && node.function == function;
    }

    /** The factors of a node's two operands, if it is linear in them. A constant operand gets 0. */
    template <typename Nodes>
    std::optional<std::array<double, 2>>
    linear_factors(const Node &node, const Nodes &nodes)
    {
      const Node a = nodes[node.operands[0]];
      const Node b = nodes[node.operands[1]];
      if (node.op == Op::add || node.op == Op::subtract)
        return {{1, node.op == Op::add ? 1. : -1.}};
      if (node.op == Op::negate)
        return {{-1, 0}};
      if (node.op == Op::multiply && a.op == Op::constant && std::isnormal(a.value))
        return {{0, a.value}};
      if ((node.op == Op::multiply || node.op == Op::divide) && b.op == Op::constant &&
          std::isnormal(b.value))
        return {{node.op == Op::multiply ? b.value : 1 / b.value, 0}};
      return std::nullopt;
    }

    /** A constant plus multiples of nodes that are not linear operations. */
    struct Sum
    {
      Sum(const NodeIndex root, const Builder &builder)
      {
        // Operands have lower indices than their uses, so the last entry has its whole factor.
        for (std::map<NodeIndex, double> open{{root, 1}}; !open.empty();)
          {
            const auto [index, factor] = *open.rbegin();
            open.erase(index);
            const Node node = builder[index];
            if (node.op == Op::constant)
              constant += factor * node.value;
            else if (const auto factors = linear_factors(node, builder))
              {
                for (unsigned int k = 0; k < 2; ++k)
                  if ((*factors)[k] != 0)
                    open[node.operands[k]] += factor * (*factors)[k];
              }
            else
              terms.emplace_back(index, factor);
          }
      }

      double constant = 0;
      std::vector<std::pair<NodeIndex, double>> terms;
    };

    class Identities
    {
    public:
      explicit Identities(Builder &builder)
        : builder(builder)
      {
      }

      /** An equal node, if an identity applies to this one. */
      std::optional<NodeIndex>
      apply(const Node &node)
      {
        const NodeIndex u = node.operands[0];
        if (is(node, Elementary::tan))
          return builder.binary(
            Op::divide, builder.apply(Elementary::sin, u), builder.apply(Elementary::cos, u));
        if (is(node, Elementary::atan))
          return arctangent(u);
        if (is(node, Elementary::acos) || is(node, Elementary::asin))
          if (const std::optional<NodeIndex> angle = arccosine(u))
            return is(node, Elementary::acos) ? *angle
                                              : plus(builder.unary(Op::negate, *angle), half_pi);
        if (is(node, Elementary::sqrt) ||
            (is(node, Elementary::power) && domain_of(node).lower == 0))
          if (const std::optional<NodeIndex> root = root_of_square(u))
            return builder.binary(
              Op::power,
              builder.unary(Op::abs, *root),
              builder.constant(is(node, Elementary::sqrt) ? 1 : 2 * node.value));
        return std::nullopt;
      }

    private:
      NodeIndex
      plus(const NodeIndex a, const double number)
      {
        return builder.binary(Op::add, a, builder.constant(number));
      }

      NodeIndex
      times(const NodeIndex a, const double number)
      {
        return builder.binary(Op::multiply, a, builder.constant(number));
      }

      /** u minus the nearest multiple of the period. */
      NodeIndex
      remainder(const NodeIndex u, const double period)
      {
        const NodeIndex turns = builder.binary(Op::divide, u, builder.constant(period));
        return builder.binary(
          Op::subtract, u, times(builder.unary(Op::floor, plus(turns, 0.5)), period));
      }

      /** The v with cos v = `factor * wave`, for a sine or cosine and a factor of about 1 or -1. */
      std::optional<NodeIndex>
      phase_of(const Node &wave, const double factor)
      {
        if (std::abs(std::abs(factor) - 1) > typing_error ||
            !(is(wave, Elementary::cos) || is(wave, Elementary::sin)))
          return std::nullopt;
        return plus(wave.operands[0],
                    (is(wave, Elementary::sin) ? -half_pi : 0) + (factor < 0 ? pi : 0));
      }

      std::optional<NodeIndex>
      arctangent(const NodeIndex u)
      {
        const Sum sum(u, builder);
        if (sum.terms.size() != 1 || builder[sum.terms[0].first].op != Op::divide)
          return std::nullopt;
        const auto [above, below, unused] = builder[sum.terms[0].first].operands;
        const NodeIndex a =
          builder.binary(Op::add, times(above, sum.terms[0].second), times(below, sum.constant));
        if (is(builder[a], Elementary::sin) && is(builder[below], Elementary::cos) &&
            builder[a].operands == builder[below].operands)
          return remainder(builder[a].operands[0], pi);
        const auto angle = [&](const NodeIndex y, const NodeIndex x) {
          return builder.binary(Op::atan2, y, builder.unary(Op::at_least, x, 0));
        };
        return builder.select(below,
                              angle(builder.unary(Op::negate, a), builder.unary(Op::negate, below)),
                              angle(a, below));
      }

      std::optional<NodeIndex>
      arccosine(const NodeIndex u)
      {
        const Sum sum(u, builder);
        if (sum.terms.size() != 1 || sum.constant != 0)
          return std::nullopt;
        const Node term = builder[sum.terms[0].first];
        if (const std::optional<NodeIndex> phase = phase_of(term, sum.terms[0].second))
          return builder.unary(Op::abs, remainder(*phase, two_pi));

        const auto [side, length, unused] = term.operands;
        if (term.op != Op::divide || std::abs(sum.terms[0].second) != 1 ||
            !is(builder[length], Elementary::sqrt))
          return std::nullopt;
        const NodeIndex inner = builder[side].op == Op::negate ? builder[side].operands[0] : side;
        const NodeIndex rest = collect_terms(builder.binary(Op::subtract,
                                                            builder[length].operands[0],
                                                            builder.unary(Op::square, inner)),
                                             builder);
        if (!builder.traits(rest).is_nonnegative)
          return std::nullopt;
        const NodeIndex height =
          builder.unary(Op::at_least, builder.apply(Elementary::sqrt, rest), 0);
        return builder.binary(Op::atan2, height, times(side, sum.terms[0].second));
      }

      /** A smooth s with s² = u, for u = c (1 ± cos v), c (1 - cos² v) or the same with sines. */
      std::optional<NodeIndex>
      root_of_square(const NodeIndex u)
      {
        const Sum sum(u, builder);
        if (sum.terms.size() != 1 || !(sum.constant > 0))
          return std::nullopt;
        const Node term = builder[sum.terms[0].first];
        const double factor = -sum.terms[0].second / sum.constant;
        const bool is_squared = term.op == Op::square && factor > 0;
        const std::optional<NodeIndex> phase =
          phase_of(is_squared ? builder[term.operands[0]] : term, factor);
        if (!phase)
          return std::nullopt;
        return times(builder.apply(Elementary::sin, times(*phase, is_squared ? 1 : 0.5)),
                     std::sqrt((is_squared ? 1 : 2) * sum.constant));
      }

      Builder &builder;
    };
  } // namespace

  NodeIndex
  copy_with_identities(const Expression &expression, Builder &builder)
  {
    return builder.copy(expression, [&](NodeIndex, const Node &node) {
      const std::optional<NodeIndex> equal = Identities(builder).apply(node);
      return equal ? *equal : builder.make(node);
    });
  }

  bool
  is_periodic_in(const Expression &expression, const NodeIndex angle)
  {
    // What is added to each node, as long as that is a constant.
    std::vector<double> shifts(expression.size);
    shifts[angle] = two_pi;
    for (NodeIndex i = angle + 1; i < expression.size; ++i)
      {
        const Node &node = expression.nodes[i];
        std::array<double, 3> of{};
        for (unsigned int k = 0; k < arity(node.op); ++k)
          of[k] = shifts[node.operands[k]];
        const auto is_multiple = [&](const double period) {
          return std::abs(std::remainder(of[0], period)) <= typing_error * std::abs(of[0]);
        };
        if (const auto factors = linear_factors(node, expression.nodes))
          {
            const std::array terms{(*factors)[0] * of[0], (*factors)[1] * of[1]};
            shifts[i] = std::abs(terms[0] + terms[1]) > typing_error * std::abs(terms[0])
                          ? terms[0] + terms[1]
                          : 0;
          }
        else if (node.op == Op::floor && is_multiple(1))
          shifts[i] = of[0];
        else if (of != std::array<double, 3>{} &&
                 !((is(node, Elementary::sin) || is(node, Elementary::cos)) && is_multiple(two_pi)))
          return false;
      }
    return shifts.back() == 0;
  }

  NodeIndex
  collect_terms(const NodeIndex root, Builder &builder)
  {
    const Sum sum(root, builder);
    NodeIndex result = builder.constant(sum.constant);
    for (auto term = sum.terms.rbegin(); term != sum.terms.rend(); ++term)
      result = builder.binary(
        Op::add, result, builder.binary(Op::multiply, builder.constant(term->second), term->first));
    return result;
  }
} // namespace CutMap::internal
