#ifndef CUTMAP_SUBDIVISION_NOISE_EFFECT_H
#define CUTMAP_SUBDIVISION_NOISE_EFFECT_H

// The error that a level set's noise is likely to cause. No rule mends it, but an estimate owns up
// to it.

#include <level_set/field.h>
#include <mapping/nested_mapping.h>

namespace CutMap::internal
{
  /** How far a field's zero set may be off, as a share of its box. 0 if that is mere rounding. */
  double
  shift_by_noise(const Field &field);

  /**
   * The measure that may be missed or counted twice where a function's surface leaves its box at a
   * grazing angle. The next box has another interpolant, whose surface enters somewhere else. And
   * the same where two sheets almost cross.
   */
  double
  gap_at_ends(const NestedMapping &mapping);
} // namespace CutMap::internal

#endif
