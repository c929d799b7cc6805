#ifndef CUTMAP_GEOMETRY_LEVEL_SET_SIMPLEX_SAMPLES_H
#define CUTMAP_GEOMETRY_LEVEL_SET_SIMPLEX_SAMPLES_H

// The fit of a function that is known only by its point values, on a whole simplex. It is
// interpolated with the total degrees 2, 4, 6, ..., and fixed check points estimate the error. No
// sample lies outside the cell.

#include <geometry/level_set/simplex_fit.h>

#include <variant>

namespace CutMap::internal
{
  /**
   * Raises the degree of an interpolant until the sign is clear or the function is resolved. Kinks,
   * plateaus and noisy functions are left to FunctionInterpolator, on the simplex's parts; the sign
   * is then unknown. @p extremes receives the least and the largest sample, which the parts might
   * not find again.
   */
  std::variant<CellSign, SimplexApproximation>
  sample_on_simplex(const FitRequest &request, std::array<Sample, 2> &extremes, Arena &arena);
} // namespace CutMap::internal

#endif
