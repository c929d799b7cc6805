#ifndef CUTMAP_MAPPING_POINT_EVALUATOR_H
#define CUTMAP_MAPPING_POINT_EVALUATOR_H

// Height functions and traces at single points, by nested root finding.

#include <mapping/tile.h>

namespace CutMap::internal
{
  /** A coordinate this close to a face is on it. An oblique frame adds three rounded products. */
  inline constexpr double on_face_distance = 4e-15;

  /** Evaluates heights and traces at single points, given in nested coordinates u. */
  class PointEvaluator
  {
  public:
    enum class Purpose
    {
      /** Smooth results. */
      nodes,
      /** What is 0 or on a bound up to rounding becomes exactly so, and neighbours agree. */
      decisions
    };

    PointEvaluator(const Frame &frame, const Purpose purpose)
      : frame(frame)
      , snaps(purpose == Purpose::decisions)
    {
    }

    /** Reads the coordinates below the height's level. */
    double
    height(const HeightFunction &height, const Vec3 &u) const
    {
      if (height.is_constant())
        return height.value;
      if (height.wall)
        return height.value + height.slope[0].lower * u[0] + height.slope[1].lower * u[1];
      return remembered_root(height, u);
    }

    /** Sets the coordinates above the trace's level. */
    Vec3
    lift(const Trace &trace, const Vec3 &u) const
    {
      Vec3 lifted = u;
      for (int level = trace.level + 1; level <= frame.top(); ++level)
        lifted = replaced(lifted, level, height(*trace.on[level], lifted));
      return lifted;
    }

    /** The point of a tile at the shares @p t of its extents, up to @p level. */
    Vec3
    point_in(const Tile &tile, int level, const Vec3 &t) const;

    /**
     * In the coordinates of the box. A point @p on_wall is snapped to its face: where the level set
     * is nearly 0 on that face, an offset of one ulp changes its value by more than its size.
     */
    Vec3
    position(const Vec3 &u, const bool on_wall = false) const
    {
      const Vec3 x = frame.position(u);
      if (frame.along_axes || !(snaps || on_wall))
        return x;
      const auto onto_face = [](const double coordinate) {
        const double face = coordinate > 0.5 ? 1 : 0;
        return std::abs(coordinate - face) < on_face_distance ? face : coordinate;
      };
      return {onto_face(x[0]), onto_face(x[1]), onto_face(x[2])};
    }

    double
    value(const Trace &trace, const Vec3 &u) const;

    /** As value(), but never rounded to 0. */
    double
    raw_value(const Trace &trace, const Vec3 &u) const;

    /** The field's value, and its derivatives along the frame's directions, at all of @p u. */
    ValueAndGradient
    partial_derivatives(const Field &field, const Vec3 &u) const;

    /** The trace's value and derivatives. At most one level may lie above it. */
    ValueAndGradient
    total_derivatives(const Trace &trace, const Vec3 &u) const;

    /** @p value, or 0 if that is within the trace's rounding at the lifted point @p u. */
    double
    snap(const Trace &trace, const Vec3 &u, double value) const;

    const Frame &frame;

  private:
    double
    remembered_root(const HeightFunction &height, const Vec3 &u) const;

    double
    root(const HeightFunction &height, const Vec3 &base) const;

    bool snaps;
  };

  /** Whether a root is that of a polynomial along an axis, which needs no nested iteration. */
  inline bool
  runs_along_axis(const Frame &frame, const Trace &trace)
  {
    bool straight = frame.along_axes;
    for (int level = trace.level + 1; level <= frame.top(); ++level)
      straight = straight && trace.on[level]->is_constant();
    return straight;
  }

  /** 1 or noise_growth. A few fixed values, rather than an estimate, let neighbours agree. */
  inline double
  noise_factor(const Frame &frame, const Trace &trace)
  {
    for (int level = trace.level + 1; level <= frame.top(); ++level)
      if (!trace.on[level]->is_constant() && !trace.on_own_contour(level))
        return noise_growth;
    return 1;
  }
} // namespace CutMap::internal

#endif
