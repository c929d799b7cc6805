#ifndef CUTMAP_LEVEL_SET_ROUNDING_H
#define CUTMAP_LEVEL_SET_ROUNDING_H

// The model of rounding, from which the core's thresholds follow. A level set's values on a cell
// are uncertain by its noise: relative_noise() times their size. Values up to the noise count as 0.
// doc/architecture.md derives the rest.

#include <cstdint>
#include <cstring>
#include <limits>

namespace CutMap::internal
{
  /** Of a double. They are all set if it is not finite. */
  inline constexpr std::uint64_t exponent_bits = 0x7ff0000000000000ULL;

  template <typename To, typename From>
  To
  same_bits(const From from)
  {
    To to{};
    std::memcpy(&to, &from, sizeof(To));
    return to;
  }

  /** The relative_noise() of a cell near the origin: a few operations and a change of basis. */
  inline constexpr double least_relative_noise = 32 * std::numeric_limits<double>::epsilon();

  /** The factor between one value of relative_noise() and the next. */
  inline constexpr double noise_step = 4;

  /** No cell is so remote that relative_noise() passes this. */
  inline constexpr double largest_relative_noise = 4e-4;

  /**
   * The noise of a level set, relative to its size on a cell. Rounding a coordinate moves a value
   * by epsilon times CellLevelSets::remoteness(), and forming it adds a few epsilon more.
   */
  inline double
  relative_noise(const double remoteness)
  {
    // It grows in steps, so that neighbours mostly agree. They lie between the ratios of usual
    // meshes.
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
   * Rounds a noise to a coarse scale, by a factor of 0.77 to 1.55, so that neighbours mostly agree.
   */
  inline double
  round_noise(const double noise)
  {
    // The odd factors keep round numbers away from the steps and from the result.
    return 1.0137 * same_bits<double>(same_bits<std::uint64_t>(1.53 * noise) & exponent_bits);
  }

  /** Below this share of the noise a mode or a coefficient is dropped. Several may add up. */
  inline constexpr double significant_share = 0.25;

  /** The noise is a bound. The errors that values really have are about this share of it. */
  inline constexpr double usual_noise_share = 1. / 16;

  /** A function whose noise is this many times that of the model is called noisy. */
  inline constexpr double noisy_multiple = 16;

  /** A zero set this close to a face, relative to the face's coordinates, lies in it. */
  inline constexpr double aligned_distance = 13.7 * std::numeric_limits<double>::epsilon();

  /**
   * A position that is itself a root adds its rounding to a value's noise, by up to this factor.
   */
  inline constexpr double noise_growth = 8;

  /**
   * Below this multiple of its noise a value is ambiguous: a neighbour, whose noise may be one step
   * larger, can take it for 0.
   */
  inline constexpr double ambiguous_multiple = noise_step * noise_growth;

  /** The square root of the relative noise: the length that it can hide where a trace touches 0. */
  inline constexpr double hidden_length = 1e-7;

  /** The same for a noisy function, as in single precision. */
  inline constexpr double noisy_length = 3e-3;

  /** A field whose size is outside 1 / this to this is scaled, lest products of derivatives
   * overflow. */
  inline constexpr double extreme_size = 1e20;

  /** As a Field::relative_noise, this gives each face the noise of the whole box. */
  inline constexpr double same_noise_on_faces = 1e60;
} // namespace CutMap::internal

#endif
