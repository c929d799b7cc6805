#ifndef CUTMAP_METHOD_FACETS_PROJECTION_H
#define CUTMAP_METHOD_FACETS_PROJECTION_H

// Fragments as they are seen along the columns of a frame. Between the images of their borders, all
// columns cross the same planes in the same order.

#include <geometry/polyhedron/plane_split.h>
#include <method/facets/polytope.h>

namespace CutMap::internal
{
  /** Points that are closer than this, in a frame's coordinates, count as one. */
  inline constexpr double frame_tolerance = 2e-14;

  /** The square or the triangle on which a frame's columns stand. */
  Polygon
  floor_of(const Polytope::Frame &frame);

  /** A fragment as a graph over the floor. */
  struct Shadow
  {
    Shadow(const Fragment &fragment, const Polytope &polytope, const Polytope::Frame &frame);

    /** Appends the sides where the surface bends, or leaves through the floor or the ceiling. */
    void
    add_borders(const Polytope::Frame &frame, std::vector<Segment> &borders) const;

    bool
    covers(const Vec2 &x) const;

    /** That of the fragment's plane, which is not finite for a vertical one. */
    double
    height(const Vec2 &x) const
    {
      return anchor[2] -
             (normal[0] * (x[0] - anchor[0]) + normal[1] * (x[1] - anchor[1])) / normal[2];
    }

    const Fragment *fragment;

    /** Both are in the frame's coordinates. The normal points out of the solid. */
    Vec3 anchor;
    Vec3 normal;

    Extent extent;

    /** It is empty if the fragment is vertical. */
    Polygon outline;
  };
} // namespace CutMap::internal

#endif
