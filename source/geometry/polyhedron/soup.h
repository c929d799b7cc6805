#ifndef CUTMAP_GEOMETRY_POLYHEDRON_SOUP_H
#define CUTMAP_GEOMETRY_POLYHEDRON_SOUP_H

// Triangles as a file lists them, which need not bound a solid, and the edges that they share.

#include <geometry/polyhedron/bounding_tree.h>

#include <boost/container/small_vector.hpp>

namespace CutMap::internal
{
  using Triangle = std::array<Vec3, 3>;

  /** Points out of the solid. Its length is twice the area. */
  inline Vec3
  area_normal(const Triangle &t)
  {
    return cross(t[1] - t[0], t[2] - t[0]);
  }

  /** The height over the longest side. */
  double
  thickness(const Triangle &t);

  /** The vertices run counterclockwise, seen from outside. */
  struct Facet
  {
    std::array<ItemIndex, 3> vertices;
    unsigned int id;

    void
    flip()
    {
      std::swap(vertices[1], vertices[2]);
    }
  };

  /** The half-edge 3 f + k runs from vertex k of facet f to the next. */
  struct Soup
  {
    Triangle
    triangle(const ItemIndex facet) const
    {
      const auto [a, b, c] = facets[facet].vertices;
      return {vertices[a], vertices[b], vertices[c]};
    }

    /** The half-edge's start, its end, or the third vertex of its facet, for 0, 1 or 2 @p steps. */
    ItemIndex
    vertex_of(const ItemIndex half_edge, const unsigned int steps) const
    {
      return facets[half_edge / 3].vertices[(half_edge + steps) % 3];
    }

    /** 1 or -1. The two half-edges of a sound edge differ. */
    int
    sense_of(const ItemIndex half_edge) const
    {
      return vertex_of(half_edge, 0) < vertex_of(half_edge, 1) ? 1 : -1;
    }

    Extent
    extent_of(const ItemIndex facet) const
    {
      Extent result;
      for (const ItemIndex vertex : facets[facet].vertices)
        result.include(vertices[vertex]);
      return result;
    }

    BoundingTree
    make_tree() const;

    double
    area() const;

    /** Six times the signed volume of the tetrahedron between a facet and @p apex. */
    double
    cone(const ItemIndex facet, const Vec3 &apex) const
    {
      const Triangle t = triangle(facet);
      return dot(t[0] - apex, area_normal(t));
    }

    /** Appends the triangles of a polygon, which may be concave or warped. */
    void
    add_polygon(const std::vector<ItemIndex> &corners, unsigned int id);

    /** Removes the marked facets, and returns their number. */
    std::size_t
    remove(const std::vector<bool> &is_marked);

    std::vector<Vec3> vertices;
    std::vector<Facet> facets;

    /** How far the rounding of the file's numbers may have moved two vertices apart. */
    double precision = 0;

    /** Whether the facets are the walls over a polygon in the plane z = 0. They have no lids. */
    bool is_prism = false;
  };

  /** Groups the half-edges that join the same two vertices. */
  struct EdgeTable
  {
    struct Edge
    {
      ItemIndex first;
      ItemIndex n_half_edges;
    };

    explicit EdgeTable(const Soup &soup);

    /** Whether the half-edge has exactly one partner, which is then its #next. */
    bool
    is_paired(const ItemIndex half_edge) const
    {
      return next[half_edge] != half_edge && next[next[half_edge]] == half_edge;
    }

    template <typename Visit>
    void
    for_each_on(const Edge &edge, const Visit &visit) const
    {
      for (ItemIndex i = 0, half_edge = edge.first; i < edge.n_half_edges;
           ++i, half_edge = next[half_edge])
        visit(half_edge);
    }

    /** The half-edges of each edge form a cycle. */
    std::vector<ItemIndex> next;

    /** The edges with one half-edge, or more than two. */
    std::vector<Edge> irregular;
  };

  /**
   * Numbers the patches of facets that are joined across the half-edges with `joins(half_edge)`,
   * in the order of their first facets. It calls @p joins only on the way to a new facet.
   */
  template <typename Joins>
  std::vector<ItemIndex>
  patches_of(const std::vector<ItemIndex> &partner, const Joins &joins)
  {
    constexpr ItemIndex none = ~ItemIndex(0);
    std::vector<ItemIndex> patch(partner.size() / 3, none);
    std::vector<ItemIndex> stack;
    for (ItemIndex seed = 0, n_patches = 0; seed < patch.size(); ++seed)
      if (patch[seed] == none)
        for (patch[stack.emplace_back(seed)] = n_patches++; !stack.empty();)
          {
            const ItemIndex facet = stack.back();
            stack.pop_back();
            for (ItemIndex half_edge = 3 * facet; half_edge < 3 * facet + 3; ++half_edge)
              if (const ItemIndex other = partner[half_edge] / 3;
                  patch[other] == none && joins(half_edge))
                patch[stack.emplace_back(other)] = patch[facet];
          }
    return patch;
  }

  struct Crossing
  {
    ItemIndex facet;

    /** 1 where the ray leaves through the facet, and -1 where it enters. */
    int sense;
  };

  /** The facets that a ray from @p x crosses. The ray is chosen to pass through no edge. */
  boost::container::small_vector<Crossing, 8>
  cast_ray(const Soup &soup, const BoundingTree &tree, const Vec3 &x);

  /** The number of closed shells round @p x, where one that is inside out counts as -1. */
  int
  winding_number(const Soup &soup, const BoundingTree &tree, const Vec3 &x);
} // namespace CutMap::internal

#endif
