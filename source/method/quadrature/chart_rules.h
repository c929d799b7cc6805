#ifndef CUTMAP_METHOD_QUADRATURE_CHART_RULES_H
#define CUTMAP_METHOD_QUADRATURE_CHART_RULES_H

// The tensor rules that keep the order 2n in a simplex. They need more than n points, for two
// reasons. Tiles narrow towards a vertex, so their Jacobians raise the degree of every integrand on
// any mesh size. And a zero set that grazes a face meets it in a curve whose curvature, relative to
// the cell, does not fall with the mesh size. Between hexahedra, the errors at such a curve cancel.

#include <method/transform/grid_transform.h>

namespace CutMap::internal
{
  enum class RuleUse
  {
    /** The rule is applied to the whole mapping, so it may be a Gauss-Jacobi rule. */
    whole,
    /** The rule may be copied into windows of the mapping. */
    in_windows,
    /** The rule is where refine_to_tolerance() starts, so it gets no extra points for difficulty.
     */
    first_guess
  };

  /** The tensor rule for a mapping. Outside a simplex it is @p base in each direction, but for
   * Placement::extra_points. */
  TensorRule
  rule_for(const NestedMapping &mapping, const LineNodes &base, RuleUse use);
} // namespace CutMap::internal

#endif
