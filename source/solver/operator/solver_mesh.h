#ifndef CUTMAP_SOLVER_OPERATOR_SOLVER_MESH_H
#define CUTMAP_SOLVER_OPERATOR_SOLVER_MESH_H

// A space's cells as lists of DoFs and of vertices, numbered so that ranks can exchange values on
// both.

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>

#include <deal_ii/fe/cell_tools.h>
#include <solver/space/dof_numbering.h>
#include <solver/space/space_data.h>

namespace CutMap::internal
{
  template <int dim>
  struct SolverMesh
  {
    using Cell = typename CutSpace<dim>::Cell;

    /** All ranks call it together. */
    explicit SolverMesh(const SpaceData<dim> &space)
      : space(space)
    {
      DofNumbering dof_numbers(space.dof_handler.locally_owned_dofs(),
                               communicator_of(space.dof_handler));
      std::vector<DofIndex> indices;
      for (const Cell &cell : space.dof_handler.active_cell_iterators())
        if (!cell->is_artificial() && cell->get_fe().n_dofs_per_cell() > 0)
          {
            cells.push_back(cell);
            for (const DofIndex dof : read_dofs(cell, indices))
              dofs.items.push_back(dof_numbers.include(dof));
            dofs.end_list();
          }
      for (unsigned int i = 0, end = dof_numbers.size(); i < end; ++i)
        {
          if (const auto *line = space.constraints.get_constraint_entries(dof_numbers.dof(i)))
            for (const auto &[master, weight] : *line)
              masters.items.push_back(dof_numbers.include(master));
          else
            masters.items.push_back(i);
          masters.end_list();
        }
      dof_halo.emplace(dof_numbers.make_halo());
      if (dof_numbers.team->n_ranks > 1)
        number_shared_vertices();
      else
        number_vertices();
      cells_at_vertex = inverted(vertices, vertex_halo->size());
    }

    /** Calls `visit(dof)` for the cell's DoFs, with the masters in place of a constrained one. */
    template <typename Visit>
    void
    for_each_master(const unsigned int cell, const Visit &visit) const
    {
      for (const unsigned int dof : dofs[cell])
        for (const unsigned int master : masters[dof])
          visit(master);
    }

    const SpaceData<dim> &space;

    /** The locally owned and ghost cells that have DoFs, and their DoFs and vertices. */
    std::vector<Cell> cells;
    Lists<unsigned int> dofs;
    Lists<unsigned int> vertices;
    Lists<unsigned int> cells_at_vertex;

    /** By DoF, those that the space constrains it to. An unconstrained one has itself. */
    Lists<unsigned int> masters;

    std::optional<Halo> dof_halo;
    std::optional<Halo> vertex_halo;

  private:
    void
    number_vertices()
    {
      constexpr unsigned int none = numbers::invalid_unsigned_int;
      std::vector<unsigned int> number_of(space.classifier.get_triangulation().n_vertices(), none);
      unsigned int n_vertices = 0;
      for (const Cell &cell : cells)
        {
          for (const unsigned int v : cell->vertex_indices())
            {
              unsigned int &number = number_of[cell->vertex_index(v)];
              number = number == none ? n_vertices++ : number;
              vertices.items.push_back(number);
            }
          vertices.end_list();
        }
      vertex_halo.emplace(dof_halo->team, n_vertices);
    }

    /** Linear elements on the whole mesh give each vertex a global number and an owner. */
    void
    number_shared_vertices()
    {
      const Triangulation<dim> &mesh = space.classifier.get_triangulation();
      hp::FECollection<dim> elements;
      for (const CellKind<dim> &kind : mesh.get_reference_cells())
        elements.push_back(kind.is_hyper_cube() ? *FE_Q<dim>(1).clone()
                                                : *FE_SimplexP<dim>(1).clone());
      DoFHandler<dim> linear(mesh);
      for (const Cell &cell : linear.active_cell_iterators())
        if (cell->is_locally_owned() && cell->reference_cell() != elements[0].reference_cell())
          cell->set_active_fe_index(1);
      linear.distribute_dofs(elements);

      DofNumbering vertex_numbers(linear.locally_owned_dofs(), communicator_of(linear));
      std::vector<DofIndex> indices;
      for (const Cell &cell : cells)
        {
          read_dofs(dof_cell<dim>(cell, linear), indices);
          for (const DofIndex vertex : indices)
            vertices.items.push_back(vertex_numbers.include(vertex));
          vertices.end_list();
        }
      vertex_halo.emplace(vertex_numbers.make_halo());
    }
  };
} // namespace CutMap::internal

#endif
