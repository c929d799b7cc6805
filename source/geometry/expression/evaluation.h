#ifndef CUTMAP_GEOMETRY_EXPRESSION_EVALUATION_H
#define CUTMAP_GEOMETRY_EXPRESSION_EVALUATION_H

// An expression's values at points, and its gradients and Hessians by forward automatic
// differentiation.

#include <geometry/expression/expression.h>
#include <numerics/base/arena.h>
#include <numerics/base/jet.h>

namespace CutMap::internal
{
  /** Whether `test < 0 ? b : c`, an Op::select, yields b. Node::value says whether 0 does too. */
  inline bool
  selects_first(const Node &node, const double test)
  {
    return test < 0 || (test == 0 && node.value != 0);
  }

  /** The value of a node from those of its operands. NaN stands for an undefined value. */
  double
  operation_value(const Node &node, double a, double b, double c);

  double
  value_at(const Expression &expression, const Vec3 &point);

  /** At a kink, the derivatives are those of one of the branches. */
  Jet
  jet_at(const Expression &expression, const Vec3 &point);

  /** A list of points, with one array per coordinate. */
  struct Points
  {
    std::array<double *, 3> coordinates;
    std::size_t size;
  };

  /**
   * The values at many points. A point's value does not depend on the other points or their order.
   * Each elementary function is continued as a constant beyond its domain, so sqrt(-1) is 0.
   */
  void
  continued_values(const Expression &expression,
                   const Points &points,
                   double *values,
                   Arena &arena);
} // namespace CutMap::internal

#endif
