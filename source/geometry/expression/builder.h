#ifndef CUTMAP_GEOMETRY_EXPRESSION_BUILDER_H
#define CUTMAP_GEOMETRY_EXPRESSION_BUILDER_H

// Builds expressions node by node. Equal subexpressions share one node, and trivial operations such
// as 2 * 3, a + 0 or -(-a) are simplified at once.

#include <geometry/expression/expression.h>
#include <numerics/base/arena.h>

#include <vector>

namespace CutMap::internal
{
  /** Properties that follow from a subexpression's form, and so hold at every point. */
  struct Traits
  {
    /** The polynomial degree, or infinity if the subexpression is no polynomial. */
    float degree = 0;

    /** The number of nodes if shared subexpressions were written out. */
    float size = 1;

    /** An upper bound on the number of smooth functions that it is pieced together from. */
    float n_branches = 1;

    /** Whether a kink lies inside a nonlinear operation, as in sin(abs(x)). */
    bool has_inner_kink = false;

    /** Whether it has the form p + c sqrt(q), with polynomials p and q >= 0 and a constant c. */
    bool has_lone_root = false;

    /** Whether it has the form p + c a / b, with a polynomial p, a constant c and a b that may be
     * 0. */
    bool has_lone_quotient = false;

    bool is_nonnegative = false;
    bool is_positive = false;

    /** Whether its only values are 0 and 1. */
    bool is_truth_value = false;

    /** Whether every function's argument in it is sure to stay in that function's domain. */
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
     * Copies an expression and returns the index of its result. `change(index, node)` receives each
     * node, whose operands already refer to the copies, and returns the index of its replacement.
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

    /**
     * The nodes that @p root depends on. Their order depends only on the expression's form, so
     * equal expressions give equal lists.
     */
    const std::vector<Node> &
    extract(NodeIndex root);

    Expression
    extract(NodeIndex root, Arena &arena);

    /** Returns a copy, since make() would invalidate a reference. */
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

    /** Each of these returns an equivalent simpler node, or #none if there is none. */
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

    /** Each node's index in #extracted. All entries are #none between calls of extract(). */
    std::vector<NodeIndex> extracted_at;
  };
} // namespace CutMap::internal

#endif
