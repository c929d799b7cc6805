#ifndef CUTMAP_GEOMETRY_SHAPE_IDENTITIES_H
#define CUTMAP_GEOMETRY_SHAPE_IDENTITIES_H

// Identities that bring a formula's hidden kinks, jumps and poles into the open, where rewrite()
// and split_into_branches() can treat them. Most remove a function whose argument touches the end
// of its domain, where rounding would leave it half its digits:
//
//   sqrt(1 - cos u) = √2 |sin(u / 2)|         acos(cos u) = |u - 2π round(u / 2π)|
//   acos(a / sqrt(a² + b)) = atan2(√b, a)     atan(a / b) = b < 0 ? atan2(-a, -b) : atan2(a, b)

#include <geometry/expression/builder.h>

namespace CutMap::internal
{
  /** Copies an expression with the identities applied, and returns the index of its result. */
  NodeIndex
  copy_with_identities(const Expression &expression, Builder &builder);

  /**
   * Whether an expression keeps its values if 2π is added to its node @p angle. That is read from
   * its form, so false proves nothing.
   */
  bool
  is_periodic_in(const Expression &expression, NodeIndex angle);

  /**
   * An equal sum in which each coordinate, and each term that is not linear, occurs once. On a
   * small box, a long sum of kinked terms so becomes a short one.
   */
  NodeIndex
  collect_terms(NodeIndex root, Builder &builder);
} // namespace CutMap::internal

#endif
