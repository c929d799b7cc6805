#ifndef CUTMAP_LEVEL_SET_ALIGNMENT_H
#define CUTMAP_LEVEL_SET_ALIGNMENT_H

// Zero sets that lie in a face (aligned), or almost. The cells on both sides must agree on who owns
// which part, so each decision here rests on what both see of that face.

#include <level_set/rounding.h>
#include <polynomial/polynomial.h>

namespace CutMap::internal
{
  struct FitRequest;

  /** A level set that stays below this share of its size on a face is almost aligned with it. */
  inline constexpr double almost_aligned_share = 1e-4;

  /** No face_tolerance() is expected above this multiple of a cell's noise, even in a flat cell. */
  inline constexpr double max_face_tolerance = 1e6;

  /** What a cell would take for a face_tolerance(), given the slope across the face. */
  inline double
  own_face_tolerance(const double noise, const double remoteness, const double slope)
  {
    return std::max(usual_noise_share * noise, aligned_distance * remoteness * slope);
  }

  inline double
  shared_or_own(const double shared, const double own)
  {
    // A face_tolerance() below this share has seen a plateau, or a double zero.
    constexpr double least_share = 1e-6;
    return shared > least_share * own ? shared : own;
  }

  /**
   * Whether the zero set almost lies in a face, and may cross it. A change by rounding then moves
   * its curve on that face far, so both cells must keep the same data there.
   */
  bool
  is_almost_aligned(const Polynomial &p, double size, unsigned int face);

  /** A bit for each axis across which there is such a face. */
  unsigned int
  find_almost_aligned_axes(const Polynomial &p, double size);

  /** Over a grid on a plane. The coefficients there would overstate the noise of a high degree. */
  struct PlaneSamples
  {
    double largest_value = 0;
    double largest_slope = 0;

    /** Sums. The slope is that across the plane. */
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
