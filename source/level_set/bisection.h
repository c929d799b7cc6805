#ifndef CUTMAP_LEVEL_SET_BISECTION_H
#define CUTMAP_LEVEL_SET_BISECTION_H

// One cut through a box, and what the box passes on to its two parts.

#include <base/box.h>

#include <cassert>

namespace CutMap::internal
{
  struct Circuit;

  /** A function's value at a point in the cell's reference coordinates. */
  struct Sample
  {
    Vec3 point;
    double value;
  };

  /** What a box has learnt of a function, which its parts might not find again. */
  struct Inheritance
  {
    /** The function's rounding, since a part may hold little else. */
    double noise = 0;

    const Sample *samples = nullptr;
    unsigned int n_samples = 0;

    /** What is left of a shape. */
    const Circuit *circuit = nullptr;
  };

  /** Where to cut a box in two. */
  struct Bisection
  {
    unsigned int axis = 0;

    /** In the cell's reference coordinates. */
    double position = 0;

    /** At a kink, which the cut removes, rather than to narrow a difficulty down. */
    bool at_kink = false;

    /** At a kink between the pieces of an element. The mesh bounds the number of these. */
    bool at_joint = false;

    /** Set if the cut is for the sake of a function's interpolant. */
    const Inheritance *inheritance = nullptr;

    /** Whether the box's one level set vanishes on the cut, up to its noise. */
    bool is_in_zero_set = false;

    static Bisection
    joint(const unsigned int axis, const double position)
    {
      return {axis, position, true, true};
    }

    static Bisection
    near_middle(const Box &box, const unsigned int axis)
    {
      return {axis, box.coordinate(axis, off_centre), false};
    }

    Box
    part(Box box, const unsigned int side) const
    {
      assert(position >= box.lower[axis] && position <= box.upper[axis]);
      (side == 0 ? box.upper : box.lower)[axis] = position;
      return box;
    }

    /** Whether both parts have an extent, which doubles may be too coarse for. */
    bool
    divides(const Box &box) const
    {
      return position > box.lower[axis] && position < box.upper[axis];
    }

    /** Whether that side's part is cut off from a face of the cell. */
    bool
    loses_face(const unsigned int side, const int face) const
    {
      return face == static_cast<int>(2 * axis + 1 - side);
    }
  };
} // namespace CutMap::internal

#endif
