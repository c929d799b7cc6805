#ifndef CUTMAP_METHOD_SUBDIVISION_TRIAL_RULE_H
#define CUTMAP_METHOD_SUBDIVISION_TRIAL_RULE_H

// The test of a rough box's mappings. The difference between the Gauss rules with n + 1 and with n
// points estimates the error of the second. It is taken of the measure, and of the integrals of the
// normal n and of x . n, on surfaces and lines. A volume's density is one derivative smoother, and
// needs no trial.

#include <method/mapping/nested_mapping.h>
#include <numerics/base/arena.h>

#include <optional>
#include <vector>

namespace CutMap::internal
{
  /**
   * 0 if the estimated errors of 3 points add up to at most @p allowed_error, in the reference
   * cell. 1 if those of 4 points do, and one @p may_add a point, which is cheaper than a bisection.
   * Otherwise the trial has failed.
   */
  std::optional<unsigned int>
  extra_points_by_trial(const std::vector<NestedMapping> &zero_sets,
                        double allowed_error,
                        bool may_add,
                        Arena &scratch);
} // namespace CutMap::internal

#endif
