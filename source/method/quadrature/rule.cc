#include <method/quadrature/rule.h>
#include <method/transform/grid_transform.h>

namespace CutMap::internal
{
  void
  Rule::copy_node(const std::size_t from, const std::size_t to)
  {
    const auto copy = [from, to](auto &array, const std::size_t entries_per_node) {
      for (std::size_t k = 0; k < entries_per_node; ++k)
        array[to * entries_per_node + k] = array[from * entries_per_node + k];
    };
    copy(points, dim);
    copy(weights, 1);
    copy(normals, std::size_t(dim) * codim);
    copy(labels, codim);
  }

  void
  Rule::grow(const std::size_t n)
  {
    const auto extend = [n](auto &array, const std::size_t entries_per_node) {
      if (const std::size_t needed = (n + NodeArrays::slack) * entries_per_node;
          array.size() < needed)
        array.resize(std::max(needed, array.size() + array.size() / 2));
    };
    extend(points, dim);
    extend(weights, 1);
    extend(normals, std::size_t(dim) * codim);
    extend(labels, codim);
    room = n;
    room_dim = dim;
    room_codim = codim;
  }
} // namespace CutMap::internal
