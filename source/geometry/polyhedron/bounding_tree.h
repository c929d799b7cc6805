#ifndef CUTMAP_GEOMETRY_POLYHEDRON_BOUNDING_TREE_H
#define CUTMAP_GEOMETRY_POLYHEDRON_BOUNDING_TREE_H

// A binary tree of axis-parallel boxes over numbered items, such as facets. It finds the items near
// a place in logarithmic time.

#include <numerics/base/extent.h>

#include <cstdint>
#include <functional>
#include <vector>

namespace CutMap::internal
{
  /** Of a vertex, a facet or a half-edge. */
  using ItemIndex = std::uint32_t;

  class BoundingTree
  {
  public:
    BoundingTree(std::size_t n_items, const std::function<Extent(ItemIndex)> &extent_of);

    /**
     * Calls `visit(item)` in all boxes for which `enters(extent)` holds. If a visit returns false,
     * so does the search, at once. With @p near, the box nearer to that point comes first.
     */
    template <typename Enters, typename Visit>
    bool
    search(const Enters &enters, const Visit &visit, const Vec3 *near = nullptr) const
    {
      std::array<ItemIndex, 40> stack;
      stack[0] = 0;
      for (unsigned int size = items.empty() ? 0 : 1; size > 0;)
        {
          const ItemIndex index = stack[--size];
          const Node &node = nodes[index];
          if (!enters(node.extent))
            continue;
          for (ItemIndex i = node.first; i < node.first + node.n_items; ++i)
            if (!visit(items[i]))
              return false;
          if (node.n_items > 0)
            continue;
          const bool swaps = near != nullptr && nodes[node.first].extent.distance_square(*near) <
                                                  nodes[index + 1].extent.distance_square(*near);
          stack[size++] = swaps ? index + 1 : node.first;
          stack[size++] = swaps ? node.first : index + 1;
        }
      return true;
    }

    template <typename Visit>
    bool
    search_in(const Extent &extent, const Visit &visit) const
    {
      return search([&](const Extent &other) { return extent.overlaps(other); }, visit);
    }

    const Extent &
    extent() const
    {
      return nodes.front().extent;
    }

    /** All items, in an order in which neighbours are mostly close in space. */
    std::vector<ItemIndex> items;

  private:
    /** A leaf has the items from #first on. Other nodes have the next node and #first as children.
     */
    struct Node
    {
      Extent extent;
      ItemIndex first;
      ItemIndex n_items;
    };

    struct Centre
    {
      std::array<float, 3> point;
      ItemIndex item;
    };

    void
    build(Centre *begin, Centre *end, const std::function<Extent(ItemIndex)> &extent_of);

    std::vector<Node> nodes;
  };
} // namespace CutMap::internal

#endif
