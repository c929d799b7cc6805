#ifndef CUTMAP_FE_INTERFACE_VALUES_H
#define CUTMAP_FE_INTERFACE_VALUES_H

#include <cutmap/fe_values_base.h>
#include <cutmap/interface_values.h>

namespace CutMap
{
  /**
   * Jumps and averages on the regions' parts in a face, for DG methods and ghost penalties. The
   * nodes are those of FEFaceValues, and the two cells may have different elements. A region of
   * Sign::any alone gives the whole face.
   */
  template <int dim>
  class FEInterfaceValues : public FEValuesBase<dim>
  {
  public:
    using FEValuesBase<dim>::FEValuesBase;

    /**
     * The arguments are those of dealii::FEInterfaceValues and `MeshWorker::mesh_loop`. Only a
     * coarser cell has a subface number; the other is `numbers::invalid_unsigned_int`.
     */
    void
    reinit(const CellArgument<dim> &cell,
           unsigned int face,
           unsigned int subface,
           const CellArgument<dim> &neighbor,
           unsigned int neighbor_face,
           unsigned int neighbor_subface);

    /** A face seen from one side only, as at the boundary. */
    void
    reinit(const CellArgument<dim> &cell, unsigned int face);

    /** The part of the face that lies in a volume. */
    const InterfaceValues<dim> *
    get_volume_values(const Region &volume) const;

    /** The trace of a surface: a line in 3D, points in 2D. */
    const InterfaceValues<dim> *
    get_surface_values(const Region &surface) const;

    /** The points where a line passes through the face. */
    const InterfaceValues<dim> *
    get_intersection_values(const Region &intersection) const;
  };
} // namespace CutMap

#endif
