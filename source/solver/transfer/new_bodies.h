#ifndef CUTMAP_SOLVER_TRANSFER_NEW_BODIES_H
#define CUTMAP_SOLVER_TRANSFER_NEW_BODIES_H

// Tells a body that has appeared from nothing from one that has moved past its band. Both meet
// cells without a solution, but only the second still holds a cell of the old region.

#include <solver/space/bodies.h>
#include <solver/transfer/band_extension.h>

namespace CutMap::internal
{
  /**
   * Adds to the marked cells of a phase's region all that faces join to them. It stops, and returns
   * false, on all ranks when that reaches a cell for which `was_in_region(cell)` holds.
   *
   * @param is_marked By active cell.
   */
  template <int dim, typename WasInRegion>
  bool
  grow_to_whole_bodies(const SpaceData<dim> &space,
                       const unsigned int phase,
                       const WasInRegion &was_in_region,
                       std::vector<bool> &is_marked)
  {
    using Cell = typename Triangulation<dim>::cell_iterator;
    const Triangulation<dim> &mesh = space.classifier.get_triangulation();
    const CellOwners<dim> owners(mesh);
    std::vector<std::pair<Cell, Cell>> links;
    for_each_link(space, phase, Role::cut, [&](const Cell &a, const Cell &b) {
      if (!space.bodies[phase] || space.bodies[phase]->may_tie(a, b))
        links.emplace_back(a, b);
    });
    for (bool has_grown = true; on_any_rank(has_grown, communicator_of(mesh));)
      {
        has_grown = false;
        bool is_old = false;
        for (const auto &[cell, neighbor] : links)
          if (is_marked[cell->active_cell_index()] && !is_marked[neighbor->active_cell_index()])
            {
              is_marked[neighbor->active_cell_index()] = has_grown = true;
              is_old |= was_in_region(neighbor);
            }
        if (on_any_rank(is_old, communicator_of(mesh)))
          return false;
        owners.template share<bool>(
          [&](const Cell &cell) -> Optional<bool> {
            return bool(is_marked[cell->active_cell_index()]);
          },
          [&](const Cell &cell, const bool marked) {
            has_grown |= marked && !is_marked[cell->active_cell_index()];
            is_marked[cell->active_cell_index()] = is_marked[cell->active_cell_index()] || marked;
          });
      }
    return true;
  }

  /** A part's DoFs on a cell: by interpolation, or by a fit if it has no support points. */
  template <int dim>
  std::vector<double>
  fit_on_cell(const Function<dim> &function,
              const ElementPart<dim> &part,
              const Mapping<dim> &mapping,
              const typename Triangulation<dim>::cell_iterator &cell)
  {
    const FiniteElement<dim> &fe = *part.base;
    const bool is_nodal = fe.has_support_points() && fe.n_components() == 1;
    dealii::FEValues<dim> values(mapping,
                                 fe,
                                 is_nodal ? Quadrature<dim>(fe.get_unit_support_points())
                                          : rule_on<dim>(fe.reference_cell(), fe.degree + 2),
                                 update_quadrature_points |
                                   (is_nodal ? update_default : update_values));
    values.reinit(cell);
    Dense shapes(is_nodal ? 0 : values.n_quadrature_points * fe.n_components(),
                 fe.n_dofs_per_cell());
    Dense given(values.n_quadrature_points * fe.n_components(), 1);
    for (unsigned int row = 0; row < given.n_rows; ++row)
      {
        const unsigned int q = row / fe.n_components();
        const unsigned int c = row % fe.n_components();
        given(row, 0) = function.value(values.quadrature_point(q), part.first_component + c);
        for (unsigned int i = 0; !is_nodal && i < shapes.n_columns; ++i)
          shapes(row, i) = values.shape_value_component(i, q, c);
      }
    return is_nodal ? given.entries : least_squares(shapes, given).entries;
  }
} // namespace CutMap::internal

#endif
