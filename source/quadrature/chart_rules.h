#ifndef CUTMAP_QUADRATURE_CHART_RULES_H
#define CUTMAP_QUADRATURE_CHART_RULES_H

// The rules that keep the order 2n in a simplex. Its tiles narrow towards a vertex, and that raises
// the degree of every integrand, on any mesh size. A zero set that grazes a face leaves a curve
// whose bend does not fall with the mesh size either. Between hexahedra the errors there cancel.

#include <transform/grid_transform.h>

namespace CutMap::internal
{
  enum class RuleUse
  {
    /** The rule stays on the whole mapping. */
    whole,
    /** It may be copied into windows. */
    in_windows,
    /** A tolerance will raise it where needed. */
    first_guess
  };

  /** For any mapping. That of a hypercube gets @p base in each direction. */
  TensorRule
  rule_for(const NestedMapping &mapping, const LineNodes &base, RuleUse use);
} // namespace CutMap::internal

#endif
