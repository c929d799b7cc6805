#include <cutmap/exceptions.h>
#include <cutmap/options.h>

#include <geometry/repair/repair.h>

#include <sstream>

namespace CutMap::internal
{
  namespace
  {
    /** The least and the largest Soup::precision, as shares of the diagonal. */
    constexpr double least_precision = 1e-7;
    constexpr double largest_precision = 1e-3;

    /** Caps may add this share of the area. A cube without one face needs a fifth. */
    constexpr double max_hole_share = 0.25;

    void
    require_facets(const Soup &soup)
    {
      if (soup.facets.empty())
        throw InvalidInput(
          "the facets bound no solid: none is left that has the inside on one side only");
    }

    void
    set_precision(Soup &soup)
    {
      Extent extent;
      for (const Vec3 &vertex : soup.vertices)
        extent.include(vertex);
      // Squares of volumes must be representable.
      if (extent.magnitude() > 1e40 || extent.diagonal() < 1e-40)
        throw InvalidInput("the size of the facets is outside 1e-40 to 1e40");
      soup.precision = std::clamp(std::max(soup.precision, 1e-14 * extent.magnitude()),
                                  least_precision * extent.diagonal(),
                                  largest_precision * extent.diagonal());
    }

    std::shared_ptr<Polyhedron>
    without_overlaps(Soup soup, BoundingTree tree, Repairs &repairs)
    {
      repairs.overlapping_facets = drop_hidden_parts(soup, tree);
      if (repairs.overlapping_facets > 0)
        {
          // The seams are no faults of the file.
          Repairs seams;
          merge_equal_vertices(soup);
          stitch(soup, seams);
          require_facets(soup);
          if (!soup.is_prism)
            cap_holes(soup, max_hole_share, seams);
          tree = soup.make_tree();
        }
      return std::make_shared<Polyhedron>(std::move(soup), std::move(tree));
    }
  } // namespace

  std::vector<std::string>
  Repairs::messages() const
  {
    std::vector<std::string> result;
    const auto note = [&](const std::size_t count,
                          const char *verb,
                          const char *one,
                          const char *several,
                          const std::string &rest = "") {
      if (count > 0)
        result.push_back(verb + (' ' + std::to_string(count) + ' ') + (count == 1 ? one : several) +
                         rest);
    };
    std::ostringstream share;
    share.imbue(std::locale::classic());
    share.precision(2);
    share << ", adding " << 100 * hole_share << " % to the area";
    note(welded_vertices, "welded", "vertex", "vertices", " across cracks");
    note(empty_facets, "dropped", "empty facet", "empty facets");
    note(t_junctions, "closed", "T-junction", "T-junctions");
    note(repeated_facets, "dropped", "repeated facet", "repeated facets");
    note(flipped_facets, "flipped", "facet", "facets");
    note(holes, "capped", "hole", "holes", share.str());
    note(overlapping_facets,
         "trimmed or dropped",
         "facet",
         "facets",
         " where bodies overlap or touch");
    return result;
  }

  std::shared_ptr<Polyhedron>
  repair(Soup soup, Repairs &repairs)
  {
    if (soup.facets.empty())
      throw InvalidInput("there is no facet");
    if (soup.facets.size() > Limits::triangles)
      throw LimitExceeded("there are " + std::to_string(soup.facets.size()) +
                          " triangles, and the limit is " + std::to_string(Limits::triangles));
    merge_equal_vertices(soup);
    set_precision(soup);
    stitch(soup, repairs);
    drop_repeated_facets(soup, repairs);
    require_facets(soup);

    std::vector<bool> is_flipped(soup.facets.size());
    orient_patches(soup, is_flipped);
    cap_holes(soup, max_hole_share, repairs);
    BoundingTree tree = soup.make_tree();
    orient_shells(soup, tree, is_flipped);
    repairs.flipped_facets = std::count(is_flipped.begin(), is_flipped.end(), true);
    std::shared_ptr<Polyhedron> result =
      without_overlaps(std::move(soup), std::move(tree), repairs);
    if (!(result->volume() > 1e-3 * result->soup.precision * result->soup.area()))
      throw InvalidInput("the facets bound no solid: they enclose no volume");
    return result;
  }

  std::shared_ptr<Polyhedron>
  prism_over(const std::vector<std::vector<Vec3>> &loops)
  {
    Extent extent;
    for (const std::vector<Vec3> &loop : loops)
      for (const Vec3 &corner : loop)
        extent.include(corner);
    Soup soup;
    soup.is_prism = true;
    for (unsigned int index = 0; index < loops.size(); ++index)
      {
        const std::vector<Vec3> &loop = loops[index];
        const auto n = static_cast<ItemIndex>(loop.size());
        const auto first = static_cast<ItemIndex>(soup.vertices.size());
        double area = 0;
        for (ItemIndex i = 0; i < n; ++i)
          {
            area += area_normal({loop[0], loop[i], loop[(i + 1) % n]})[2];
            for (const double height : {-0.037, 0.061})
              soup.vertices.push_back({loop[i][0], loop[i][1], height * extent.diagonal()});
          }
        if (!(std::abs(area) > 1e-14 * extent.diagonal() * extent.diagonal()))
          throw InvalidInput("loop " + std::to_string(index) + " of the polygon encloses no area");
        for (ItemIndex i = 0; i < n; ++i)
          {
            const ItemIndex a = first + 2 * i;
            const ItemIndex b = first + 2 * ((i + 1) % n);
            for (Facet facet : {Facet{{a, b, b + 1}, index}, Facet{{a, b + 1, a + 1}, index}})
              {
                if ((area > 0) != (index == 0))
                  facet.flip();
                soup.facets.push_back(facet);
              }
          }
      }
    Repairs repairs;
    merge_equal_vertices(soup);
    set_precision(soup);
    stitch(soup, repairs);
    BoundingTree tree = soup.make_tree();
    return without_overlaps(std::move(soup), std::move(tree), repairs);
  }
} // namespace CutMap::internal
