#ifndef CUTMAP_SOLVER_SPACE_LOCAL_SIZES_H
#define CUTMAP_SOLVER_SPACE_LOCAL_SIZES_H

// How much of a volume there is in a cell, and how thick it is around the cell.
//
// A sliver beside a full cell is stable through the ghost penalty, but a sheet is not. So the
// thickness is 2 V / A with the volume V and the area A of all cells at the cell's vertices.

#include <deal_ii/cell/cell_geometry.h>
#include <solver/space/cell_roles.h>

#include <unordered_map>

namespace CutMap::internal
{
  /** Of one phase, on the locally owned and ghost cells. */
  template <int dim>
  class LocalSizes
  {
  public:
    using Cell = typename dealii::Triangulation<dim>::cell_iterator;

    LocalSizes(const SpaceData<dim> &space, const unsigned int phase)
    {
      const dealii::Triangulation<dim> &mesh = space.classifier.get_triangulation();
      const Region &volume = space.phases[phase];
      const Region all(std::vector<Sign>(volume.n_level_sets(), Sign::any));
      CellMeter<dim> meter(space.classifier, 4);
      std::vector<double> areas(mesh.n_vertices());
      std::vector<double> volumes(mesh.n_vertices());
      const auto for_each_cell = [&](const auto &visit) {
        for (const Cell &cell : mesh.active_cell_iterators())
          if (!cell->is_artificial() && space.role(cell, phase) != Role::none)
            visit(cell);
      };
      const std::vector<unsigned int> places = vertex_places(mesh);
      const auto add = [&](const Cell &cell, const double value, std::vector<double> &sums) {
        for (const unsigned int v : cell->vertex_indices())
          sums[places[cell->vertex_index(v)]] += value;
      };
      const auto sum = [&](const Cell &cell, const std::vector<double> &sums) {
        double result = 0;
        for (const unsigned int v : cell->vertex_indices())
          result += sums[places[cell->vertex_index(v)]];
        return result;
      };

      for_each_cell([&](const Cell &cell) {
        if (volume.codimension() == 0 && SignTable<dim>::of(space.classifier).has_zero(cell))
          add(cell, meter.measure(cell, boundary(volume)), areas);
      });
      for_each_cell([&](const Cell &cell) {
        if (const Role role = space.role(cell, phase);
            role == Role::cut || (role == Role::inside && sum(cell, areas) > 0))
          {
            const double measure = meter.measure(cell, volume);
            add(cell, measure, volumes);
            if (role == Role::cut)
              fractions[cell->active_cell_index()] =
                std::min(1., measure / meter.measure(cell, all));
          }
      });

      const unsigned int degree = std::max(space.elements.degree(phase), 1U);
      penalty_constant = 10. * degree * (degree + 1);
      CellGeometry<dim> geometry(space.classifier.get_level_sets().get_mappings());
      sizes.resize(mesh.n_active_cells());
      for_each_cell([&](const Cell &cell) {
        geometry.reinit(cell);
        double &size = sizes[cell->active_cell_index()];
        size = geometry.least_height();
        if (const double area = sum(cell, areas); area > 0 && sum(cell, volumes) > 0)
          size = std::min(size, 2 * sum(cell, volumes) / area);
      });
    }

    /** By the active index of a cut cell. */
    std::unordered_map<unsigned int, double> fractions;

    /** By active cell. */
    std::vector<double> sizes;

    /** Nitsche's penalty times the size. */
    double penalty_constant = 0;
  };
} // namespace CutMap::internal

#endif
