#ifndef CUTMAP_SOLVER_ANALYSIS_POINT_SEARCH_H
#define CUTMAP_SOLVER_ANALYSIS_POINT_SEARCH_H

// Finds the cells of a space that hold a point, and whether a region holds it there.

#include <deal.II/numerics/rtree.h>

#include <deal_ii/cell/cell_kinds.h>
#include <deal_ii/cell/mesh_cell.h>
#include <solver/space/space_data.h>

namespace CutMap::internal
{
  /** A point that is this share of a cell away from a region counts as on it. */
  inline constexpr double point_tolerance = 1e-8;

  /** Over the locally owned cells with DoFs. */
  template <int dim>
  class CellTree
  {
  public:
    using Cell = typename CutSpace<dim>::Cell;

    explicit CellTree(const SpaceData<dim> &space)
      : space(space)
    {
      std::vector<Leaf> leaves;
      for (const Cell &cell : space.cells)
        {
          dealii::BoundingBox<dim> box = mapping_of(cell).get_bounding_box(cell);
          // A curved cell bulges past its support points.
          box.extend(0.1 * cell->diameter());
          leaves.emplace_back(box, leaves.size());
        }
      tree = dealii::pack_rtree(leaves);
    }

    /** Each with the point's reference coordinates. */
    std::vector<std::pair<Cell, dealii::Point<dim>>>
    cells_around(const dealii::Point<dim> &point) const
    {
      std::vector<Leaf> leaves;
      tree.query(boost::geometry::index::intersects(point), std::back_inserter(leaves));
      std::vector<std::pair<Cell, dealii::Point<dim>>> found;
      for (const auto &[box, index] : leaves)
        {
          const Cell &cell = space.cells[index];
          // This function answers with infinity where Newton's method fails.
          dealii::Point<dim> unit;
          mapping_of(cell).transform_points_real_to_unit_cell(cell, {&point, 1}, {&unit, 1});
          if (cell->reference_cell().contains_point(unit, point_tolerance))
            found.emplace_back(cell, unit);
        }
      return found;
    }

  private:
    using Leaf = std::pair<dealii::BoundingBox<dim>, unsigned int>;

    const dealii::Mapping<dim> &
    mapping_of(const Cell &cell) const
    {
      return space.classifier.get_level_sets().get_mappings()[cell->reference_cell()];
    }

    const SpaceData<dim> &space;
    dealii::RTree<Leaf> tree;
  };

  /** Whether the region's closure holds a reference point of the current cell. */
  template <int dim>
  bool
  holds_point(MeshCell<dim> &cell, const Region &region, const Vec3 &point)
  {
    Signs signs;
    for (Mask rest = RegionLogic::mentioned(region); rest != 0; rest &= rest - 1)
      {
        const unsigned int i = first_of(rest);
        const double value = cell.value(i, point);
        // Steps towards the vertices stay in the cell, where a function is sure to be defined.
        double reach = 0;
        for (unsigned int v = 0; v < (cell.is_simplex ? dim + 1 : 1U << dim); ++v)
          {
            Vec3 near = point;
            for (unsigned int d = 0; d < dim; ++d)
              near[d] += 2 * point_tolerance * (unit_vertex(cell.is_simplex, v)[d] - point[d]);
            reach = std::max(reach, std::abs(cell.value(i, near) - value));
          }
        (std::abs(value) <= reach ? signs.open
         : value < 0              ? signs.negative
                                  : signs.positive) |= bit(i);
      }
    return RegionLogic::evaluate(region, signs).truth != Truth::no;
  }
} // namespace CutMap::internal

#endif
