#ifndef CUTMAP_EXPRESSION_EVALUATION_H
#define CUTMAP_EXPRESSION_EVALUATION_H

// An expression's values and exact derivatives at points.

#include <base/arena.h>
#include <base/jet.h>
#include <expression/expression.h>

namespace CutMap::internal
{
  /** For a node of Op::select whose first operand has this value. */
  inline bool
  selects_first(const Node &node, const double test)
  {
    return test < 0 || (test == 0 && node.value != 0);
  }

  /** Of one node that has operands, from their values. NaN stands for undefined. */
  double
  operation_value(const Node &node, double a, double b, double c);

  double
  value_at(const Expression &expression, const Vec3 &point);

  /** At a kink, the derivatives are those of one of the branches. */
  Jet
  jet_at(const Expression &expression, const Vec3 &point);

  /** Points by their coordinates, in one array per axis. */
  struct Points
  {
    std::array<double *, 3> coordinates;
    std::size_t size;
  };

  /**
   * The values at many points, which do not depend on their number or order. Past the end of its
   * domain, a function keeps the value that it has there.
   */
  void
  continued_values(const Expression &expression,
                   const Points &points,
                   double *values,
                   Arena &arena);
} // namespace CutMap::internal

#endif
