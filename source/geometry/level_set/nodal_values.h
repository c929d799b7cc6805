#ifndef CUTMAP_GEOMETRY_LEVEL_SET_NODAL_VALUES_H
#define CUTMAP_GEOMETRY_LEVEL_SET_NODAL_VALUES_H

// From a level set's values on a tensor grid to its Bernstein coefficients, by one matrix applied
// along each axis. Values that are 0 up to the noise can be made exactly 0 first. A Polynomial
// holds the values, as a plain tensor.

#include <geometry/level_set/cell_level_sets.h>
#include <geometry/level_set/rounding.h>
#include <numerics/polynomial/polynomial.h>

#include <limits>

namespace CutMap::internal
{
  /** A polynomial that represents a level set on one box. */
  struct Approximation
  {
    Polynomial polynomial;

    /** The bound on the rounding error of the values. */
    double noise;

    /** See Fit::is_approximate. */
    bool is_approximate = false;
  };

  /** The least and the largest magnitude. Throws InvalidInput if a value is not finite. */
  Interval
  checked_magnitudes(const double *first, unsigned int size, unsigned int level_set);

  /**
   * Sets to 0 the values whose magnitude is at most @p noise. A face on which all values are almost
   * 0 is left to align_with_faces(), since zeroing only some would move its zero curves a long way.
   */
  void
  snap(const Polynomial &values, double noise);

  /**
   * Sets to 0 the coefficients on one face whose magnitude is at most @p noise, even if the face is
   * almost aligned.
   */
  void
  snap_face(const Polynomial &p, unsigned int face, double noise);

  /** Sets the coefficients of @p p on a face to those of @p on_face, which has its other degrees.
   */
  void
  set_face(const Polynomial &p, unsigned int face, const Polynomial &on_face);

  /** Converts in place, by applying @p matrix along each axis whose degree is not 0. */
  void
  values_to_bernstein(const Polynomial &values, const double *matrix);

  /** The value of a finite element function at a point of the reference cell. */
  double
  value_of(const ElementValues &element, unsigned int dim, Vec3 point, Arena &arena);
} // namespace CutMap::internal

#endif
