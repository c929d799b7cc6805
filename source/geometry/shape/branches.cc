#include <geometry/expression/elementary.h>
#include <geometry/shape/branches.h>
#include <geometry/shape/identities.h>
#include <geometry/shape/pruning.h>
#include <geometry/shape/rewriting.h>

#include <boost/math/constants/constants.hpp>

#include <algorithm>
#include <cmath>
#include <map>

namespace CutMap::internal
{
  namespace
  {
    using Kind = Gate::Kind;

    /**
     * Most splits at kinks and gaps per box, which also bounds the depth of the recursion. Beyond
     * it the box is bisected first.
     */
    constexpr unsigned int max_splits = 48;

    /** Each `abs` whose kink is in the box may double the splits. With more, none is tried. */
    constexpr std::ptrdiff_t max_magnitudes = 12;

    /** Most jumps of one `floor` in a box. Beyond it the box is bisected first. */
    constexpr double max_steps = 8;

    /** The values of its first operand for which the node is defined. */
    Interval
    allowed_arguments(const Node &node)
    {
      return node.op == Op::function ? domain_of(node)
                                     : Interval{node.op == Op::power ? 0 : -HUGE_VAL, HUGE_VAL};
    }

    bool
    has_gap(const Node &node, const Enclosure *enclosures)
    {
      const Interval domain = allowed_arguments(node);
      const Interval &argument = enclosures[node.operands[0]].range;
      return argument.lower < domain.lower || argument.upper > domain.upper;
    }

    /** Whether the node is an atan2 whose cut or pole may lie in the box. */
    bool
    meets_cut(const Node &node, const Enclosure *enclosures)
    {
      return node.op == Op::atan2 && enclosures[node.operands[0]].range.clearance() <= 0 &&
             enclosures[node.operands[1]].range.lower <= 0;
    }

    /** One side of a kink, or of the edge of a gap. */
    struct Side
    {
      /** The node with the kink or the gap, and which operand it equals on this side, or -1. */
      NodeIndex node;
      int operand = -1;

      /** On this side the node #bounded is at most or at least #bound, as #relation says. */
      std::optional<NodeIndex> bounded{};
      Op relation = Op::at_most;
      double bound = 0;

      bool is_undefined = false;

      /** If not 0, the node is an atan2, and is continued across its cut from this value there. */
      double angle_on_cut = 0;
    };

    class Splitter
    {
    public:
      Splitter(const BoxImage &image, Arena &arena)
        : image(image)
        , arena(arena)
      {
      }

      /**
       * Writes a circuit of branches for the leaf. Returns whether a constant in it stands for a
       * subexpression that touches 0, as Rewritten::has_tie does.
       */
      bool
      expand(const Gate &leaf)
      {
        const Enclosure *enclosures = enclose(leaf.expression, image, arena);
        if (const Kind kind = proved_kind(leaf, enclosures[leaf.expression.size - 1]);
            kind != Kind::leaf)
          {
            writer.push(kind);
            return false;
          }
        if (is_crowded)
          return give_up();
        Builder builder;
        const Rewritten simpler = rewrite(
          builder, copy_without_far_kinks(leaf.expression, enclosures, builder), leaf, arena);
        bool has_tie = simpler.has_tie;
        for (const Gate &gate : simpler.circuit)
          if (gate.kind == Kind::leaf)
            has_tie |= settle(gate);
          else
            writer.push(gate);
        return has_tie;
      }

      CircuitWriter writer;
      bool is_crowded = false;

    private:
      bool
      give_up()
      {
        is_crowded = true;
        writer.push(Kind::no);
        return false;
      }

      /** As expand(), for a leaf that rewrite() cannot simplify further. */
      bool
      settle(Gate leaf)
      {
        const Expression expression = leaf.expression;
        const Enclosure *enclosures = enclose(expression, image, arena);
        const Enclosure &result = enclosures[expression.size - 1];
        if (leaf.kind = proved_kind(leaf, result); leaf.kind != Kind::leaf)
          {
            writer.push(leaf.kind);
            return false;
          }
        if (std::count_if(expression.begin(), expression.end(), [](const Node &node) {
              return node.op == Op::abs;
            }) > max_magnitudes)
          return give_up();
        for (NodeIndex i = 0; i < expression.size; ++i)
          if (const Node &node = expression.nodes[i];
              is_kink(node.op) || has_gap(node, enclosures) || meets_cut(node, enclosures))
            return split(leaf, i, enclosures);

        if (result.range.clearance() == 0)
          {
            writer.push(yes_if(result.range.width() == 0
                                 ? leaf.holds_at_zero
                                 : (result.range.lower < 0) != leaf.is_negated));
            return true;
          }
        // Strip Op::at_least and Op::at_most, so that equal branches from different sides of a kink
        // compare equal.
        Builder builder;
        leaf.expression =
          builder.extract(builder.copy(expression,
                                       [&](NodeIndex, const Node &node) {
                                         return node.op == Op::at_least || node.op == Op::at_most
                                                  ? node.operands[0]
                                                  : builder.make(node);
                                       }),
                          arena);
        leaf.is_branch = true;
        leaf.has_kinks = false;
        writer.push(leaf);
        return false;
      }

      /**
       * Splits the leaf at the node @p index. That is its first node with a kink or a gap, so the
       * operands are smooth.
       */
      bool
      split(const Gate &leaf, const NodeIndex index, const Enclosure *enclosures)
      {
        const Expression expression = leaf.expression;
        const Node &node = expression.nodes[index];
        // No branch is smooth at the pole of an atan2. A smaller box may do without it.
        is_crowded |= ++n_splits > max_splits ||
                      (node.op == Op::floor && !(enclosures[index].range.width() <= max_steps)) ||
                      (node.op == Op::atan2 && enclosures[node.operands[1]].range.upper >= 0);
        if (is_crowded)
          return give_up();
        const std::array<Side, 2> sides = sides_of(expression, index, enclosures);
        if (node.op == Op::atan2 && is_periodic_in(expression, index))
          return expand(on_side(leaf, {index, -1, {}, {}, 0, false, sides[1].angle_on_cut}));

        Gate test = leaf;
        test.is_negated = false;
        test.holds_at_zero = node.op == Op::select ? node.value != 0 : sides[1].is_undefined;
        Builder builder;
        std::vector<NodeIndex> copies;
        builder.copy({expression.nodes, index}, [&](NodeIndex, const Node &next) {
          return copies.emplace_back(builder.make(next));
        });
        const bool compares = node.op == Op::min || node.op == Op::max;
        test.expression = builder.extract(
          builder.binary(Op::subtract,
                         copies[node.operands[0]],
                         compares ? copies[node.operands[1]] : builder.constant(sides[1].bound)),
          arena);
        expand(test);

        const Kind known = writer.last();
        bool has_tie = false;
        for (unsigned int side = 0; side < 2; ++side)
          if (known == yes_if(side == 1))
            writer.push(Kind::no);
          else
            has_tie |= expand(on_side(leaf, sides[side]));
        const bool is_continuous =
          is_kink(node.op) &&
          std::none_of(expression.begin(), expression.end(), [&](const Node &any) {
            return is_jump(any.op) || meets_cut(any, enclosures);
          });
        writer.push(is_continuous && !has_tie ? Kind::seam : Kind::choose);
        return has_tie;
      }

      /**
       * The two sides at the node @p index. Side 0 is where its first operand is below the second,
       * for `min` and `max`, or else below Side::bound.
       */
      static std::array<Side, 2>
      sides_of(const Expression &expression, const NodeIndex index, const Enclosure *enclosures)
      {
        const Node &node = expression.nodes[index];
        const auto [a, b, c] = node.operands;
        Side below{index, -1, a};
        Side above{index, -1, a, Op::at_least};
        if (node.op == Op::select)
          {
            below.operand = 1;
            above.operand = 2;
          }
        else if (node.op == Op::floor)
          {
            const Interval steps = enclosures[index].range;
            above.bound = std::floor(steps.lower + steps.width() / 2) + 1;
            below.bound = std::nextafter(above.bound, -HUGE_VAL);
          }
        else if (node.op == Op::atan2)
          {
            above.angle_on_cut = boost::math::double_constants::pi;
            below.angle_on_cut = -above.angle_on_cut;
          }
        else if (!is_kink(node.op))
          {
            const Interval domain = allowed_arguments(node);
            below.is_undefined = enclosures[a].range.lower < domain.lower;
            above.is_undefined = !below.is_undefined;
            below.bound = above.bound = below.is_undefined ? domain.lower : domain.upper;
          }
        else if (node.op != Op::abs)
          {
            below.operand = node.op == Op::min ? 0 : 1;
            above.operand = 1 - below.operand;
            bound_comparison(expression, a, b, below, above);
          }
        return {below, above};
      }

      /**
       * Looks for a node that a < b bounds by a constant: a or b if the other is a constant, or
       * else a node that is their difference.
       */
      static void
      bound_comparison(const Expression &expression,
                       const NodeIndex a,
                       const NodeIndex b,
                       Side &below,
                       Side &above)
      {
        const Node *nodes = expression.nodes;
        std::optional<NodeIndex> bounded;
        bool is_reversed = nodes[a].op == Op::constant;
        if (is_reversed || nodes[b].op == Op::constant)
          {
            bounded = is_reversed ? b : a;
            below.bound = above.bound = nodes[is_reversed ? a : b].value;
          }
        for (NodeIndex i = 0; !bounded && i < expression.size; ++i)
          if (const auto [first, second, unused] = nodes[i].operands;
              nodes[i].op == Op::subtract && std::minmax(first, second) == std::minmax(a, b))
            {
              bounded = i;
              is_reversed = first == b;
            }
        below.bounded = above.bounded = bounded;
        if (is_reversed)
          std::swap(below.relation, above.relation);
      }

      /**
       * The bounds that hold on a side, by node: its own, and those that follow for u from a bound
       * on -u, u + c or u - c with a constant c.
       */
      static std::map<NodeIndex, Node>
      assumptions(const Expression &expression, const Side &side)
      {
        std::map<NodeIndex, Node> result;
        Node known{side.relation, {}, {}, side.bound};
        for (std::optional<NodeIndex> index = side.bounded; index;)
          {
            result[*index] = known;
            const Node &node = expression.nodes[*index];
            const Node &second = expression.nodes[node.operands[1]];
            index = node.operands[0];
            if (node.op == Op::negate)
              known = {known.op == Op::at_most ? Op::at_least : Op::at_most, {}, {}, -known.value};
            else if ((node.op == Op::add || node.op == Op::subtract) && second.op == Op::constant)
              known.value += node.op == Op::add ? -second.value : second.value;
            else if (node.op != Op::at_least && node.op != Op::at_most)
              index.reset();
          }
        return result;
      }

      Gate
      on_side(Gate leaf, const Side &side)
      {
        const std::map<NodeIndex, Node> known = assumptions(leaf.expression, side);
        Builder builder;
        const NodeIndex root =
          builder.copy(leaf.expression, [&](const NodeIndex index, const Node &node) {
            if (index == side.node && side.is_undefined)
              return builder.constant(std::nan(""));
            if (index == side.node && side.angle_on_cut != 0)
              return builder.binary(Op::add,
                                    builder.binary(Op::atan2,
                                                   builder.unary(Op::negate, node.operands[0]),
                                                   builder.unary(Op::negate, node.operands[1])),
                                    builder.constant(side.angle_on_cut));
            const NodeIndex copy = index == side.node && side.operand >= 0
                                     ? node.operands[side.operand]
                                     : builder.make(node);
            const auto found = known.find(index);
            return found != known.end() ? builder.unary(found->second.op, copy, found->second.value)
                                        : copy;
          });
        leaf.expression = builder.extract(root, arena);
        return leaf;
      }

      const BoxImage &image;
      Arena &arena;
      unsigned int n_splits = 0;
    };
  } // namespace

  std::optional<Circuit>
  split_into_branches(const Circuit &circuit, const BoxImage &image, Arena &arena)
  {
    const auto is_done = [](const Gate &gate) { return gate.kind != Kind::leaf || gate.is_branch; };
    if (std::all_of(circuit.begin(), circuit.end(), is_done))
      return circuit;

    const Arena::Mark start = arena.mark();
    Splitter splitter(image, arena);
    for (const Gate *gate = circuit.begin(); gate != circuit.end() && !splitter.is_crowded; ++gate)
      if (is_done(*gate))
        splitter.writer.push(*gate);
      else
        splitter.expand(*gate);
    if (!splitter.is_crowded)
      return splitter.writer.finish(arena);
    arena.rewind(start);
    return std::nullopt;
  }
} // namespace CutMap::internal
