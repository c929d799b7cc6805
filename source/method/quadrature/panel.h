#ifndef CUTMAP_METHOD_QUADRATURE_PANEL_H
#define CUTMAP_METHOD_QUADRATURE_PANEL_H

// A panel is a mapping on one window of its hypercube, with a tensor rule. Adaptivity refines panel
// by panel, and a cell's rule is the union of the panels' nodes.

#include <method/mapping/mapping_list.h>
#include <method/quadrature/rule.h>
#include <method/transform/grid_transform.h>

namespace CutMap::internal
{
  /** A mapping, perhaps restricted to a window, with the rule that it carries. */
  struct Panel
  {
    NestedMapping mapping;
    TensorRule rule;
  };

  /**
   * Whether a node lies within NestedMapping::face_margin of 0 or 1. On a singular mapping such a
   * node needs the extrapolation of NestedMapping::node(), which GridTransform lacks.
   */
  bool
  reaches_ends(const LineNodes &line);

  /**
   * Appends the panel's nodes of positive weight to @p rule, which must have room. Returns false if
   * a weight was not finite. That happens where a level set's derivative along a pinned level is 0
   * up to noise.
   */
  bool
  append(const Panel &panel, Arena &scratch, Rule &rule);

  /**
   * The same for mappings in one chart, and a rule for which reaches_ends() is false. They share
   * their columns through @p transform.
   */
  bool
  append(const Mappings &mappings, const TensorRule &tensor, GridTransform &transform, Rule &rule);

  /** Calls @p visit with the mapping restricted to each of s^d equal windows of its hypercube. */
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
