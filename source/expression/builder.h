#ifndef CUTMAP_EXPRESSION_BUILDER_H
#define CUTMAP_EXPRESSION_BUILDER_H

// Makes expressions. Equal subexpressions become one node, and trivial operations are folded.

#include <base/arena.h>
#include <expression/expression.h>

#include <vector>

namespace CutMap::internal
{
  /** What the form of a subexpression tells of it, everywhere. */
  struct Traits
  {
    /** As a polynomial, or infinite. */
    float degree = 0;

    /** The nodes that it would have without sharing. */
    float size = 1;

    /** At most this many smooth functions make it up. */
    float n_branches = 1;

    /** Whether a kink lies inside a nonlinear operation, out of which it cannot be lifted. */
    bool has_inner_kink = false;

    /** Whether it is a polynomial plus a multiple of the square root of one. */
    bool has_lone_root = false;

    bool is_nonnegative = false;

    /** Whether it is 0 or 1. */
    bool is_truth_value = false;

    /** Whether no argument in it can leave its function's domain. */
    bool is_total = true;
  };

  class Builder
  {
  public:
    /** Returns the index of the node, or of a simpler one with the same values. */
    NodeIndex
    make(const Node &node);

    NodeIndex
    constant(const double value)
    {
      return make({Op::constant, {}, {}, value});
    }

    NodeIndex
    coordinate(const unsigned int axis)
    {
      return make({Op::coordinate, {}, {}, static_cast<double>(axis)});
    }

    NodeIndex
    unary(const Op op, const NodeIndex a, const double value = 0)
    {
      return make({op, {}, {a}, value});
    }

    NodeIndex
    binary(const Op op, const NodeIndex a, const NodeIndex b, const double value = 0)
    {
      return make({op, {}, {a, b}, value});
    }

    NodeIndex
    apply(const Elementary function, const NodeIndex a)
    {
      return make({Op::function, function, {a}});
    }

    NodeIndex
    select(const NodeIndex test,
           const NodeIndex if_negative,
           const NodeIndex otherwise,
           const bool zero_is_negative = false)
    {
      return make({Op::select, {}, {test, if_negative, otherwise}, zero_is_negative ? 1. : 0.});
    }

    /**
     * Copies an expression. `change(index, node)` gets each node with its operands replaced, and
     * returns what stands for it.
     */
    template <typename Change>
    NodeIndex
    copy(const Expression &expression, const Change &change)
    {
      std::vector<NodeIndex> copies(expression.size);
      for (NodeIndex i = 0; i < expression.size; ++i)
        {
          Node node = expression.nodes[i];
          for (unsigned int k = 0; k < arity(node.op); ++k)
            node.operands[k] = copies[node.operands[k]];
          copies[i] = change(i, node);
        }
      return copies.back();
    }

    NodeIndex
    copy(const Expression &expression)
    {
      return copy(expression, [this](NodeIndex, const Node &node) { return make(node); });
    }

    /** The nodes that @p root needs, in an order that depends on its form alone. */
    const std::vector<Node> &
    extract(NodeIndex root);

    Expression
    extract(NodeIndex root, Arena &arena);

    /** By value, since make() moves the nodes. */
    Node
    operator[](const NodeIndex index) const
    {
      return nodes[index];
    }

    Traits
    traits(const NodeIndex index) const
    {
      return all_traits[index];
    }

    bool
    is_constant(const NodeIndex index) const
    {
      return nodes[index].op == Op::constant;
    }

    bool
    equals(const NodeIndex index, const double value) const
    {
      return is_constant(index) && nodes[index].value == value;
    }

  private:
    static constexpr NodeIndex none = ~NodeIndex(0);

    /** These return #none if nothing is simpler. */
    NodeIndex
    fold_constants(const Node &node);

    NodeIndex
    fold_unary(const Node &node);

    NodeIndex
    fold_binary(const Node &node);

    Traits
    traits_of(const Node &node) const;

    NodeIndex &
    place_of(const Node &node);

    std::vector<Node> nodes;
    std::vector<Traits> all_traits;

    /** A hash table with open addressing. Its size is a power of 2. */
    std::vector<NodeIndex> table;

    std::vector<Node> extracted;

    /** By node: its index in #extracted. It is #none between calls. */
    std::vector<NodeIndex> extracted_at;
  };
} // namespace CutMap::internal

#endif
