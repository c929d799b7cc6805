#ifndef CUTMAP_LEVEL_SET_FIT_H
#define CUTMAP_LEVEL_SET_FIT_H

#include <level_set/cell_level_sets.h>
#include <level_set/field.h>

namespace CutMap::internal
{
  /** A function's value at a point in the cell's reference coordinates. */
  struct Sample
  {
    Vec3 point;
    double value;
  };

  /** What a box has learnt of a function, which its parts might not find again. */
  struct Heritage
  {
    /** The function's rounding, since a part may hold little else. */
    double noise = 0;

    const Sample *samples = nullptr;
    unsigned int n_samples = 0;
  };

  /** Where to cut a box in two. */
  struct Bisection
  {
    unsigned int axis = 0;

    /** Off centre, since symmetric geometries have their special points in the middle. */
    static constexpr double usual_share = 0.4871;

    /** In the cell's reference coordinates. */
    double position = 0;

    /** At a kink, which the cut removes, rather than to narrow a difficulty down. */
    bool at_kink = false;

    /** At a kink between the pieces of an element. The mesh bounds the number of these. */
    bool at_joint = false;

    /** Set if the cut is for the sake of a function's interpolant. */
    const Heritage *heritage = nullptr;

    /** Whether the box's one level set vanishes on the cut, up to its noise. */
    bool is_in_zero_set = false;

    static Bisection
    joint(const unsigned int axis, const double position)
    {
      return {axis, position, true, true};
    }

    static Bisection
    usual(const Box &box, const unsigned int axis)
    {
      return {axis, box.coordinate(axis, usual_share), false};
    }

    Box
    part(Box box, const unsigned int side) const
    {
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

  /** What is known of one level set on one box. */
  struct Fit
  {
    /** Unknown if no polynomial stands for the level set, which then asks for #bisection. */
    CellSign sign = CellSign::unknown;

    /** Set where the level set cuts or touches the box. */
    const Field *field = nullptr;

    Bisection bisection;

    /** Whether the face lies in the zero set. #sign is then that next to the face, in the cell. */
    bool holds_face = false;
  };

  /** One level set on a part of a cell, or on that part's share of a cell face. */
  struct FitRequest
  {
    CellLevelSets &level_sets;
    unsigned int level_set;
    Box box;
    int face = no_face;

    /** If not, the Fit may lack its field. */
    bool wants_field = true;

    /** From the larger boxes. */
    Heritage heritage{};

    /** Whether a function need only be resolved far below the error of a short rule. */
    bool is_for_short_rules = false;

    FitRequest
    part(const Bisection &bisection, const unsigned int side) const
    {
      FitRequest result = *this;
      result.box = bisection.part(box, side);
      if (bisection.heritage != nullptr)
        result.heritage = *bisection.heritage;
      return result;
    }
  };

  /** Brings the level set into Bernstein form, to rounding level, unless a sign is enough. */
  Fit
  fit(const FitRequest &request, Arena &arena);

  /** The sign of a field on a part of its first box. */
  Fit
  fit(const Field &field, int face, Arena &arena);

  /** The linear stand-in for a level set that cannot be resolved. */
  Fit
  fit_linear(const FitRequest &request, const Field *field, Arena &arena);
} // namespace CutMap::internal

#endif
