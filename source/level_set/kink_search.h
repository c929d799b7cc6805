#ifndef CUTMAP_LEVEL_SET_KINK_SEARCH_H
#define CUTMAP_LEVEL_SET_KINK_SEARCH_H

// Where to cut a box on which no polynomial stands for a function.

#include <level_set/function_samples.h>

namespace CutMap::internal
{
  /**
   * The width of a slab around a jump, in reference coordinates. It holds all the points whose
   * side rounding decides, and some hundred doubles more.
   */
  inline double
  jump_width(const double remoteness)
  {
    constexpr double least_width = 1e-13;
    constexpr double width_per_remoteness = 1e-15;
    return std::max(least_width, width_per_remoteness * remoteness);
  }

  /** At a kink in a plane across @p axis, or beside a jump, or else at the usual place. */
  Bisection
  find_cut(FunctionSamples &samples, const FitRequest &request, unsigned int axis, double noise);
} // namespace CutMap::internal

#endif
