#include <mapping/grid_transform.h>
#include <quadrature/rule.h>

namespace CutMap::internal
{
  void
  Rule::reserve(const std::size_t n)
  {
    const auto grow = [n](auto &array, const std::size_t entries_a_node) {
      if (const std::size_t needed = (n + NodeArrays::slack) * entries_a_node;
          array.size() < needed)
        array.resize(std::max(needed, array.size() + array.size() / 2));
    };
    grow(points, dim);
    grow(weights, 1);
    grow(normals, std::size_t(dim) * codim);
    grow(level_sets, codim);
  }
} // namespace CutMap::internal
