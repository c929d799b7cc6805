#ifndef CUTMAP_EXPRESSION_ELEMENTARY_H
#define CUTMAP_EXPRESSION_ELEMENTARY_H

// What is known of each elementary function: derivatives, domain, inverse and bounds.

#include <base/interval.h>
#include <expression/expression.h>

#include <optional>

namespace CutMap::internal
{
  /** All take a node of Op::function. The value is NaN outside the domain. */
  double
  elementary_value(const Node &node, double u);

  /** The first two derivatives. */
  std::array<double, 2>
  elementary_derivatives(const Node &node, double u);

  Interval
  domain_of(const Node &node);

  /**
   * For a function that increases on its domain, the argument at which it has this value. It is
   * infinite if the function stays above or below the value.
   */
  std::optional<double>
  increasing_inverse(const Node &node, double value);

  struct ElementaryBounds
  {
    Interval value;
    Interval slope;

    /** Whether a peak or a front of the function may be so narrow that no sample shows its skirt.
     */
    bool may_hide;
  };

  /** @p u lies in the domain. The ends of the bounds may be infinite. */
  ElementaryBounds
  elementary_bounds(const Node &node, const Interval &u);
} // namespace CutMap::internal

#endif
