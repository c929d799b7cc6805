#ifndef CUTMAP_METHOD_SUBDIVISION_GRADING_H
#define CUTMAP_METHOD_SUBDIVISION_GRADING_H

// The test of a mapping from contour splitting, whose smoothness no bounds guarantee. Gauss rules
// converge fast if the Chebyshev coefficients of the density fall off fast. So the mapping is
// stretched at its folds, and its hypercube is halved into windows until the last coefficients are
// small in each.

#include <method/mapping/nested_mapping.h>
#include <numerics/base/arena.h>

#include <vector>

namespace CutMap::internal
{
  /**
   * Appends @p mapping, stretched and cut into windows on which Gauss rules converge as fast as on
   * an ordinary tile. False if its density is not finite, or if that takes more than @p
   * max_windows, or a few more with a stretch. The effort is added to @p work.
   */
  bool
  grade(NestedMapping mapping,
        unsigned int max_windows,
        std::vector<NestedMapping> &mappings,
        std::size_t &work,
        Arena &scratch);
} // namespace CutMap::internal

#endif
