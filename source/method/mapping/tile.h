#ifndef CUTMAP_METHOD_MAPPING_TILE_H
#define CUTMAP_METHOD_MAPPING_TILE_H

// A tile is a set in which each coordinate runs between two height functions of the coordinates
// below it: a_0 < u_0 < b_0, a_1(u_0) < u_1 < b_1(u_0), a_2(u_0, u_1) < u_2 < b_2(u_0, u_1).
//
// The paper keeps the tree of its faces and calls that a nested body; here a Trace names any such
// face. All tiles of a box share one Frame, so a tile cut from another is again given by height
// functions. This is how a composition of any length is stored without its factors.

#include <geometry/level_set/field.h>
#include <method/mapping/frame.h>
#include <method/mapping/stretch.h>

#include <cassert>
#include <limits>

namespace CutMap::internal
{
  struct HeightFunction;

  /** One entry per level. */
  using HeightFunctions = std::array<const HeightFunction *, 3>;

  /**
   * A field f as a function of the coordinates up to #level. Each coordinate above is fixed on its
   * height function in #on. On level 1 of three, this is f(u_0, u_1, h(u_0, u_1)) with h = on[2].
   */
  struct Trace
  {
    const Field *field = nullptr;
    HeightFunctions on{};
    int level = 0;

    /** The trace one level down, with the coordinate #level fixed on @p height. */
    Trace
    restricted_to(const HeightFunction *height) const;

    /**
     * Whether the coordinate @p upper_level is fixed on this field's own contour, where the field's
     * derivative along that level is 0.
     */
    bool
    on_own_contour(int upper_level) const;

    /** Whether the top coordinate is fixed on a wall of the box. */
    bool
    lies_on_wall(const Frame &frame) const;

    /** Whether the top coordinate is fixed on a zero set. */
    bool
    lies_on_sheet(const Frame &frame) const
    {
      return level < frame.top() && !lies_on_wall(frame);
    }
  };

  /** A coordinate as a function of those below it: a constant, or the root of a trace. */
  struct HeightFunction
  {
    constexpr explicit HeightFunction(const double value = 0)
      : value(value)
    {
    }

    /**
     * The height is the root of this trace. If that has no field, the height is the constant
     * #value, as it always is on level 0.
     */
    Trace trace;
    double value;

    /** The bracket: the trace has exactly one root between these two heights. */
    const HeightFunction *lower = nullptr;
    const HeightFunction *upper = nullptr;

    /** Bounds on the derivatives along the lower levels. */
    std::array<Interval, 2> slope{};

    /** The face of the box that this height lies in. */
    int box_face = no_face;

    /** Whether the trace increases along its level. */
    bool rising = true;

    /** Whether the height bounds the box itself. It is then affine: #value + #slope . u. */
    bool wall = false;

    /** Whether two roots on a higher level merge here, each ending like a square root. */
    bool fold = false;

    /** Whether two roots of one trace on a higher level cross here, so that each has a kink. The
     * tessellation sets it after the height is made. */
    mutable bool crossing = false;

    /**
     * On level 1, the last root found, with its u[0] and whether the evaluator snapped values to 0.
     * A height can be in the brackets of many others, and would be solved again for each.
     */
    mutable struct
    {
      double abscissa;
      double result;
      bool snapped;
    } memo{std::numeric_limits<double>::quiet_NaN(), 0, false};

    bool
    is_constant() const
    {
      return trace.field == nullptr;
    }
  };

  inline Trace
  Trace::restricted_to(const HeightFunction *height) const
  {
    assert(level >= 0 && (height->is_constant() || height->trace.level == level));
    Trace result{field, on, level - 1};
    result.on[level] = height;
    // If @p height is the curve on which the sheet on[2] meets another height of level 2, then the
    // two agree along it, and the other one replaces the sheet.
    if (level == 1 && on[2] != nullptr && !height->is_constant() && !height->wall &&
        height->trace.field == on[2]->trace.field)
      result.on[2] = height->trace.on[2];
    return result;
  }

  inline bool
  Trace::on_own_contour(const int upper_level) const
  {
    const Trace &contour = on[upper_level]->trace;
    return contour.field != nullptr && contour.field->derived_from == field &&
           (upper_level == 2 || contour.on[2] == on[2]);
  }

  inline bool
  Trace::lies_on_wall(const Frame &frame) const
  {
    return level < frame.top() && on[frame.top()]->wall;
  }

  /** The image of one nested mapping in a box: the paper's tile v. */
  struct Tile
  {
    HeightFunctions lower{};
    HeightFunctions upper{};

    /** A pinned level has no extent: the tile lies on a zero set there. */
    bool
    is_pinned(const int level) const
    {
      return lower[level] == upper[level];
    }

    unsigned int
    n_pinned(const Frame &frame) const
    {
      unsigned int n = 0;
      for (int level = 0; level <= frame.top(); ++level)
        n += is_pinned(level) ? 1 : 0;
      return n;
    }

    Tile
    between(const int level, const HeightFunction *new_lower, const HeightFunction *new_upper) const
    {
      Tile result = *this;
      result.lower[level] = new_lower;
      result.upper[level] = new_upper;
      return result;
    }
  };

  /** The stretch that makes a square root at each of a level's folds analytic. */
  inline Stretch
  stretch_for_folds(const Tile &tile, const int level)
  {
    return static_cast<Stretch>((tile.lower[level]->fold ? 1 : 0) +
                                (tile.upper[level]->fold ? 2 : 0));
  }
} // namespace CutMap::internal

#endif
