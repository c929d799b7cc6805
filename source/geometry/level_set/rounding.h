#ifndef CUTMAP_GEOMETRY_LEVEL_SET_ROUNDING_H
#define CUTMAP_GEOMETRY_LEVEL_SET_ROUNDING_H

// The model of rounding, from which the core's thresholds follow. Let S be the size of a level set
// on a cell, and R the cell's remoteness: its coordinates divided by its width. A computed value is
// then off by about epsilon * (R + a few) * S. The bound on this error, relative_noise(R) * S, is
// called the noise, and values up to it count as 0. doc/architecture.md derives the rest.

#include <cstdint>
#include <cstring>
#include <limits>

namespace CutMap::internal
{
  /** The exponent bits of a double. They are all set if it is not finite. */
  inline constexpr std::uint64_t exponent_bits = 0x7ff0000000000000ULL;

  template <typename To, typename From>
  To
  same_bits(const From from)
  {
    To to{};
    std::memcpy(&to, &from, sizeof(To));
    return to;
  }

  /**
   * The relative_noise() of a cell near the origin. It covers the rounding error of a few
   * operations and of a change of basis.
   */
  inline constexpr double least_relative_noise = 32 * std::numeric_limits<double>::epsilon();

  /** The factor between one value of relative_noise() and the next. */
  inline constexpr double noise_step = 4;

  /** An upper bound on relative_noise(), which stops growing below it however remote the cell. */
  inline constexpr double largest_relative_noise = 4e-4;

  /**
   * The noise of a level set, relative to its size on a cell. Rounding a point's coordinates
   * changes the value by about epsilon * remoteness, and evaluation adds a few epsilon more.
   */
  inline double
  relative_noise(const double remoteness)
  {
    // The noise grows in steps, so that neighbouring cells mostly get the same value. The steps are
    // at a remoteness of 8.6 * 4^k, between the values that usual meshes have.
    constexpr double first_step = 8.6;
    double noise = least_relative_noise;
    double covered = first_step;
    while (covered < remoteness && noise < largest_relative_noise / noise_step)
      {
        covered *= noise_step;
        noise *= noise_step;
      }
    return noise;
  }

  /**
   * Rounds a noise to a fixed multiple of a power of 2, so that neighbouring cells mostly get the
   * same value. That changes it by a factor of 0.77 to 1.55.
   */
  inline double
  round_noise(const double noise)
  {
    // The two odd factors keep the thresholds and the results away from round numbers.
    return 1.0137 * same_bits<double>(same_bits<std::uint64_t>(1.53 * noise) & exponent_bits);
  }

  /**
   * A mode or a coefficient below this fraction of the noise is dropped. The fraction is less than
   * 1 because several dropped terms may add up.
   */
  inline constexpr double significant_share = 0.25;

  /** The noise is an upper bound. Typical rounding errors are about this fraction of it. */
  inline constexpr double usual_noise_share = 1. / 16;

  /** A function is called noisy if its noise is more than this multiple of the model's. */
  inline constexpr double noisy_multiple = 16;

  /**
   * A zero set lies in a face if its distance from it is at most this, relative to the magnitude of
   * the face's coordinates. That covers the rounding of a mesh's vertices.
   */
  inline constexpr double aligned_distance = 13.7 * std::numeric_limits<double>::epsilon();

  /**
   * At a point that is itself a computed root, the rounding of the position adds to the error of a
   * value. The noise there is taken as this multiple of the usual one.
   */
  inline constexpr double noise_growth = 8;

  /**
   * A value below this multiple of its noise is ambiguous: a neighbouring cell, whose noise may be
   * one #noise_step larger, can take it for 0.
   */
  inline constexpr double ambiguous_multiple = noise_step * noise_growth;

  /**
   * The distance, relative to the box, by which noise can move the roots where a trace touches 0.
   * As the root is double, this is about sqrt(#least_relative_noise).
   */
  inline constexpr double hidden_length = 1e-7;

  /** The counterpart of #hidden_length for a noisy function, such as one in single precision. */
  inline constexpr double noisy_length = 3e-3;

  /**
   * A field whose size is outside (1 / extreme_size, extreme_size) is rescaled, so that products of
   * its derivatives neither overflow nor underflow.
   */
  inline constexpr double extreme_size = 1e20;

  /** A Field::relative_noise so large that each face gets the noise of the whole box. */
  inline constexpr double same_noise_on_faces = 1e60;
} // namespace CutMap::internal

#endif
