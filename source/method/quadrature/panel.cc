#include <method/mapping/nested_body.h>
#include <method/quadrature/panel.h>

#include <cassert>

namespace CutMap::internal
{
  namespace
  {
    SurfaceLabel
    label_of(const Field &field)
    {
      return {field.level_set, field.surface_id};
    }

    /**
     * Removes the nodes from @p start on whose weights are not positive and finite. Returns false
     * if a weight was not finite.
     */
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

    /**
     * Appends @p nodes_each nodes per mapping, with their labels. @p write fills in points, weights
     * and normals, and returns true only if it knows all weights to be positive and finite.
     */
    template <typename Write>
    bool
    append(const Mappings &mappings, const std::size_t nodes_each, Rule &rule, const Write &write)
    {
      const std::size_t start = rule.size;
      const std::size_t codim = rule.codim;
      rule.size += mappings.size() * nodes_each;
      assert(rule.size + NodeArrays::slack <= rule.weights.size());
      SurfaceLabel *next = rule.labels.data() + start * codim;
      if (codim == 1)
        for (const NestedMapping &mapping : mappings)
          {
            for (std::size_t i = 0; i < nodes_each; i += NodeArrays::slack)
              std::fill_n(next + i, NodeArrays::slack, label_of(*mapping.body->zeros[0]));
            next += nodes_each;
          }
      else if (codim > 1)
        for (const NestedMapping &mapping : mappings)
          for (std::size_t i = 0; i < nodes_each * codim; ++i)
            *next++ = label_of(*mapping.body->zeros[i % codim]);

      NodeArrays out{rule.dim,
                     rule.points.data() + start * rule.dim,
                     rule.weights.data() + start,
                     rule.normals.data() + start * rule.dim * codim};
      const NodeArrays first = out;
      const bool is_sound = write(out);
      if (const Chart *chart = mappings.front().placement->chart)
        chart->to_reference(
          rule.size - start, rule.codim, first.points, first.weights, first.normals);
      return is_sound || drop_weightless_nodes(rule, start);
    }

    /**
     * Writes the nodes in the order of GridTransform, but extrapolates to those near a singular
     * face of the hypercube.
     */
    void
    write_one_by_one(const Panel &panel, NodeArrays &out)
    {
      const unsigned int dimension = panel.mapping.dimension();
      for (std::size_t index = 0; index < n_nodes(panel.rule, dimension); ++index)
        {
          Vec3 t{};
          double weight = 1;
          for (std::size_t parameter = dimension, rest = index; parameter-- > 0;)
            {
              const LineNodes &line = panel.rule[parameter];
              t[parameter] = line.points[rest % line.size];
              weight *= line.weights[rest % line.size];
              rest /= line.size;
            }
          MappedNode node = panel.mapping.node_in_chart(t);
          if (const Placement &placement = *panel.mapping.placement; placement.holds_simplex())
            node.point = placement.chart->point(node.point);
          out.points = std::copy_n(node.point.begin(), out.dim, out.points);
          *out.weights++ = weight * node.density;
          for (unsigned int k = 0; k < panel.mapping.codimension(); ++k)
            out.normals = std::copy_n(node.normals[k].begin(), out.dim, out.normals);
        }
    }
  } // namespace

  bool
  reaches_ends(const LineNodes &line)
  {
    return std::any_of(line.points, line.points + line.size, [](const double t) {
      return std::min(t, 1 - t) < NestedMapping::face_margin;
    });
  }

  bool
  append(const Panel &panel, Arena &scratch, Rule &rule)
  {
    const Arena::Scope scope(scratch);
    const NestedMapping &mapping = panel.mapping;
    return append(
      {&mapping, &mapping + 1}, n_nodes(panel.rule, mapping.dimension()), rule, [&](auto &out) {
        if (mapping.codimension() == 0 || !mapping.is_singular_on_faces() ||
            std::none_of(panel.rule.begin(), panel.rule.end(), reaches_ends))
          return GridTransform(scratch).apply(mapping, panel.rule, out);
        write_one_by_one(panel, out);
        return false;
      });
  }

  bool
  append(const Mappings &mappings, const TensorRule &tensor, GridTransform &transform, Rule &rule)
  {
    return append(mappings, n_nodes(tensor, mappings.front().dimension()), rule, [&](auto &out) {
      return transform.apply(mappings, tensor, out);
    });
  }
} // namespace CutMap::internal
