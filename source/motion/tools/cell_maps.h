#ifndef CUTMAP_MOTION_TOOLS_CELL_MAPS_H
#define CUTMAP_MOTION_TOOLS_CELL_MAPS_H

// deal.II's cells and elements as the polynomials that `motion/cells` works with.

#include <deal_ii/cell/cell_geometry.h>
#include <deal_ii/cell/element_reader.h>
#include <motion/cells/cell_map.h>

namespace CutMap::internal
{
  /** Use one per thread. */
  template <int dim>
  class CellMapper
  {
  public:
    explicit CellMapper(const CellMappings<dim> &mappings)
      : geometry(mappings)
    {
    }

    CellMap
    operator()(const typename dealii::Triangulation<dim>::cell_iterator &cell)
    {
      // For a mapping that is no polynomial. Its error is then below that of any usual element.
      constexpr unsigned int general_degree = 6;
      geometry.reinit(cell);
      std::optional<GridBasis> &grid = grids[is_simplex(*cell) ? 1 : 0];
      if (const unsigned int degree = geometry.get_degree(); !grid)
        grid.emplace(dim, degree > 0 ? std::min(degree, PowerForm::max_degree) : general_degree);
      images.clear();
      for (const Vec3 &unit : grid->points)
        images.push_back(padded<dim>(geometry.real_point(point_at<dim>(unit.data()))));
      return {*grid, images};
    }

    CellGeometry<dim> geometry;

  private:
    std::array<std::optional<GridBasis>, 2> grids;
    std::vector<Vec3> images;
  };

  /** Its functions have the order of the layout. */
  inline CellBasis
  basis_of(const unsigned int dim, const ComponentLayout &layout)
  {
    if (layout.simplex)
      return {dim, layout.degree, layout.simplex->nodes};
    return {dim, layout.degree, layout.to_bernstein.empty() ? nullptr : layout.to_bernstein.data()};
  }
} // namespace CutMap::internal

#endif
