#include <geometry/polyhedron/plane_split.h>
#include <geometry/polyhedron/soup.h>

#include <numeric>

namespace CutMap::internal
{
  double
  thickness(const Triangle &t)
  {
    const double longest = std::max({norm(t[1] - t[0]), norm(t[2] - t[1]), norm(t[0] - t[2])});
    return longest > 0 ? norm(area_normal(t)) / longest : 0;
  }

  BoundingTree
  Soup::make_tree() const
  {
    return {facets.size(), [this](const ItemIndex facet) { return extent_of(facet); }};
  }

  double
  Soup::area() const
  {
    long double sum = 0;
    for (ItemIndex facet = 0; facet < facets.size(); ++facet)
      sum += norm(area_normal(triangle(facet)));
    return static_cast<double>(sum / 2);
  }

  void
  Soup::add_polygon(const std::vector<ItemIndex> &corners, const unsigned int id)
  {
    if (corners.size() == 3)
      return facets.push_back({{corners[0], corners[1], corners[2]}, id});
    const Vec3 &origin = vertices[corners[0]];
    Vec3 normal{};
    for (std::size_t i = 2; i < corners.size(); ++i)
      normal = normal + area_normal({origin, vertices[corners[i - 1]], vertices[corners[i]]});
    const auto [u, v] = perpendiculars(direction_of(normal));
    std::vector<Vec2> points;
    points.reserve(corners.size());
    for (const ItemIndex corner : corners)
      points.push_back({dot(u, vertices[corner] - origin), dot(v, vertices[corner] - origin)});
    for (const auto &[a, b, c] :
         triangulate(points, std::max(precision, 1e-7 * std::sqrt(norm(normal)))))
      facets.push_back({{corners[a], corners[b], corners[c]}, id});
  }

  std::size_t
  Soup::remove(const std::vector<bool> &is_marked)
  {
    std::size_t n_kept = 0;
    for (std::size_t i = 0; i < facets.size(); ++i)
      if (i >= is_marked.size() || !is_marked[i])
        facets[n_kept++] = facets[i];
    const std::size_t n_removed = facets.size() - n_kept;
    facets.resize(n_kept);
    return n_removed;
  }

  EdgeTable::EdgeTable(const Soup &soup)
    : next(3 * soup.facets.size())
  {
    // A counting sort by the lower vertex, and then a short sort by the upper one.
    const auto ends = [&](const ItemIndex half_edge) -> std::pair<ItemIndex, ItemIndex> {
      return std::minmax({soup.vertex_of(half_edge, 0), soup.vertex_of(half_edge, 1)});
    };
    std::vector<ItemIndex> starts(soup.vertices.size() + 2);
    for (ItemIndex half_edge = 0; half_edge < next.size(); ++half_edge)
      ++starts[ends(half_edge).first + 2];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::vector<std::pair<ItemIndex, ItemIndex>> sorted(next.size());
    for (ItemIndex half_edge = 0; half_edge < next.size(); ++half_edge)
      {
        const auto [lower, upper] = ends(half_edge);
        sorted[starts[lower + 1]++] = {upper, half_edge};
      }
    for (std::size_t vertex = 0; vertex < soup.vertices.size(); ++vertex)
      {
        const ItemIndex end = starts[vertex + 1];
        std::sort(sorted.begin() + starts[vertex], sorted.begin() + end);
        for (ItemIndex first = starts[vertex], i = first; i < end; ++i)
          {
            const bool is_last = i + 1 == end || sorted[i + 1].first != sorted[i].first;
            next[sorted[i].second] = sorted[is_last ? first : i + 1].second;
            if (is_last && i != first + 1)
              irregular.push_back({sorted[first].second, i + 1 - first});
            first = is_last ? i + 1 : first;
          }
      }
  }

  boost::container::small_vector<Crossing, 8>
  cast_ray(const Soup &soup, const BoundingTree &tree, const Vec3 &x)
  {
    boost::container::small_vector<Crossing, 8> crossings;
    const Extent &whole = tree.extent();
    if (!whole.overlaps({x, x}))
      return crossings;

    // The ray runs almost along an axis, to the nearest face of the box round all facets.
    const Vec3 below = x - whole.lower;
    const Vec3 above = whole.upper - x;
    unsigned int axis = 0;
    for (unsigned int other = 1; other < (soup.is_prism ? 2 : 3); ++other)
      if (std::min(below[other], above[other]) < std::min(below[axis], above[axis]))
        axis = other;
    const double sense = above[axis] < below[axis] ? 1 : -1;
    const unsigned int u = (axis + 1) % 3;
    const unsigned int v = (axis + 2) % 3;

    constexpr unsigned int n_attempts = 6;
    for (unsigned int attempt = 1;; ++attempt)
      {
        Vec3 direction{};
        direction[axis] = sense;
        direction[u] = 0.013'713'1 * attempt * attempt;
        direction[v] = -0.029'173'9 * attempt;
        direction[2] *= soup.is_prism ? 0 : 1;
        const Vec3 inverse = inverse_of(direction);
        const auto visit = [&](const ItemIndex facet) {
          // After a shear, the ray is an axis. Both facets at an edge then find the same side of
          // it.
          Triangle t = soup.triangle(facet);
          for (Vec3 &corner : t)
            {
              const Vec3 d = corner - x;
              const double depth = sense * d[axis];
              corner = {d[u] - depth * direction[u], d[v] - depth * direction[v], depth};
            }
          const Vec3 shares{cross(t[1], t[2])[2], cross(t[2], t[0])[2], cross(t[0], t[1])[2]};
          const auto [least, most] = std::minmax({shares[0], shares[1], shares[2]});
          const double doubt = 1e-11 * (most - least);
          if ((least < -doubt && most > doubt) || (least == 0 && most == 0))
            return true;
          const double side = least + most > 0 ? 1 : -1;
          if (side * dot(shares, {t[0][2], t[1][2], t[2][2]}) <= 0)
            return true;
          crossings.push_back({facet, side * sense > 0 ? 1 : -1});
          return least > doubt || most < -doubt || attempt == n_attempts;
        };
        if (tree.search([&](const Extent &extent) { return extent.meets(x, inverse, HUGE_VAL); },
                        visit))
          return crossings;
        crossings.clear();
      }
  }

  int
  winding_number(const Soup &soup, const BoundingTree &tree, const Vec3 &x)
  {
    int sum = 0;
    for (const Crossing &crossing : cast_ray(soup, tree, x))
      sum += crossing.sense;
    return sum;
  }
} // namespace CutMap::internal
