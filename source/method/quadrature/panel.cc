#include <method/mapping/flat_body.h>
#include <method/quadrature/panel.h>
#include <numerics/base/extent.h>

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

    /** Appends the nodes of a mapping with a FlatBody, which shares nothing with others. */
    void
    append_flat(const NestedMapping &mapping, const TensorRule &tensor, Rule &rule)
    {
      static constexpr double one = 1;
      const FlatBody &body = *FlatBody::of(mapping);
      TensorRule lines = tensor;
      std::fill(lines.begin() + body.dimension, lines.end(), LineNodes{&one, &one, 1});
      const Box &window = mapping.window;
      const double scale = window.extent(0) * window.extent(1) * window.extent(2);
      const unsigned int dim = rule.dim;
      const auto put = [dim](const Vec3 &x, std::vector<double> &array, const std::size_t index) {
        // The arrays have slack, and the next node overwrites what is too much.
        std::copy(x.begin(), x.end(), &array[index * dim]);
      };
      std::size_t q = rule.size;
      for (unsigned int i = 0; i < lines[0].size; ++i)
        for (unsigned int j = 0; j < lines[1].size; ++j)
          {
            const FlatBody::Column column = body.column(window.coordinate(0, lines[0].points[i]),
                                                        window.coordinate(1, lines[1].points[j]));
            const double weight =
              scale * lines[0].weights[i] * lines[1].weights[j] * column.density;
            for (unsigned int k = 0; k < lines[2].size && weight * lines[2].weights[k] > 0;
                 ++k, ++q)
              {
                put(column.foot + window.coordinate(2, lines[2].points[k]) * column.rise,
                    rule.points,
                    q);
                rule.weights[q] = weight * lines[2].weights[k];
              }
          }
      for (; rule.size < q; ++rule.size)
        for (unsigned int k = 0; k < rule.codim; ++k)
          {
            put(body.normals[k], rule.normals, rule.size * rule.codim + k);
            rule.labels[rule.size * rule.codim + k] = body.labels[k];
          }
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
    if (mapping.placement->is_flat)
      {
        append_flat(mapping, panel.rule, rule);
        return true;
      }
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
    if (mappings.front().placement->is_flat)
      {
        for (const NestedMapping &mapping : mappings)
          append_flat(mapping, tensor, rule);
        return true;
      }
    return append(mappings, n_nodes(tensor, mappings.front().dimension()), rule, [&](auto &out) {
      return transform.apply(mappings, tensor, out);
    });
  }
} // namespace CutMap::internal
