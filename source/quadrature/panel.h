#ifndef CUTMAP_QUADRATURE_PANEL_H
#define CUTMAP_QUADRATURE_PANEL_H

// Panels, the units of adaptivity, and how their nodes get into a rule.

#include <mapping/mapping_list.h>
#include <quadrature/rule.h>
#include <transform/grid_transform.h>

namespace CutMap::internal
{
  /** A mapping, perhaps of a part of its hypercube, with the rule that it carries. */
  struct Panel
  {
    NestedMapping mapping;
    TensorRule rule;
  };

  /** Whether a rule has nodes at which only NestedMapping::node() can be relied on. */
  bool
  reaches_ends(const LineNodes &line);

  /**
   * Adds the nodes of positive weight to a rule that has room. Returns false if a weight was not
   * finite, which takes a node at which a level set has no gradient.
   */
  bool
  append(const Panel &panel, Arena &scratch, Rule &rule);

  /** The same for a list that is not empty, and a rule clear of the ends. Columns are shared. */
  bool
  append(const MappingList &list, const LineNodes &line, GridTransform &transform, Rule &rule);

  /** The same for mappings in one chart of a simplex. */
  bool
  append(const Mappings &mappings, const TensorRule &tensor, GridTransform &transform, Rule &rule);

  /** Calls @p visit with each of the s^d equal parts of a mapping's hypercube. */
  template <typename Visit>
  void
  for_each_copy(const NestedMapping &mapping,
                const unsigned int s,
                const Visit &visit,
                const unsigned int parameter = 0)
  {
    if (s == 1 || parameter >= std::min(mapping.dimension(), 3U))
      visit(mapping);
    else
      for (unsigned int i = 0; i < s; ++i)
        for_each_copy(
          mapping.restricted(parameter, 1. * i / s, (i + 1.) / s), s, visit, parameter + 1);
  }
} // namespace CutMap::internal

#endif
