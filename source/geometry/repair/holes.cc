// The repair that closes a surface.

#include <cutmap/exceptions.h>

#include <geometry/repair/repair.h>

#include <map>
#include <sstream>

namespace CutMap::internal
{
  namespace
  {
    /** The half-edges that caps must supply, by their starts. Each has its end and a surface id. */
    using Rims = std::multimap<ItemIndex, std::pair<ItemIndex, unsigned int>>;

    Rims
    rims_of(const Soup &soup)
    {
      const EdgeTable table(soup);
      Rims rims;
      const auto add = [&](const EdgeTable::Edge &edge) {
        int excess = 0;
        table.for_each_on(edge, [&](const ItemIndex half_edge) {
          excess += soup.sense_of(half_edge) * soup.sense_of(edge.first);
        });
        for (int i = 0; i < std::abs(excess); ++i)
          rims.emplace(soup.vertex_of(edge.first, excess > 0 ? 1 : 0),
                       std::pair(soup.vertex_of(edge.first, excess > 0 ? 0 : 1),
                                 soup.facets[edge.first / 3].id));
      };
      std::for_each(table.irregular.begin(), table.irregular.end(), add);
      // A one-sided surface has edges whose two half-edges run the same way.
      for (ItemIndex half_edge = 0; half_edge < table.next.size(); ++half_edge)
        if (table.next[half_edge] > half_edge && table.is_paired(half_edge))
          add({half_edge, 2});
      return rims;
    }
  } // namespace

  void
  cap_holes(Soup &soup, const double max_share, Repairs &repairs)
  {
    Rims rims = rims_of(soup);
    if (rims.empty())
      return;
    const double area = soup.area();
    std::pair<double, Vec3> largest{};

    // As many rims end at a vertex as start there. So a path goes on until it meets itself.
    std::vector<ItemIndex> path;
    std::map<ItemIndex, std::size_t> place_in_path;
    while (!rims.empty())
      {
        if (path.size() < 2)
          place_in_path = {{(path = {rims.begin()->first}).front(), 0}};
        const auto rim = rims.find(path.back());
        const auto [end, id] = rim->second;
        rims.erase(rim);
        const auto [entry, is_new] = place_in_path.emplace(end, path.size());
        if (is_new)
          {
            path.push_back(end);
            continue;
          }
        const std::vector<ItemIndex> loop(path.begin() + static_cast<std::ptrdiff_t>(entry->second),
                                          path.end());
        for (; path.back() != end; path.pop_back())
          place_in_path.erase(path.back());

        double size = 0;
        auto facet = static_cast<ItemIndex>(soup.facets.size());
        for (soup.add_polygon(loop, id); facet < soup.facets.size(); ++facet)
          size += norm(area_normal(soup.triangle(facet))) / 2;
        largest = std::max(largest, {size, soup.vertices[end]});
        repairs.hole_share += size / area;
        ++repairs.holes;
      }

    if (!(repairs.hole_share <= max_share))
      {
        std::ostringstream message;
        message.imbue(std::locale::classic());
        message << "the facets bound no solid: caps on their holes would add "
                << std::round(100 * repairs.hole_share) << " % to the area, and the limit is "
                << 100 * max_share << " %; the largest hole touches (" << largest.second[0] << ", "
                << largest.second[1] << ", " << largest.second[2] << ')';
        throw InvalidInput(message.str());
      }
  }
} // namespace CutMap::internal
