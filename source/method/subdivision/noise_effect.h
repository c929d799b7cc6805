#ifndef CUTMAP_METHOD_SUBDIVISION_NOISE_EFFECT_H
#define CUTMAP_METHOD_SUBDIVISION_NOISE_EFFECT_H

// The error in a measure that a level set's noise is likely to cause. Noise e moves the zero set of
// φ by about e / |∇φ|. More Gauss points do not reduce this error, so it is added to the error
// estimate.

#include <geometry/level_set/field.h>
#include <method/mapping/nested_mapping.h>

namespace CutMap::internal
{
  /**
   * How far noise is likely to move a field's zero set, as a share of its box. It is 0 if the field
   * is not noisy and the shift is negligible.
   */
  double
  shift_by_noise(const Field &field);

  /**
   * The measure that may be missed or counted twice at the edges of a function's surface. Where it
   * leaves its box at a grazing angle, the next box has another interpolant, whose surface enters
   * somewhere else. Where two sheets almost cross, the noise decides how they connect.
   */
  double
  gap_at_ends(const NestedMapping &mapping);
} // namespace CutMap::internal

#endif
