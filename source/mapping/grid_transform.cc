#include <level_set/vector_instructions.h>
#include <mapping/columns.h>
#include <mapping/grid_transform.h>

namespace CutMap::internal
{
  namespace
  {
    /** Tiles of one base follow each other closely, so the search for it can be short. */
    constexpr unsigned int n_remembered = 12;

    /** A volume and its surface are split one by one, and each gets its own copy of a curve. */
    bool
    is_same_root(const Height &a, const Height &b)
    {
      return &a == &b ||
             (!a.trace.on[2]->wall && a.trace.field == b.trace.field &&
              a.trace.on[2] == b.trace.on[2] && a.lower == b.lower && a.upper == b.upper);
    }
  } // namespace

  /** The columns over the levels below the top, and the last two heights found on them. */
  struct GridTransform::Base
  {
    Base(const std::array<const Height *, 4> &bounds, Base *previous)
      : bounds{bounds[0], bounds[1], bounds[2], bounds[3]}
      , previous(previous)
    {
    }

    /** The bounds of those levels. All null if the base is not to be shared. */
    std::array<const Height *, 4> bounds;

    Columns columns;
    Base *previous;
    unsigned int n_parameters = 0;
    std::array<const Height *, 2> heights{};
    std::array<LaneArray, 2> roots;

    /** The middle level's bounds at the outer nodes. */
    std::array<LaneArray, 2> curves;

    /** As evaluate(), but takes a curve from an earlier base over the same interval if it can. */
    CUTMAP_INLINE HeightValues
    curve(const Placement &placement, const Height &height, const unsigned int side, Arena &scratch)
    {
      if (height.is_constant())
        return {{}, height.value};
      const Base *known = bounds[0] != nullptr ? previous : nullptr;
      for (unsigned int i = 0; i < n_remembered && known != nullptr; ++i, known = known->previous)
        if (known->bounds[0] != nullptr && known->bounds[0]->value == bounds[0]->value &&
            known->bounds[1]->value == bounds[1]->value)
          for (unsigned int other = 0; other < 2; ++other)
            if (known->curves[other].values != nullptr &&
                is_same_root(*known->bounds[2 + other], height))
              return {curves[side] = known->curves[other], 0};
      return {curves[side] = find_roots(placement, height, columns, scratch), 0};
    }

    CUTMAP_INLINE HeightValues
    top(const Placement &placement, const Height &height, Arena &scratch)
    {
      if (height.is_constant())
        return {{}, height.value};
      if (heights[1] == &height)
        return {roots[1], 0};
      if (heights[0] != &height)
        {
          heights = {&height, heights[0]};
          roots = {find_roots(placement, height, columns, scratch), roots[0]};
        }
      return {roots[0], 0};
    }
  };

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

    /** A rule in shares of the way between two heights. */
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

    CUTMAP_INLINE LineNodes
    shares(const NestedMapping &mapping,
           const unsigned int parameter,
           const TensorRule &rule,
           Arena &scratch)
    {
      return is_plain(mapping, parameter)
               ? rule[parameter]
               : stretch_rule(mapping, parameter, rule[parameter], scratch);
    }

    /** The last value is repeated to fill the lanes. */
    CUTMAP_INLINE Lanes
    gather(const double *values, const unsigned int first, const unsigned int size)
    {
      const unsigned int last = size - 1;
      return Lanes{values[first],
                   values[std::min(first + 1, last)],
                   values[std::min(first + 2, last)],
                   values[std::min(first + 3, last)]};
    }

    /** Gives each row the nodes of @p rule between two heights, and returns their coordinates. */
    CUTMAP_INLINE LaneArray
    multiply_rows(Columns &columns,
                  const HeightValues &lower,
                  const HeightValues &upper,
                  const LineNodes &rule,
                  Arena &scratch)
    {
      const unsigned int n_entries = columns.n_entries();
      const LaneArray coordinates(std::size_t(n_entries) * rule.size, scratch);
      const LaneArray weights(std::size_t(n_entries) * rule.size, scratch);
      for (unsigned int entry = 0, next = 0; entry < n_entries; ++entry)
        {
          const Lanes from = lower[entry];
          const Lanes signed_extent = upper[entry] - from;
          const Lanes extent = select(signed_extent > 0., signed_extent, Lanes{});
          const Lanes weight = columns.weights[entry] * extent;
          for (unsigned int k = 0; k < rule.size; ++k, ++next)
            {
              coordinates.set(next, from + extent * rule.points[k]);
              weights.set(next, weight * rule.weights[k]);
            }
        }
      columns.n_rows *= rule.size;
      columns.weights = weights;
      return coordinates;
    }

    CUTMAP_INLINE LaneArray
    as_array(const HeightValues &values, const unsigned int n_entries, Arena &scratch)
    {
      if (values.array.values != nullptr)
        return values.array;
      const LaneArray array(n_entries, scratch);
      for (unsigned int entry = 0; entry < n_entries; ++entry)
        array.set(entry, Lanes{} + values.constant);
      return array;
    }

    /** Turns nested coordinates into a point, held in the first lanes. */
    struct Axes
    {
      CUTMAP_INLINE explicit Axes(const Placement &placement)
        : origin{placement.origin[0], placement.origin[1], placement.origin[2], 0}
      {
        const Lanes extent{placement.extent[0], placement.extent[1], placement.extent[2], 0};
        const Frame &frame = *placement.frame;
        for (unsigned int i = 0; i < 3; ++i)
          step[i] = extent * load(frame.padded_direction[i].data());
      }

      Lanes origin;
      std::array<Lanes, 3> step;
    };

    /**
     * Calls @p visit with each column's foot and its index in the arrays, in the nodes' order. The
     * loops unroll if both have the length @p size, and that is a constant.
     */
    template <typename Size, typename Visit>
    CUTMAP_INLINE void
    for_each_column(const Columns &columns, const Size size, const Axes &axes, const Visit &visit)
    {
      const std::size_t n_rows = columns.n_rows;
      const double *outer = columns.outer.values;
      const double *middle = columns.middle.values;
      const auto loop = [&](const auto n_outer, const auto rows) CUTMAP_INLINE_LAMBDA {
        for (std::size_t i = 0; i < n_outer; ++i)
          {
            const Lanes start = axes.origin + outer[i] * axes.step[0];
            const std::size_t first = i / n_lanes * rows * n_lanes + i % n_lanes;
            for (std::size_t row = 0; row < rows; ++row)
              visit(start + middle[first + row * n_lanes] * axes.step[1], first + row * n_lanes);
          }
      };
      if (columns.n_outer == size && n_rows == size)
        loop(size, size);
      else
        loop(columns.n_outer, n_rows);
    }

    template <typename Size>
    CUTMAP_INLINE bool
    write_volume(const Placement &placement,
                 const Columns &columns,
                 const HeightValues &lower,
                 const HeightValues &upper,
                 const LineNodes &rule,
                 const Size size,
                 const NodeArrays &out,
                 Arena &scratch)
    {
      // For each entry: the lower end, the extent, and the weight.
      const LaneArray ends(3 * std::size_t(columns.n_entries()), scratch);
      const std::size_t n_entries = columns.n_entries();
      LaneMask positive = Lanes{} == Lanes{};
      for (std::size_t entry = 0; entry < n_entries; ++entry)
        {
          const Lanes extent = upper[entry] - lower[entry];
          const Lanes weight = columns.weights[entry] * extent * placement.volume;
          positive = both(positive, weight > 1e-300);
          ends.set(entry, lower[entry]);
          ends.set(n_entries + entry, extent);
          ends.set(2 * n_entries + entry, weight);
        }

      const Axes axes(placement);
      const double *lowers = ends.values;
      const double *extents = lowers + n_entries * n_lanes;
      const double *column_weights = extents + n_entries * n_lanes;
      constexpr bool is_short = !std::is_same_v<Size, unsigned int>;
      std::array<Lanes, n_lanes> steps{};
      for (unsigned int k = 0; is_short && k < size; ++k)
        steps[k] = rule.points[k] * axes.step[2];
      const Lanes short_weights = gather(rule.weights, 0, size);

      double *points = out.points;
      double *weights = out.weights;
      const std::size_t dim = out.dim;
      const double *shares = rule.points;
      const double *rule_weights = rule.weights;
      for_each_column(
        columns, size, axes, [&](const Lanes &base, const std::size_t index) CUTMAP_INLINE_LAMBDA {
          const Lanes foot = base + lowers[index] * axes.step[2];
          const double extent = extents[index];
          const double weight = column_weights[index];
          if constexpr (is_short)
            {
              for (unsigned int k = 0; k < size; ++k, points += dim)
                store(foot + extent * steps[k], points);
              store(weight * short_weights, weights);
              weights += size;
            }
          else
            for (unsigned int k = 0; k < size; ++k, points += dim)
              {
                store(foot + shares[k] * (extent * axes.step[2]), points);
                *weights++ = weight * rule_weights[k];
              }
        });
      return all(positive);
    }

    CUTMAP_INLINE bool
    write_zero_set(const NestedMapping &mapping,
                   const Columns &columns,
                   const LaneArray &top,
                   const NodeArrays &out,
                   Arena &scratch)
    {
      const ZeroSetNodes nodes =
        find_geometry(*mapping.placement, *mapping.body, columns, {top, 0}, scratch);
      LaneMask positive = Lanes{} == Lanes{};
      for (unsigned int entry = 0; entry < columns.n_entries(); ++entry)
        positive = both(positive, both(nodes.weights[entry] > 0., nodes.weights[entry] < 1e300));

      const Axes axes(*mapping.placement);
      const double orientation = mapping.flipped ? -1 : 1;
      const std::size_t dim = out.dim;
      const std::size_t component = std::size_t(columns.n_entries()) * n_lanes;
      const std::size_t codimension = mapping.body->codimension;
      const double *heights = top.values;
      const double *node_weights = nodes.weights.values;
      double *points = out.points;
      double *weights = out.weights;
      for_each_column(columns,
                      Fixed<3>(),
                      axes,
                      [&](const Lanes &base, const std::size_t index) CUTMAP_INLINE_LAMBDA {
                        store(base + heights[index] * axes.step[2], points);
                        points += dim;
                        *weights++ = node_weights[index];
                      });
      for (std::size_t k = 0; k < codimension; ++k)
        {
          const double *from = nodes.normals.values + 3 * component * k;
          double *to = out.normals + k * dim;
          for_each_column(columns,
                          Fixed<3>(),
                          axes,
                          [&](const Lanes &, const std::size_t index) CUTMAP_INLINE_LAMBDA {
                            to[0] = orientation * from[index];
                            if (dim > 1)
                              to[1] = orientation * from[index + component];
                            if (dim > 2)
                              to[2] = orientation * from[index + 2 * component];
                            to += dim * codimension;
                          });
        }
      return all(positive);
    }
  } // namespace

  CUTMAP_INLINE GridTransform::Base &
  GridTransform::base_of(const NestedMapping &mapping, const TensorRule &rule)
  {
    const Placement &placement = *mapping.placement;
    const unsigned int n_levels = placement.frame->n_levels;
    const Tile &tile = mapping.body->tile;
    std::array<const Height *, 4> bounds{};
    if (n_levels > 1 && is_plain(mapping, 0) && (n_levels == 2 || is_plain(mapping, 1)))
      {
        bounds = {tile.lower[0], tile.upper[0], tile.lower[n_levels - 2], tile.upper[n_levels - 2]};
        Base *known = recent;
        for (unsigned int i = 0; i < n_remembered && known != nullptr; ++i, known = known->previous)
          if (known->bounds[1] == bounds[1] && known->bounds[2] == bounds[2] &&
              known->bounds[0] == bounds[0] && known->bounds[3] == bounds[3])
            return *known;
      }

    Base &base = *scratch.make<Base>(bounds, recent);
    recent = &base;
    const bool is_free = n_levels > 1 && !tile.is_pinned(0);
    const LineNodes outer =
      is_free ? shares(mapping, base.n_parameters++, rule, scratch) : single_node;
    const double from = n_levels > 1 ? tile.lower[0]->value : placement.off_face[placement.axis[0]];
    const double extent = is_free ? tile.upper[0]->value - from : 1;
    const unsigned int n_blocks = (outer.size + n_lanes - 1) / n_lanes;
    Columns &columns = base.columns;
    columns = {outer.size, n_blocks, 1, {n_blocks, scratch}, {}, {n_blocks, scratch}};
    for (unsigned int block = 0; block < n_blocks; ++block)
      {
        columns.outer.set(block, from + extent * gather(outer.points, block * n_lanes, outer.size));
        columns.weights.set(block, extent * gather(outer.weights, block * n_lanes, outer.size));
      }

    const HeightValues lower = n_levels == 3
                                 ? base.curve(placement, *tile.lower[1], 0, scratch)
                                 : HeightValues{{}, placement.off_face[placement.axis[1]]};
    if (n_levels < 3 || tile.is_pinned(1))
      columns.middle = as_array(lower, n_blocks, scratch);
    else
      columns.middle = multiply_rows(columns,
                                     lower,
                                     base.curve(placement, *tile.upper[1], 1, scratch),
                                     shares(mapping, base.n_parameters++, rule, scratch),
                                     scratch);
    return base;
  }

  bool
  GridTransform::apply(const NestedMapping &mapping, const TensorRule &rule, const NodeArrays &out)
  {
    const Placement &placement = *mapping.placement;
    const int top = placement.frame->top();
    if (top < 0)
      {
        std::copy(placement.origin.begin(), placement.origin.end(), out.points);
        out.weights[0] = 1;
        return true;
      }

    bool positive = true;
    dispatch([&]() CUTMAP_INLINE_LAMBDA {
      const Tile &tile = mapping.body->tile;
      Base &base = base_of(mapping, rule);
      const HeightValues lower = base.top(placement, *tile.lower[top], scratch);
      const HeightValues upper = base.top(placement, *tile.upper[top], scratch);
      const Arena::Scope scope(scratch);
      const LineNodes nodes =
        tile.is_pinned(top) ? single_node : shares(mapping, base.n_parameters, rule, scratch);
      if (mapping.body->codimension == 0)
        {
          const auto write = [&](const auto size) CUTMAP_INLINE_LAMBDA {
            positive =
              write_volume(placement, base.columns, lower, upper, nodes, size, out, scratch);
          };
          if (nodes.size == 3)
            write(Fixed<3>());
          else if (nodes.size == 2)
            write(Fixed<2>());
          else if (nodes.size == 4)
            write(Fixed<4>());
          else
            write(nodes.size);
          return;
        }

      Columns columns = base.columns;
      LaneArray heights;
      if (tile.is_pinned(top))
        heights = as_array(lower, columns.n_entries(), scratch);
      else
        {
          const HeightValues middle{columns.middle, 0};
          Columns repeated = columns;
          columns.middle = multiply_rows(repeated, middle, middle, nodes, scratch);
          heights = multiply_rows(columns, lower, upper, nodes, scratch);
        }
      positive = write_zero_set(mapping, columns, heights, out, scratch);
    });
    return positive;
  }
} // namespace CutMap::internal
