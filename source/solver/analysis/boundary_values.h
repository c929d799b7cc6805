#ifndef CUTMAP_SOLVER_ANALYSIS_BOUNDARY_VALUES_H
#define CUTMAP_SOLVER_ANALYSIS_BOUNDARY_VALUES_H

// Finds the DoFs on the walls that a phase reaches, and their values.

#include <deal_ii/cell/cell_geometry.h>
#include <solver/analysis/phase_data.h>
#include <solver/space/cell_meter.h>
#include <solver/space/relevant_dofs.h>

namespace CutMap::internal
{
  template <int dim>
  class WallDofs
  {
  public:
    WallDofs(const SpaceData<dim> &space,
             const types::boundary_id id,
             const ComponentMask &components)
      : space(space)
      , meter(space.classifier)
      , geometry(space.classifier.get_level_sets().get_mappings())
    {
      check_elements(components);
      for (const auto &cell : space.dof_handler.active_cell_iterators())
        for (const unsigned int face : cell->face_indices())
          if (!cell->is_artificial() && cell->at_boundary(face) &&
              cell->face(face)->boundary_id() == id)
            for (unsigned int phase = 0; phase < space.phases.size(); ++phase)
              if (space.role(cell, phase) != Role::none)
                add_face(cell, face, phase, components);

      // A hanging or a periodic DoF gets its value through its masters, whose faces may be dry.
      for (const auto &[dof, node] : nodes)
        if (node.is_held && space.constraints.is_constrained(dof))
          for (const auto &[master, weight] : *space.constraints.get_constraint_entries(dof))
            if (const auto entry = nodes.find(master); entry != nodes.end())
              entry->second.is_held = true;
    }

    /** Calls `offer(place, value)` for each DoF that is held. */
    template <typename Offer>
    void
    offer_values(const Function<dim> &function,
                 const ComponentMask &components,
                 const Offer &offer) const
    {
      std::vector<std::optional<PhaseFunction<dim>>> of_phase(space.phases.size());
      for (unsigned int c = 0; c < space.elements.collection.n_components(); ++c)
        if (const unsigned int phase = space.elements.phase_of_component(c); components[c])
          of_phase[phase].emplace(space.elements, phase, &function, "the boundary function");
      for (const auto &[dof, node] : nodes)
        if (const unsigned int phase = space.elements.phase_of_component(node.component);
            node.is_held)
          {
            of_phase[phase]->evaluate(node.point);
            const double value =
              of_phase[phase]->value(node.component - space.elements.first_components[phase]);
            if (!std::isfinite(value))
              throw InvalidInput("the boundary function is not finite on a face that the region "
                                 "reaches; it must continue over that whole face");
            offer(space.relevant_dofs.index_within_set(dof), value);
          }
    }

  private:
    struct Node
    {
      Point<dim> point;
      unsigned int component = 0;
      bool is_held = false;
    };

    void
    check_elements(const ComponentMask &components) const
    {
      bool has_face_dofs = false;
      for (const auto &parts : space.elements.parts)
        for (const ElementPart<dim> &part : parts)
          if (components[part.first_component] && part.base->max_dofs_per_face() > 0)
            {
              has_face_dofs = true;
              if (!part.base->has_support_points() || part.base->n_components() > 1)
                throw InvalidInput(part.base->get_name() +
                                   " has no values to interpolate on a face; leave it out with a "
                                   "mask, and use Nitsche's terms");
            }
      if (!has_face_dofs)
        throw InvalidInput("the selected components have no DoFs on faces; use Nitsche's terms");
    }

    bool
    reaches(const typename CutSpace<dim>::Cell &cell,
            const unsigned int face,
            const unsigned int phase)
    {
      const Region &region = space.phases[phase];
      // A body that ends exactly at the wall holds no face, but its surface lies in the faces.
      return space.role(cell, phase) >= Role::cut && region.codimension() < dim &&
             (space.classifier.location(cell, face, region) != Location::outside ||
              (region.codimension() == 0 && meter.lies_in_face(cell, boundary(region), face)));
    }

    void
    add_face(const typename CutSpace<dim>::Cell &cell,
             const unsigned int face,
             const unsigned int phase,
             const ComponentMask &components)
    {
      const bool is_held = reaches(cell, face, phase);
      geometry.reinit(typename CellGeometry<dim>::CellIterator(cell));
      read_dofs(cell, dofs);
      for (const ElementPart<dim> &part : space.elements.parts[cell->active_fe_index()])
        if (components[part.first_component] &&
            space.elements.phase_of_component(part.first_component) == phase)
          for (unsigned int k = 0; k < part.base->n_dofs_per_face(face); ++k)
            {
              const unsigned int i = part.base->face_to_cell_index(k, face);
              Node &node = nodes[dofs[part.dofs[i]]];
              node = {geometry.real_point(part.base->unit_support_point(i)),
                      part.first_component,
                      is_held || node.is_held};
            }
    }

    const SpaceData<dim> &space;
    CellMeter<dim> meter;
    CellGeometry<dim> geometry;
    std::vector<DofIndex> dofs;
    std::map<DofIndex, Node> nodes;
  };
} // namespace CutMap::internal

#endif
