#ifndef CUTMAP_METHOD_MAPPING_MAPPING_LIST_H
#define CUTMAP_METHOD_MAPPING_MAPPING_LIST_H

// A region within one cell as a disjoint union of the images of nested mappings, with a bound on
// the measure by which the union may differ from the region.

#include <method/mapping/nested_mapping.h>

#include <functional>
#include <vector>

namespace CutMap::internal
{
  /**
   * The mappings that cover a region in one cell, each point once. All measures are in reference
   * coordinates.
   */
  struct MappingList
  {
    std::vector<NestedMapping> mappings;

    /** The dimension of the mappings, if there are any. */
    unsigned int dimension = 0;

    /** Whether some volume of the cell lies outside the region. */
    bool has_outside = false;

    /** The most that the measure can be off by, through linear fallbacks and ambiguous roots. */
    double hidden_measure = 0;

    /** Up to this #hidden_measure, the result counts as being of full order. */
    double allowed_hidden_measure = 0;

    /** With a tolerance: the error in the measure that the level sets' noise is likely to cause. */
    double error_from_noise = 0;

    /**
     * If set, the search in a cell with many pieces calls this from time to time, and then drops
     * the #mappings so far.
     */
    std::function<void()> drain;
    std::size_t n_drains = 0;

    /** Whether the search only has to tell if the region misses, cuts or covers the cell. */
    bool only_locates = false;

    bool
    is_located() const
    {
      return only_locates && has_outside && !mappings.empty();
    }

    bool
    low_order() const
    {
      return hidden_measure > allowed_hidden_measure;
    }
  };
} // namespace CutMap::internal

#endif
