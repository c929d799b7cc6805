#ifndef CUTMAP_GEOMETRY_LEVEL_SET_ALIGNMENT_H
#define CUTMAP_GEOMETRY_LEVEL_SET_ALIGNMENT_H

// Zero sets that lie in a face of a box (aligned), or almost do. A level set p is aligned with a
// face if max |p| there is at most the face's tolerance, and p is then set to exactly 0 there. The
// cells on both sides must agree on which of them owns each piece of the surface, so each decision
// here rests on what both see of that face.

#include <geometry/level_set/rounding.h>
#include <numerics/polynomial/polynomial.h>

namespace CutMap::internal
{
  struct FitRequest;

  /**
   * A level set can be almost aligned with a face only if its magnitude there is at most this
   * fraction of its size on the box.
   */
  inline constexpr double almost_aligned_share = 1e-4;

  /**
   * The largest face_tolerance() that is expected, even in a flat cell, in units of the cell's
   * noise. A face with larger values is not tested for alignment.
   */
  inline constexpr double max_face_tolerance = 1e6;

  /**
   * A cell's own estimate of face_tolerance(). @p slope is the derivative across the face, in
   * reference coordinates.
   */
  inline double
  own_face_tolerance(const double noise, const double remoteness, const double slope)
  {
    return std::max(usual_noise_share * noise, aligned_distance * remoteness * slope);
  }

  inline double
  shared_or_own(const double shared, const double own)
  {
    // A shared tolerance below this fraction of the cell's own was measured on a plateau or at a
    // double zero, where the slope vanishes. The cell's own is then used.
    constexpr double least_share = 1e-6;
    return shared > least_share * own ? shared : own;
  }

  /**
   * Whether the zero set almost lies in a face, and may cross it. A rounding error then moves its
   * curve on that face a long way, so both cells must keep the same data there. @p size is the
   * magnitude of @p p on the box.
   */
  bool
  is_almost_aligned(const Polynomial &p, double size, unsigned int face);

  /** A bit for each axis that is normal to an almost aligned face. */
  unsigned int
  find_almost_aligned_axes(const Polynomial &p, double size);

  /**
   * The values of a polynomial p on a grid in a plane x_axis = const, and its slopes p' across that
   * plane. At a high degree, Bernstein coefficients would overstate the rounding errors there.
   */
  struct PlaneSamples
  {
    double largest_value = 0;
    double largest_slope = 0;

    /** The sums of p p' and of p'^2 over the grid. */
    double value_times_slope = 0;
    double slope_squared = 0;
  };

  PlaneSamples
  sample_plane(const Polynomial &p, unsigned int axis, double position);

  /** Sets @p p to 0 on the faces of the request's box that its zero set lies in, up to rounding. */
  void
  align_with_faces(const Polynomial &p, double noise, const FitRequest &request);
} // namespace CutMap::internal

#endif
