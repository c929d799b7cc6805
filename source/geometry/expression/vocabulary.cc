#include <geometry/expression/elementary.h>
#include <geometry/expression/vocabulary.h>

#include <cmath>
#include <numeric>

namespace CutMap::internal
{
  namespace
  {
    /** As conditional(), but with the condition rounded to an integer. */
    NodeIndex
    rounded_conditional(const NodeIndex condition,
                        const NodeIndex a,
                        const NodeIndex b,
                        Builder &builder)
    {
      if (builder.traits(condition).is_truth_value)
        return conditional(condition, a, b, builder);
      return builder.select(
        builder.binary(Op::subtract, builder.unary(Op::abs, condition), builder.constant(0.5)),
        b,
        a);
    }

    NodeIndex
    call_with_one(const std::string &function, const NodeIndex a, Builder &builder)
    {
      const auto number = [&](const double value) { return builder.constant(value); };
      const auto minus = [&](const NodeIndex b) { return builder.unary(Op::negate, b); };
      const auto floor = [&](const NodeIndex b) { return builder.unary(Op::floor, b); };
      const auto nearest = [&](const NodeIndex b) {
        return floor(builder.binary(Op::add, b, number(0.5)));
      };
      if (const std::optional<Elementary> found =
            elementary_named(function == "ln" ? "log" : function))
        return builder.apply(*found, a);
      if (function == "abs" || function == "fabs")
        return builder.unary(Op::abs, a);
      if (function == "floor")
        return floor(a);
      if (function == "ceil")
        return minus(floor(minus(a)));
      if (function == "rint")
        return nearest(a);
      if (function == "int" || function == "round")
        return builder.select(a, minus(nearest(minus(a))), nearest(a));
      if (function == "sign")
        return builder.select(a, number(-1), builder.select(minus(a), number(1), number(0)));
      if (function == "log2")
        return builder.binary(Op::divide, builder.apply(Elementary::log, a), number(std::log(2.)));
      const Elementary below = function == "cot"
                                 ? Elementary::tan
                                 : (function == "sec" ? Elementary::cos : Elementary::sin);
      return builder.binary(Op::divide, number(1), builder.apply(below, a));
    }
  } // namespace

  std::optional<unsigned int>
  n_arguments(const std::string &function)
  {
    static const std::pair<std::string, unsigned int> others[] = {
      {" abs ceil cot csc fabs floor int ln log2 rint round sec sign ", 1},
      {" atan2 mod pow ", 2},
      {" clamp if ", 3},
      {" avg hypot max min sum ", any_number}};
    if (elementary_named(function))
      return 1;
    for (const auto &[names, n] : others)
      if (names.find(' ' + function + ' ') != std::string::npos)
        return n;
    return std::nullopt;
  }

  bool
  may_name_constant(const std::string &name)
  {
    return !n_arguments(name) || name == "clamp" || name == "fabs" || name == "hypot" ||
           name == "mod" || name == "round";
  }

  NodeIndex
  call(const std::string &function,
       const NodeIndex *arguments,
       const std::size_t n,
       Builder &builder)
  {
    const auto fold = [&](const Op op, const double value = 0) {
      return std::accumulate(
        arguments + 1, arguments + n, *arguments, [&](const NodeIndex a, const NodeIndex b) {
          return builder.binary(op, a, b, value);
        });
    };
    if (function == "min" || function == "max")
      return fold(function == "min" ? Op::min : Op::max, 1);
    if (function == "sum")
      return fold(Op::add);
    if (function == "avg")
      return builder.binary(Op::divide, fold(Op::add), builder.constant(static_cast<double>(n)));
    if (function == "hypot")
      return builder.apply(Elementary::sqrt,
                           std::accumulate(arguments,
                                           arguments + n,
                                           builder.constant(0),
                                           [&](const NodeIndex sum, const NodeIndex a) {
                                             return builder.binary(
                                               Op::add, sum, builder.unary(Op::square, a));
                                           }));
    if (function == "clamp")
      return builder.binary(
        Op::min, builder.binary(Op::max, arguments[0], arguments[1], 1), arguments[2], 1);
    if (function == "mod")
      return builder.binary(
        Op::subtract,
        arguments[0],
        builder.binary(Op::multiply, arguments[1], builder.unary(Op::floor, fold(Op::divide))));
    if (function == "if")
      return rounded_conditional(arguments[0], arguments[1], arguments[2], builder);
    if (n == 2)
      return fold(function == "pow" ? Op::power : Op::atan2);
    return call_with_one(function, *arguments, builder);
  }

  NodeIndex
  operate(const std::string &symbol, const NodeIndex a, const NodeIndex b, Builder &builder)
  {
    constexpr std::array<Op, 5> arithmetic{
      Op::add, Op::subtract, Op::multiply, Op::divide, Op::power};
    if (const std::size_t index = std::string_view("+-*/^").find(symbol);
        index != std::string_view::npos)
      return builder.binary(arithmetic[index], a, b);

    const NodeIndex yes = builder.constant(1);
    const NodeIndex no = builder.constant(0);
    if (symbol[0] == '&' || symbol[0] == '|')
      {
        // As in dealii::FunctionParser, `&` and `|` round their operands; `&&` and `||` do not.
        const auto choose = symbol.size() == 1 ? rounded_conditional : conditional;
        const NodeIndex second = choose(b, yes, no, builder);
        return symbol[0] == '&' ? choose(a, second, no, builder) : choose(a, yes, second, builder);
      }
    const NodeIndex difference =
      symbol[0] == '>' ? builder.binary(Op::subtract, b, a) : builder.binary(Op::subtract, a, b);
    if (symbol[0] == '<' || symbol[0] == '>')
      return builder.select(difference, yes, no, symbol.size() == 2);
    return symbol == "!=" ? conditional(difference, yes, no, builder)
                          : conditional(difference, no, yes, builder);
  }

  NodeIndex
  conditional(const NodeIndex condition, const NodeIndex a, const NodeIndex b, Builder &builder)
  {
    const Node test = builder[condition];
    if (test.op == Op::select && builder.equals(test.operands[1], 1) &&
        builder.equals(test.operands[2], 0))
      return builder.select(test.operands[0], a, b, test.value != 0);
    if (builder.traits(condition).is_truth_value)
      return builder.select(builder.binary(Op::subtract, builder.constant(0.5), condition), a, b);
    return builder.select(builder.unary(Op::abs, condition), b, a, true);
  }
} // namespace CutMap::internal
