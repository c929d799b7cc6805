#ifndef CUTMAP_GEOMETRY_POLYHEDRON_POLYHEDRON_H
#define CUTMAP_GEOMETRY_POLYHEDRON_POLYHEDRON_H

// A solid that is bounded by triangles. They are closed, point outwards, and do not cross.

#include <geometry/polyhedron/soup.h>
#include <numerics/base/jet.h>
#include <numerics/base/motion.h>
#include <numerics/base/opaque.h>

#include <memory>
#include <optional>

namespace CutMap::internal
{
  enum class EdgeKind : std::uint8_t
  {
    /** The two facets have one id, and one plane up to the rounding of doubles. */
    flat,
    /** They differ, but by less than the file's precision or the crease angle. */
    smooth,
    crease
  };

  class Polyhedron
  {
  public:
    /** The soup must be sound, as after repair(). @p tree is that of its facets. */
    Polyhedron(Soup sound, BoundingTree tree);

    /** Edges where the normals differ by at most this angle, in radians, become smooth. */
    void
    set_crease_angle(double angle);

    /** Gives each patch between creases of more than @p angle its own id. */
    void
    number_patches(double angle);

    bool
    contains(const Vec3 &x) const
    {
      return winding_number(soup, tree, x) > 0;
    }

    ItemIndex
    nearest_facet(const Vec3 &x) const;

    /** The signed distance, which is negative inside. */
    Jet
    distance(const Vec3 &x) const;

    double
    volume() const;

    /** Whether the solid is convex at a half-edge. */
    bool
    is_convex_at(ItemIndex half_edge) const;

    Soup soup;
    BoundingTree tree;

    /** A unit vector per facet, or 0 for a facet without area. */
    std::vector<Vec3> normals;

    /** The opposite of each half-edge, or the half-edge itself if there is none. */
    std::vector<ItemIndex> partner;

    /** One per half-edge. */
    std::vector<EdgeKind> edge_kinds;

    /** The most facets at one vertex. No bisection can part them. */
    unsigned int valence = 0;

  private:
    double crease_angle = 0;
  };

  /** A polyhedron as a part of a Shape. Its functions take and give real coordinates. */
  struct PlacedPolyhedron final : Opaque
  {
    static constexpr Kind own_kind = Kind::polyhedron;

    PlacedPolyhedron(std::shared_ptr<const Polyhedron> local,
                     const Motion &motion,
                     std::optional<unsigned int> id);

    Vec3
    vertex(const ItemIndex index) const
    {
      return multiply(motion.from_local, local->soup.vertices[index]) + motion.origin;
    }

    Vec3
    normal(const ItemIndex facet) const
    {
      return direction_of(multiply_transposed(motion.to_local, local->normals[facet]));
    }

    unsigned int
    id_of(const ItemIndex facet) const
    {
      return id.value_or(local->soup.facets[facet].id);
    }

    Vec3
    to_local(const Vec3 &x) const
    {
      return multiply(motion.to_local, x - motion.origin);
    }

    bool
    contains(const Vec3 &x) const
    {
      return local->contains(to_local(x));
    }

    /** The signed distance in local coordinates. */
    Jet
    jet(const Vec3 &x) const override;

    /**
     * Visits the facets that may meet the points `centre + t_0 axes[0] + t_1 axes[1] + t_2 axes[2]`
     * with |t_i| <= 1, or come within @p margin of them. See BoundingTree::search() for the result.
     */
    template <typename Visit>
    bool
    search(const Vec3 &centre, const Mat3 &axes, const double margin, const Visit &visit) const
    {
      const Vec3 middle = to_local(centre);
      const Mat3 half{multiply(motion.to_local, axes[0]),
                      multiply(motion.to_local, axes[1]),
                      multiply(motion.to_local, axes[2])};
      const double slack = (margin + 4 * rounding) * shrinking;
      const auto reach = [&](const Vec3 &unit) {
        return std::abs(dot(unit, half[0])) + std::abs(dot(unit, half[1])) +
               std::abs(dot(unit, half[2])) + slack;
      };
      const Vec3 widths{reach({1, 0, 0}), reach({0, 1, 0}), reach({0, 0, 1})};
      const Extent extent{middle - widths, middle + widths};
      return local->tree.search_in(extent, [&](const ItemIndex facet) {
        const Vec3 &n = local->normals[facet];
        const Vec3 &corner = local->soup.vertices[local->soup.facets[facet].vertices[0]];
        // A sliver's normal is inexact, so the plane's test leaves some room.
        return n == Vec3() ||
               std::abs(dot(n, corner - middle)) >
                 1.001 * reach(n) + 1e-6 * largest_entry(corner - middle) ||
               !local->soup.extent_of(facet).overlaps(extent) || visit(facet);
      });
    }

    std::shared_ptr<const Polyhedron> local;
    Motion motion;

    /** If set, it takes the place of all facets' ids. */
    std::optional<unsigned int> id;

    /** A vertex within this distance of a mesh face lies in it. */
    double rounding;

    /** A bound on local lengths over real ones. */
    double shrinking;
  };
} // namespace CutMap::internal

#endif
