#ifndef CUTMAP_LEVEL_SET_ROUNDING_H
#define CUTMAP_LEVEL_SET_ROUNDING_H

// The model of rounding.

#include <limits>

namespace CutMap::internal
{
  /** No cell is so remote that relative_noise() passes this. */
  inline constexpr double largest_relative_noise = 4e-4;

  /** The rounding level of a level set, relative to its size on a cell. */
  inline double
  relative_noise(const double remoteness)
  {
    // Steps of 4, placed between the ratios that usual meshes have.
    constexpr double first_step = 8.6;
    double noise = 32 * std::numeric_limits<double>::epsilon();
    double covered = first_step;
    while (covered < remoteness && noise < largest_relative_noise / 4)
      {
        covered *= 4;
        noise *= 4;
      }
    return noise;
  }

  /**
   * Rounds a noise level up to a coarse scale. Neighbouring cells then agree on it, and so on
   * whether a surface lies in the face between them.
   */
  double
  round_noise(double noise);

  /** Positions that come from a root add their own rounding to a trace's, by up to this factor. */
  inline constexpr double noise_growth = 8;

  /** Neighbours may disagree on the sign of a value below this multiple of its noise. */
  inline constexpr double ambiguous_multiple = 4 * noise_growth;

  /** Where a trace only touches 0, rounding hides as much as the square root of itself. */
  inline constexpr double hidden_length = 1e-7;

  /** A noisy function is known no better. It counts as flat if its zero set may be this far off. */
  inline constexpr double noisy_length = 3e-3;
} // namespace CutMap::internal

#endif
