#ifndef CUTMAP_SOLVER_SPACE_CONTINUITY_H
#define CUTMAP_SOLVER_SPACE_CONTINUITY_H

// The constraints that join a space's cells wherever they do not share their DoFs.
//
// deal.II's own do not serve. They need the same element on both sides of a periodic face, and at
// a hanging node they set a phase to zero that only the finer cell has. Between cells with
// different phases, deal.II also leaves DoFs apart that are one: on edges in 3D, and where three
// phases meet.

#include <deal.II/dofs/dof_tools.h>

#include <cutmap/fe_interface_values.h>

#include <deal_ii/fe/cell_tools.h>
#include <solver/space/dof_numbering.h>
#include <solver/space/face_joints.h>
#include <solver/space/hidden_neighbors.h>
#include <solver/space/patch_frame.h>
#include <solver/space/space_data.h>

namespace CutMap::internal
{
  template <int dim>
  class Continuity
  {
  public:
    explicit Continuity(const SpaceData<dim> &space)
      : space(space)
      , equations(space.dof_handler.locally_owned_dofs(), communicator_of(space.dof_handler))
      , geometry(space.classifier.get_level_sets().get_mappings())
    {
    }

    /** All ranks call it together. */
    void
    write(AffineConstraints<double> &constraints, IndexSet &relevant)
    {
      relevant = DoFTools::extract_locally_relevant_dofs(space.dof_handler);
      fail_together(*make_team(communicator_of(space.dof_handler)), [&] {
        const NeighborsShown<dim> shown(space.dof_handler.get_triangulation());
        for (const auto &faces : space.ghost_faces)
          for (const GhostFace<dim> &face : faces)
            if (face.cell->at_boundary(face.face))
              for (const DofIndex dof : read_dofs(face.neighbor, coarse_dofs))
                relevant.add_index(dof);
        if (space.elements.collection.max_dofs_per_face() > 0)
          join_all_faces();
      });
      relevant.compress();
      equations.write(constraints, relevant);
    }

  private:
    void
    join_all_faces()
    {
      for (const auto &cell : space.cells)
        for (const unsigned int face : cell->face_indices())
          if (const auto joint = joint_at(space.dof_handler, {cell, face}))
            join(*joint);
    }

    void
    join(const GhostFace<dim> &face)
    {
      read_dofs(face.cell, fine_dofs);
      read_dofs(face.neighbor, coarse_dofs);
      fine_parts = &space.elements.parts[face.cell->active_fe_index()];
      coarse_parts = &space.elements.parts[face.neighbor->active_fe_index()];
      turn =
        face.cell->at_boundary(face.face) ? PatchFrame<dim>(face, geometry).turn : std::nullopt;
      for (unsigned int part = 0; part < space.elements.n_parts(); ++part)
        {
          const ElementPart<dim> &here = (*fine_parts)[part];
          const ElementPart<dim> &there = (*coarse_parts)[part];
          if (here.dofs.empty() || there.dofs.empty() || here.base->n_dofs_per_face(0) == 0)
            continue;
          if (has_plain_traces(*here.base))
            require(known_traces(face, *here.base, *there.base), part);
          else if (here.base->n_components() > 1 ||
                   !ElementLayout<dim>(*here.base).face_functions.empty())
            require(real_traces<dim>(values_on(face), {{&here, &there}}, turn.value_or(identity())),
                    part);
          else
            tie_face_dofs(face, here, there);
        }
    }

    static Tensor<2, dim>
    identity()
    {
      return unit_symmetric_tensor<dim>();
    }

    const InterfaceValues<dim> &
    values_on(const GhostFace<dim> &face)
    {
      const LevelSets<dim> &level_sets = space.classifier.get_level_sets();
      if (!on_face)
        on_face.emplace(level_sets.get_mappings(),
                        space.elements.collection,
                        QGauss<1>(space.elements.collection.max_degree() + 2),
                        update_values | update_normal_vectors,
                        space.classifier);
      on_face->reinit(face.cell,
                      face.face,
                      numbers::invalid_unsigned_int,
                      face.neighbor,
                      face.neighbor_face,
                      face.neighbor_subface);
      return *on_face->get_values(Region(std::vector<Sign>(level_sets.size(), Sign::any)));
    }

    /** A nonconforming element, such as FE_RannacherTurek, promises only that its DoFs agree. */
    void
    tie_face_dofs(const GhostFace<dim> &face,
                  const ElementPart<dim> &here,
                  const ElementPart<dim> &there)
    {
      if (face.neighbor_subface != numbers::invalid_unsigned_int)
        refuse(face.cell, here.base->get_name() + " has no constraints for hanging nodes");
      for (unsigned int i = 0; i < here.base->n_dofs_per_face(face.face); ++i)
        equations.add_tie(
          {{fine_dofs[here.dofs[here.base->face_to_cell_index(i, face.face)]], 1.},
           {coarse_dofs[there.dofs[there.base->face_to_cell_index(i, face.neighbor_face)]], -1.}});
    }

    /** Appends a sum of one part's coarse DoFs. */
    void
    append(Line &equation, const Line &sum, const unsigned int part, const double factor) const
    {
      for (const auto &[i, weight] : sum)
        if (factor != 0)
          equation.emplace_back(coarse_dofs[(*coarse_parts)[part].dofs[i]], factor * weight);
    }

    void
    require(const FaceTraces &found, const unsigned int part)
    {
      const bool turns = turn && space.elements.vector_of[part];
      const unsigned int first = turns ? *space.elements.vector_of[part] : part;
      const ElementPart<dim> &there = (*coarse_parts)[part];
      require_traces(
        found,
        *there.base,
        coarse_dofs,
        [&](const unsigned int i) { return fine_dofs[(*fine_parts)[part].dofs[i]]; },
        [&](const unsigned int i) { return coarse_dofs[there.dofs[i]]; },
        [&](Line &equation, const Line &sum) {
          for (unsigned int d = 0; d < dim && (turns || d == 0); ++d)
            append(equation, sum, first + d, turns ? (*turn)[part - first][d] : 1);
        },
        equations);
    }

    const SpaceData<dim> &space;
    Elimination equations;
    CellGeometry<dim> geometry;
    std::optional<CutMap::FEInterfaceValues<dim>> on_face;

    KnownTraces<dim> known_traces;

    // Of the present face.
    std::vector<DofIndex> fine_dofs;
    std::vector<DofIndex> coarse_dofs;
    const std::vector<ElementPart<dim>> *fine_parts = nullptr;
    const std::vector<ElementPart<dim>> *coarse_parts = nullptr;
    std::optional<Tensor<2, dim>> turn;
  };
} // namespace CutMap::internal

#endif
