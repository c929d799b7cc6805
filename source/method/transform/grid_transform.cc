#include <method/transform/grid_base.h>
#include <method/transform/grid_transform.h>
#include <numerics/base/vector_instructions.h>

#include <cassert>

namespace CutMap::internal
{
  namespace
  {
    constexpr double zero = 0;
    constexpr double one = 1;
    constexpr LineNodes single_node{&zero, &one, 1};

    bool
    is_plain(const NestedMapping &mapping, const unsigned int parameter)
    {
      return mapping.stretch[parameter] == Stretch::none && mapping.window.extent(parameter) == 1;
    }

    /**
     * @p rule after the parameter's window and stretch: the points s(t) and the weights w s'(t).
     */
    LineNodes
    stretch_rule(const NestedMapping &mapping,
                 const unsigned int parameter,
                 const LineNodes &rule,
                 Arena &scratch)
    {
      auto *points = scratch.array<double>(rule.size);
      auto *weights = scratch.array<double>(rule.size);
      for (unsigned int i = 0; i < rule.size; ++i)
        {
          const auto [share, slope] = mapping.share(parameter, rule.points[i]);
          points[i] = share;
          weights[i] = slope * rule.weights[i];
        }
      return {points, weights, rule.size};
    }

    GridLayout
    layout_of(const NestedMapping &mapping,
              const TensorRule &rule,
              const unsigned int dim,
              Arena &scratch)
    {
      const Frame &frame = *mapping.placement->frame;
      GridLayout layout{dim,
                        frame.n_levels,
                        mapping.body->codimension,
                        {single_node, single_node, single_node},
                        {},
                        frame.n_levels > 1};
      for (int level = 0, parameter = 0; level <= frame.top(); ++level)
        if (!mapping.body->tile.is_pinned(level))
          {
            const int direction = level == frame.top() ? 2 : level;
            const bool plain = is_plain(mapping, parameter);
            layout.nodes[direction] =
              plain ? rule[parameter] : stretch_rule(mapping, parameter, rule[parameter], scratch);
            layout.is_free[direction] = true;
            layout.shares_base = layout.shares_base && (plain || direction == 2);
            ++parameter;
          }
      return layout;
    }

    /**
     * Whether apply_unrolled() can take the mapping: it lies in a cell and not a face, has no
     * window or stretch, and is a volume or a graph over its base.
     */
    CUTMAP_INLINE bool
    is_usual(const NestedMapping &mapping, const unsigned int dim, const unsigned int codimension)
    {
      return mapping.is_whole && mapping.placement->frame->n_levels == dim &&
             (codimension == 0 || mapping.body->tile.is_pinned(static_cast<int>(dim) - 1));
    }

    /**
     * The affine map from grid coordinates to the point origin + outer * step[0] + middle * step[1]
     * + top * step[2]. A point is one SIMD vector, with its coordinates in the first lanes.
     */
    struct Axes
    {
      CUTMAP_INLINE explicit Axes(const Placement &placement)
        : origin(load(placement.origin.data()))
      {
        const Frame &frame = *placement.frame;
        if (placement.holds_simplex())
          {
            const Chart &chart = *placement.chart;
            origin = load(chart.image_of(0));
            for (unsigned int i = 0; i < 3; ++i)
              step[i] = load(chart.image_of(frame.grid_axis[i] + 1)) -
                        load(chart.image_of(i == 2 && chart.kind == Chart::Kind::skew ? 1 : 0));
            return;
          }
        const Lanes extent = load(placement.extent.data());
        for (unsigned int i = 0; i < 3; ++i)
          step[i] = extent * load(frame.padded_direction[i].data());
      }

      Lanes origin;
      std::array<Lanes, 3> step;
    };

    /**
     * Calls `visit(point, index)` for each column, in the order of the nodes. The point has the top
     * coordinate 0, and the index is the column's in the arrays of values.
     */
    template <typename Visit>
    CUTMAP_INLINE void
    for_each_column(const Columns &columns, const Axes &axes, const Visit &visit)
    {
      for (std::size_t i = 0; i < columns.n_outer; ++i)
        {
          const Lanes start = axes.origin + columns.outer.values[i] * axes.step[0];
          const std::size_t first = i / n_lanes * columns.n_rows * n_lanes + i % n_lanes;
          for (std::size_t row = 0, index = first; row < columns.n_rows; ++row, index += n_lanes)
            visit(start + columns.middle.values[index] * axes.step[1], index);
        }
    }

    CUTMAP_INLINE bool
    write_volume(const Placement &placement,
                 const GridLayout &layout,
                 const Columns &columns,
                 const LaneArray lower,
                 const LaneArray upper,
                 NodeArrays &out)
    {
      const double volume = placement.volume;
      LaneMask positive = Lanes{} == Lanes{};
      for (std::size_t entry = 0; entry < columns.n_entries(); ++entry)
        positive =
          both(positive, columns.weights[entry] * (upper[entry] - lower[entry]) * volume > tiny);

      const LineNodes rule = layout.nodes[2];
      assert(rule.size <= max_gauss_points);
      std::array<Lanes, max_gauss_points / n_lanes> rule_weights;
      for (unsigned int k = 0; k < rule.size; k += n_lanes)
        rule_weights[k / n_lanes] = volume * gather(rule.weights, k, rule.size);

      const Axes axes(placement);
      double *points = out.points;
      double *weights = out.weights;
      for_each_column(
        columns, axes, [&](const Lanes &base, const std::size_t index) CUTMAP_INLINE_LAMBDA {
          const double extent = upper.values[index] - lower.values[index];
          const double weight = columns.weights.values[index] * extent;
          const Lanes foot = base + lower.values[index] * axes.step[2];
          const Lanes column = extent * axes.step[2];
          for (unsigned int k = 0; k < rule.size; ++k, points += layout.dim)
            store(foot + rule.points[k] * column, points);
          for (unsigned int k = 0; k < rule.size; k += n_lanes)
            store(weight * rule_weights[k / n_lanes], weights + k);
          weights += rule.size;
        });
      out.points = points;
      out.weights = weights;
      return all(positive);
    }

    CUTMAP_INLINE bool
    write_zero_set(const NestedMapping &mapping,
                   const GridLayout &layout,
                   const Columns &columns,
                   const LaneArray top,
                   NodeArrays &out,
                   Arena &scratch)
    {
      const std::size_t n_entries = columns.n_entries();
      const ZeroSetNodes nodes{{n_entries, scratch}, {3 * n_entries * layout.codimension, scratch}};
      find_geometry(*mapping.placement, *mapping.body, Columns(columns), top, ZeroSetNodes(nodes));
      LaneMask positive = Lanes{} == Lanes{};
      for (unsigned int entry = 0; entry < n_entries; ++entry)
        positive = both(positive, both(nodes.weights[entry] > 0., nodes.weights[entry] < huge));
      if (mapping.flipped)
        for (std::size_t entry = 0; entry < 3 * n_entries * layout.codimension; ++entry)
          nodes.normals.set(entry, -nodes.normals[entry]);

      const Axes axes(*mapping.placement);
      NodeArrays next = out;
      for_each_column(
        columns, axes, [&](const Lanes &base, const std::size_t index) CUTMAP_INLINE_LAMBDA {
          store(base + top.values[index] * axes.step[2], next.points);
          next.points += layout.dim;
          *next.weights++ = nodes.weights.values[index];
          for (std::size_t k = 0; k < layout.codimension; ++k)
            for (std::size_t axis = 0; axis < layout.dim; ++axis)
              *next.normals++ = nodes.normals.values[index + (3 * k + axis) * n_entries * n_lanes];
        });
      out = next;
      return all(positive);
    }

    /**
     * Writes one mapping's nodes and advances @p out. If @p layout is a compile-time constant, the
     * compiler can unroll the loops.
     */
    CUTMAP_INLINE bool
    write_nodes(const NestedMapping &mapping,
                const GridLayout &layout,
                GridBase *&recent,
                NodeArrays &out,
                Arena &scratch)
    {
      const Placement &placement = *mapping.placement;
      const Tile &tile = mapping.body->tile;
      const unsigned int top = layout.n_levels - 1;
      GridBase &base = GridBase::find_or_add(placement, tile, layout, recent, scratch);
      Columns columns = base.columns(layout);
      LaneArray lower = base.top(placement, *tile.lower[top], layout, scratch);
      const LaneArray upper =
        layout.is_free[2] ? base.top(placement, *tile.upper[top], layout, scratch) : lower;
      if (layout.codimension == 0)
        return write_volume(placement, layout, columns, lower, upper, out);

      if (layout.is_free[2])
        {
          const HeightValues middle{columns.middle, 0};
          Columns repeated = columns;
          columns.middle = multiply_rows(repeated, middle, middle, layout.nodes[2], scratch);
          lower = multiply_rows(columns, {lower, 0}, {upper, 0}, layout.nodes[2], scratch);
        }
      return write_zero_set(mapping, layout, columns, lower, out, scratch);
    }
  } // namespace

  bool
  GridTransform::apply(const NestedMapping &mapping, const TensorRule &rule, NodeArrays &out)
  {
    if (mapping.placement->frame->n_levels == 0)
      {
        out.points = std::copy_n(mapping.placement->origin.begin(), out.dim, out.points);
        *out.weights++ = 1;
        return true;
      }
    const GridLayout layout = layout_of(mapping, rule, out.dim, scratch);
    bool positive = true;
    dispatch([&]() CUTMAP_INLINE_LAMBDA {
      positive = write_nodes(mapping, GridLayout(layout), recent, out, scratch);
    });
    return positive;
  }

  template <unsigned int dim, unsigned int codimension, unsigned int size, unsigned int surplus>
  __attribute__((noinline)) bool
  GridTransform::apply_unrolled(const Mappings &mappings,
                                const LineNodes &first,
                                const LineNodes &rule,
                                NodeArrays &out)
  {
    bool positive = true;
    dispatch([&]() CUTMAP_INLINE_LAMBDA {
      const LineNodes below{first.points, first.weights, size + surplus};
      const GridLayout layout{
        dim,
        dim,
        codimension,
        {below, dim == 3 ? below : single_node, LineNodes{rule.points, rule.weights, size}},
        {true, dim == 3, codimension == 0},
        true};
      for (const NestedMapping &mapping : mappings)
        positive &= is_usual(mapping, dim, codimension)
                      ? write_nodes(mapping, layout, recent, out, scratch)
                      : apply(mapping, {first, dim == 3 ? first : rule, rule}, out);
    });
    return positive;
  }

  template <unsigned int surplus>
  CUTMAP_INLINE bool
  GridTransform::apply_by_size(const Mappings &mappings,
                               const LineNodes &first,
                               const LineNodes &line,
                               NodeArrays &out)
  {
    assert(!mappings.empty());
    const unsigned int codimension = mappings.begin()->body->codimension;
    const auto of_size = [&](const auto size) {
      if (out.dim == 3)
        return codimension == 0 ? apply_unrolled<3, 0, size, surplus>(mappings, first, line, out)
                                : apply_unrolled<3, 1, size, surplus>(mappings, first, line, out);
      return codimension == 0 ? apply_unrolled<2, 0, size, surplus>(mappings, first, line, out)
                              : apply_unrolled<2, 1, size, surplus>(mappings, first, line, out);
    };
    if (out.dim > 1 && codimension < 2)
      switch (line.size)
        {
          case 2:
            return of_size(Fixed<2>());
          case 3:
            return of_size(Fixed<3>());
          case 4:
            return of_size(Fixed<4>());
          default:
            break;
        }
    return apply_each(mappings, {first, out.dim == 3 ? first : line, line}, out);
  }

  bool
  GridTransform::apply(const Mappings &mappings, const TensorRule &rule, NodeArrays &out)
  {
    if (rule[0].size == rule[2].size + 1 && rule[1].points == rule[out.dim == 3 ? 0 : 2].points)
      return apply_by_size<1>(mappings, rule[0], rule[2], out);
    if (rule[0].points == rule[1].points && rule[0].points == rule[2].points)
      return apply_by_size<0>(mappings, rule[0], rule[0], out);
    return apply_each(mappings, rule, out);
  }

  __attribute__((noinline)) bool
  GridTransform::apply_each(const Mappings &mappings, const TensorRule &rule, NodeArrays &out)
  {
    bool positive = true;
    for (const NestedMapping &mapping : mappings)
      positive &= apply(mapping, rule, out);
    return positive;
  }
} // namespace CutMap::internal
