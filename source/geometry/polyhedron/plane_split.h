#ifndef CUTMAP_GEOMETRY_POLYHEDRON_PLANE_SPLIT_H
#define CUTMAP_GEOMETRY_POLYHEDRON_PLANE_SPLIT_H

// Polygons in a plane: their triangulation, and the partition of a convex one by segments.

#include <boost/container/small_vector.hpp>

#include <array>
#include <functional>
#include <vector>

namespace CutMap::internal
{
  using Vec2 = std::array<double, 2>;

  /** Twice the signed area of a triangle. */
  inline double
  turn(const Vec2 &a, const Vec2 &b, const Vec2 &c)
  {
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
  }

  struct Segment
  {
    /** The unit normal that points to the left. */
    Vec2
    normal() const;

    Vec2 from;
    Vec2 to;
  };

  struct Corner
  {
    Vec2 point;

    /**
     * Where the side to the next corner comes from: i + 1 if the polygon is to the left of segment
     * i, -(i + 1) if it is to the right, and 0 for a side of the first polygon.
     */
    int side = 0;
  };

  /** It is convex, and runs counterclockwise. */
  using Polygon = boost::container::small_vector<Corner, 10>;

  double
  signed_area(const Polygon &polygon);

  /** A point well inside, which lies on no line of symmetry. */
  Vec2
  inner_point(const Polygon &polygon);

  /**
   * Splits a polygon along the lines of the segments, until none of them passes through a piece,
   * and visits the pieces. A point within @p tolerance of a line counts as lying on it.
   */
  void
  split_by_segments(const Polygon &polygon,
                    const std::vector<Segment> &segments,
                    double tolerance,
                    const std::function<void(const Polygon &)> &visit);

  /**
   * Splits a counterclockwise polygon into triangles between its corners, by ear clipping. Their
   * outer sides are the polygon's, even if that crosses itself. It avoids triangles that are
   * thinner than @p tolerance.
   */
  std::vector<std::array<std::size_t, 3>>
  triangulate(const std::vector<Vec2> &corners, double tolerance);
} // namespace CutMap::internal

#endif
