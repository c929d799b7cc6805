#ifndef CUTMAP_MAPPING_GRADING_H
#define CUTMAP_MAPPING_GRADING_H

#include <level_set/arena.h>
#include <mapping/nested_mapping.h>

#include <vector>

namespace CutMap::internal
{
  /** How much a box may spend on a mapping that no bound vouches for. */
  struct Effort
  {
    /** Whether a change of variable may remove the square root at a fold. */
    bool folds = false;

    /** Mappings that one may be cut into. */
    unsigned int max_windows = 1;
  };

  /**
   * Appends @p mapping, stretched at its folds and cut into windows until Gauss rules converge on
   * each as fast as on an ordinary tile. False if that takes more than the effort allows.
   */
  bool
  grade(NestedMapping mapping,
        const Effort &effort,
        std::vector<NestedMapping> &mappings,
        Arena &scratch);
} // namespace CutMap::internal

#endif
