#include <deal_ii/non_matching/collections.h>

#include <map>

namespace CutMap::NonMatching
{
  template <int dim>
  class FEValues<dim>::Implementation : public internal::Collections<dim, dim>
  {
  public:
    using Values = internal::Optional<dealii::FEValues<dim>>;

    template <typename CellIterator>
    void
    reinit(const CellIterator &cell,
           const unsigned int fe_index,
           unsigned int q_index,
           unsigned int mapping_index)
    {
      surface.reset();
      for (unsigned int side = 0; side < 2; ++side)
        {
          cut[side].reset();
          current[side] = &cut[side];
        }
      const LocationToLevelSet location = this->classifier.location_to_level_set(cell);
      if (location == LocationToLevelSet::unassigned)
        throw InvalidInput("cell " + cell->id().to_string() + " is artificial");
      internal::check_index(fe_index, this->elements.size(), "element");
      mapping_index = this->resolve(mapping_index, fe_index, this->mappings.size(), "mapping");
      const dealii::Mapping<dim> &mapping = this->mappings[mapping_index];
      const dealii::FiniteElement<dim> &fe = this->elements[fe_index];
      const auto construct = [&](const unsigned int side, const dealii::Quadrature<dim> &rule) {
        if (rule.size() > 0)
          current[side]->emplace(mapping, fe, rule, this->flags_of(side));
      };

      if (location == LocationToLevelSet::intersected)
        {
          this->rules.select(this->resolve(q_index, fe_index, this->n_line_rules, "quadrature"));
          this->rules.generate(cell);
          for (unsigned int side = 0; side < 2; ++side)
            construct(side, *this->rules.sides[side]);
          if (this->rules.surface->size() > 0)
            {
              surface.emplace(mapping, fe, *this->rules.surface, this->flags.surface);
              surface->reinit(cell);
            }
        }
      else
        {
          // A cell on which the level set vanishes is inside.
          const unsigned int side = location == LocationToLevelSet::outside ? 1 : 0;
          q_index = this->resolve(q_index, fe_index, this->whole_rules.size(), "quadrature");
          current[side] = &whole[{side, fe_index, q_index, mapping_index}];
          if (!*current[side])
            construct(side, this->whole_rules[q_index]);
        }
      for (Values *values : current)
        if (*values)
          (*values)->reinit(cell);
    }

    /** For cells that are not cut, by side and indices into the collections. */
    std::map<std::array<unsigned int, 4>, Values> whole{};

    /** Inside, then outside. */
    std::array<Values, 2> cut{};
    std::array<Values *, 2> current{&cut[0], &cut[1]};
    internal::Optional<FEImmersedSurfaceValues<dim>> surface{};
  };

  template <int dim>
  FEValues<dim>::FEValues(const dealii::hp::MappingCollection<dim> &mapping_collection,
                          const dealii::hp::FECollection<dim> &fe_collection,
                          const dealii::hp::QCollection<dim> &q_collection,
                          const dealii::hp::QCollection<1> &q_collection_1D,
                          const RegionUpdateFlags region_update_flags,
                          const MeshClassifier<dim> &mesh_classifier,
                          const LevelSets<dim> &level_sets)
    : implementation(new Implementation{{mapping_collection,
                                         fe_collection,
                                         q_collection,
                                         q_collection_1D.size(),
                                         region_update_flags,
                                         mesh_classifier,
                                         {q_collection_1D, level_sets}}})
  {
  }

  template <int dim>
  FEValues<dim>::FEValues(FEValues &&) noexcept = default;

  template <int dim>
  FEValues<dim>::~FEValues() = default;

  template <int dim>
  const internal::Optional<dealii::FEValues<dim>> &
  FEValues<dim>::get_inside_fe_values() const
  {
    return *implementation->current[0];
  }

  template <int dim>
  const internal::Optional<dealii::FEValues<dim>> &
  FEValues<dim>::get_outside_fe_values() const
  {
    return *implementation->current[1];
  }

  template <int dim>
  unsigned int
  FEValues<dim>::n_fallback_cells() const
  {
    return implementation->rules.n_fallback_cells();
  }

  template <int dim>
  template <bool level_dof_access>
  void
  FEValues<dim>::reinit(
    const dealii::TriaIterator<dealii::DoFCellAccessor<dim, dim, level_dof_access>> &cell,
    const unsigned int q_index,
    const unsigned int mapping_index)
  {
    implementation->reinit(
      cell, cell->is_active() ? cell->active_fe_index() : 0, q_index, mapping_index);
  }

  template <int dim>
  void
  FEValues<dim>::reinit(const typename dealii::Triangulation<dim>::cell_iterator &cell,
                        const unsigned int q_index,
                        const unsigned int mapping_index,
                        const unsigned int fe_index)
  {
    implementation->reinit(cell,
                           fe_index == dealii::numbers::invalid_unsigned_int ? 0 : fe_index,
                           q_index,
                           mapping_index);
  }

  template <int dim>
  const internal::Optional<FEImmersedSurfaceValues<dim>> &
  FEValues<dim>::get_surface_fe_values() const
  {
    return implementation->surface;
  }

#define CUTMAP_INSTANTIATE(dim)                                                                    \
  template class FEValues<dim>;                                                                    \
  template void FEValues<dim>::reinit(                                                             \
    const dealii::TriaIterator<dealii::DoFCellAccessor<dim, dim, false>> &,                        \
    unsigned int,                                                                                  \
    unsigned int);                                                                                 \
  template void FEValues<dim>::reinit(                                                             \
    const dealii::TriaIterator<dealii::DoFCellAccessor<dim, dim, true>> &,                         \
    unsigned int,                                                                                  \
    unsigned int)

  CUTMAP_INSTANTIATE(1);
  CUTMAP_INSTANTIATE(2);
  CUTMAP_INSTANTIATE(3);
#undef CUTMAP_INSTANTIATE
} // namespace CutMap::NonMatching
