#ifndef CUTMAP_BASE_BOX_H
#define CUTMAP_BASE_BOX_H

// Boxes, which the paper calls hyperrectangles, and their faces. Face 2 * axis + side lies across
// that axis, at the lower end for side 0.

#include <base/vec3.h>

namespace CutMap::internal
{
  /** Where an interval is cut in two. Symmetric shapes have their special points in the middle. */
  inline constexpr double off_centre = 0.4871;

  /** Stands for the whole cell where a face number (2 * axis + side) is expected. */
  inline constexpr int no_face = -1;

  /** The faces of a simplex that lie across no axis of its Chart: where z ends, and where y does.
   */
  inline constexpr int slanted_top = 6;
  inline constexpr int slanted_side = 7;

  /** The face itself if it lies across an axis, and otherwise #no_face. */
  inline int
  across_axis(const int face)
  {
    return face < slanted_top ? face : no_face;
  }

  /** The two axes other than @p axis. The second is z where possible, which is unused in 2D. */
  inline std::array<unsigned int, 2>
  other_axes(const unsigned int axis)
  {
    return {axis == 0 ? 1U : 0U, axis == 2 ? 1U : 2U};
  }

  /** An axis-parallel part of the reference cell. */
  struct Box
  {
    Vec3 lower{0, 0, 0};
    Vec3 upper{1, 1, 1};

    double
    extent(const unsigned int axis) const
    {
      return upper[axis] - lower[axis];
    }

    /** Exact at both ends, so that neighbouring boxes share their faces bit for bit. */
    double
    coordinate(const unsigned int axis, const double t) const
    {
      return (1 - t) * lower[axis] + t * upper[axis];
    }
  };
} // namespace CutMap::internal

#endif
