#ifndef CUTMAP_METHOD_GRAPH_TRACE_BOUNDS_H
#define CUTMAP_METHOD_GRAPH_TRACE_BOUNDS_H

// Bounds on the values and derivatives of a trace, from its field's Bernstein coefficients and the
// chain rule. They hold on the whole box, or on the face that the trace lies in, and so on any
// tile.

#include <method/mapping/point_evaluator.h>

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

  /** The sign after a root, at which a trace passes 0 upwards if @p rising. */
  inline TileSign
  sign_past(const bool rising)
  {
    return rising ? TileSign::positive : TileSign::negative;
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

  /**
   * The largest slope |∇h| of a height function h that is trusted, in the coordinates of the box. A
   * steeper zero set needs another frame.
   */
  inline constexpr double max_steepness = 1e3;

  /**
   * Whether the bounds @p d on a trace's derivatives keep the slope of its root on @p level below
   * max_steepness.
   */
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

    /** The sign that the range of the Bernstein coefficients proves, if any. */
    std::optional<TileSign>
    sign() const
    {
      if (hull->range.clearance() > noise)
        return tile_sign_of(hull->range.lower);
      if (hull->range.largest() <= noise)
        return TileSign::zero;
      return std::nullopt;
    }

    /**
     * The sign in the interior, if the trace is the field on a whole box or face, and may touch 0
     * but does not cross it.
     */
    std::optional<TileSign>
    weak_sign() const
    {
      if (trace.level + (face == no_face ? 0 : 1) == frame.top() &&
          hull->range.clearance() >= -noise)
        return tile_sign_of(hull->range.lower + hull->range.upper);
      return std::nullopt;
    }

    /**
     * A costlier test than sign(), with sharper bounds. At most one level may lie above the
     * trace's.
     */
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

    /** Whether a derivative is 0 up to the noise. */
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
   * Whether the columns are parallel to a face that the zero set almost lies in. Such a frame is
   * unusable: the values on that face must decide which cell owns the surface, and only columns
   * that end on the face see them.
   */
  inline bool
  runs_along_almost_aligned_face(const Frame &frame, const Field &field)
  {
    for (unsigned int axis = 0; field.almost_aligned_axes >> axis != 0; ++axis)
      if ((field.almost_aligned_axes >> axis & 1) != 0 && frame.direction[frame.top()][axis] == 0)
        return true;
    return false;
  }

  /**
   * Bounds on ∂h/∂u_i = -d[i] / d[level], where h is the root on @p level of a trace with the
   * derivatives @p d.
   */
  inline std::array<Interval, 2>
  root_slopes(const Slopes &d, const int level)
  {
    const Interval factor = Interval{-1, -1} / d[level];
    return {d[0] * factor, level > 1 ? d[1] * factor : Interval{0, 0}};
  }
} // namespace CutMap::internal

#endif
