#include <geometry/polyhedron/bounding_tree.h>

namespace CutMap::internal
{
  BoundingTree::BoundingTree(const std::size_t n_items,
                             const std::function<Extent(ItemIndex)> &extent_of)
  {
    Extent whole;
    for (ItemIndex i = 0; i < n_items; ++i)
      whole.include(extent_of(i));
    const double scale = 1 / std::max(whole.diagonal(), 1e-300);
    std::vector<Centre> centres(n_items);
    for (ItemIndex i = 0; i < n_items; ++i)
      {
        const Extent extent = extent_of(i);
        const Vec3 x = scale * ((extent.lower - whole.lower) + (extent.upper - whole.lower));
        centres[i] = {
          {static_cast<float>(x[0]), static_cast<float>(x[1]), static_cast<float>(x[2])}, i};
      }
    items.reserve(n_items);
    nodes.reserve(n_items / 2 + 1);
    build(centres.data(), centres.data() + n_items, extent_of);
  }

  void
  BoundingTree::build(Centre *begin, Centre *end, const std::function<Extent(ItemIndex)> &extent_of)
  {
    constexpr ItemIndex leaf_size = 4;
    const std::size_t index = nodes.size();
    const auto size = static_cast<ItemIndex>(end - begin);
    nodes.push_back({{}, static_cast<ItemIndex>(items.size()), size <= leaf_size ? size : 0});
    if (size <= leaf_size)
      {
        for (const Centre *centre = begin; centre != end; ++centre)
          nodes[index].extent.include(extent_of(items.emplace_back(centre->item)));
        return;
      }

    Extent spread;
    for (const Centre *centre = begin; centre != end; ++centre)
      spread.include(padded<3>(centre->point));
    const Vec3 widths = spread.upper - spread.lower;
    const auto axis = std::max_element(widths.begin(), widths.end()) - widths.begin();
    // With this median, all leaves but one are full.
    Centre *middle = begin + (size / 2 + leaf_size - 1) / leaf_size * leaf_size;
    std::nth_element(begin, middle, end, [axis](const Centre &a, const Centre &b) {
      return a.point[axis] < b.point[axis];
    });
    build(begin, middle, extent_of);
    nodes[index].first = static_cast<ItemIndex>(nodes.size());
    build(middle, end, extent_of);
    nodes[index].extent = nodes[index + 1].extent;
    nodes[index].extent.include(nodes[nodes[index].first].extent);
  }
} // namespace CutMap::internal
