#ifndef CUTMAP_NUMERICS_BASE_BOX_H
#define CUTMAP_NUMERICS_BASE_BOX_H

// Boxes, which the paper calls hyperrectangles, and their faces. Face 2 * axis + side is normal to
// that axis, and lies at its lower end for side 0 and at its upper end for side 1.

#include <numerics/base/vec3.h>

namespace CutMap::internal
{
  /**
   * The fraction of an interval at which it is bisected. It avoids 1/2, where symmetric shapes have
   * their special points.
   */
  inline constexpr double off_centre = 0.4871;

  /** Stands for the whole cell where a face number (2 * axis + side) is expected. */
  inline constexpr int no_face = -1;

  /**
   * Numbers for the faces of a simplex that are normal to no axis of its Chart. The top bounds the
   * last coordinate from above. The side bounds y from above, and exists only in a skew chart.
   */
  inline constexpr int slanted_top = 6;
  inline constexpr int slanted_side = 7;

  /** Returns @p face if it is normal to an axis, and otherwise #no_face. */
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

  /** An axis-parallel box inside the reference cell. */
  struct Box
  {
    Vec3 lower{0, 0, 0};
    Vec3 upper{1, 1, 1};

    double
    extent(const unsigned int axis) const
    {
      return upper[axis] - lower[axis];
    }

    /**
     * Maps t in [0,1] to the box. It is exact at both ends, so that neighbouring boxes share their
     * faces bit for bit.
     */
    double
    coordinate(const unsigned int axis, const double t) const
    {
      return (1 - t) * lower[axis] + t * upper[axis];
    }
  };
} // namespace CutMap::internal

#endif
