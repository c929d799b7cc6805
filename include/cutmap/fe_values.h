#ifndef CUTMAP_FE_VALUES_H
#define CUTMAP_FE_VALUES_H

#include <cutmap/fe_values_base.h>

namespace CutMap
{
  /**
   * Evaluates shape functions and geometry on the part of a cell that lies in a Region.
   *
   * @code
   * CutMap::FEValues<dim> fe_values(mapping, fe, QGauss<1>(3), flags, classifier);
   * fe_values.reinit(cell);
   * if (const auto *values = fe_values.get_volume_values(omega))
   *   for (const unsigned int q : values->quadrature_point_indices())
   *     volume += values->JxW(q);
   * @endcode
   *
   * Each getter returns a null pointer if its region does not meet the cell. The values are
   * computed on first use, and stay valid until the next reinit(). Uncut cells need no special
   * treatment.
   */
  template <int dim>
  class FEValues : public FEValuesBase<dim>
  {
  public:
    using FEValuesBase<dim>::FEValuesBase;

    /** The cell need not be active, but must not be artificial. */
    void
    reinit(const CellArgument<dim> &cell);

    /** Returns the values on a volume, that is, a region of codimension 0. */
    const RegionValues<dim> *
    get_volume_values(const Region &volume) const;

    /** Returns the values on a surface: a region with one Sign::zero, or a boundary(). */
    const RegionValues<dim> *
    get_surface_values(const Region &surface) const;

    /**
     * Returns the values where two surfaces meet (a line in 3D, points in 2D), or where three meet
     * (corner points).
     */
    const RegionValues<dim> *
    get_intersection_values(const Region &intersection) const;

    /** Returns the values on a region of any dimension. */
    const RegionValues<dim> *
    get_values(const Region &region) const;
  };
} // namespace CutMap

#endif
