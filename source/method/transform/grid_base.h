#ifndef CUTMAP_METHOD_TRANSFORM_GRID_BASE_H
#define CUTMAP_METHOD_TRANSFORM_GRID_BASE_H

// A tile's base is its projection along the top direction. A tensor rule puts nodes on the base,
// and a column stands over each. This file places the columns and caches the heights on them. All
// tiles over one base share both, whichever regions they belong to.

#include <method/transform/columns.h>
#include <numerics/base/gauss.h>

namespace CutMap::internal
{
  /** A tensor rule for one mapping, arranged by the grid's directions instead of by parameters. */
  struct GridLayout
  {
    /** The number of coordinates of a node. */
    unsigned int dim;
    unsigned int n_levels;
    unsigned int codimension;

    /**
     * The rules in the outer, middle and top direction. A pinned or missing one has a single node.
     */
    std::array<LineNodes, 3> nodes;
    std::array<bool, 3> is_free;

    /** Whether other mappings may share the base, which must then have no window and no stretch. */
    bool shares_base;
  };

  /** Loads a SIMD vector from values[first] on. Past @p size, the last value is repeated. */
  CUTMAP_INLINE Lanes
  gather(const double *values, const unsigned int first, const unsigned int size)
  {
    const unsigned int last = size - 1;
    return Lanes{values[first],
                 values[std::min(first + 1, last)],
                 values[std::min(first + 2, last)],
                 values[std::min(first + 3, last)]};
  }

  /**
   * Replaces each row by one row per node of @p rule, placed between two heights. Updates the
   * weights, and returns the new nodes' coordinates.
   */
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

  class GridBase
  {
  public:
    using Key = std::array<const HeightFunction *, 4>;

    /**
     * Returns a cached base with the same bounds and rules, or makes one. @p recent is the head of
     * the list of bases, newest first.
     */
    CUTMAP_INLINE static GridBase &
    find_or_add(const Placement &placement,
                const Tile &tile,
                const GridLayout &layout,
                GridBase *&recent,
                Arena &scratch)
    {
      Key bounds{};
      if (layout.shares_base)
        {
          const unsigned int last = layout.n_levels - 2;
          bounds = {tile.lower[0], tile.upper[0], tile.lower[last], tile.upper[last]};
          GridBase *known = recent;
          for (unsigned int i = 0; i < n_remembered && known != nullptr;
               ++i, known = known->previous)
            if (known->bounds[1] == bounds[1] && known->bounds[2] == bounds[2] &&
                known->bounds[0] == bounds[0] && known->bounds[3] == bounds[3] &&
                known->outer_rule == layout.nodes[0].points &&
                known->middle_rule == layout.nodes[1].points)
              return *known;
        }
      recent = scratch.make<GridBase>(bounds, layout, recent);
      recent->place_columns(placement, tile, layout, scratch);
      return *recent;
    }

    CUTMAP_INLINE
    GridBase(const Key &bounds, const GridLayout &layout, GridBase *previous)
      : bounds{bounds[0], bounds[1], bounds[2], bounds[3]}
      , outer_rule(layout.nodes[0].points)
      , middle_rule(layout.nodes[1].points)
      , previous(previous)
    {
    }

    /** The columns. Their counts come from @p layout, where they may be compile-time constants. */
    CUTMAP_INLINE Columns
    columns(const GridLayout &layout) const
    {
      const unsigned int n_outer = layout.nodes[0].size;
      return {
        n_outer, n_blocks(n_outer), layout.nodes[1].size, grid.outer, grid.middle, grid.weights};
    }

    /** A height of the top level on all columns. The last two that are not constant are cached. */
    CUTMAP_INLINE LaneArray
    top(const Placement &placement,
        const HeightFunction &height,
        const GridLayout &layout,
        Arena &scratch)
    {
      if (height.is_constant())
        return filled(height.value, columns(layout).n_entries(), scratch);
      if (heights[1] == &height)
        return roots[1];
      if (heights[0] != &height)
        {
          heights = {&height, heights[0]};
          roots = {find_roots(placement, height, grid, scratch), roots[0]};
        }
      return roots[0];
    }

  private:
    /**
     * The number of newest bases that are searched; an older one is computed again. Tiles over one
     * base follow each other closely, so a short search is enough.
     */
    static constexpr unsigned int n_remembered = 24;

    static constexpr unsigned int
    n_blocks(const unsigned int n_nodes)
    {
      return (n_nodes + n_lanes - 1) / n_lanes;
    }

    CUTMAP_INLINE static LaneArray
    filled(const double value, const unsigned int n_entries, Arena &scratch)
    {
      const LaneArray array(n_entries, scratch);
      for (unsigned int entry = 0; entry < n_entries; ++entry)
        array.set(entry, broadcast(value));
      return array;
    }

    CUTMAP_INLINE void
    place_columns(const Placement &placement,
                  const Tile &tile,
                  const GridLayout &layout,
                  Arena &scratch)
    {
      const LineNodes &outer = layout.nodes[0];
      const double from = layout.n_levels > 1 ? tile.lower[0]->value
                                              : placement.off_face[placement.frame->grid_axis[0]];
      const double extent = layout.is_free[0] ? tile.upper[0]->value - from : 1;
      const unsigned int n = n_blocks(outer.size);
      Columns result{outer.size, n, 1, {n, scratch}, {}, {n, scratch}};
      for (unsigned int block = 0; block < n; ++block)
        {
          const unsigned int first = block * n_lanes;
          result.outer.set(block, from + extent * gather(outer.points, first, outer.size));
          result.weights.set(block, extent * gather(outer.weights, first, outer.size));
        }

      if (layout.n_levels < 3)
        result.middle = filled(placement.off_face[placement.frame->grid_axis[1]], n, scratch);
      else
        {
          keep(result);
          const HeightValues lower = curve(placement, *tile.lower[1], 0, scratch);
          if (layout.is_free[1])
            result.middle = multiply_rows(result,
                                          lower,
                                          curve(placement, *tile.upper[1], 1, scratch),
                                          layout.nodes[1],
                                          scratch);
          else
            result.middle =
              lower.array.values != nullptr ? lower.array : filled(lower.constant, n, scratch);
        }
      keep(result);
    }

    /**
     * Copies member by member. A copy of the whole struct would stall until the stores that have
     * just written it are complete.
     */
    CUTMAP_INLINE void
    keep(const Columns &columns)
    {
      grid.n_outer = columns.n_outer;
      grid.n_blocks = columns.n_blocks;
      grid.n_rows = columns.n_rows;
      grid.outer = columns.outer;
      grid.middle = columns.middle;
      grid.weights = columns.weights;
    }

    /**
     * A height of level 1 at the outer nodes. As evaluate(), but reuses the values of an earlier
     * base with the same outer interval and rule.
     */
    CUTMAP_INLINE HeightValues
    curve(const Placement &placement,
          const HeightFunction &height,
          const unsigned int side,
          Arena &scratch)
    {
      if (height.is_constant())
        return {{}, height.value};
      const GridBase *known = bounds[0] != nullptr ? previous : nullptr;
      for (unsigned int i = 0; i < n_remembered && known != nullptr; ++i, known = known->previous)
        if (known->bounds[0] != nullptr && known->bounds[0]->value == bounds[0]->value &&
            known->bounds[1]->value == bounds[1]->value && known->outer_rule == outer_rule)
          for (unsigned int other = 0; other < 2; ++other)
            if (known->curves[other].values != nullptr && known->bounds[2 + other] == &height)
              return {curves[side] = known->curves[other], 0};
      return {curves[side] = find_roots(placement, height, grid, scratch), 0};
    }

    /**
     * The lower and upper heights of the levels below the top. All null if the base is not shared.
     */
    Key bounds;

    /**
     * The addresses of the points identify the rules, which in a simplex differ between mappings.
     */
    const double *outer_rule;
    const double *middle_rule;

    GridBase *previous;
    Columns grid;
    std::array<const HeightFunction *, 2> heights{};
    std::array<LaneArray, 2> roots;

    /** The middle level's bounds at the outer nodes. */
    std::array<LaneArray, 2> curves;
  };
} // namespace CutMap::internal

#endif
