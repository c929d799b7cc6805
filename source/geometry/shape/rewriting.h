#ifndef CUTMAP_GEOMETRY_SHAPE_REWRITING_H
#define CUTMAP_GEOMETRY_SHAPE_REWRITING_H

// Turns an expression into a circuit with the same sign. Only the sign matters, so the test "e < t"
// against a threshold t is pushed towards the operands, by rules such as these:
//
//   max(a, b) < t   is   a < t and b < t          a + b < t      is   a < t - b
//   abs(a) < t      is   a < t and a > -t         tanh(a) < t    is   a < atanh(t)
//   sqrt(a) < t     is   t > 0 and a < t^2        a b < 0        is   a < 0 ? b > 0 : b < 0
//   a / b < t       is   b < 0 ? a > t b : a < t b
//
// The rules hold on every box. A distance from a point or a line becomes a quadric, and
// tanh(d / eps) becomes d. A kink that no rule removes stays in its leaf, for
// split_into_branches().

#include <geometry/expression/builder.h>
#include <geometry/shape/circuit.h>

namespace CutMap::internal
{
  struct Rewritten
  {
    Circuit circuit;

    /**
     * Whether a constant in the circuit stands for a subexpression that touches its threshold
     * without crossing it, as in abs(x) < 0.
     */
    bool has_tie = false;
  };

  /**
   * Rewrites the question that @p leaf asks, with @p root in place of its expression. The circuit
   * lives in @p arena.
   */
  Rewritten
  rewrite(Builder &builder, NodeIndex root, const Gate &leaf, Arena &arena);
} // namespace CutMap::internal

#endif
