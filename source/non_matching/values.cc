#include <cutmap/non_matching.h>

#include <non_matching/single_level_set_rules.h>

#include <map>

namespace CutMap::NonMatching
{
  namespace
  {
    /** The entries of the collections that a caller asks for. */
    struct Choice
    {
      unsigned int fe;
      unsigned int quadrature = dealii::numbers::invalid_unsigned_int;
      unsigned int mapping = dealii::numbers::invalid_unsigned_int;

      unsigned int
      resolve(unsigned int index, const unsigned int size, const char *collection) const
      {
        if (index == dealii::numbers::invalid_unsigned_int)
          index = size > 1 ? fe : 0;
        internal::check_index(index, size, collection);
        return index;
      }
    };

    /** deal.II's objects for the inside and the outside of a cell or a face. */
    template <int dim, int structdim, typename Values>
    struct BothSides
    {
      /** Leaves the objects of a cut cell or face empty, and selects its rule. */
      void
      start(const LocationToLevelSet location, const Choice &choice)
      {
        for (unsigned int side = 0; side < 2; ++side)
          {
            cut[side].reset();
            current[side] = &cut[side];
          }
        const unsigned int mapping_index =
          choice.resolve(choice.mapping, mappings.size(), "mapping");
        mapping = &mappings[mapping_index];
        fe = &elements[choice.resolve(choice.fe, elements.size(), "element")];
        if (location == LocationToLevelSet::intersected)
          {
            rules.select(choice.resolve(choice.quadrature, n_line_rules, "quadrature"));
            return;
          }

        const unsigned int side = location == LocationToLevelSet::inside ? 0 : 1;
        const unsigned int q_index =
          choice.resolve(choice.quadrature, whole_rules.size(), "quadrature");
        current[side] = &whole[{side, choice.fe, q_index, mapping_index}];
        if (!*current[side])
          construct(side, whole_rules[q_index]);
      }

      void
      construct(const unsigned int side, const dealii::Quadrature<structdim> &quadrature)
      {
        if (quadrature.size() > 0)
          current[side]->emplace(
            *mapping, *fe, quadrature, side == 0 ? flags.inside : flags.outside);
      }

      const dealii::hp::MappingCollection<dim> &mappings;
      const dealii::hp::FECollection<dim> &elements;
      const dealii::hp::QCollection<structdim> whole_rules;
      const unsigned int n_line_rules;
      const RegionUpdateFlags flags;
      const MeshClassifier<dim> &classifier;
      internal::SingleLevelSetRules<dim> rules;

      const dealii::Mapping<dim> *mapping = nullptr;
      const dealii::FiniteElement<dim> *fe = nullptr;
      std::map<std::array<unsigned int, 4>, internal::Optional<Values>> whole{};
      std::array<internal::Optional<Values>, 2> cut{};
      std::array<internal::Optional<Values> *, 2> current{&cut[0], &cut[1]};
    };
  } // namespace

  template <int dim>
  class FEValues<dim>::Implementation : public BothSides<dim, dim, dealii::FEValues<dim>>
  {
  public:
    template <typename CellIterator>
    void
    reinit(const CellIterator &cell, const Choice &choice)
    {
      const LocationToLevelSet location = this->classifier.location_to_level_set(cell);
      surface.reset();
      this->start(location, choice);
      if (location == LocationToLevelSet::intersected)
        {
          this->rules.generate(cell);
          for (unsigned int side = 0; side < 2; ++side)
            this->construct(side, *this->rules.sides[side]);
          if (this->rules.surface->size() > 0)
            {
              surface.emplace(*this->mapping, *this->fe, *this->rules.surface, this->flags.surface);
              surface->reinit(cell);
            }
        }
      for (auto *values : this->current)
        if (*values)
          (*values)->reinit(cell);
    }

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
    implementation->reinit(cell, {cell->active_fe_index(), q_index, mapping_index});
  }

  template <int dim>
  void
  FEValues<dim>::reinit(const typename dealii::Triangulation<dim>::cell_iterator &cell,
                        const unsigned int q_index,
                        const unsigned int mapping_index,
                        const unsigned int fe_index)
  {
    implementation->reinit(
      cell,
      {fe_index == dealii::numbers::invalid_unsigned_int ? 0 : fe_index, q_index, mapping_index});
  }

  template <int dim>
  const internal::Optional<FEImmersedSurfaceValues<dim>> &
  FEValues<dim>::get_surface_fe_values() const
  {
    return implementation->surface;
  }

  template <int dim>
  class FEInterfaceValues<dim>::Implementation
    : public BothSides<dim, dim - 1, dealii::FEInterfaceValues<dim>>
  {
  };

  template <int dim>
  FEInterfaceValues<dim>::FEInterfaceValues(
    const dealii::hp::MappingCollection<dim> &mapping_collection,
    const dealii::hp::FECollection<dim> &fe_collection,
    const dealii::hp::QCollection<dim - 1> &q_collection,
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
  FEInterfaceValues<dim>::FEInterfaceValues(FEInterfaceValues &&) noexcept = default;

  template <int dim>
  FEInterfaceValues<dim>::~FEInterfaceValues() = default;

  template <int dim>
  const internal::Optional<dealii::FEInterfaceValues<dim>> &
  FEInterfaceValues<dim>::get_inside_fe_values() const
  {
    return *implementation->current[0];
  }

  template <int dim>
  const internal::Optional<dealii::FEInterfaceValues<dim>> &
  FEInterfaceValues<dim>::get_outside_fe_values() const
  {
    return *implementation->current[1];
  }

  template <int dim>
  unsigned int
  FEInterfaceValues<dim>::n_fallback_cells() const
  {
    return implementation->rules.n_fallback_cells();
  }

  template <int dim>
  std::array<internal::Optional<dealii::FEInterfaceValues<dim>> *, 2>
  FEInterfaceValues<dim>::prepare(const typename dealii::Triangulation<dim>::cell_iterator &cell,
                                  const unsigned int face_no,
                                  const unsigned int fe_index)
  {
    Implementation &self = *implementation;
    const LocationToLevelSet location = self.classifier.location_to_level_set(cell, face_no);
    self.start(location, {fe_index});
    if (location == LocationToLevelSet::intersected)
      {
        self.rules.generate_on_face(cell, face_no, internal::FaceAxes<dim>::of_face(cell, face_no));
        for (unsigned int side = 0; side < 2; ++side)
          self.construct(side, self.rules.face_sides[side]);
      }
    return self.current;
  }

#define CUTMAP_INSTANTIATE(dim)                                                                    \
  template class FEValues<dim>;                                                                    \
  template class FEInterfaceValues<dim>;                                                           \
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
} // namespace CutMap::NonMatching
