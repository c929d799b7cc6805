#ifndef CUTMAP_METHOD_SUBDIVISION_TRIAL_RULE_H
#define CUTMAP_METHOD_SUBDIVISION_TRIAL_RULE_H

// The test of a rough box's mappings: the difference between the Gauss rules with 3 and with 4
// points estimates the error of the first.

#include <method/mapping/nested_mapping.h>
#include <numerics/base/arena.h>

#include <vector>

namespace CutMap::internal
{
  /**
   * Whether the estimated errors on these surfaces and lines add up to at most @p allowed_error, in
   * the reference cell. Each is the change that a fourth point makes to the measure or to the
   * integral of the normal, whichever is larger. A volume's density is one derivative smoother, and
   * needs no trial.
   */
  bool
  passes_trial(const std::vector<NestedMapping> &zero_sets, double allowed_error, Arena &scratch);
} // namespace CutMap::internal

#endif
