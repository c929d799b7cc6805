#ifndef CUTMAP_LEVEL_SET_NODAL_VALUES_H
#define CUTMAP_LEVEL_SET_NODAL_VALUES_H

// From a level set's values on a grid, held in a Polynomial as a plain tensor, to Bernstein form.

#include <level_set/polynomial.h>

#include <limits>

namespace CutMap::internal
{
  /** A level set on one box. */
  struct Approximation
  {
    Polynomial polynomial;

    /** The rounding level of the values. */
    double noise;

    /** Whether modes were dropped, so that a neighbour's polynomial differs on the common face. */
    bool is_truncated = false;
  };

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

  /** The least and the largest magnitude. Throws InvalidInput if a value is not finite. */
  Interval
  checked_magnitudes(const double *first, unsigned int size, unsigned int level_set);

  /**
   * Rounds a noise level up to a coarse scale. Neighbouring cells then agree on it, and so on
   * whether a surface lies in the face between them.
   */
  double
  round_noise(double noise);

  /**
   * Sets to 0 the values that are 0 up to rounding. A face on which all are faint is left to
   * align_with_faces(), since zeroing some would change its curves beyond recognition.
   */
  void
  snap(const Polynomial &values, double noise);

  /** The same for the coefficients of one face, faint or not. */
  void
  snap_face(const Polynomial &p, unsigned int face, double noise);

  /** In place, with the same matrix along each axis whose degree is not 0. */
  void
  values_to_bernstein(const Polynomial &values, const double *matrix);
} // namespace CutMap::internal

#endif
