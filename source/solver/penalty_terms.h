#ifndef CUTMAP_SOLVER_PENALTY_TERMS_H
#define CUTMAP_SOLVER_PENALTY_TERMS_H

// The ghost penalty of a space, as groups of faces that share a matrix.

#include <cutmap/ghost_penalty.h>

#include <fe/cell_tools.h>
#include <fe/element_layout.h>
#include <solver/face_kinds.h>
#include <solver/patch_matrix.h>
#include <solver/space_data.h>
#include <solver/sparse_rows.h>

#include <map>

namespace CutMap::internal
{
  template <int dim>
  class PenaltyTerms
  {
  public:
    /** There is a scale for each component. The matrices are not made yet. */
    PenaltyTerms(const SpaceData<dim> &space, const std::vector<PenaltyScale> &scales)
      : space(space)
      , mappings(space.classifier.get_level_sets().get_mappings())
    {
      const dealii::Triangulation<dim> &mesh = space.dof_handler.get_triangulation();
      FaceKinds<dim> kinds(mappings, mesh);
      CellGeometry<dim> geometry(mappings);
      const auto &parts = space.elements.parts[0];
      std::vector<unsigned int> kind_of_face;
      std::vector<DofIndex> global_indices;
      std::map<std::string, std::vector<unsigned int>> groups_by_element;
      for (unsigned int part = 0; part < parts.size(); ++part)
        {
          const unsigned int phase = space.elements.phase_of(part);
          const std::vector<GhostFace<dim>> &faces = space.ghost_faces[phase];
          if (part == 0 || phase != space.elements.phase_of(part - 1))
            {
              kind_of_face.clear();
              for (const GhostFace<dim> &face : faces)
                kind_of_face.push_back(kinds.kind_of(face));
            }
          const dealii::FiniteElement<dim> &base = *parts[part].base;
          const PenaltyScale scale = scales[parts[part].first_component];
          if (scale.weight == 0 || base.n_dofs_per_cell() == 0)
            continue;

          // The second is that of the other kind of cell, if there is one.
          const dealii::FiniteElement<dim> &second =
            *space.elements.parts[space.elements.parts.size() - (1U << space.phases.size())][part]
               .base;
          const bool shares_matrices =
            is_the_same_on_translates(base) && is_the_same_on_translates(second);
          std::vector<unsigned int> &group_of_kind =
            groups_by_element[base.get_name() + second.get_name()];
          std::vector<unsigned int> starts(mesh.n_active_cells(), none);
          for (std::size_t i = 0; i < faces.size(); ++i)
            {
              if (group_of_kind.size() <= kind_of_face[i])
                group_of_kind.resize(kind_of_face[i] + 1, none);
              unsigned int &group = group_of_kind[kind_of_face[i]];
              if (group == none || !shares_matrices)
                {
                  group = groups.size();
                  const Bases bases{base_on(faces[i].cell, part), base_on(faces[i].neighbor, part)};
                  groups.push_back(
                    {{bases[0]->n_dofs_per_cell(), bases[1]->n_dofs_per_cell()}, {}, {}});
                  samples.push_back({bases, &faces[i], PatchFrame<dim>(faces[i], geometry)});
                }
              const double width = samples[group].frame.width;
              groups[group].terms.push_back(
                {{{start_of(faces[i].cell, part, starts, global_indices),
                   start_of(faces[i].neighbor, part, starts, global_indices)}},
                 scale.power == 0 ? scale.weight : scale.weight * std::pow(width, scale.power)});
            }
        }
      number_dofs(global_indices);
    }

    void
    make_matrices()
    {
      std::map<Bases, PatchMatrices<dim>> makers;
      for (; n_made < groups.size(); ++n_made)
        {
          const auto &[bases, face, frame] = samples[n_made];
          if (makers.count(bases) == 0 && !ElementLayout<dim>(*bases[0]).face_functions.empty())
            throw InvalidInput(bases[0]->get_name() + " has no values in a cell, and so no ghost "
                                                      "penalty; give its component the weight 0");
          PatchMatrices<dim> &maker = makers.try_emplace(bases, mappings, bases).first->second;
          groups[n_made].face_operator =
            FaceOperator(maker.make(*face, frame), bases[0]->n_dofs_per_cell());
        }
    }

    /** Makes the matrices, and prepares them for many products. */
    void
    factor_matrices()
    {
      make_matrices();
      for (std::size_t i = 0; i < groups.size(); ++i)
        if (const auto [base, other] = samples[i].bases; base == other && !is_simplex(*base))
          if (const ElementLayout<dim> layout(*base); layout.is_in_blocks)
            groups[i].face_operator.try_to_factor(layout.primitive_rows,
                                                  dim,
                                                  base->degree + 1,
                                                  samples[i].face->face / 2,
                                                  samples[i].frame.remoteness());
    }

    std::size_t
    memory_consumption() const
    {
      std::size_t bytes = sizeof(DofIndex) * dofs.capacity() +
                          sizeof(unsigned int) * indices.capacity() +
                          sizeof(Sample) * samples.capacity();
      for (const FaceGroup &group : groups)
        bytes += sizeof(FaceGroup) + sizeof(FaceTerm) * group.terms.capacity() +
                 group.face_operator.memory_consumption();
      return bytes;
    }

    /** Those that the penalty involves on this rank, ascending. */
    std::vector<DofIndex> dofs;

    /** Places in #dofs, for one cell and part after another. */
    std::vector<unsigned int> indices;
    std::vector<FaceGroup> groups;

  private:
    static constexpr unsigned int none = dealii::numbers::invalid_unsigned_int;

    using Bases = typename PatchMatrices<dim>::Elements;

    /** What a group's matrix is made from. */
    struct Sample
    {
      Bases bases;
      const GhostFace<dim> *face;
      PatchFrame<dim> frame;
    };

    /** Other elements depend on a cell's place, or on the directions of its edges. */
    static bool
    is_the_same_on_translates(const dealii::FiniteElement<dim> &fe)
    {
      return dynamic_cast<const dealii::FE_Poly<dim> *>(&fe) != nullptr;
    }

    const dealii::FiniteElement<dim> *
    base_on(const typename CutSpace<dim>::Cell &cell, const unsigned int part) const
    {
      return space.elements.parts[space.elements.first_index(cell)][part].base;
    }

    unsigned int
    start_of(const typename CutSpace<dim>::Cell &cell,
             const unsigned int part,
             std::vector<unsigned int> &starts,
             std::vector<DofIndex> &global_indices)
    {
      unsigned int &start = starts[cell->active_cell_index()];
      if (start == none)
        {
          start = global_indices.size();
          read_dofs(cell, cell_dofs);
          for (const unsigned int i : space.elements.parts[cell->active_fe_index()][part].dofs)
            global_indices.push_back(cell_dofs[i]);
        }
      return start;
    }

    void
    number_dofs(const std::vector<DofIndex> &global_indices)
    {
      const dealii::IndexSet &relevant = space.relevant_dofs;
      std::vector<unsigned int> places(relevant.n_elements(), none);
      indices.reserve(global_indices.size());
      for (const DofIndex dof : global_indices)
        places[indices.emplace_back(relevant.index_within_set(dof))] = 0;
      for (unsigned int i = 0; i < places.size(); ++i)
        if (places[i] != none)
          {
            places[i] = dofs.size();
            dofs.push_back(relevant.nth_index_in_set(i));
          }
      for (unsigned int &index : indices)
        index = places[index];
    }

    const SpaceData<dim> &space;
    const CellMappings<dim> mappings;
    std::vector<Sample> samples;
    std::size_t n_made = 0;
    std::vector<DofIndex> cell_dofs;
  };
} // namespace CutMap::internal

#endif
