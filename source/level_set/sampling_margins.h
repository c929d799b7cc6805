#ifndef CUTMAP_LEVEL_SET_SAMPLING_MARGINS_H
#define CUTMAP_LEVEL_SET_SAMPLING_MARGINS_H

// When an interpolant may speak for a function, on a box or on a simplex.

namespace CutMap::internal
{
  /** An interpolant follows a function if its error is below this share of the samples' spread. */
  inline constexpr double following_share = 0.02;

  /** A quadratic gives the sign if it clears 0 by this multiple of its error at the check points.
   */
  inline constexpr double quadratic_clearance = 1e3;

  /** The same for a higher degree, whose smaller error may hide as much. */
  inline constexpr double quartic_clearance = 1e4;

  /** In units of the noise: what an interpolant may be off by at the check points. */
  inline constexpr double max_check_error = 4;

  /** The same at the points of earlier grids, which are more. */
  inline constexpr double max_grid_error = 8;

  /**
   * An interpolant of this degree serves short rules if it moves the zero set by less than this
   * share of the cell. Its error stays below that of 5 Gauss points until both are rounding.
   */
  inline constexpr unsigned int plain_degree = 6;
  inline constexpr double plain_error = 1e-9;
} // namespace CutMap::internal

#endif
