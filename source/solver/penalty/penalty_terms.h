#ifndef CUTMAP_SOLVER_PENALTY_PENALTY_TERMS_H
#define CUTMAP_SOLVER_PENALTY_PENALTY_TERMS_H

// The ghost penalty of a space, as groups of faces that share a matrix.

#include <cutmap/ghost_penalty.h>

#include <deal_ii/fe/cell_tools.h>
#include <deal_ii/fe/element_layout.h>
#include <solver/algebra/sparse_rows.h>
#include <solver/penalty/face_kinds.h>
#include <solver/penalty/normal_penalty.h>
#include <solver/space/hidden_neighbors.h>
#include <solver/space/space_data.h>

#include <map>

namespace CutMap::internal
{
  inline void
  check_penalty_factor(const double factor)
  {
    if (!std::isfinite(factor))
      throw InvalidInput("a factor of the ghost penalty is not finite");
  }

  template <int dim>
  std::vector<PenaltyScale>
  scale_of_each_component(const SpaceData<dim> &space, std::vector<PenaltyScale> scales)
  {
    const SpaceElements<dim> &elements = space.elements;
    const unsigned int n_components = elements.collection.n_components();
    if (scales.size() <= 1)
      scales.assign(n_components, scales.empty() ? PenaltyScale() : PenaltyScale(scales[0]));
    if (scales.size() != n_components)
      throw InvalidInput("there are " + std::to_string(scales.size()) + " scales for " +
                         std::to_string(n_components) + " components; give one, or one each");
    for (const ElementPart<dim> &part : elements.parts[0])
      for (unsigned int c = 0; c < part.base->n_components(); ++c)
        {
          const PenaltyScale &first = scales[part.first_component];
          const PenaltyScale &scale = scales[part.first_component + c];
          check_penalty_factor(scale.weight);
          check_penalty_factor(scale.normal_weight);
          if (scale.normal_weight != 0 &&
              space.phases[elements.phase_of_component(part.first_component)].codimension() == 0)
            throw InvalidInput("component " + std::to_string(part.first_component) +
                               " is in a volume, which has no normal; give it the normal weight 0");
          if (scale.weight != first.weight || scale.power != first.power ||
              scale.normal_weight != first.normal_weight)
            throw InvalidInput("the components of " + part.base->get_name() +
                               " need the same scale");
        }
    return scales;
  }

  template <int dim>
  class PenaltyTerms
  {
  public:
    /** There is a scale for each component. The matrices are not made yet. */
    PenaltyTerms(const SpaceData<dim> &space,
                 const std::vector<PenaltyScale> &scales,
                 FaceWeight<dim> face_weight = {})
      : space(space)
      , face_weight(std::move(face_weight))
      , mappings(space.classifier.get_level_sets().get_mappings())
    {
      const dealii::Triangulation<dim> &mesh = space.dof_handler.get_triangulation();
      const NeighborsShown<dim> shown(mesh);
      FaceKinds<dim> kinds(mappings, mesh);
      CellGeometry<dim> geometry(mappings);
      const auto &parts = space.elements.parts[0];
      std::vector<unsigned int> kind_of_face;
      std::vector<DofIndex> global_indices;
      std::vector<std::vector<unsigned int>> groups_by_part(parts.size());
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
          if (scale.normal_weight != 0 && base.n_dofs_per_cell() > 0)
            add_normal_terms(part, scale, geometry, global_indices);
          if (scale.weight == 0 || base.n_dofs_per_cell() == 0)
            continue;

          // The others are those of the other kind of cell, if there is one.
          const auto &others =
            space.elements.parts[space.elements.parts.size() - (1U << space.phases.size())];
          unsigned int twin = 0;
          while (!is_same_element(*parts[twin].base, base) ||
                 !is_same_element(*others[twin].base, *others[part].base))
            ++twin;
          const bool shares_matrices =
            is_the_same_on_translates(base) && is_the_same_on_translates(*others[part].base);
          std::vector<unsigned int> &group_of_kind = groups_by_part[twin];
          std::vector<unsigned int> starts(mesh.n_active_cells(), none);
          for (std::size_t i = 0; i < faces.size(); ++i)
            {
              // A vector's components mix across a turned face, so its first part takes them all.
              if (const auto vector = space.elements.vector_of[part];
                  vector && faces[i].cell->at_boundary(faces[i].face))
                if (const PatchFrame<dim> frame(faces[i], geometry); frame.turn)
                  {
                    if (*vector == part)
                      add_turned_vector(faces[i], frame, part, scale, global_indices);
                    continue;
                  }
              if (group_of_kind.size() <= kind_of_face[i])
                group_of_kind.resize(kind_of_face[i] + 1, none);
              unsigned int &group = group_of_kind[kind_of_face[i]];
              if (group == none || !shares_matrices)
                {
                  group = groups.size();
                  const Bases bases{base_on(faces[i].cell, part), base_on(faces[i].neighbor, part)};
                  groups.push_back(
                    {{bases[0]->n_dofs_per_cell(), bases[1]->n_dofs_per_cell()}, {}, {}});
                  samples.push_back({bases, &faces[i], PatchFrame<dim>(faces[i], geometry), 1});
                }
              const double width = samples[group].frame->width;
              groups[group].terms.push_back(
                {{{start_of(faces[i].cell, part, starts, global_indices),
                   start_of(faces[i].neighbor, part, starts, global_indices)}},
                 weight_on(faces[i], part, scale, width)});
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
          const auto &[bases, face, frame, n_copies] = samples[n_made];
          if (face == nullptr)
            continue;
          if (makers.count(bases) == 0 && !ElementLayout<dim>(*bases[0]).face_functions.empty())
            throw InvalidInput(bases[0]->get_name() + " has no values in a cell, and so no ghost "
                                                      "penalty; give its component the weight 0");
          PatchMatrices<dim> &maker = makers.try_emplace(bases, mappings, bases).first->second;
          groups[n_made].face_operator =
            FaceOperator(maker.make(*face, *frame, n_copies), groups[n_made].n_dofs[0]);
        }
    }

    /** Makes the matrices, and prepares them for many products. */
    void
    factor_matrices()
    {
      make_matrices();
      for (std::size_t i = 0; i < groups.size(); ++i)
        if (const auto [base, other] = samples[i].bases; samples[i].face != nullptr &&
                                                         base == other && !is_simplex(*base) &&
                                                         samples[i].n_copies == 1)
          if (const ElementLayout<dim> layout(*base); layout.is_in_blocks)
            groups[i].face_operator.try_to_factor(layout.primitive_rows,
                                                  dim,
                                                  base->degree + 1,
                                                  samples[i].face->face / 2,
                                                  samples[i].frame->remoteness());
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

      /** Null for a term in one cell, whose matrix is made at once. */
      const GhostFace<dim> *face;
      std::optional<PatchFrame<dim>> frame;
      unsigned int n_copies;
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

    double
    weight_on(const GhostFace<dim> &face,
              const unsigned int part,
              const PenaltyScale &scale,
              const double width) const
    {
      const double factor =
        face_weight ? face_weight(face, space.elements.parts[0][part].first_component) : 1;
      if (!(factor >= 0 && std::isfinite(factor)))
        refuse(face.cell, "The weight of a ghost face is negative or not finite");
      return factor *
             (scale.power == 0 ? scale.weight : scale.weight * std::pow(width, scale.power));
    }

    void
    add_normal_terms(const unsigned int part,
                     const PenaltyScale &scale,
                     CellGeometry<dim> &geometry,
                     std::vector<DofIndex> &global_indices)
    {
      const unsigned int phase = space.elements.phase_of(part);
      std::map<const dealii::FiniteElement<dim> *, NormalPenalty<dim>> makers;
      for (const auto &cell : space.cut_cells)
        if (space.role(cell, phase) == Role::cut)
          {
            const dealii::FiniteElement<dim> *base = base_on(cell, part);
            const auto start = static_cast<unsigned int>(global_indices.size());
            append_dofs(cell, part, global_indices);
            geometry.reinit(typename CellGeometry<dim>::CellIterator(cell));
            const FaceTerm term{{{start, start}},
                                scale.normal_weight *
                                  std::pow(geometry.least_height(), scale.power)};
            NormalPenalty<dim> &maker =
              makers.try_emplace(base, space.classifier, *base).first->second;
            groups.push_back(
              {{base->n_dofs_per_cell(), 0},
               {term},
               FaceOperator(maker.make(cell, space.phases[phase]), base->n_dofs_per_cell())});
            samples.push_back({{base, base}, nullptr, {}, 1});
          }
    }

    void
    add_turned_vector(const GhostFace<dim> &face,
                      const PatchFrame<dim> &frame,
                      const unsigned int first_part,
                      const PenaltyScale &scale,
                      std::vector<DofIndex> &global_indices)
    {
      const Bases bases{base_on(face.cell, first_part), base_on(face.neighbor, first_part)};
      FaceTerm term{{}, weight_on(face, first_part, scale, frame.width)};
      for (unsigned int side = 0; side < 2; ++side)
        {
          term.starts[side] = global_indices.size();
          for (unsigned int part = first_part; part < first_part + dim; ++part)
            append_dofs(side == 0 ? face.cell : face.neighbor, part, global_indices);
        }
      groups.push_back(
        {{dim * bases[0]->n_dofs_per_cell(), dim * bases[1]->n_dofs_per_cell()}, {term}, {}});
      samples.push_back({bases, &face, frame, dim});
    }

    void
    append_dofs(const typename CutSpace<dim>::Cell &cell,
                const unsigned int part,
                std::vector<DofIndex> &global_indices)
    {
      read_dofs(cell, cell_dofs);
      for (const unsigned int i : space.elements.parts[cell->active_fe_index()][part].dofs)
        global_indices.push_back(cell_dofs[i]);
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
          append_dofs(cell, part, global_indices);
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
    const FaceWeight<dim> face_weight;
    const CellMappings<dim> mappings;
    std::vector<Sample> samples;
    std::size_t n_made = 0;
    std::vector<DofIndex> cell_dofs;
  };
} // namespace CutMap::internal

#endif
