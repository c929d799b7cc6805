#ifndef CUTMAP_FE_FACE_VALUES_H
#define CUTMAP_FE_FACE_VALUES_H

#include <cutmap/fe_values_base.h>

namespace CutMap
{
  /**
   * Shape functions and geometry on the regions' parts in a face. See FEValues for the lifetime of
   * the results.
   *
   * Both neighbours of a face get the same nodes in the same order, whatever their orientation, and
   * across a periodic boundary too. One of them, the finer one if there is one, makes the rule from
   * its level sets. That matters only where a level set jumps across the face.
   */
  template <int dim>
  class FEFaceValues : public FEValuesBase<dim>
  {
  public:
    using FEValuesBase<dim>::FEValuesBase;

    /** A whole face, or with @p subface the part that it shares with one finer neighbour. */
    void
    reinit(const CellArgument<dim> &cell,
           unsigned int face,
           unsigned int subface = dealii::numbers::invalid_unsigned_int);

    /** The part of the face that lies in a volume. */
    const RegionValues<dim> *
    get_volume_values(const Region &volume) const;

    /** The trace of a surface: a line in 3D, points in 2D. */
    const RegionValues<dim> *
    get_surface_values(const Region &surface) const;

    /** The points where a line passes through the face. */
    const RegionValues<dim> *
    get_intersection_values(const Region &intersection) const;
  };
} // namespace CutMap

#endif
