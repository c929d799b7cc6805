#ifndef CUTMAP_SOLVER_ANALYSIS_BRIDGES_H
#define CUTMAP_SOLVER_ANALYSIS_BRIDGES_H

// Finds the cells whose DoFs reach across a gap: within the cell, or to a cell that it touches.

#include <solver/space/bodies.h>

#include <unordered_map>

namespace CutMap::internal
{
  /** For one phase, which is a volume. */
  template <int dim>
  class BridgeFinder
  {
  public:
    using Cell = typename Triangulation<dim>::cell_iterator;

    BridgeFinder(const SpaceData<dim> &space, const unsigned int phase)
      : space(space)
      , phase(phase)
      , bodies(*space.bodies[phase])
      , meter(space.classifier)
      , places(vertex_places(space.classifier.get_triangulation()))
    {
      // A discontinuous element joins its cells through the user's terms on wet faces alone.
      for (unsigned int part = 0; part < space.elements.n_parts(); ++part)
        shares_dofs |= space.elements.phase_of(part) == phase &&
                       space.elements.parts[0][part].base->max_dofs_per_face() > 0;
      for (const Cell &cell : space.classifier.get_triangulation().active_cell_iterators())
        if (shares_dofs && space.role(cell, phase) != Role::none && is_at_surface(cell))
          for (const unsigned int v : cell->vertex_indices())
            stars[places[cell->vertex_index(v)]];
      for (const Cell &cell : space.classifier.get_triangulation().active_cell_iterators())
        for (const unsigned int v : cell->vertex_indices())
          if (const auto star = stars.find(places[cell->vertex_index(v)]);
              star != stars.end() && space.role(cell, phase) != Role::none)
            star->second.push_back(cell);
    }

    bool
    bridges(const Cell &cell)
    {
      const Role role = space.role(cell, phase);
      if (role == Role::none || !is_at_surface(cell))
        return false;
      return (shares_dofs && touches_other_side(cell)) ||
             (role >= Role::cut && meter.has_gap(cell, space.phases[phase]));
    }

  private:
    bool
    is_at_surface(const Cell &cell) const
    {
      return space.role(cell, phase) != Role::inside ||
             SignTable<dim>::of(space.classifier).has_zero(cell);
    }

    /** Whether the volume does not lead to all of the cells around, without leaving those. */
    bool
    touches_other_side(const Cell &cell) const
    {
      std::set<Cell> unreached;
      for (const unsigned int v : cell->vertex_indices())
        for (const Cell &other : stars.at(places[cell->vertex_index(v)]))
          if (!bodies.are_one(cell, other))
            return true;
          else if (other != cell && space.role(other, phase) >= Role::cut)
            unreached.insert(other);
      if (space.role(cell, phase) < Role::cut)
        return false;
      for (std::vector<Cell> front{cell}; !front.empty();)
        {
          const Cell next = front.back();
          front.pop_back();
          for (const unsigned int face : next->face_indices())
            for_each_side_across<dim>({next, face}, [&](const FaceSide<dim> &across) {
              if (bodies.passes(next, across.cell) && unreached.erase(across.cell) > 0)
                front.push_back(across.cell);
            });
        }
      return !unreached.empty();
    }

    const SpaceData<dim> &space;
    const unsigned int phase;
    const Bodies<dim> &bodies;
    CellMeter<dim> meter;
    const std::vector<unsigned int> places;
    bool shares_dofs = false;

    /** The cells with DoFs at each vertex near the surface. */
    std::unordered_map<unsigned int, std::vector<Cell>> stars;
  };
} // namespace CutMap::internal

#endif
