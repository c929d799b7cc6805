// The repair that unites bodies. A facet is split where others meet it, and a piece stays if the
// winding number is at least 1 just behind it and not just in front of it.

#include <geometry/polyhedron/plane_split.h>
#include <geometry/repair/repair.h>

namespace CutMap::internal
{
  namespace
  {
    /** A facet with orthonormal coordinates in which it lies in the plane z = 0. */
    struct Host
    {
      Host(const Soup &soup, const ItemIndex facet)
        : soup(soup)
        , facet(facet)
        , corners(soup.triangle(facet))
        , axes{direction_of(corners[1] - corners[0]), {}, direction_of(area_normal(corners))}
      {
        axes[1] = cross(axes[2], axes[0]);
        for (const Vec3 &corner : corners)
          outline.push_back({{local(corner)[0], local(corner)[1]}});
        for (unsigned int k = 0; k < 3; ++k)
          inward[k] = Segment{outline[k].point, outline[(k + 1) % 3].point}.normal();
      }

      Vec3
      local(const Vec3 &x) const
      {
        return multiply(axes, x - corners[0]);
      }

      Vec3
      real(const Vec2 &x, const double height = 0) const
      {
        for (unsigned int k = 0; k < 3 && height == 0; ++k)
          if (x == outline[k].point)
            return corners[k];
        return corners[0] + multiply_transposed(axes, {x[0], x[1], height});
      }

      /** The distance from side @p k, which is positive inside. */
      template <typename Point>
      double
      depth(const unsigned int k, const Point &x) const
      {
        return inward[k][0] * (x[0] - outline[k].point[0]) +
               inward[k][1] * (x[1] - outline[k].point[1]);
      }

      /** The length of the segment within the facet, if that is widened by @p margin. */
      double
      length_within(const Segment &segment, const double margin) const
      {
        double first = 0;
        double last = 1;
        for (unsigned int k = 0; k < 3; ++k)
          {
            const double a = depth(k, segment.from) + margin;
            const double b = depth(k, segment.to) + margin;
            if (a < 0 && b < 0)
              return 0;
            first = a < 0 ? std::max(first, a / (a - b)) : first;
            last = b < 0 ? std::min(last, a / (a - b)) : last;
          }
        return (last - first) *
               std::hypot(segment.to[0] - segment.from[0], segment.to[1] - segment.from[1]);
      }

      /** Whether a line parts the facet from a triangle in its plane, up to the precision. */
      bool
      is_beside(const Triangle &t) const
      {
        const double sense = area_normal(t)[2] > 0 ? 1 : -1;
        for (unsigned int k = 0; k < 3; ++k)
          if (std::max({depth(k, t[0]), depth(k, t[1]), depth(k, t[2])}) <= soup.precision)
            return true;
        for (unsigned int k = 0; k < 3; ++k)
          {
            const Vec2 n =
              Segment{{t[k][0], t[k][1]}, {t[(k + 1) % 3][0], t[(k + 1) % 3][1]}}.normal();
            if (std::all_of(outline.begin(), outline.end(), [&](const Corner &c) {
                  return sense * (n[0] * (c.point[0] - t[k][0]) + n[1] * (c.point[1] - t[k][1])) <=
                         soup.precision;
                }))
              return true;
          }
        return false;
      }

      /** Notes where another facet meets this one, other than in a shared edge or vertex. */
      void
      meet(const ItemIndex other)
      {
        Triangle t = soup.triangle(other);
        unsigned int n_shared = 0;
        std::array<unsigned int, 3> n_on_side{};
        for (unsigned int k = 0; k < 3; ++k)
          {
            const bool is_shared = std::find(corners.begin(), corners.end(), t[k]) != corners.end();
            n_shared += is_shared ? 1 : 0;
            t[k] = local(t[k]);
            t[k][2] = is_shared || std::abs(t[k][2]) <= soup.precision ? 0 : t[k][2];
            n_on_side[t[k][2] == 0 ? 0 : (t[k][2] < 0 ? 1 : 2)] += is_shared ? 0 : 1;
          }
        if (std::max(n_on_side[1], n_on_side[2]) + n_shared == 3 && n_shared < 3)
          return;
        if (n_on_side[0] + n_shared == 3)
          {
            if (is_beside(t))
              return;
            is_touched = true;
            twins.push_back(other);
            for (unsigned int k = 0; k < 3; ++k)
              add({{t[k][0], t[k][1]}, {t[(k + 1) % 3][0], t[(k + 1) % 3][1]}});
            return;
          }
        boost::container::small_vector<Vec2, 3> ends;
        for (unsigned int k = 0; k < 3; ++k)
          if (const Vec3 &a = t[k], &b = t[(k + 1) % 3]; a[2] == 0 || a[2] * b[2] < 0)
            {
              const Vec3 x = a[2] == 0 ? a : a + a[2] / (a[2] - b[2]) * (b - a);
              ends.push_back({x[0], x[1]});
            }
        if (ends.size() == 2)
          add({ends[0], ends[1]});
      }

      void
      add(const Segment &segment)
      {
        is_touched |= length_within(segment, soup.precision) > 8 * soup.precision;
        if (length_within(segment, -soup.precision) > 0)
          cuts.push_back(segment);
      }

      /** Whether the surface is at this point, and no earlier facet covers it too. */
      bool
      bounds_at(const Vec2 &x, const BoundingTree &tree) const
      {
        for (const ItemIndex twin : twins)
          if (const Triangle t = soup.triangle(twin);
              twin < facet && dot(area_normal(t), axes[2]) > 0)
            {
              const auto flat = [&](const Vec3 &corner) {
                return Vec2{local(corner)[0], local(corner)[1]};
              };
              if (std::min({turn(flat(t[0]), flat(t[1]), x),
                            turn(flat(t[1]), flat(t[2]), x),
                            turn(flat(t[2]), flat(t[0]), x)}) >= 0)
                return false;
            }
        // A facet that is touched nowhere may have another close by, which must not be skipped.
        const double step = soup.precision * (is_touched ? 1.5 : 1e-2);
        return winding_number(soup, tree, real(x, -step)) > 0 &&
               winding_number(soup, tree, real(x, step)) <= 0;
      }

      const Soup &soup;
      const ItemIndex facet;
      const Triangle corners;
      Mat3 axes;
      Polygon outline;
      std::array<Vec2, 3> inward;

      bool is_touched = false;
      std::vector<Segment> cuts;

      /** The facets in the same plane that overlap this one. */
      std::vector<ItemIndex> twins;
    };

    double
    width_of(const Polygon &polygon)
    {
      Extent extent;
      for (const Corner &corner : polygon)
        extent.include(padded<2>(corner.point));
      return signed_area(polygon) / extent.diagonal();
    }
  } // namespace

  std::size_t
  drop_hidden_parts(Soup &soup, const BoundingTree &tree)
  {
    const std::size_t n = soup.facets.size();
    std::vector<bool> is_touched(n);
    std::vector<bool> is_dropped(n);
    Soup rest;

    // Pieces below the precision cannot be judged. They count only if a larger one is hidden too.
    bool has_overlap = false;
    for (const ItemIndex facet : tree.items)
      {
        Host host(soup, facet);
        const Extent near = soup.extent_of(facet).widened(soup.precision);
        tree.search_in(near, [&](const ItemIndex other) {
          if (other != facet && host.axes[2] != Vec3() && near.overlaps(soup.extent_of(other)))
            host.meet(other);
          return true;
        });
        if (!host.is_touched && host.cuts.empty())
          continue;
        is_touched[facet] = true;
        std::vector<Polygon> kept;
        split_by_segments(
          host.outline, host.cuts, 1e-4 * soup.precision, [&](const Polygon &piece) {
            if (host.bounds_at(inner_point(piece), tree))
              return kept.push_back(piece);
            is_dropped[facet] = true;
            has_overlap |= width_of(piece) > 2 * soup.precision;
          });
        for (std::size_t i = 0; i < kept.size() && is_dropped[facet]; ++i)
          {
            std::vector<ItemIndex> corners;
            for (const Corner &corner : kept[i])
              {
                corners.push_back(static_cast<ItemIndex>(rest.vertices.size()));
                rest.vertices.push_back(host.real(corner.point));
              }
            rest.add_polygon(corners, soup.facets[facet].id);
          }
      }

    // In a patch that nothing touches, the thickest facet speaks for all.
    const EdgeTable table(soup);
    const std::vector<ItemIndex> patches = patches_of(table.next, [&](const ItemIndex half_edge) {
      return table.is_paired(half_edge) && !is_touched[half_edge / 3] &&
             !is_touched[table.next[half_edge] / 3];
    });
    std::vector<std::pair<double, ItemIndex>> thickest(
      *std::max_element(patches.begin(), patches.end()) + 1);
    for (ItemIndex facet = 0; facet < n; ++facet)
      thickest[patches[facet]] =
        std::max(thickest[patches[facet]], {thickness(soup.triangle(facet)), facet});
    for (const auto &[size, facet] : thickest)
      if (const Host host(soup, facet);
          !is_touched[facet] && size > 0 && !host.bounds_at(inner_point(host.outline), tree))
        {
          is_dropped[facet] = true;
          has_overlap |= size > 4 * soup.precision;
        }
    if (!has_overlap)
      return 0;

    for (ItemIndex facet = 0; facet < n; ++facet)
      is_dropped[facet] = is_dropped[thickest[patches[facet]].second];
    const std::size_t n_dropped = soup.remove(is_dropped);
    for (Facet facet : rest.facets)
      {
        for (ItemIndex &vertex : facet.vertices)
          vertex += static_cast<ItemIndex>(soup.vertices.size());
        soup.facets.push_back(facet);
      }
    soup.vertices.insert(soup.vertices.end(), rest.vertices.begin(), rest.vertices.end());
    return n_dropped;
  }
} // namespace CutMap::internal
