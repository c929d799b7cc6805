#ifndef CUTMAP_METHOD_MAPPING_FRAME_H
#define CUTMAP_METHOD_MAPPING_FRAME_H

// The paper's height directions H, and the sets of them that Algorithm 1 chooses from. A frame is a
// basis d_0, d_1, d_2, not always orthogonal. A point of a box has the nested coordinates u if
// x = u_0 d_0 + u_1 d_1 + u_2 d_2.

#include <numerics/base/box.h>

#include <vector>

namespace CutMap::internal
{
  /**
   * The height directions of a nested body, one per level. Level 0 is the outermost interval and
   * the top level the direction of the columns; the paper counts from the other end. A point's
   * nested coordinates u give it as the sum of u[level] * direction[level], in the coordinates of
   * its box.
   */
  struct Frame
  {
    /** The dimension of the cell or face. */
    unsigned int n_levels = 0;

    /** A bit for each axis that the cell or face extends in. */
    unsigned int axes = 0;

    /** One row per level. The rows from #n_levels on are 0. */
    Mat3 direction{};

    /**
     * The outer, middle and top direction, each padded with a 0 to fill a SIMD vector. With fewer
     * than three levels, the missing directions are 0.
     */
    std::array<std::array<double, 4>, 3> padded_direction{};

    /** Whether each direction is that of the #axis of the same level. */
    bool along_axes = true;

    /**
     * If only the top direction is oblique, it is e[axis[2]] + shear * e[axis[1]] with a shear of 1
     * or -1, where e are the unit vectors. In all other frames, and in 2D, this is 0.
     */
    int shear = 0;

    /** The axis of each level. The entries from #n_levels on are those the box does not span. */
    std::array<unsigned int, 3> axis{};

    /** #axis in the order outer, middle, top. A direction that is missing gets an unused axis. */
    std::array<unsigned int, 3> grid_axis{};

    /** The magnitude of the directions' determinant. */
    double volume = 1;

    /** The frame's number within its FrameSet. */
    unsigned int index = 0;

    int
    top() const
    {
      return static_cast<int>(std::min(n_levels, 3U)) - 1;
    }

    /** Whether level 0 runs along an axis, and the other directions are orthogonal to it. */
    bool
    has_outer_axis() const
    {
      return along_axes || shear != 0;
    }

    /**
     * The largest measure of a section of the box along its axes, with this codimension: the
     * product of its longest edges.
     */
    double
    largest_section(const Box &box, unsigned int codimension) const;

    /** The derivative along the direction of @p level, from the gradient along the axes. */
    template <typename Number>
    __attribute__((always_inline)) Number
    component(const std::array<Number, 3> &gradient, const int level) const
    {
      if (along_axes)
        return gradient[axis[level]];
      return direction[level][0] * gradient[0] + direction[level][1] * gradient[1] +
             direction[level][2] * gradient[2];
    }

    template <typename Number>
    __attribute__((always_inline)) std::array<Number, 3>
    position(const std::array<Number, 3> &u) const
    {
      const auto coordinate = [&](const unsigned int d) __attribute__((always_inline))
      {
        return u[0] * direction[0][d] + u[1] * direction[1][d] + u[2] * direction[2][d];
      };
      return {coordinate(0), coordinate(1), coordinate(2)};
    }
  };

  /** The frames to choose from. */
  struct FrameSet
  {
    /** Every order of the axes. The last has them in ascending order. */
    std::vector<Frame> along_axes;

    /**
     * Oblique frames, for surfaces that share no axis as a height direction. The simplest come
     * first: in 3D, the six with a #Frame::shear. The last ones are in general position, so that
     * any transversal surfaces are graphs in one of them.
     */
    std::vector<Frame> oblique;

    /** A few oblique frames, for crossing zero sets that contain the axes, such as xy = 0. */
    std::vector<const Frame *> for_crossings;
  };

  /** @p axes has a bit for each axis that the cell or face extends in. */
  const FrameSet &
  frames(unsigned int axes);
} // namespace CutMap::internal

#endif
