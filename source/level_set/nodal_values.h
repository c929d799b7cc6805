#ifndef CUTMAP_LEVEL_SET_NODAL_VALUES_H
#define CUTMAP_LEVEL_SET_NODAL_VALUES_H

// From a level set's values on a grid, held in a Polynomial as a plain tensor, to Bernstein form.

#include <level_set/rounding.h>
#include <polynomial/polynomial.h>

#include <limits>

namespace CutMap::internal
{
  /** A level set on one box. */
  struct Approximation
  {
    Polynomial polynomial;

    /** The rounding level of the values. */
    double noise;
  };

  /** The least and the largest magnitude. Throws InvalidInput if a value is not finite. */
  Interval
  checked_magnitudes(const double *first, unsigned int size, unsigned int level_set);

  /**
   * Sets to 0 the values that are 0 up to rounding. A face on which all are almost 0 is left to
   * align_with_faces(), since zeroing some would change its curves beyond recognition.
   */
  void
  snap(const Polynomial &values, double noise);

  /** The same for the coefficients of one face, however small they all are. */
  void
  snap_face(const Polynomial &p, unsigned int face, double noise);

  /** In place, with the same matrix along each axis whose degree is not 0. */
  void
  values_to_bernstein(const Polynomial &values, const double *matrix);
} // namespace CutMap::internal

#endif
