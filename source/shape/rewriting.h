#ifndef CUTMAP_SHAPE_REWRITING_H
#define CUTMAP_SHAPE_REWRITING_H

// From an expression to a circuit with its sign. Only the sign matters, so "e < t" is pushed inward
// by rules such as these, which hold everywhere:
//
//   max(a, b) < t   is   a < t and b < t          a + b < t      is   a < t - b
//   abs(a) < t      is   a < t and a > -t         tanh(a) < t    is   a < atanh(t)
//   sqrt(a) < t     is   t > 0 and a < t^2        a b < 0        is   a < 0 ? b > 0 : b < 0
//
// So a distance becomes a quadric, and a phase field its own argument. A kink that no rule reaches
// stays in its leaf, for split_into_branches().

#include <expression/builder.h>
#include <shape/circuit.h>

namespace CutMap::internal
{
  struct Rewritten
  {
    Circuit circuit;

    /** Whether a constant in it stands for a part that reaches 0. */
    bool has_tie = false;
  };

  /** For the question that @p leaf asks, with @p root as its expression. It lives in @p arena. */
  Rewritten
  rewrite(Builder &builder, NodeIndex root, const Gate &leaf, Arena &arena);
} // namespace CutMap::internal

#endif
