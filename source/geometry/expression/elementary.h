#ifndef CUTMAP_GEOMETRY_EXPRESSION_ELEMENTARY_H
#define CUTMAP_GEOMETRY_EXPRESSION_ELEMENTARY_H

// The elementary functions f(u) of a formula: their values, derivatives, domains and inverses, and
// bounds on f and f' over an interval.

#include <geometry/expression/expression.h>
#include <numerics/base/interval.h>

#include <optional>
#include <string>

namespace CutMap::internal
{
  /** f(u), or NaN outside the domain. Here and below, @p node is an Op::function and names f. */
  double
  elementary_value(const Node &node, double u);

  /** The function that has this name in a formula, if any. */
  std::optional<Elementary>
  elementary_named(const std::string &name);

  /** The first two derivatives. */
  std::array<double, 2>
  elementary_derivatives(const Node &node, double u);

  Interval
  domain_of(const Node &node);

  /**
   * Solves f(u) = @p value for an increasing f; for an even power the result is |u|. It is
   * -infinity if f stays above the value, and +infinity if f stays below. It is empty for other f,
   * and for a few increasing ones that have no rule here.
   */
  std::optional<double>
  increasing_inverse(const Node &node, double value);

  struct ElementaryBounds
  {
    Interval value;
    Interval slope;

    /** Whether f may have a peak, a front or a wave that is too narrow for samples to detect. */
    bool may_hide;
  };

  /** Bounds f and f' on @p u, which must lie in the domain. The bounds may be infinite. */
  ElementaryBounds
  elementary_bounds(const Node &node, const Interval &u);
} // namespace CutMap::internal

#endif
