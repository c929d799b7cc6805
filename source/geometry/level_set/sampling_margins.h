#ifndef CUTMAP_GEOMETRY_LEVEL_SET_SAMPLING_MARGINS_H
#define CUTMAP_GEOMETRY_LEVEL_SET_SAMPLING_MARGINS_H

// When an interpolant p may replace a sampled function f, on a box or on a simplex. The error e is
// estimated by |p - f| at check points, which are not nodes of p. If min |p| is far above e, then p
// gives the sign of f. If e is a small multiple of the noise, then p resolves f. The margins are
// empirical.

namespace CutMap::internal
{
  /**
   * An interpolant follows the function's shape if its error is at most this fraction of max - min
   * of the samples. With a larger error, its bounds alone do not decide the sign.
   */
  inline constexpr double following_share = 0.02;

  /**
   * A quadratic interpolant decides the sign if its distance from 0 is more than this multiple of
   * its error at the check points. Otherwise more samples are taken.
   */
  inline constexpr double quadratic_clearance = 1e3;

  /** The same for degree 4 and above, where a smaller error may hide an equally large feature. */
  inline constexpr double quartic_clearance = 1e4;

  /**
   * The largest error at the check points, in units of the noise. An interpolant with a larger one
   * does not resolve the function.
   */
  inline constexpr double max_check_error = 4;

  /** The same at the points of earlier grids. It is larger because there are more of them. */
  inline constexpr double max_grid_error = 8;

  /**
   * For a short rule (up to 5 points), an interpolant of #plain_degree is enough if its error moves
   * the zero set by less than #plain_error times the box's width. In practice that error stays
   * below the error of 5 Gauss points, until both are down to rounding error.
   */
  inline constexpr unsigned int plain_degree = 6;
  inline constexpr double plain_error = 1e-9;
} // namespace CutMap::internal

#endif
