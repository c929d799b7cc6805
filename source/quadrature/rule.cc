#include <mapping/grid_transform.h>
#include <quadrature/rule.h>

namespace CutMap::internal
{
  void
  Rule::grow(const std::size_t n)
  {
    const auto extend = [n](auto &array, const std::size_t entries_a_node) {
      if (const std::size_t needed = (n + NodeArrays::slack) * entries_a_node;
          array.size() < needed)
        array.resize(std::max(needed, array.size() + array.size() / 2));
    };
    extend(points, dim);
    extend(weights, 1);
    extend(normals, std::size_t(dim) * codim);
    extend(level_sets, codim);
    room = n;
    room_dim = dim;
    room_codim = codim;
  }
} // namespace CutMap::internal
