#ifndef CUTMAP_METHOD_MAPPING_POINT_EVALUATOR_H
#define CUTMAP_METHOD_MAPPING_POINT_EVALUATOR_H

// Height functions and traces at single points, by nested root finding. A height h(u_0) on a sheet
// g(u_0, u_1) solves f(u_0, h, g(u_0, h)) = 0, and each evaluation of g is a root search itself.

#include <method/mapping/tile.h>

namespace CutMap::internal
{
  /**
   * A point closer than this to a face, in the box's coordinates, counts as on it. It covers the
   * rounding error of a coordinate in an oblique frame, which is a sum of three products.
   */
  inline constexpr double on_face_distance = 4e-15;

  /** Evaluates heights and traces at single points, given in nested coordinates u. */
  class PointEvaluator
  {
  public:
    enum class Purpose
    {
      /** For quadrature nodes: nothing is snapped, so results are smooth in u. */
      nodes,
      /**
       * For decisions on signs: a value within the noise becomes 0, and a root or point within
       * rounding error of its bound moves onto it, so that neighbouring boxes agree.
       */
      decisions
    };

    PointEvaluator(const Frame &frame, const Purpose purpose)
      : frame(frame)
      , snaps(purpose == Purpose::decisions)
    {
    }

    /** The value of @p height. Only the coordinates of @p u below its level are read. */
    double
    height(const HeightFunction &height, const Vec3 &u) const
    {
      if (height.is_constant())
        return height.value;
      if (height.wall)
        return height.value + height.slope[0].lower * u[0] + height.slope[1].lower * u[1];
      return remembered_root(height, u);
    }

    /**
     * Returns @p u with each coordinate above the trace's level set to the height that fixes it.
     */
    Vec3
    lift(const Trace &trace, const Vec3 &u) const
    {
      Vec3 lifted = u;
      for (int level = trace.level + 1; level <= frame.top(); ++level)
        lifted = replaced(lifted, level, height(*trace.on[level], lifted));
      return lifted;
    }

    /**
     * The point of a tile that lies the fraction t[l] of the way from the lower to the upper
     * height, on each level l up to @p level.
     */
    Vec3
    point_in(const Tile &tile, int level, const Vec3 &t) const;

    /**
     * The point in the box's coordinates. A point @p on_wall is snapped onto its face: where the
     * level set is nearly 0 on that face, an offset of one ulp would outweigh its value.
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

    /** As value(), but a value within the noise is not snapped to 0. */
    double
    raw_value(const Trace &trace, const Vec3 &u) const;

    /** The trace's value and derivatives. At most one level may lie above it. */
    ValueAndGradient
    total_derivatives(const Trace &trace, const Vec3 &u) const;

    /**
     * Returns @p value, or 0 if this evaluator is for decisions and the value is within the trace's
     * noise. @p u must come from lift().
     */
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

  /**
   * Whether the trace's level runs along an axis and all heights above it are constant. The trace
   * is then a polynomial in that coordinate, and its root needs no nested iteration.
   */
  inline bool
  runs_along_axis(const Frame &frame, const Trace &trace)
  {
    bool straight = frame.along_axes;
    for (int level = trace.level + 1; level <= frame.top(); ++level)
      straight = straight && trace.on[level]->is_constant();
    return straight;
  }

  /**
   * The trace's noise over its field's: noise_growth if a coordinate is fixed on a height that is
   * neither constant nor the field's own contour, and otherwise 1. With fixed values instead of an
   * estimate, neighbouring boxes take the same decisions.
   */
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
