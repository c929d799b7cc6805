#ifndef CUTMAP_DEAL_II_NON_MATCHING_COLLECTIONS_H
#define CUTMAP_DEAL_II_NON_MATCHING_COLLECTIONS_H

// The hp collections of the layer's FEValues classes.

#include <cutmap/non_matching.h>

#include <deal_ii/non_matching/single_level_set_rules.h>

namespace CutMap::internal
{
  /** What the layer's values classes are constructed from, for cells or for faces. */
  template <int dim, int structdim>
  struct Collections
  {
    /** An index that is left out is @p fe_index, or 0 in a collection of one. */
    static unsigned int
    resolve(unsigned int index,
            const unsigned int fe_index,
            const unsigned int size,
            const char *collection)
    {
      if (index == dealii::numbers::invalid_unsigned_int)
        index = size > 1 ? fe_index : 0;
      check_index(index, size, collection);
      return index;
    }

    /** Side 0 is the inside. */
    dealii::UpdateFlags
    flags_of(const unsigned int side) const
    {
      return side == 0 ? flags.inside : flags.outside;
    }

    const dealii::hp::MappingCollection<dim> &mappings;
    const dealii::hp::FECollection<dim> &elements;
    const dealii::hp::QCollection<structdim> whole_rules;
    const unsigned int n_line_rules;
    const NonMatching::RegionUpdateFlags flags;
    const NonMatching::MeshClassifier<dim> &classifier;
    SingleLevelSetRules<dim> rules;
  };
} // namespace CutMap::internal

#endif
