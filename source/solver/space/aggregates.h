#ifndef CUTMAP_SOLVER_SPACE_AGGREGATES_H
#define CUTMAP_SOLVER_SPACE_AGGREGATES_H

// Ties each small cut to a well-filled cell by a short path of faces. A ghost penalty on those
// faces alone is enough for stability (Larson and Zahedi, arXiv:2105.02202).

#include <solver/space/bodies.h>

#include <unordered_map>

namespace CutMap::internal
{
  /** Of one phase. They do not depend on the partition of the mesh. */
  template <int dim>
  class Aggregates
  {
  public:
    using Cell = typename Triangulation<dim>::cell_iterator;

    /** All ranks call it together. */
    Aggregates(const SpaceData<dim> &space, const unsigned int phase, const CellOwners<dim> &owners)
      : space(space)
      , phase(phase)
      , mesh(space.classifier.get_triangulation())
    {
      const auto share = [&] {
        owners.template share<Tie>(
          [&](const Cell &cell) {
            const Tie *tie = find(cell);
            return tie == nullptr ? Optional<Tie>() : Optional<Tie>(*tie);
          },
          [&](const Cell &cell, const Tie &tie) { ties[cell->active_cell_index()] = tie; });
      };
      measure_cut_cells(owners);
      share();

      // A corner of the region is dim faces away from a full hypercube. Longer paths would stretch
      // a polynomial so far that the penalty no longer bounds it.
      const unsigned int longest = mesh.all_reference_cells_are_hyper_cube() ? dim : 2 * dim;
      const std::vector<std::pair<Cell, Cell>> links = find_links();
      for (unsigned int length = 1; length <= longest; ++length)
        {
          for (const auto &[cell, neighbor] : links)
            if (owners.decides(cell))
              offer(ties[cell->active_cell_index()], neighbor, length);
          share();
        }
      for (const auto &[cell, neighbor] : links)
        if (const Tie &tie = *find(cell); tie.length != no_path && tie.parent == neighbor->id())
          parents[cell->active_cell_index()] = neighbor;
    }

    /** For a face between two cells of the phase. */
    bool
    needs_penalty(const Cell &a, const Cell &b) const
    {
      const auto leans_on = [&](const Cell &cell, const Cell &other) {
        const Tie *tie = find(cell);
        return space.role(cell, phase) < Role::cut ||
               (tie != nullptr && tie->length > 0 &&
                (tie->length == no_path || tie->parent == other->id()));
      };
      return leans_on(a, b) || leans_on(b, a);
    }

    /** The next cell on the path to the root, if there is one and this rank has it. */
    std::optional<Cell>
    parent_of(const Cell &cell) const
    {
      const auto entry = parents.find(cell->active_cell_index());
      return entry == parents.end() ? std::nullopt : std::optional(entry->second);
    }

    CellId
    root_of(const Cell &cell) const
    {
      const Tie *tie = find(cell);
      return tie == nullptr ? cell->id() : tie->root;
    }

  private:
    static constexpr unsigned int no_path = numbers::invalid_unsigned_int;

    /**
     * A little under a half, so that rounding does not decide about the cells that a plane cuts
     * through their middle.
     */
    static constexpr double well_filled = 0.4999;

    /** What is known of a cut cell. */
    struct Tie
    {
      template <typename Archive>
      void
      serialize(Archive &archive, unsigned int)
      {
        archive &fill &length &parent_fill &parent &root;
      }

      /** The region's share of the cell. */
      double fill = 1;

      /** The faces on the path to the root. */
      unsigned int length = 0;

      double parent_fill = 0;
      CellId parent;
      CellId root;
    };

    const Tie *
    find(const Cell &cell) const
    {
      if (space.role(cell, phase) != Role::cut)
        return nullptr;
      const auto entry = ties.find(cell->active_cell_index());
      return entry == ties.end() ? nullptr : &entry->second;
    }

    void
    measure_cut_cells(const CellOwners<dim> &owners)
    {
      std::vector<std::pair<Cell, Tie *>> cells;
      for (const Cell &cell : mesh.active_cell_iterators())
        if (space.role(cell, phase) == Role::cut && owners.decides(cell))
          cells.emplace_back(cell, &ties[cell->active_cell_index()]);
      run_on_all_threads(
        cells.size(),
        [&] { return std::make_unique<CellMeter<dim>>(space.classifier); },
        [&](CellMeter<dim> &meter, const std::size_t i) {
          const auto &[cell, tie] = cells[i];
          tie->fill = meter.fill(cell, space.phases[phase]);
          tie->length = tie->fill < well_filled ? no_path : 0;
          tie->parent = tie->root = cell->id();
        });
    }

    /** Each small cell, with each neighbour that meets the region on the same side of any gap. */
    std::vector<std::pair<Cell, Cell>>
    find_links() const
    {
      std::vector<std::pair<Cell, Cell>> links;
      for_each_link(space, phase, Role::cut, [&](const Cell &cell, const Cell &neighbor) {
        if (const Tie *tie = find(cell);
            tie != nullptr && tie->length > 0 && space.bodies[phase]->may_tie(cell, neighbor))
          links.emplace_back(cell, neighbor);
      });
      return links;
    }

    /** Among the neighbours with the shortest path, a cell takes the fullest. */
    void
    offer(Tie &tie, const Cell &neighbor, const unsigned int length) const
    {
      const Tie *other = find(neighbor);
      if (tie.length < length || (other == nullptr ? 0 : other->length) != length - 1)
        return;
      const double fill = other == nullptr ? 1 : other->fill;
      if (tie.length == length &&
          (fill < tie.parent_fill || (fill == tie.parent_fill && tie.parent < neighbor->id())))
        return;
      tie = {tie.fill, length, fill, neighbor->id(), root_of(neighbor)};
    }

    const SpaceData<dim> &space;
    const unsigned int phase;
    const Triangulation<dim> &mesh;

    /** By the active index of a cut cell. */
    std::unordered_map<unsigned int, Tie> ties;
    std::unordered_map<unsigned int, Cell> parents;
  };
} // namespace CutMap::internal

#endif
