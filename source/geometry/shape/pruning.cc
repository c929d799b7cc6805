#include <geometry/shape/pruning.h>

namespace CutMap::internal
{
  namespace
  {
    /**
     * A kinked leaf with more nodes than this is rebuilt without the kinks that miss the box, which
     * saves time in the box's children. The value is tuned.
     */
    constexpr NodeIndex long_leaf = 256;

    void
    prune_leaf(Gate leaf, const BoxImage &image, CircuitWriter &writer, Arena &arena)
    {
      const Arena::Mark start = arena.mark();
      const Enclosure *enclosures = enclose(leaf.expression, image, arena);
      const Enclosure &result = enclosures[leaf.expression.size - 1];
      leaf.kind = proved_kind(leaf, result);
      leaf.is_branch |= !leaf.has_kinks && !result.may_be_undefined;
      if (leaf.kind == Gate::Kind::leaf && leaf.has_kinks && leaf.expression.size > long_leaf)
        {
          Builder builder;
          const NodeIndex root = copy_without_far_kinks(leaf.expression, enclosures, builder);
          arena.rewind(start);
          if (2 * builder.extract(root).size() < leaf.expression.size)
            leaf.expression = builder.extract(root, arena);
        }
      else
        arena.rewind(start);
      writer.push(leaf);
    }
  } // namespace

  NodeIndex
  copy_without_far_kinks(const Expression &expression,
                         const Enclosure *enclosures,
                         Builder &builder)
  {
    return builder.copy(expression, [&](const NodeIndex index, const Node &node) {
      const Node &original = expression.nodes[index];
      if (!is_kink(node.op))
        return builder.make(node);
      const Enclosure &operand = enclosures[original.operands[0]];
      if (node.op == Op::abs && operand.range.clearance() >= 0)
        return operand.range.lower < 0 ? builder.unary(Op::negate, node.operands[0])
                                       : node.operands[0];
      if (node.op == Op::floor && enclosures[index].range.width() == 0 && !operand.may_be_undefined)
        return builder.constant(enclosures[index].range.lower);
      const int chosen = arity(node.op) > 1 ? chosen_operand(original, enclosures) : -1;
      return chosen >= 0 ? node.operands[chosen] : builder.make(node);
    });
  }

  Circuit
  prune(const Circuit &circuit, const BoxImage &image, Arena &arena)
  {
    CircuitWriter writer;
    for (const Gate &gate : circuit)
      if (gate.kind == Gate::Kind::leaf)
        prune_leaf(gate, image, writer, arena);
      else
        writer.push(gate);
    return writer.finish(arena);
  }
} // namespace CutMap::internal
