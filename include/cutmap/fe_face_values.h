#ifndef CUTMAP_FE_FACE_VALUES_H
#define CUTMAP_FE_FACE_VALUES_H

#include <cutmap/fe_values_base.h>

namespace CutMap
{
  /**
   * Evaluates shape functions and geometry on the part of a face that lies in a Region. See
   * FEValues for the lifetime of the results.
   *
   * Both cells at a face get the same quadrature points in the same order, in any orientation and
   * across a periodic boundary too. The rule is computed from the level sets on one of the two
   * cells, the finer one if they differ. That choice matters only where a level set jumps across
   * the face.
   */
  template <int dim>
  class FEFaceValues : public FEValuesBase<dim>
  {
  public:
    using FEValuesBase<dim>::FEValuesBase;

    /** Selects a whole face, or with @p subface the part shared with one finer neighbour. */
    void
    reinit(const CellArgument<dim> &cell,
           unsigned int face,
           unsigned int subface = dealii::numbers::invalid_unsigned_int);

    /** Returns the values on the part of the face that lies in a volume. */
    const RegionValues<dim> *
    get_volume_values(const Region &volume) const;

    /** Returns the values where a surface meets the face: on a line in 3D, at points in 2D. */
    const RegionValues<dim> *
    get_surface_values(const Region &surface) const;

    /** Returns the values at the points where a line passes through the face. */
    const RegionValues<dim> *
    get_intersection_values(const Region &intersection) const;

    /** Returns the values where a region of any dimension meets the face. */
    const RegionValues<dim> *
    get_values(const Region &region) const;
  };
} // namespace CutMap

#endif
