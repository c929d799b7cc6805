#ifndef CUTMAP_SUBDIVISION_TRIAL_RULE_H
#define CUTMAP_SUBDIVISION_TRIAL_RULE_H

// The check on the mappings of a rough box.

#include <base/arena.h>
#include <mapping/nested_mapping.h>

#include <vector>

namespace CutMap::internal
{
  /**
   * What 3 Gauss points may be off by in a rough cell, in its reference measure. An ordinary cell
   * that the mesh barely resolves has errors of this size too.
   */
  inline constexpr double allowed_in_rough_cell = 2e-4;

  /**
   * Estimates the error of 3 Gauss points on surfaces and lines, in the reference cell: how much a
   * fourth point changes the measure of each, and the integral of its normal. A volume's density
   * is one derivative smoother, and needs no trial.
   */
  bool
  passes_trial(const std::vector<NestedMapping> &zero_sets, double allowed_error, Arena &scratch);
} // namespace CutMap::internal

#endif
