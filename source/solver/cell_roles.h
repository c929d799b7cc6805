#ifndef CUTMAP_SOLVER_CELL_ROLES_H
#define CUTMAP_SOLVER_CELL_ROLES_H

// Which cells have the DoFs of a phase, and how much work they are.

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/grid/grid_tools.h>

#include <mesh/cell_chunks.h>
#include <mesh/rule_source.h>
#include <mesh/sign_table.h>
#include <solver/ranks.h>
#include <solver/space_data.h>

#include <numeric>

namespace CutMap::internal
{
  /** Finds each cell's Role for one region. A ghost cell gets the one that its owner has found. */
  template <int dim>
  class RoleFinder
  {
  public:
    explicit RoleFinder(const MeshClassifier<dim> &classifier)
      : classifier(classifier)
      , mesh(classifier.get_triangulation())
    {
      bool has_artificial_cells = false;
      for (const auto &cell : mesh.active_cell_iterators())
        has_artificial_cells |= cell->is_artificial();
      asks_owners = on_any_rank(has_artificial_cells, communicator_of(mesh));
    }

    /** By active cell. */
    std::vector<Role>
    find(const Region &region, const unsigned int band) const
    {
      SignTable<dim>::of(classifier).check(region);
      std::vector<Role> roles(mesh.n_active_cells(), Role::none);
      const std::vector<CellChunk<dim>> chunks = make_chunks(mesh);
      run_on_all_threads(
        chunks.size(),
        [&] { return &classifier; },
        [&](const MeshClassifier<dim> &by, const std::size_t chunk) {
          chunks[chunk].for_each_cell([&](const auto &cell) {
            if (const Location location =
                  decides(cell) ? by.location(cell, region) : Location::outside;
                location != Location::outside)
              roles[cell->active_cell_index()] =
                location == Location::inside ? Role::inside : Role::cut;
          });
        });
      share(roles);
      if (band > 0)
        {
          const std::vector<unsigned int> places = vertex_places();
          for (unsigned int layer = 0; layer < band && add_layer(places, roles); ++layer)
            share(roles);
        }
      return roles;
    }

  private:
    template <typename CellIterator>
    bool
    decides(const CellIterator &cell) const
    {
      return !asks_owners || cell->is_locally_owned();
    }

    void
    share(std::vector<Role> &roles) const
    {
      if (asks_owners)
        GridTools::exchange_cell_data_to_ghosts<unsigned int, Triangulation<dim>>(
          mesh,
          [&](const auto &cell) -> Optional<unsigned int> {
            return static_cast<unsigned int>(roles[cell->active_cell_index()]);
          },
          [&](const auto &cell, const unsigned int role) {
            roles[cell->active_cell_index()] = static_cast<Role>(role);
          });
    }

    /** One number for all vertices that periodic faces join. */
    std::vector<unsigned int>
    vertex_places() const
    {
      std::vector<unsigned int> places(mesh.n_vertices());
      std::iota(places.begin(), places.end(), 0);
      std::map<unsigned int, std::vector<unsigned int>> groups;
      std::map<unsigned int, unsigned int> group_of_vertex;
      GridTools::collect_coinciding_vertices(mesh, groups, group_of_vertex);
      for (const auto &[vertex, group] : group_of_vertex)
        places[vertex] = groups[group].front();
      return places;
    }

    /** False if there was no cell to add. */
    bool
    add_layer(const std::vector<unsigned int> &places, std::vector<Role> &roles) const
    {
      std::vector<bool> reached(places.size());
      for (const auto &cell : mesh.active_cell_iterators())
        if (roles[cell->active_cell_index()] != Role::none)
          for (const unsigned int v : cell->vertex_indices())
            reached[places[cell->vertex_index(v)]] = true;
      bool has_grown = false;
      for (const auto &cell : mesh.active_cell_iterators())
        if (Role &role = roles[cell->active_cell_index()]; role == Role::none && decides(cell))
          for (const unsigned int v : cell->vertex_indices())
            if (reached[places[cell->vertex_index(v)]])
              {
                role = Role::band;
                has_grown = true;
              }
      return on_any_rank(has_grown, communicator_of(mesh));
    }

    const MeshClassifier<dim> &classifier;
    const Triangulation<dim> &mesh;

    /** Otherwise each rank has the whole mesh. */
    bool asks_owners = false;
  };

  /** The weight of an uncut cell with one phase. A cell without DoFs has 1. */
  inline constexpr unsigned int whole_cell_weight = 100;

  /**
   * By active cell. Assembly takes a time per node, so a cut cell counts the nodes of its volume
   * and its boundary. Making its rules counts as one whole cell, and so does the ghost penalty.
   */
  template <int dim>
  std::vector<unsigned int>
  count_work(const SpaceData<dim> &space)
  {
    constexpr unsigned int n_points = 2;
    constexpr double heaviest = 1e4;
    RuleSource<dim> source(space.classifier.get_level_sets(), QGauss<1>(n_points), Options());
    Rule rule;
    const auto nodes_of = [&](const Region &region) {
      source.generate(region, rule);
      return rule.size / std::pow(n_points, dim);
    };
    std::vector<unsigned int> weights(space.classifier.get_triangulation().n_active_cells(), 1);
    for (const auto &cell : space.cells)
      {
        double work = 0;
        for (unsigned int phase = 0; phase < space.phases.size(); ++phase)
          if (const Region &region = space.phases[phase]; space.role(cell, phase) == Role::cut)
            {
              source.reinit(cell, no_face, &space.classifier);
              work += 2 + nodes_of(region);
              work += region.codimension() == 0 ? nodes_of(boundary(region)) : 0;
            }
          else if (space.role(cell, phase) != Role::none)
            work += 1;
        weights[cell->active_cell_index()] =
          std::lround(whole_cell_weight * std::min(work, heaviest));
      }
    return weights;
  }
} // namespace CutMap::internal

#endif
