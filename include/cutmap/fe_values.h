#ifndef CUTMAP_FE_VALUES_H
#define CUTMAP_FE_VALUES_H

#include <cutmap/fe_values_base.h>

namespace CutMap
{
  /**
   * Shape functions and geometry on the regions' parts in a cell.
   *
   * @code
   * CutMap::FEValues<dim> fe_values(mapping, fe, QGauss<1>(3), flags, classifier);
   * fe_values.reinit(cell);
   * if (const auto *values = fe_values.get_volume_values(omega))
   *   for (const unsigned int q : values->quadrature_point_indices())
   *     volume += values->JxW(q);
   * @endcode
   *
   * Each getter returns null where its region is empty. The values are computed when first asked
   * for, and stay valid until the next reinit(). Cells that are not cut need no special treatment.
   */
  template <int dim>
  class FEValues : public FEValuesBase<dim>
  {
  public:
    using FEValuesBase<dim>::FEValuesBase;

    /** The cell is active and not artificial. */
    void
    reinit(const CellArgument<dim> &cell);

    /** For a region without Sign::zero. */
    const RegionValues<dim> *
    get_volume_values(const Region &volume) const;

    /** For a region with one Sign::zero, or a boundary(). */
    const RegionValues<dim> *
    get_surface_values(const Region &surface) const;

    /** For a region with two zeros (a line, or points in 2D) or three (corner points). */
    const RegionValues<dim> *
    get_intersection_values(const Region &intersection) const;
  };
} // namespace CutMap

#endif
