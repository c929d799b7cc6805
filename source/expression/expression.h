#ifndef CUTMAP_EXPRESSION_EXPRESSION_H
#define CUTMAP_EXPRESSION_EXPRESSION_H

// A formula in x, y and z, as a list of operations. It is never walked by recursion, since a union
// of many parts is as deep as it is long.

#include <array>
#include <cstdint>

namespace CutMap::internal
{
  enum class Op : std::uint8_t
  {
    constant,
    /** Node::value is the axis. */
    coordinate,

    negate,
    square,
    /** Node::function of the operand. */
    function,
    abs,
    floor,
    /** The operand, which is known to be at least or at most Node::value where it matters. */
    at_least,
    at_most,
    /** The operand, whose zero set has the surface id Node::value. */
    label,

    add,
    subtract,
    multiply,
    divide,
    /** With an exponent that varies. */
    power,
    atan2,
    /** Node::value is 1 in a formula's own `min` and `max`, which pass over an undefined operand.
     */
    min,
    max,

    /** The second operand if the first is negative, else the third. If Node::value is 1, so is 0.
     */
    select
  };

  /** The smooth functions of one argument. That of `power` is raised to Node::value. */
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

  using NodeIndex = std::uint32_t;

  struct Node
  {
    bool
    operator==(const Node &other) const
    {
      return op == other.op && function == other.function && operands == other.operands &&
             value == other.value;
    }

    Op op = Op::constant;
    Elementary function = Elementary::power;

    /** Earlier nodes. Those that are not used are 0. */
    std::array<NodeIndex, 3> operands{};

    double value = 0;
  };

  inline unsigned int
  arity(const Op op)
  {
    if (op <= Op::coordinate)
      return 0;
    return op < Op::add ? 1 : (op < Op::select ? 2 : 3);
  }

  inline bool
  is_jump(const Op op)
  {
    return op == Op::floor || op == Op::select;
  }

  /** Whether it switches between smooth functions. */
  inline bool
  is_kink(const Op op)
  {
    return op == Op::abs || op == Op::min || op == Op::max || is_jump(op);
  }

  /** A view of nodes, the last of which is the result. */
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
