#ifndef CUTMAP_MAPPING_TILE_H
#define CUTMAP_MAPPING_TILE_H

// A tile is a set in which each coordinate runs between two height functions of the coordinates
// below it. The paper keeps the tree of its faces and calls that a nested body; here a Trace names
// any such face. All tiles of a box share one Frame, so a tile cut from another is again given by
// height functions. This is how a composition of any length is stored without its factors.

#include <level_set/field.h>
#include <mapping/frame.h>
#include <mapping/stretch.h>

#include <cassert>
#include <limits>

namespace CutMap::internal
{
  struct HeightFunction;

  /** One entry per level. */
  using HeightFunctions = std::array<const HeightFunction *, 3>;

  /** A field as a function of the coordinates up to #level. Heights fix those above. */
  struct Trace
  {
    const Field *field = nullptr;
    HeightFunctions on{};
    int level = 0;

    /** This trace with its last coordinate fixed as well. */
    Trace
    restricted_to(const HeightFunction *height) const;

    /** Whether the derivative along @p upper_level vanishes on the height that fixes it. */
    bool
    on_own_contour(int upper_level) const;

    /** Whether the top coordinate is fixed on a wall of the box. */
    bool
    lies_on_wall(const Frame &frame) const;

    /** Whether it is fixed on a zero set. */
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

    /** Without a field, the height is the constant #value. So is every height on level 0. */
    Trace trace;
    double value;

    /** The trace has its one root between these. */
    const HeightFunction *lower = nullptr;
    const HeightFunction *upper = nullptr;

    /** Bounds on the derivatives along the lower levels. */
    std::array<Interval, 2> slope{};

    /** The face of the box that this height lies in. */
    int box_face = no_face;

    /** Whether the trace increases along its level. */
    bool rising = true;

    /** Whether the height bounds the box itself. It is then linear, and #value at the origin. */
    bool wall = false;

    /** Whether two roots on a higher level merge here, each ending like a square root. */
    bool fold = false;

    /** Whether two roots on a higher level cross here. Found after the height is made. */
    mutable bool crossing = false;

    /** On level 1, the last result. Brackets are shared, and would be solved again and again. */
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
    // Above the curve on which a sheet meets another height, the sheet is that height.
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
