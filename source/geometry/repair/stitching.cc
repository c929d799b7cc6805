// The repairs that make facets share their vertices and edges.

#include <geometry/repair/repair.h>

#include <cstring>
#include <limits>
#include <map>
#include <numeric>

namespace CutMap::internal
{
  namespace
  {
    constexpr ItemIndex none = ~ItemIndex(0);

    std::size_t
    hash_of(const Vec3 &x)
    {
      std::uint64_t hash = 0;
      for (const double coordinate : x)
        {
          // Adding 0 gives -0 the bits of 0.
          const double plain = coordinate + 0.;
          std::uint64_t bits = 0;
          std::memcpy(&bits, &plain, sizeof bits);
          hash = (hash ^ bits ^ bits >> 29) * 0x9E3779B97F4A7C15;
          hash ^= hash >> 32;
        }
      return hash;
    }

    /** The vertices on irregular edges. Only they are ever moved, or put into an edge. */
    struct LooseVertices
    {
      LooseVertices(const Soup &soup, const EdgeTable &table)
        : vertices(collect(soup, table))
        , tree(vertices.size(), [&](const ItemIndex i) {
          const Vec3 &x = soup.vertices[vertices[i]];
          return Extent{x, x}.widened(soup.precision);
        })
      {
      }

      static std::vector<ItemIndex>
      collect(const Soup &soup, const EdgeTable &table)
      {
        std::vector<ItemIndex> result;
        for (const EdgeTable::Edge &edge : table.irregular)
          result.insert(result.end(),
                        {soup.vertex_of(edge.first, 0), soup.vertex_of(edge.first, 1)});
        std::sort(result.begin(), result.end());
        result.erase(std::unique(result.begin(), result.end()), result.end());
        return result;
      }

      std::vector<ItemIndex> vertices;
      BoundingTree tree;
    };

    std::size_t
    drop_empty_facets(Soup &soup)
    {
      std::vector<bool> is_empty(soup.facets.size());
      for (ItemIndex facet = 0; facet < is_empty.size(); ++facet)
        is_empty[facet] =
          thickness(soup.triangle(facet)) <=
          4 * std::numeric_limits<double>::epsilon() * soup.extent_of(facet).magnitude();
      return soup.remove(is_empty);
    }

    std::size_t
    weld(Soup &soup, const EdgeTable &table)
    {
      const LooseVertices loose(soup, table);
      std::vector<ItemIndex> target(soup.vertices.size());
      std::iota(target.begin(), target.end(), 0);
      std::size_t n_welded = 0;
      for (const ItemIndex vertex : loose.vertices)
        if (const Vec3 &x = soup.vertices[vertex]; target[vertex] == vertex)
          loose.tree.search_in({x, x}, [&](const ItemIndex i) {
            if (const ItemIndex other = loose.vertices[i];
                other > vertex && target[other] == other &&
                norm(soup.vertices[other] - x) <= soup.precision)
              {
                target[other] = vertex;
                ++n_welded;
              }
            return true;
          });
      for (Facet &facet : soup.facets)
        for (ItemIndex &vertex : facet.vertices)
          vertex = target[vertex];
      return n_welded;
    }

    /** For each edge, by ascending ends, the vertices that lie in it, from the first end on. */
    using Junctions = std::map<std::pair<ItemIndex, ItemIndex>, std::vector<ItemIndex>>;

    Junctions
    find_t_junctions(const Soup &soup, const EdgeTable &table)
    {
      const LooseVertices loose(soup, table);
      Junctions junctions;
      for (const EdgeTable::Edge &edge : table.irregular)
        {
          const std::pair ends =
            std::minmax({soup.vertex_of(edge.first, 0), soup.vertex_of(edge.first, 1)});
          const Vec3 &a = soup.vertices[ends.first];
          const Vec3 &b = soup.vertices[ends.second];
          const Vec3 inverse = inverse_of(b - a);
          std::vector<std::pair<double, ItemIndex>> inside;
          loose.tree.search([&](const Extent &extent) { return extent.meets(a, inverse, 1); },
                            [&](const ItemIndex i) {
                              const Vec3 &x = soup.vertices[loose.vertices[i]];
                              if (const double share = nearest_share(a, b, x);
                                  share > 0 && share < 1 && x != b &&
                                  distance_to_segment(a, b, x) <= soup.precision)
                                inside.emplace_back(share, loose.vertices[i]);
                              return true;
                            });
          std::sort(inside.begin(), inside.end());
          for (const auto &[share, vertex] : inside)
            junctions[ends].push_back(vertex);
        }
      return junctions;
    }

    /** Splits a facet at the vertices in its @p sides, each of which lists them in order. */
    void
    split_facet(const Facet &facet,
                std::array<std::vector<ItemIndex>, 3> sides,
                std::vector<Facet> &result)
    {
      const auto longest =
        std::max_element(sides.begin(), sides.end(), [](const auto &a, const auto &b) {
          return a.size() < b.size();
        });
      const auto [p, q, r] = facet.vertices;
      if (longest->empty())
        {
          if (p != q && q != r && r != p)
            result.push_back(facet);
          return;
        }
      const auto k = longest - sides.begin();
      const auto middle = longest->begin() + static_cast<std::ptrdiff_t>(longest->size() / 2);
      const ItemIndex apex = facet.vertices[(k + 2) % 3];
      split_facet({{facet.vertices[k], *middle, apex}, facet.id},
                  {{{longest->begin(), middle}, {}, std::move(sides[(k + 2) % 3])}},
                  result);
      split_facet({{*middle, facet.vertices[(k + 1) % 3], apex}, facet.id},
                  {{{middle + 1, longest->end()}, std::move(sides[(k + 1) % 3]), {}}},
                  result);
    }

    std::size_t
    close_t_junctions(Soup &soup, const EdgeTable &table)
    {
      const Junctions junctions = find_t_junctions(soup, table);
      if (junctions.empty())
        return 0;
      std::vector<Facet> facets;
      for (ItemIndex facet = 0; facet < soup.facets.size(); ++facet)
        {
          std::array<std::vector<ItemIndex>, 3> sides;
          for (ItemIndex k = 0, half_edge = 3 * facet; k < 3; ++k, ++half_edge)
            if (!table.is_paired(half_edge))
              if (const auto found = junctions.find(
                    std::minmax({soup.vertex_of(half_edge, 0), soup.vertex_of(half_edge, 1)}));
                  found != junctions.end())
                {
                  sides[k] = found->second;
                  if (soup.sense_of(half_edge) < 0)
                    std::reverse(sides[k].begin(), sides[k].end());
                }
          split_facet(soup.facets[facet], std::move(sides), facets);
        }
      soup.facets = std::move(facets);
      return std::accumulate(
        junctions.begin(),
        junctions.end(),
        std::size_t(0),
        [](const std::size_t sum, const auto &entry) { return sum + entry.second.size(); });
    }
  } // namespace

  void
  merge_equal_vertices(Soup &soup)
  {
    std::size_t size = 16;
    while (size < 2 * soup.vertices.size())
      size *= 2;
    std::vector<ItemIndex> table(size, none);
    std::vector<Vec3> distinct;
    for (Facet &facet : soup.facets)
      for (ItemIndex &vertex : facet.vertices)
        {
          const Vec3 &x = soup.vertices[vertex];
          std::size_t place = hash_of(x) & (size - 1);
          while (table[place] != none && distinct[table[place]] != x)
            place = (place + 1) & (size - 1);
          if (table[place] == none)
            {
              table[place] = static_cast<ItemIndex>(distinct.size());
              distinct.push_back(x);
            }
          vertex = table[place];
        }
    soup.vertices = std::move(distinct);
  }

  void
  stitch(Soup &soup, Repairs &repairs)
  {
    repairs.empty_facets += drop_empty_facets(soup);
    const EdgeTable table(soup);
    if (table.irregular.empty())
      return;
    repairs.welded_vertices += weld(soup, table);
    repairs.empty_facets += drop_empty_facets(soup);
    repairs.t_junctions += close_t_junctions(soup, EdgeTable(soup));
  }

  void
  drop_repeated_facets(Soup &soup, Repairs &repairs)
  {
    std::vector<std::pair<std::array<ItemIndex, 3>, ItemIndex>> sorted;
    sorted.reserve(soup.facets.size());
    for (ItemIndex facet = 0; facet < soup.facets.size(); ++facet)
      {
        std::array<ItemIndex, 3> key = soup.facets[facet].vertices;
        std::sort(key.begin(), key.end());
        sorted.emplace_back(key, facet);
      }
    std::sort(sorted.begin(), sorted.end());

    // Each facet is first kept once. `second` is its first repetition.
    std::vector<ItemIndex> second(sorted.size(), none);
    std::vector<bool> is_repetition(sorted.size());
    for (std::size_t first = 0, i = 1; i < sorted.size(); ++i)
      if (sorted[i].first != sorted[first].first)
        first = i;
      else
        {
          is_repetition[sorted[i].second] = true;
          second[sorted[first].second] = sorted[first + 1].second;
        }
    if (std::find(is_repetition.begin(), is_repetition.end(), true) == is_repetition.end())
      return;
    const Soup all = soup;
    std::vector<ItemIndex> original;
    for (ItemIndex facet = 0; facet < all.facets.size(); ++facet)
      if (!is_repetition[facet])
        original.push_back(facet);
    soup.remove(is_repetition);

    // But two bodies may share a patch of facets. An odd number of facets then meets at its rim.
    const EdgeTable table(soup);
    const auto is_repeated = [&](const ItemIndex facet) { return second[original[facet]] != none; };
    const std::vector<ItemIndex> patches = patches_of(table.next, [&](const ItemIndex half_edge) {
      return table.is_paired(half_edge) && is_repeated(half_edge / 3) &&
             is_repeated(table.next[half_edge] / 3);
    });
    std::vector<bool> is_shared(patches.size());
    for (const EdgeTable::Edge &edge : table.irregular)
      if (edge.n_half_edges % 2 == 1 && edge.n_half_edges > 1)
        table.for_each_on(
          edge, [&](const ItemIndex half_edge) { is_shared[patches[half_edge / 3]] = true; });
    for (ItemIndex facet = 0; facet < patches.size(); ++facet)
      if (is_repeated(facet) && is_shared[patches[facet]])
        soup.facets.push_back(all.facets[second[original[facet]]]);
    repairs.repeated_facets += all.facets.size() - soup.facets.size();
  }
} // namespace CutMap::internal
