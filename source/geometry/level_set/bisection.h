#ifndef CUTMAP_GEOMETRY_LEVEL_SET_BISECTION_H
#define CUTMAP_GEOMETRY_LEVEL_SET_BISECTION_H

// The bisection of a box by a plane x_axis = position, and what its two children inherit.

#include <numerics/base/box.h>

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

  /** What is known of a function on a box, which the box's children might not find again. */
  struct Inheritance
  {
    /** The function's noise. A child's values may be too small to estimate it from. */
    double noise = 0;

    const Sample *samples = nullptr;
    unsigned int n_samples = 0;

    /** For a shape: its circuit, simplified for the box. */
    const Circuit *circuit = nullptr;
  };

  /** Where to cut a box in two. */
  struct Bisection
  {
    unsigned int axis = 0;

    /** In the cell's reference coordinates. */
    double position = 0;

    /** Whether the cut removes a kink. Other cuts only close in on a difficulty. */
    bool at_kink = false;

    /** Whether that kink is between two pieces of an element. The mesh bounds their number. */
    bool at_joint = false;

    /** Set if the cut comes from the fit of a function or a shape. */
    const Inheritance *inheritance = nullptr;

    /** Whether the box's only level set vanishes on the cutting plane, up to its noise. */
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

    /** Whether both children have a positive width. In a box a few doubles wide they may not. */
    bool
    divides(const Box &box) const
    {
      return position > box.lower[axis] && position < box.upper[axis];
    }

    /** Whether the child on @p side is separated by the cut from @p face of the cell. */
    bool
    loses_face(const unsigned int side, const int face) const
    {
      return face == static_cast<int>(2 * axis + 1 - side);
    }
  };
} // namespace CutMap::internal

#endif
