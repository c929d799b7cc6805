#ifndef CUTMAP_GRAPH_TRACE_BOUNDS_H
#define CUTMAP_GRAPH_TRACE_BOUNDS_H

// What the Bernstein coefficients prove about a trace. The bounds hold on the whole box or on one
// of its faces, whichever tile the trace is looked at on.

#include <mapping/point_evaluator.h>

#include <optional>

namespace CutMap::internal
{
  /** A trace's sign on a tile. */
  enum class TileSign : std::uint8_t
  {
    negative,
    positive,
    /** The trace vanishes on the whole tile. */
    zero,
    /** The tile is the trace's zero set, one dimension lower than the tile that was split. */
    root
  };

  inline TileSign
  tile_sign_of(const double value)
  {
    return value == 0 ? TileSign::zero : (value < 0 ? TileSign::negative : TileSign::positive);
  }

  /** Bounds on the derivatives along the levels. */
  using Slopes = std::array<Interval, 3>;

  inline Slopes
  slopes_along(const Frame &frame, const Bounds &hull)
  {
    return {frame.component(hull.gradient, 0),
            frame.component(hull.gradient, 1),
            frame.component(hull.gradient, 2)};
  }

  /** The largest slope that a height function is trusted with. */
  inline constexpr double max_steepness = 1e3;

  /** Whether the bounds on a trace's slopes rule out that its root on @p level is too steep. */
  inline bool
  is_gentle(const Slopes &d, const int level)
  {
    return max_steepness * d[level].clearance() > std::max(d[0].largest(), d[level - 1].largest());
  }

  class TraceBounds
  {
  public:
    TraceBounds(const Frame &frame, const Trace &trace)
      : frame(frame)
      , trace(trace)
    {
      for (int level = trace.level + 1; level <= frame.top(); ++level)
        if (const int wall = trace.on[level]->box_face;
            wall != no_face && trace.field->has_bounds_on(wall))
          face = wall;
      hull = face == no_face ? &trace.field->bounds : &trace.field->on_face(face);
      noise = noise_factor(frame, trace) *
              (face == no_face ? trace.field->noise : trace.field->face_noise(face));
    }

    /** From the hull alone. */
    std::optional<TileSign>
    sign() const
    {
      if (hull->range.clearance() > noise)
        return tile_sign_of(hull->range.lower);
      if (hull->range.largest() <= noise)
        return TileSign::zero;
      return std::nullopt;
    }

    /** The sign inside, where the trace fills the box or the face and at most touches 0. */
    std::optional<TileSign>
    weak_sign() const
    {
      if (trace.level + (face == no_face ? 0 : 1) == frame.top() &&
          hull->range.clearance() >= -noise)
        return tile_sign_of(hull->range.lower + hull->range.upper);
      return std::nullopt;
    }

    /** By dearer means, for a trace with at most one level above it. */
    std::optional<TileSign>
    proven_sign(Arena &arena) const;

    Slopes
    slopes() const
    {
      Slopes d = slopes_along(frame, *hull);
      for (int level = frame.top(); level > trace.level; --level)
        if (const HeightFunction &height = *trace.on[level];
            !height.is_constant() && !trace.on_own_contour(level))
          for (int below = 0; below < level; ++below)
            d[below] = d[below] + d[level] * height.slope[below];
      return d;
    }

    /** Whether a slope is rounding only. */
    bool
    is_flat(const Interval &slope) const
    {
      return slope.largest() <= noise;
    }

    const Bounds *hull;
    double noise;
    int face = no_face;

  private:
    const Frame &frame;
    const Trace &trace;
  };

  /**
   * Whether the columns run along a face that the zero set almost lies in. That face's data alone
   * must decide which cell owns what, and only columns that end on it look at them.
   */
  inline bool
  runs_along_almost_aligned_face(const Frame &frame, const Field &field)
  {
    for (unsigned int axis = 0; field.almost_aligned_axes >> axis != 0; ++axis)
      if ((field.almost_aligned_axes >> axis & 1) != 0 && frame.direction[frame.top()][axis] == 0)
        return true;
    return false;
  }

  /** The slopes of the root of a trace on @p level. */
  inline std::array<Interval, 2>
  root_slopes(const Slopes &d, const int level)
  {
    const Interval factor = Interval{-1, -1} / d[level];
    return {d[0] * factor, level > 1 ? d[1] * factor : Interval{0, 0}};
  }
} // namespace CutMap::internal

#endif
