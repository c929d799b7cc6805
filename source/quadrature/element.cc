#include <cutmap/exceptions.h>

#include <mapping/body.h>
#include <quadrature/element.h>

#include <string>

namespace CutMap::internal
{
  void
  check_node_count(const double n)
  {
    if (n > Limits::nodes_in_cell)
      throw LimitExceeded("the rule would have " + std::to_string(static_cast<std::uint64_t>(n)) +
                          " nodes in one cell; the limit is " +
                          std::to_string(Limits::nodes_in_cell));
  }

  bool
  append(const NestedMapping &mapping, const TensorRule &tensor_rule, Rule &rule, Arena &scratch)
  {
    const std::size_t start = rule.size;
    const std::size_t end =
      start + n_nodes(tensor_rule, mapping.placement->frame->n_levels - rule.codim);
    const std::size_t dim = rule.dim;
    const std::size_t frame_size = dim * rule.codim;
    rule.reserve(end);
    const NodeArrays out{rule.dim,
                         rule.points.data() + start * dim,
                         rule.weights.data() + start,
                         rule.normals.data() + start * frame_size};
    bool is_finite = true;
    if (transform(mapping, tensor_rule, out, scratch))
      rule.size = end;
    else
      for (std::size_t i = start; i < end; ++i)
        if (!std::isfinite(rule.weights[i]))
          is_finite = false;
        else if (rule.weights[i] > 0)
          {
            rule.weights[rule.size] = rule.weights[i];
            for (std::size_t k = 0; k < dim; ++k)
              rule.points[rule.size * dim + k] = rule.points[i * dim + k];
            for (std::size_t k = 0; k < frame_size; ++k)
              rule.normals[rule.size * frame_size + k] = rule.normals[i * frame_size + k];
            ++rule.size;
          }

    for (unsigned int k = 0; k < rule.codim; ++k)
      {
        const auto level_set = static_cast<std::uint8_t>(mapping.body->zeros[k]->level_set);
        std::uint8_t *entries = rule.level_sets.data() + k;
        for (std::size_t i = start, size = rule.size, codim = rule.codim; i < size; ++i)
          entries[i * codim] = level_set;
      }
    return is_finite;
  }
} // namespace CutMap::internal
