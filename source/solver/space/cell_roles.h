#ifndef CUTMAP_SOLVER_SPACE_CELL_ROLES_H
#define CUTMAP_SOLVER_SPACE_CELL_ROLES_H

// Which cells have the DoFs of a phase, and how much work they are.

#include <deal.II/grid/grid_tools.h>

#include <boost/serialization/utility.hpp>
#include <deal_ii/mesh/cell_chunks.h>
#include <deal_ii/mesh/sign_table.h>
#include <solver/space/cell_meter.h>
#include <solver/space/hidden_neighbors.h>
#include <solver/space/ranks.h>
#include <solver/space/space_data.h>

#include <numeric>

namespace CutMap::internal
{
  /** Says which rank finds out something about a cell, and hands that on to the others. */
  template <int dim>
  class CellOwners
  {
  public:
    /** All ranks call it together. */
    explicit CellOwners(const Triangulation<dim> &mesh)
      : mesh(mesh)
    {
      bool has_artificial_cells = false;
      for (const auto &cell : mesh.active_cell_iterators())
        has_artificial_cells |= cell->is_artificial();
      asks_owners = on_any_rank(has_artificial_cells, communicator_of(mesh));
    }

    template <typename CellIterator>
    bool
    decides(const CellIterator &cell) const
    {
      return !asks_owners || cell->is_locally_owned();
    }

    /** Calls `unpack(cell, data)` for a ghost cell with what `pack(cell)` gives on its owner. */
    template <typename Data, typename Pack, typename Unpack>
    void
    share(const Pack &pack, const Unpack &unpack) const
    {
      if (asks_owners)
        GridTools::exchange_cell_data_to_ghosts<Data, Triangulation<dim>>(mesh, pack, unpack);
      if (asks_owners && hides_neighbors(mesh))
        share_across_periodic_faces<Data>(pack, unpack);
    }

  private:
    template <typename Data, typename Pack, typename Unpack>
    void
    share_across_periodic_faces(const Pack &pack, const Unpack &unpack) const
    {
      std::vector<std::pair<CellId, Data>> own;
      for (const auto &cell : mesh.active_cell_iterators())
        for (const unsigned int face : cell->face_indices())
          if (cell->is_locally_owned() && cell->has_periodic_neighbor(face))
            if (const auto data = pack(cell))
              own.emplace_back(cell->id(), *data);
      for (const auto &of_rank : Utilities::MPI::all_gather(communicator_of(mesh), own))
        for (const auto &[id, data] : of_rank)
          if (const auto cell = mesh.create_cell_iterator(id); cell->is_artificial())
            unpack(cell, data);
    }

    const Triangulation<dim> &mesh;

    /** Otherwise each rank has the whole mesh. */
    bool asks_owners = false;
  };

  /** One number for all vertices that periodic faces join. */
  template <int dim>
  std::vector<unsigned int>
  vertex_places(const Triangulation<dim> &mesh)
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

  /** Finds each cell's Role for one region. A ghost cell gets the one that its owner has found. */
  template <int dim>
  class RoleFinder
  {
  public:
    RoleFinder(const MeshClassifier<dim> &classifier, const CellOwners<dim> &owners)
      : classifier(classifier)
      , mesh(classifier.get_triangulation())
      , owners(owners)
    {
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
                  owners.decides(cell) ? by.location(cell, region) : Location::outside;
                location != Location::outside)
              roles[cell->active_cell_index()] =
                location == Location::inside ? Role::inside : Role::cut;
          });
        });
      share(roles);
      if (band > 0)
        {
          const std::vector<unsigned int> places = vertex_places(mesh);
          for (unsigned int layer = 0; layer < band && add_layer(places, roles); ++layer)
            share(roles);
        }
      return roles;
    }

    /**
     * Gives a volume's DoFs to the cells in whose faces it meets another phase. Either cell at such
     * a face may own the surface that the user integrates over.
     */
    void
    add_adjacent_cells(const std::vector<Region> &phases,
                       const unsigned int phase,
                       std::vector<std::vector<Role>> &roles) const
    {
      const auto meets = [&](const unsigned int k, const auto &cell) {
        return roles[k][cell->active_cell_index()] >= Role::cut;
      };
      CellMeter<dim> meter(classifier);
      for (unsigned int other = 0; other < phases.size(); ++other)
        {
          if (other == phase || phases[other].codimension() > 1)
            continue;
          const Region surface =
            phases[other].codimension() == 0 ? boundary(phases[other]) : phases[other];
          for (const auto &cell : mesh.active_cell_iterators())
            if (meets(other, cell) && !meets(phase, cell) && owners.decides(cell) &&
                SignTable<dim>::of(classifier).has_zero(cell))
              for (const unsigned int face : cell->face_indices())
                for_each_side_across<dim>({cell, face}, [&](const FaceSide<dim> &across) {
                  if (meets(phase, across.cell) && meter.lies_in_face(cell, surface, face))
                    roles[phase][cell->active_cell_index()] = Role::adjacent;
                });
        }
      share(roles[phase]);
    }

  private:
    void
    share(std::vector<Role> &roles) const
    {
      owners.template share<unsigned int>(
        [&](const auto &cell) -> Optional<unsigned int> {
          return static_cast<unsigned int>(roles[cell->active_cell_index()]);
        },
        [&](const auto &cell, const unsigned int role) {
          roles[cell->active_cell_index()] = static_cast<Role>(role);
        });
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
        if (Role &role = roles[cell->active_cell_index()];
            role == Role::none && owners.decides(cell))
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
    const CellOwners<dim> &owners;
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
    CellMeter<dim> meter(space.classifier, n_points);
    const auto nodes_of = [&](const auto &cell, const Region &region) {
      return meter.rule_of(cell, region).size / std::pow(n_points, dim);
    };
    std::vector<unsigned int> weights(space.classifier.get_triangulation().n_active_cells(), 1);
    for (const auto &cell : space.cells)
      {
        double work = 0;
        for (unsigned int phase = 0; phase < space.phases.size(); ++phase)
          if (const Region &region = space.phases[phase]; space.role(cell, phase) == Role::cut)
            {
              work += 2 + nodes_of(cell, region);
              work += region.codimension() == 0 ? nodes_of(cell, boundary(region)) : 0;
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
