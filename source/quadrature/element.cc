#include <mapping/body.h>
#include <quadrature/element.h>

namespace CutMap::internal
{
  namespace
  {
    /** Removes those from @p start on. Returns false if the weight of one was not finite. */
    __attribute__((noinline)) bool
    drop_weightless_nodes(Rule &rule, const std::size_t start)
    {
      bool is_finite = true;
      const std::size_t end = std::exchange(rule.size, start);
      for (std::size_t i = start; i < end; ++i)
        if (!std::isfinite(rule.weights[i]))
          is_finite = false;
        else if (rule.weights[i] > 0)
          rule.copy_node(i, rule.size++);
      return is_finite;
    }

    /** @p write fills arrays with equally many nodes for each mapping. */
    template <typename Write>
    bool
    append(const Mappings &mappings, const std::size_t nodes_each, Rule &rule, const Write &write)
    {
      const std::size_t start = rule.size;
      const std::size_t codim = rule.codim;
      rule.size += mappings.size() * nodes_each;
      std::uint8_t *next = rule.level_sets.data() + start * codim;
      if (codim == 1)
        for (const NestedMapping &mapping : mappings)
          {
            for (std::size_t i = 0; i < nodes_each; i += NodeArrays::slack)
              std::fill_n(
                next + i, NodeArrays::slack, std::uint8_t(mapping.body->zeros[0]->level_set));
            next += nodes_each;
          }
      else if (codim > 1)
        for (const NestedMapping &mapping : mappings)
          for (std::size_t i = 0; i < nodes_each * codim; ++i)
            *next++ = mapping.body->zeros[i % codim]->level_set;

      NodeArrays out{rule.dim,
                     rule.points.data() + start * rule.dim,
                     rule.weights.data() + start,
                     rule.normals.data() + start * rule.dim * codim};
      return write(out) || drop_weightless_nodes(rule, start);
    }
  } // namespace

  bool
  append(const Element &element, Arena &scratch, Rule &rule)
  {
    const Arena::Scope scope(scratch);
    const NestedMapping &mapping = element.mapping;
    return append(
      {&mapping, &mapping + 1}, n_nodes(element.rule, mapping.dimension()), rule, [&](auto &out) {
        return GridTransform(scratch).apply(mapping, element.rule, out);
      });
  }

  bool
  append(const MappingList &list, const LineNodes &line, GridTransform &transform, Rule &rule)
  {
    const Mappings mappings(list.mappings.data(), list.mappings.data() + list.mappings.size());
    return append(mappings, n_nodes({line, line, line}, list.dimension), rule, [&](auto &out) {
      return transform.apply(mappings, line, out);
    });
  }
} // namespace CutMap::internal
