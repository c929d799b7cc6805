#ifndef CUTMAP_FE_INTERFACE_VALUES_H
#define CUTMAP_FE_INTERFACE_VALUES_H

#include <cutmap/fe_values_base.h>
#include <cutmap/interface_values.h>

namespace CutMap
{
  /**
   * Evaluates jumps and averages on the part of a face that lies in a Region, for DG methods and
   * ghost penalties. The quadrature points are those of FEFaceValues, and the two cells may have
   * different elements. A region whose signs are all Sign::any gives the whole face.
   */
  template <int dim>
  class FEInterfaceValues : public FEValuesBase<dim>
  {
  public:
    using FEValuesBase<dim>::FEValuesBase;

    /**
     * Selects the face between two cells, with the arguments of dealii::FEInterfaceValues and
     * `MeshWorker::mesh_loop`. Only a cell that is coarser than the other has a subface number.
     * Otherwise pass `numbers::invalid_unsigned_int`.
     */
    void
    reinit(const CellArgument<dim> &cell,
           unsigned int face,
           unsigned int subface,
           const CellArgument<dim> &neighbor,
           unsigned int neighbor_face,
           unsigned int neighbor_subface);

    /** Selects a face with only one cell, as at the boundary. */
    void
    reinit(const CellArgument<dim> &cell, unsigned int face);

    /** Returns the values on the part of the face that lies in a volume. */
    const InterfaceValues<dim> *
    get_volume_values(const Region &volume) const;

    /** Returns the values where a surface meets the face: on a line in 3D, at points in 2D. */
    const InterfaceValues<dim> *
    get_surface_values(const Region &surface) const;

    /** Returns the values at the points where a line passes through the face. */
    const InterfaceValues<dim> *
    get_intersection_values(const Region &intersection) const;

    /** Returns the values where a region of any dimension meets the face. */
    const InterfaceValues<dim> *
    get_values(const Region &region) const;
  };
} // namespace CutMap

#endif
