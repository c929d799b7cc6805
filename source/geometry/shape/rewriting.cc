#include <geometry/expression/elementary.h>
#include <geometry/shape/rewriting.h>

#include <boost/math/constants/constants.hpp>

#include <algorithm>
#include <cmath>

namespace CutMap::internal
{
  namespace
  {
    using Kind = Gate::Kind;

    /**
     * Most copies of a subexpression that the rules for abs(a) and a b may make; each rule doubles
     * them. Beyond it the rule is not applied.
     */
    constexpr unsigned int max_copies = 16;

    /**
     * Most leaves that a sum of kinked terms may expand into, one per combination of their
     * branches. Beyond it the sum stays in one leaf.
     */
    constexpr float max_choices = 64;

    /**
     * Rewriting a + b < t as a < t - b copies a smooth t - b into each branch of a. If the copies
     * would have more than this many nodes in total, the sum stays in one leaf.
     */
    constexpr float max_spread = 2e6;

    /**
     * Highest polynomial degree of t for which sqrt(a) < t is squared. Beyond it the root stays.
     */
    constexpr float max_squared_degree = 4;

    /** A smaller sine or cosine of a typed angle is the rounding error of a multiple of π / 2. */
    constexpr double least_sine = 1e-15;

    /** The question `value < threshold`, or `value > threshold` if the leaf is negated. */
    struct Goal
    {
      NodeIndex value;
      NodeIndex threshold;
      Gate leaf;
      unsigned int n_copies = 1;

      /** Whether an enclosing label has set the surface id. Inner labels are then ignored. */
      bool has_id = false;
    };

    class Rewriter
    {
    public:
      Rewriter(Builder &builder, Arena &arena)
        : builder(builder)
        , arena(arena)
      {
      }

      Rewritten
      run(const Goal &first)
      {
        for (work.push_back(first); !work.empty();)
          {
            Goal goal = work.back();
            work.pop_back();
            if (goal.leaf.kind != Kind::leaf)
              writer.push(goal.leaf.kind);
            else if (!rewrite(goal))
              write_leaf(goal);
          }
        return {writer.finish(arena), has_tie};
      }

    private:
      /** Replaces the goal with simpler ones. Returns false if no rule applies. */
      bool
      rewrite(Goal &goal)
      {
        const Traits of_threshold = builder.traits(goal.threshold);
        if (builder.traits(goal.value).n_branches == 1 && of_threshold.n_branches > 1)
          {
            std::swap(goal.value, goal.threshold);
            goal.leaf.is_negated = !goal.leaf.is_negated;
          }

        const Node node = builder[goal.value];
        const auto [a, b, c] = node.operands;
        switch (node.op)
          {
            case Op::label:
              if (!std::exchange(goal.has_id, true))
                goal.leaf.surface_id = static_cast<unsigned int>(node.value);
              return go_on(with(goal, a));
            case Op::negate:
              return go_on(mirrored(goal, a));
            case Op::add:
            case Op::subtract:
              return rewrite_sum(goal, node);
            case Op::multiply:
            case Op::divide:
              return rewrite_product(goal, node);
            case Op::abs:
              return rewrite_magnitude(with(goal, a));
            case Op::atan2:
              return rewrite_angle(goal, a, b);
            case Op::square:
              return rewrite_function(goal, {Op::function, Elementary::power, {a}, 2});
            case Op::function:
              return rewrite_function(goal, node);
            case Op::min:
            case Op::max:
              {
                const bool is_any = (node.op == Op::min) != goal.leaf.is_negated;
                Goal second = with(goal, b);
                if (node.value != 0)
                  second.leaf.if_undefined = yes_if(!is_any);
                return go_on(is_any ? Kind::any : Kind::all, {with(goal, a), second});
              }
            case Op::select:
              return go_on(Kind::choose,
                           {condition(goal, a, node.value != 0), with(goal, b), with(goal, c)});
            default:
              return false;
          }
      }

      bool
      rewrite_sum(Goal goal, const Node &node)
      {
        const auto priority = [&](const NodeIndex term) {
          const Traits traits = builder.traits(term);
          return std::tuple(
            traits.n_branches, traits.has_lone_root || traits.has_lone_quotient, traits.degree > 0);
        };
        const unsigned int place = priority(node.operands[1]) > priority(node.operands[0]) ? 1 : 0;
        const NodeIndex kept = node.operands[place];
        const NodeIndex moved = node.operands[1 - place];
        if (!pays_to_move(
              builder.traits(kept), builder.traits(moved), builder.traits(goal.threshold)))
          return false;
        goal.threshold = builder.binary(
          node.op == Op::subtract && place == 0 ? Op::add : Op::subtract, goal.threshold, moved);
        return go_on(node.op == Op::subtract && place == 1 ? mirrored(goal, kept)
                                                           : with(goal, kept));
      }

      static bool
      pays_to_move(const Traits &kept, const Traits &moved, const Traits &threshold)
      {
        if (moved.degree == 0)
          return true;
        if (kept.n_branches == 1)
          return (kept.has_lone_root || kept.has_lone_quotient) &&
                 std::max(moved.degree, threshold.degree) <= max_squared_degree;
        if (moved.n_branches * threshold.n_branches == 1)
          return kept.n_branches * (moved.size + threshold.size) <= max_spread;
        return !kept.has_inner_kink && !moved.has_inner_kink &&
               kept.n_branches * moved.n_branches * threshold.n_branches <= max_choices;
      }

      bool
      rewrite_product(Goal goal, const Node &node)
      {
        auto [a, b, unused] = node.operands;
        if (node.op == Op::multiply && builder.is_constant(a))
          std::swap(a, b);
        if (builder.is_constant(b) && std::isnormal(builder[b].value))
          {
            const NodeIndex size = builder.unary(Op::abs, b);
            goal.threshold = builder.binary(
              node.op == Op::multiply ? Op::divide : Op::multiply, goal.threshold, size);
            return go_on(builder[b].value < 0 ? mirrored(goal, a) : with(goal, a));
          }
        if ((node.op == Op::multiply || builder.traits(b).is_positive) &&
            !builder.equals(goal.threshold, 0))
          return false;

        // A smooth, non-constant factor vanishes on no open set, so only its sign matters.
        const auto is_plain = [&](const NodeIndex factor) {
          return !builder.is_constant(factor) && builder.traits(factor).n_branches == 1 &&
                 builder.traits(factor).is_total;
        };
        if (node.op == Op::multiply && is_plain(a) &&
            (!is_plain(b) || builder.traits(a).size > builder.traits(b).size))
          std::swap(a, b);
        if (!is_plain(b))
          return false;
        // This makes a / b < t into a < t b for a positive b, which has no pole.
        goal.threshold = builder.binary(Op::multiply, goal.threshold, b);
        if (builder.traits(b).is_nonnegative)
          return go_on(with(goal, a));
        if (2 * goal.n_copies > max_copies)
          return false;
        const Goal factor = condition(goal, b, false);
        goal.n_copies *= 2;
        Goal reversed = with(goal, a);
        reversed.leaf.is_negated = !goal.leaf.is_negated;
        return go_on(Kind::choose, {factor, reversed, with(goal, a)});
      }

      /** Rewrites atan2(y, x) < t, for a constant t, as half planes. They have no cut and no pole.
       */
      bool
      rewrite_angle(Goal goal, const NodeIndex y, const NodeIndex x)
      {
        using boost::math::double_constants::pi;
        goal.n_copies *= 2;
        if (!builder.is_constant(goal.threshold) || !builder.traits(goal.value).is_total ||
            goal.n_copies > max_copies)
          return false;
        const double t = builder[goal.threshold].value;
        if (!(std::abs(t) < pi))
          return settle(goal, -t, std::abs(t) == pi);

        // On the ray's side of the x-axis, the sign of sin(angle - t) decides.
        const auto times = [&](const double factor, const NodeIndex a) {
          return builder.binary(
            Op::multiply, builder.constant(std::abs(factor) < least_sine ? 0 : factor), a);
        };
        goal.threshold = builder.constant(0);
        Goal below = with(goal, y);
        below.leaf.holds_at_zero = goal.leaf.is_negated;
        const Goal before =
          with(goal, builder.binary(Op::subtract, times(std::cos(t), y), times(std::sin(t), x)));
        return go_on((t > 0) != goal.leaf.is_negated ? Kind::any : Kind::all, {below, before});
      }

      /** Rewrites |value| < t as value < t and -value < t. */
      bool
      rewrite_magnitude(Goal goal)
      {
        if (builder.is_constant(goal.threshold) && builder.traits(goal.value).is_total)
          if (const double t = builder[goal.threshold].value;
              t < 0 || (t == 0 && builder.traits(goal.value).n_branches == 1))
            return settle(goal, 1, t == 0);
        goal.n_copies *= 2;
        if (goal.n_copies > max_copies)
          return false;
        return go_on(goal.leaf.is_negated ? Kind::any : Kind::all,
                     {goal, mirrored(goal, goal.value)});
      }

      bool
      rewrite_function(const Goal &goal, const Node &node)
      {
        Goal inner = with(goal, node.operands[0]);
        const Traits argument = builder.traits(inner.value);
        if (!argument.is_total || (domain_of(node).lower == 0 && !argument.is_nonnegative))
          return false;
        if (!builder.is_constant(goal.threshold))
          {
            if (!builder.traits(goal.value).has_lone_root ||
                builder.traits(goal.threshold).degree > max_squared_degree)
              return false;
            inner.value =
              builder.binary(Op::subtract, inner.value, builder.unary(Op::square, goal.threshold));
            inner.threshold = builder.constant(0);
            const Goal sign = with(inner, builder.unary(Op::negate, goal.threshold));
            return go_on(goal.leaf.is_negated ? Kind::any : Kind::all, {sign, inner});
          }

        const std::optional<double> bound = increasing_inverse(node, builder[goal.threshold].value);
        if (!bound || std::isnan(*bound))
          return false;
        if (std::isinf(*bound))
          return settle(goal, *bound < 0 ? 1 : -1, false);
        inner.threshold = builder.constant(*bound);
        const bool is_even = node.function == Elementary::power && std::fmod(node.value, 2) == 0;
        return is_even ? rewrite_magnitude(inner) : go_on(inner);
      }

      /**
       * Writes the constant answer to a goal whose `value - threshold` has the sign of @p excess.
       */
      bool
      settle(const Goal &goal, const double excess, const bool is_tie)
      {
        has_tie |= is_tie;
        if (std::isnan(excess))
          writer.push(goal.leaf.if_undefined);
        else
          writer.push(
            yes_if(excess == 0 ? goal.leaf.holds_at_zero : (excess < 0) != goal.leaf.is_negated));
        return true;
      }

      void
      write_leaf(const Goal &goal)
      {
        const NodeIndex excess = builder.binary(Op::subtract, goal.value, goal.threshold);
        if (builder.is_constant(excess))
          {
            settle(goal, builder[excess].value, builder.equals(excess, 0));
            return;
          }
        Gate leaf = goal.leaf;
        leaf.expression = builder.extract(excess, arena);
        leaf.has_kinks = builder.traits(excess).n_branches > 1;
        const Vec3 normal =
          builder.traits(excess).degree == 1 ? jet_at(leaf.expression, {}).gradient : Vec3();
        leaf.tilt =
          norm(normal) > 0 ? static_cast<float>(dot(normal, generic_point) / norm(normal)) : 0;
        writer.push(leaf);
      }

      static Goal
      with(Goal goal, const NodeIndex value)
      {
        goal.value = value;
        return goal;
      }

      /** The goal with -v in place of its value, for v = @p value: -v < t becomes v > -t. */
      Goal
      mirrored(Goal goal, const NodeIndex value)
      {
        goal.threshold = builder.unary(Op::negate, goal.threshold);
        goal.leaf.is_negated = !goal.leaf.is_negated;
        return with(goal, value);
      }

      /** The goal `test < 0`. As a comparison, it is false where @p test is undefined. */
      Goal
      condition(Goal goal, const NodeIndex test, const bool holds_at_zero)
      {
        goal.threshold = builder.constant(0);
        goal.leaf.is_negated = false;
        goal.leaf.holds_at_zero = holds_at_zero;
        goal.leaf.if_undefined = Kind::no;
        return with(goal, test);
      }

      bool
      go_on(const Goal &goal)
      {
        work.push_back(goal);
        return true;
      }

      bool
      go_on(const Kind kind, const std::initializer_list<Goal> operands)
      {
        work.push_back({0, 0, {kind}});
        work.insert(work.end(), std::rbegin(operands), std::rend(operands));
        return true;
      }

      Builder &builder;
      Arena &arena;
      CircuitWriter writer;

      /** A stack of goals, and of gates that are written once their operands have been. */
      std::vector<Goal> work;

      bool has_tie = false;
    };
  } // namespace

  Rewritten
  rewrite(Builder &builder, const NodeIndex root, const Gate &leaf, Arena &arena)
  {
    return Rewriter(builder, arena).run({root, builder.constant(0), leaf});
  }
} // namespace CutMap::internal
