#ifndef CUTMAP_SOLVER_OPERATOR_LINEAR_LEVEL_H
#define CUTMAP_SOLVER_OPERATOR_LINEAR_LEVEL_H

// The first coarse level of Multigrid: one unknown for each vertex and component.
//
// Its functions are the linear elements' hats, with the constrained DoFs left out. That needs no
// knowledge of the constraints, and its span holds each linear function that satisfies them.

#include <deal_ii/cell/cell_geometry.h>
#include <solver/algebra/hierarchy.h>
#include <solver/operator/solver_mesh.h>

namespace CutMap::internal
{
  template <int dim>
  class LinearLevelMaker
  {
  public:
    /** @p is_free is for the owned DoFs, and @p selected for the components. */
    LinearLevelMaker(const SolverMesh<dim> &mesh,
                     const std::vector<bool> &is_free,
                     const ComponentMask &selected)
      : mesh(mesh)
      , is_free(is_free)
      , elements(mesh.space.elements)
      , n_components(elements.n_parts())
      , mode_of(n_components)
      , n_selected(elements.n_phases)
      , geometry(mesh.space.classifier.get_level_sets().get_mappings())
    {
      for (unsigned int c = 0; c < n_components; ++c)
        {
          unsigned int &count = n_selected[elements.phase_of(c)];
          mode_of[c] = count;
          count += selected[c] ? 1 : 0;
          n_constants = std::max(n_constants, count);
        }
      // If the first components are no displacement, its rotations are just further modes.
      n_rotations = n_constants >= dim ? dim * (dim - 1) / 2 : 0;
    }

    /** All ranks call it together. */
    LinearLevel
    make()
    {
      SparseRows rows = interpolate_hats();
      const Halo &vertices = *mesh.vertex_halo;

      // By component and vertex: first whether there is an unknown, and then 1 + its global index.
      std::vector<std::vector<double>> numbers(n_components, std::vector<double>(vertices.size()));
      for (const unsigned int column : rows.columns)
        numbers[column % n_components][column / n_components] = 1;
      std::vector<unsigned int> owned;
      for (std::vector<double> &of_component : numbers)
        vertices.deliver(of_component.data());
      for (unsigned int column = 0; column < vertices.n_owned() * n_components; ++column)
        if (numbers[column % n_components][column / n_components] != 0)
          owned.push_back(column);
      Halo coarse(vertices.team, owned.size());
      for (unsigned int i = 0; i < owned.size(); ++i)
        numbers[owned[i] % n_components][owned[i] / n_components] = 1. + coarse.global(i);
      for (std::vector<double> &of_component : numbers)
        vertices.fetch(of_component.data());

      for (unsigned int &column : rows.columns)
        column = coarse.include(numbers[column % n_components][column / n_components] - 1);
      coarse.connect();
      return {{std::move(rows), std::move(coarse)}, make_nodes(owned)};
    }

  private:
    /** By shape function and vertex. A fit serves elements that have no support points too. */
    static Dense
    hats_in(const FiniteElement<dim> &base)
    {
      const QIterated<dim> grid(QTrapezoid<1>(), 2 * std::max(base.degree, 1U));
      const CellKind<dim> kind = base.reference_cell();
      Dense shapes(grid.size(), base.n_dofs_per_cell());
      Dense hats(grid.size(), kind.n_vertices());
      for (unsigned int q = 0; q < grid.size(); ++q)
        {
          for (unsigned int i = 0; i < shapes.n_columns; ++i)
            shapes(q, i) = base.shape_value(i, grid.point(q));
          for (unsigned int v = 0; v < hats.n_columns; ++v)
            hats(q, v) = kind.d_linear_shape_function(grid.point(q), v);
        }
      return least_squares(shapes, hats);
    }

    /** A row for each owned DoF. A column is `vertex * n_components + component`. */
    SparseRows
    interpolate_hats()
    {
      struct Source
      {
        unsigned int cell = numbers::invalid_unsigned_int;
        unsigned short component = 0;
        unsigned short function = 0;
      };
      std::vector<Source> sources(is_free.size());
      for (unsigned int cell = 0; cell < mesh.cells.size(); ++cell)
        for (unsigned short c = 0; c < n_components && mesh.cells[cell]->is_locally_owned(); ++c)
          {
            const auto &in_cell = elements.parts[mesh.cells[cell]->active_fe_index()][c].dofs;
            for (unsigned int i = 0; i < in_cell.size(); ++i)
              if (const unsigned int dof = mesh.dofs[cell].first[in_cell[i]];
                  dof < is_free.size() && is_free[dof])
                sources[dof] = {cell, c, static_cast<unsigned short>(i)};
          }

      std::map<const FiniteElement<dim> *, Dense> known_hats;
      SparseRows rows;
      std::vector<double> weights;
      for (const auto [cell, component, function] : sources)
        {
          if (cell != numbers::invalid_unsigned_int)
            {
              const auto &base =
                *elements.parts[mesh.cells[cell]->active_fe_index()][component].base;
              Dense &hats = known_hats[&base];
              if (hats.entries.empty())
                hats = hats_in(base);
              weights.clear();
              for (unsigned int v = 0; v < hats.n_columns; ++v)
                weights.push_back(hats(function, v));
              if (n_rotations > 0 && base.has_support_points() &&
                  geometry.degree_on(is_simplex(base)) != 1)
                follow_curved_cell(cell, base.unit_support_point(function), weights);
              // Far above the fit's rounding, and far below any weight of the degrees in use.
              constexpr double rounding = 1e-12;
              for (unsigned int v = 0; v < weights.size(); ++v)
                if (std::abs(weights[v]) > rounding)
                  rows.append(mesh.vertices[cell].first[v] * n_components + component, weights[v]);
            }
          rows.end_row();
        }
      return rows;
    }

    const std::vector<Point<dim>> &
    corners_of(const unsigned int cell)
    {
      if (std::exchange(present_cell, cell) != cell)
        {
          geometry.reinit(typename CellGeometry<dim>::CellIterator(mesh.cells[cell]));
          corners.clear();
          for (const unsigned int v : mesh.cells[cell]->vertex_indices())
            corners.push_back(geometry.real_point(
              point_at<dim>(unit_vertex(is_simplex(*mesh.cells[cell]), v).data())));
        }
      return corners;
    }

    /** The least change of the weights with which they give the true point, and so rotations. */
    void
    follow_curved_cell(const unsigned int cell,
                       const Point<dim> &unit,
                       std::vector<double> &weights)
    {
      const std::vector<Point<dim>> &points = corners_of(cell);
      const Point<dim> centre = std::accumulate(points.begin(), points.end(), Point<dim>()) /
                                static_cast<double>(points.size());
      Tensor<1, dim> bulge = geometry.real_point(unit) - centre;
      Tensor<2, dim> spread;
      for (unsigned int v = 0; v < points.size(); ++v)
        {
          bulge -= weights[v] * (points[v] - centre);
          spread += outer_product(points[v] - centre, points[v] - centre);
        }
      const Tensor<1, dim> slope = invert(spread) * bulge;
      for (unsigned int v = 0; v < points.size(); ++v)
        weights[v] += slope * (points[v] - centre);
    }

    /** A node is one phase at one vertex. @p columns has that of each owned unknown. */
    Nodes
    make_nodes(const std::vector<unsigned int> &columns)
    {
      std::vector<Point<dim>> points(n_rotations > 0 ? mesh.vertex_halo->size() : 0);
      Point<dim> centre;
      for (unsigned int cell = 0; cell < mesh.cells.size() && n_rotations > 0; ++cell)
        {
          for (unsigned int v = 0; v < mesh.vertices[cell].size(); ++v)
            points[mesh.vertices[cell].first[v]] = corners_of(cell)[v];
          centre += corners[0];
        }
      const Team &team = *mesh.vertex_halo->team;
      const double n_cells = team.sum(static_cast<double>(mesh.cells.size()));
      for (unsigned int d = 0; d < dim; ++d)
        centre[d] = team.sum(centre[d]) / n_cells;

      Nodes nodes{{}, Dense(columns.size(), n_constants + n_rotations)};
      for (unsigned int i = 0; i < columns.size(); ++i)
        {
          const unsigned int phase = elements.phase_of(columns[i] % n_components);
          if (i == 0 || columns[i] / n_components != columns[i - 1] / n_components ||
              phase != elements.phase_of(columns[i - 1] % n_components))
            nodes.starts.push_back(i);
          const unsigned int mode = mode_of[columns[i] % n_components];
          nodes.modes(i, mode) = 1;
          for (unsigned int a = 0; a < n_rotations && n_selected[phase] >= dim; ++a)
            if (const unsigned int b = (a + 1) % dim; mode == a || mode == b)
              {
                const Tensor<1, dim> arm = points[columns[i] / n_components] - centre;
                nodes.modes(i, n_constants + a) = mode == a ? -arm[b] : arm[a];
              }
        }
      nodes.starts.push_back(columns.size());
      return nodes;
    }

    const SolverMesh<dim> &mesh;
    const std::vector<bool> &is_free;
    const SpaceElements<dim> &elements;
    const unsigned int n_components;

    /** By component. The k-th selected one of each phase has the constant mode k. */
    std::vector<unsigned int> mode_of;

    /** By phase. */
    std::vector<unsigned int> n_selected;
    unsigned int n_constants = 0;
    unsigned int n_rotations = 0;

    CellGeometry<dim> geometry;
    unsigned int present_cell = numbers::invalid_unsigned_int;
    std::vector<Point<dim>> corners;
  };
} // namespace CutMap::internal

#endif
