#include <mapping/body.h>
#include <quadrature/element.h>

namespace CutMap::internal
{
  bool
  append(const NestedMapping &mapping,
         const TensorRule &tensor_rule,
         GridTransform &transform,
         Rule &rule)
  {
    const std::size_t start = rule.size;
    const std::size_t end =
      start + n_nodes(tensor_rule, mapping.placement->frame->n_levels - rule.codim);
    const std::size_t dim = rule.dim;
    const std::size_t frame_size = dim * rule.codim;

    const NodeArrays out{rule.dim,
                         rule.points.data() + start * dim,
                         rule.weights.data() + start,
                         rule.normals.data() + start * frame_size};
    bool is_finite = true;
    if (transform.apply(mapping, tensor_rule, out))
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

    const auto level_set = [&](const std::size_t k) {
      return static_cast<std::uint8_t>(mapping.body->zeros[k]->level_set);
    };
    if (rule.codim == 1)
      std::fill_n(&rule.level_sets[start], rule.size - start, level_set(0));
    else
      for (std::size_t i = start * rule.codim; i < rule.size * rule.codim; ++i)
        rule.level_sets[i] = level_set(i % rule.codim);
    return is_finite;
  }
} // namespace CutMap::internal
