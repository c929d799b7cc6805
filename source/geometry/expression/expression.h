#ifndef CUTMAP_GEOMETRY_EXPRESSION_EXPRESSION_H
#define CUTMAP_GEOMETRY_EXPRESSION_EXPRESSION_H

// A formula in x, y and z, as a list of operations in which each operand precedes its uses. No code
// walks it by recursion, since a union of n shapes is nested n deep.

#include <array>
#include <cstdint>

namespace CutMap::internal
{
  enum class Op : std::uint8_t
  {
    constant,
    /** Node::value is the axis. A ShapeTree puts a constant in place of the #time_axis. */
    coordinate,
    /** The value of Node::opaque. Node::value tells those of one shape apart. */
    opaque,

    negate,
    square,
    /** The elementary function Node::function, applied to the operand. */
    function,
    abs,
    floor,
    /**
     * The operand, with the assumption that it is >= or <= Node::value. The assumption holds on one
     * side of a kink, and serves only to narrow enclosures.
     */
    at_least,
    at_most,
    /** The operand, whose zero set has the surface id Node::value. */
    label,

    add,
    subtract,
    multiply,
    divide,
    /** a^b with a variable exponent. Elementary::power has a constant one. */
    power,
    /** The angle of the point (b, a). It jumps by 2π on its *cut*, where a = 0 and b < 0. */
    atan2,
    /**
     * Node::value is 1 if a formula names `min` or `max`, which then ignores an undefined second
     * operand. It is 0 for a union or an intersection of shapes.
     */
    min,
    max,

    /** `a < 0 ? b : c` for the operands a, b and c, or `a <= 0 ? b : c` if Node::value is 1. */
    select
  };

  /** The smooth functions of one argument u. `power` is u^p, with p = Node::value. */
  enum class Elementary : std::uint8_t
  {
    power,
    sqrt,
    exp,
    log,
    log10,
    sin,
    cos,
    tan,
    asin,
    acos,
    atan,
    sinh,
    cosh,
    tanh,
    asinh,
    acosh,
    atanh,
    erfc
  };

  inline constexpr unsigned int time_axis = 3;

  using NodeIndex = std::uint32_t;

  class Opaque;

  struct Node
  {
    bool
    operator==(const Node &other) const
    {
      return op == other.op && function == other.function && operands == other.operands &&
             value == other.value && opaque == other.opaque;
    }

    Op op = Op::constant;
    Elementary function = Elementary::power;

    /** The indices of earlier nodes. Unused entries are 0. */
    std::array<NodeIndex, 3> operands{};

    double value = 0;
    const Opaque *opaque = nullptr;
  };

  inline unsigned int
  arity(const Op op)
  {
    if (op <= Op::opaque)
      return 0;
    return op < Op::add ? 1 : (op < Op::select ? 2 : 3);
  }

  inline bool
  is_jump(const Op op)
  {
    return op == Op::floor || op == Op::select;
  }

  /** Whether the operation switches between smooth functions, with or without a jump. */
  inline bool
  is_kink(const Op op)
  {
    return op == Op::abs || op == Op::min || op == Op::max || is_jump(op);
  }

  /** A view of a list of nodes. The last node is the result. */
  struct Expression
  {
    const Node *
    begin() const
    {
      return nodes;
    }

    const Node *
    end() const
    {
      return nodes + size;
    }

    const Node *nodes = nullptr;
    NodeIndex size = 0;
  };
} // namespace CutMap::internal

#endif
