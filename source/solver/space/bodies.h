#ifndef CUTMAP_SOLVER_SPACE_BODIES_H
#define CUTMAP_SOLVER_SPACE_BODIES_H

// Tells which neighbouring cells of a volume lie on two sides of a gap.
//
// A body is a set of cells that are joined by faces which the volume passes through. A cell of the
// band belongs to the nearest body. So does a speck, which would be singular on its own.

#include <boost/pending/disjoint_sets.hpp>
#include <solver/space/cell_meter.h>
#include <solver/space/cell_roles.h>

#include <set>

namespace CutMap::internal
{
  /** Of one phase. No answer depends on the partition of the mesh. */
  template <int dim>
  class Bodies
  {
  public:
    using Cell = typename Triangulation<dim>::cell_iterator;

    /** All ranks call it together. */
    Bodies(const SpaceData<dim> &space, const unsigned int phase, const CellOwners<dim> &owners)
      : space(space)
      , phase(phase)
      , mesh(space.classifier.get_triangulation())
    {
      bool has_band = false;
      for (const Cell &cell : mesh.active_cell_iterators())
        if (const Role role = space.role(cell, phase); role == Role::cut)
          find_dry_faces(cell);
        else
          has_band |= role != Role::none && role != Role::inside;
      if (!on_any_rank(has_band || !dry.empty(), communicator_of(mesh)))
        return;
      label_bodies(owners);
      attach_loose_cells(owners);
    }

    /** Whether the volume passes from a cell to its neighbour across a face. */
    bool
    passes(const Cell &a, const Cell &b) const
    {
      return std::min(space.role(a, phase), space.role(b, phase)) >= Role::cut &&
             dry.count(key(a, b)) == 0;
    }

    /** For any two cells with DoFs. */
    bool
    are_one(const Cell &a, const Cell &b) const
    {
      return labels.empty() || labels[a->active_cell_index()] == labels[b->active_cell_index()];
    }

    /** Whether a penalty on the face between two cells with DoFs stays on one side of any gap. */
    bool
    may_tie(const Cell &a, const Cell &b) const
    {
      return passes(a, b) || (are_one(a, b) && (is_loose(a) || is_loose(b)));
    }

    /** Whether a cell with DoFs is in the band, or holds a speck alone. */
    bool
    is_loose(const Cell &cell) const
    {
      return !loose.empty() && loose[cell->active_cell_index()];
    }

  private:
    /** A rank and one of its cells. Loose cells have the highest bit set. */
    using Label = std::uint64_t;
    static constexpr Label loose_bit = Label(1) << 63;

    /** A speck fills less than this share of each of its cells. */
    static constexpr double least_fill = 1e-2;

    static std::pair<unsigned int, unsigned int>
    key(const Cell &a, const Cell &b)
    {
      return std::minmax({a->active_cell_index(), b->active_cell_index()});
    }

    void
    find_dry_faces(const Cell &cell)
    {
      for (const unsigned int face : cell->face_indices())
        for_each_side_across<dim>({cell, face}, [&](const FaceSide<dim> &across) {
          const Role other = space.role(across.cell, phase);
          const FaceSide<dim> here{cell, face};
          const bool is_maker = makes_rules(here, across);
          if (other < Role::cut || (other == Role::cut && !is_maker))
            return;
          const FaceSide<dim> &side =
            (is_maker && !cell->is_artificial()) || across.cell->is_artificial() ? here : across;
          if (!side.cell->is_artificial() &&
              space.classifier.location(side.cell, side.face, space.phases[phase]) ==
                Location::outside)
            dry.insert(key(cell, across.cell));
        });
    }

    /** True if that has changed a label on some rank. */
    bool
    share_labels(const CellOwners<dim> &owners)
    {
      bool has_changed = false;
      owners.template share<Label>(
        [&](const Cell &cell) {
          return space.role(cell, phase) == Role::none
                   ? Optional<Label>()
                   : Optional<Label>(labels[cell->active_cell_index()]);
        },
        [&](const Cell &cell, const Label label) {
          Label &own = labels[cell->active_cell_index()];
          has_changed |= label < own;
          own = std::min(own, label);
        });
      return on_any_rank(has_changed, communicator_of(mesh));
    }

    /** Each cell gets the least label in its body. */
    void
    label_bodies(const CellOwners<dim> &owners)
    {
      boost::disjoint_sets_with_storage<> sets(mesh.n_active_cells());
      for_each_link(space, phase, Role::cut, [&](const Cell &a, const Cell &b) {
        if ((owners.decides(a) || owners.decides(b)) && passes(a, b))
          sets.union_set(a->active_cell_index(), b->active_cell_index());
      });
      const Label rank = mesh.locally_owned_subdomain() == numbers::invalid_subdomain_id
                           ? 0
                           : mesh.locally_owned_subdomain();
      labels.assign(mesh.n_active_cells(), ~Label(0));
      CellMeter<dim> meter(space.classifier);
      for (const Role role : {Role::inside, Role::cut})
        for (const Cell &cell : mesh.active_cell_iterators())
          if (space.role(cell, phase) == role && owners.decides(cell))
            if (const std::size_t root = sets.find_set(cell->active_cell_index());
                labels[root] >= loose_bit)
              {
                const bool is_solid =
                  role == Role::inside || meter.fill(cell, space.phases[phase]) >= least_fill;
                labels[root] = (is_solid ? 0 : loose_bit) | rank << 32 | root;
              }
      do
        for (const bool to_roots : {true, false})
          for (unsigned int cell = 0; cell < labels.size(); ++cell)
            {
              Label &of_root = labels[sets.find_set(cell)];
              (to_roots ? of_root : labels[cell]) = std::min(of_root, labels[cell]);
            }
      while (share_labels(owners));
    }

    /** Layer by layer. Of several neighbours with a body, a cell follows that of the least id. */
    void
    attach_loose_cells(const CellOwners<dim> &owners)
    {
      loose.resize(labels.size());
      for (unsigned int cell = 0; cell < labels.size(); ++cell)
        loose[cell] = labels[cell] >= loose_bit;
      std::vector<std::pair<Cell, Cell>> links;
      for_each_link(space, phase, Role::band, [&](const Cell &cell, const Cell &other) {
        if (is_loose(cell) && owners.decides(cell))
          links.emplace_back(cell, other);
      });
      // The bands of specks that no body reaches must still be tied to them.
      for (const Label limit : {loose_bit, ~Label(0)})
        for (bool has_grown = true; has_grown;)
          {
            std::map<unsigned int, Cell> leaders;
            for (const auto &[cell, other] : links)
              if (labels[cell->active_cell_index()] >= limit &&
                  labels[other->active_cell_index()] < limit)
                if (const auto [entry, is_new] = leaders.emplace(cell->active_cell_index(), other);
                    !is_new && other->id() < entry->second->id())
                  entry->second = other;
            for (const auto &[cell, leader] : leaders)
              labels[cell] = labels[leader->active_cell_index()];
            share_labels(owners);
            has_grown = on_any_rank(!leaders.empty(), communicator_of(mesh));
          }
    }

    const SpaceData<dim> &space;
    const unsigned int phase;
    const Triangulation<dim> &mesh;

    /** The neighbours that both meet the volume, but not on their common face. */
    std::set<std::pair<unsigned int, unsigned int>> dry;

    /** By active cell. They are empty if there is no dry face and no band. */
    std::vector<Label> labels;
    std::vector<bool> loose;
  };
} // namespace CutMap::internal

#endif
