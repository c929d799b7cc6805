#ifndef CUTMAP_GEOMETRY_LEVEL_SET_KINK_SEARCH_H
#define CUTMAP_GEOMETRY_LEVEL_SET_KINK_SEARCH_H

// Where to cut a box on which no polynomial resolves a function f. As the spacing h shrinks, the
// second difference f(x - h) - 2 f(x) + f(x + h) is O(h^2) where f is smooth, O(h) at a kink, and
// O(1) at a jump. The search closes in on the largest one, and tells these cases apart by its
// decay.

#include <geometry/level_set/function_samples.h>

namespace CutMap::internal
{
  /**
   * The width of the slab that is cut out around a jump, in reference coordinates. It contains all
   * points that rounding could put on either side, and a few hundred doubles more.
   */
  inline double
  jump_width(const double remoteness)
  {
    constexpr double least_width = 1e-13;
    constexpr double width_per_remoteness = 1e-15;
    return std::max(least_width, width_per_remoteness * remoteness);
  }

  /**
   * A cut normal to @p axis: at a kink that lies in such a plane, or just beside a jump that does,
   * or else near the middle of the box.
   */
  Bisection
  find_cut(FunctionSamples &samples, const FitRequest &request, unsigned int axis, double noise);
} // namespace CutMap::internal

#endif
