#ifndef CUTMAP_SOLVER_OPERATOR_SMOOTHER_PATCHES_H
#define CUTMAP_SOLVER_OPERATOR_SMOOTHER_PATCHES_H

// The sets of unknowns that a smoother solves for together. They cover the *layer*: the cut cells
// and the band. There the penalties dwarf the equation, so that Jacobi's method hardly moves the
// functions that they leave alone. Such a function reaches over a vertex's *star*, its cells.

#include <solver/operator/solver_mesh.h>
#include <solver/space/aggregates.h>

namespace CutMap::internal
{
  /** Leaves out each list that another one contains. The items of a list ascend. */
  inline Lists<unsigned int>
  largest_of(const Lists<unsigned int> &lists, const unsigned int n_items)
  {
    const Lists<unsigned int> holders = inverted(lists, n_items);
    Lists<unsigned int> result;
    for (unsigned int i = 0; i < lists.size(); ++i)
      {
        const auto list = lists[i];
        const auto contains_it = [&](const unsigned int j) {
          return (lists[j].size() > list.size() || j < i) &&
                 std::includes(lists[j].begin(), lists[j].end(), list.begin(), list.end());
        };
        if (const auto others = holders[*list.begin()];
            std::none_of(others.begin(), others.end(), contains_it))
          {
            result.items.insert(result.items.end(), list.begin(), list.end());
            result.end_list();
          }
      }
    return result;
  }

  /** For each cell, the small cuts whose path to a well-filled cell leads through it. */
  template <int dim>
  Lists<unsigned int>
  find_leaning_cells(const SolverMesh<dim> &mesh)
  {
    const SpaceData<dim> &space = mesh.space;
    constexpr unsigned int none = numbers::invalid_unsigned_int;
    std::vector<unsigned int> index_of(space.classifier.get_triangulation().n_active_cells(), none);
    for (unsigned int cell = 0; cell < mesh.cells.size(); ++cell)
      index_of[mesh.cells[cell]->active_cell_index()] = cell;

    std::vector<std::pair<unsigned int, unsigned int>> pairs;
    for (const auto &aggregates : space.aggregates)
      for (unsigned int cell = 0; aggregates && cell < mesh.cells.size(); ++cell)
        for (auto parent = aggregates->parent_of(mesh.cells[cell]); parent;
             parent = aggregates->parent_of(*parent))
          if (!(*parent)->is_artificial())
            pairs.emplace_back(index_of[(*parent)->active_cell_index()], cell);
    return sort_into_lists<unsigned int>(mesh.cells.size(), [&](const auto &visit) {
      for (const auto &[support, cell] : pairs)
        visit(support, cell);
    });
  }

  /**
   * For each vertex of the layer, the DoFs whose support lies in its star. The star of a vertex
   * takes in the cells that aggregates, hanging nodes and periodic faces tie to it.
   *
   * @param is_free For the owned DoFs.
   */
  template <int dim>
  Lists<GlobalIndex>
  find_star_patches(const SolverMesh<dim> &mesh, const std::vector<bool> &is_free)
  {
    const Halo &halo = *mesh.dof_halo;
    std::vector<double> n_uses(halo.size());
    std::vector<bool> is_in_layer;
    for (unsigned int cell = 0; cell < mesh.cells.size(); ++cell)
      {
        is_in_layer.push_back(mesh.space.is_in_layer(mesh.cells[cell]));
        if (mesh.cells[cell]->is_locally_owned())
          mesh.for_each_master(cell, [&](const unsigned int dof) { ++n_uses[dof]; });
      }
    halo.deliver(n_uses.data());
    for (unsigned int dof = 0; dof < halo.n_owned(); ++dof)
      n_uses[dof] = is_free[dof] ? n_uses[dof] : 0;
    halo.fetch(n_uses.data());

    const auto tied_cells = sort_into_lists<unsigned int>(halo.size(), [&](const auto &visit) {
      for (unsigned int cell = 0; cell < mesh.cells.size(); ++cell)
        for (const unsigned int dof : mesh.dofs[cell])
          for (const unsigned int master : mesh.masters[dof])
            if (master != dof)
              visit(master, cell);
    });

    const Lists<unsigned int> leaning = find_leaning_cells(mesh);
    Lists<unsigned int> patches;
    std::vector<unsigned int> star;
    std::vector<unsigned int> n_uses_in_star(halo.size());
    for (unsigned int vertex = 0; vertex < mesh.vertex_halo->n_owned(); ++vertex)
      {
        const auto around = mesh.cells_at_vertex[vertex];
        star.assign(around.begin(), around.end());
        for (unsigned int k = 0; k < around.size() && !tied_cells.items.empty(); ++k)
          {
            const unsigned int cell = around.first[k];
            const auto corners = mesh.vertices[cell];
            const unsigned int n = mesh.cells[cell]->get_fe().n_dofs_per_vertex();
            const unsigned int *dofs =
              mesh.dofs[cell].first +
              n * (std::find(corners.first, corners.last, vertex) - corners.first);
            for (unsigned int i = 0; i < n; ++i)
              star.insert(star.end(), tied_cells[dofs[i]].begin(), tied_cells[dofs[i]].end());
          }
        for (const unsigned int cell : around)
          star.insert(star.end(), leaning[cell].begin(), leaning[cell].end());
        if (std::none_of(star.begin(), star.end(), [&](auto cell) { return is_in_layer[cell]; }))
          continue;
        std::sort(star.begin(), star.end());
        star.erase(std::unique(star.begin(), star.end()), star.end());

        for (const unsigned int cell : star)
          mesh.for_each_master(cell, [&](const unsigned int dof) {
            if (++n_uses_in_star[dof] == n_uses[dof])
              patches.items.push_back(dof);
          });
        for (const unsigned int cell : star)
          mesh.for_each_master(cell, [&](const unsigned int dof) { n_uses_in_star[dof] = 0; });
        std::sort(patches.items.begin() + patches.starts.back(), patches.items.end());
        if (patches.items.size() > patches.starts.back())
          patches.end_list();
      }

    patches = largest_of(patches, halo.size());
    Lists<GlobalIndex> result{patches.starts, {}};
    for (const unsigned int dof : patches.items)
      result.items.push_back(halo.global(dof));
    return result;
  }
} // namespace CutMap::internal

#endif
