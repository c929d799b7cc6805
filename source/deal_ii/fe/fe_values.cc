// FEValues, FEFaceValues and FEInterfaceValues, which all pass their work to a ValuesCache.

#include <cutmap/fe_face_values.h>
#include <cutmap/fe_interface_values.h>
#include <cutmap/fe_values.h>

#include <deal_ii/fe/values_cache.h>

namespace CutMap
{
  template <int dim>
  FEValuesBase<dim>::FEValuesBase(const dealii::Mapping<dim> &mapping,
                                  const dealii::FiniteElement<dim> &fe,
                                  const dealii::Quadrature<1> &quadrature,
                                  const dealii::UpdateFlags flags,
                                  const MeshClassifier<dim> &classifier,
                                  const Options &options)
    : FEValuesBase(
        mapping, dealii::hp::FECollection<dim>(fe), quadrature, flags, classifier, options)
  {
  }

  template <int dim>
  FEValuesBase<dim>::FEValuesBase(const dealii::Mapping<dim> &mapping,
                                  const dealii::hp::FECollection<dim> &elements,
                                  const dealii::Quadrature<1> &quadrature,
                                  const dealii::UpdateFlags flags,
                                  const MeshClassifier<dim> &classifier,
                                  const Options &options)
    : FEValuesBase(
        mapping, elements, dealii::hp::QCollection<1>(quadrature), flags, classifier, options)
  {
  }

  template <int dim>
  FEValuesBase<dim>::FEValuesBase(const dealii::Mapping<dim> &mapping,
                                  const dealii::hp::FECollection<dim> &elements,
                                  const dealii::hp::QCollection<1> &quadratures,
                                  const dealii::UpdateFlags flags,
                                  const MeshClassifier<dim> &classifier,
                                  const Options &options)
    : cache(std::make_unique<internal::ValuesCache<dim>>(
        CellMappings<dim>(mapping), elements, quadratures, flags, classifier, options))
  {
  }

  template <int dim>
  FEValuesBase<dim>::FEValuesBase(const CellMappings<dim> &mappings,
                                  const dealii::hp::FECollection<dim> &elements,
                                  const dealii::Quadrature<1> &quadrature,
                                  const dealii::UpdateFlags flags,
                                  const MeshClassifier<dim> &classifier,
                                  const Options &options)
    : cache(std::make_unique<internal::ValuesCache<dim>>(
        mappings, elements, dealii::hp::QCollection<1>(quadrature), flags, classifier, options))
  {
  }

  template <int dim>
  FEValuesBase<dim>::FEValuesBase(const FEValuesBase &other)
    : cache(std::make_unique<internal::ValuesCache<dim>>(*other.cache))
  {
  }

  template <int dim>
  FEValuesBase<dim> &
  FEValuesBase<dim>::operator=(const FEValuesBase &other)
  {
    if (this != &other)
      cache = std::make_unique<internal::ValuesCache<dim>>(*other.cache);
    return *this;
  }

  template <int dim>
  FEValuesBase<dim>::~FEValuesBase() = default;

  template <int dim>
  std::size_t
  FEValuesBase<dim>::n_fallback_cells() const
  {
    return cache->n_fallback_cells();
  }

  template <int dim>
  void
  FEValues<dim>::reinit(const CellArgument<dim> &cell)
  {
    this->cache->reinit(cell);
  }

  template <int dim>
  void
  FEFaceValues<dim>::reinit(const CellArgument<dim> &cell,
                            const unsigned int face,
                            const unsigned int subface)
  {
    this->cache->reinit(cell, face, subface);
  }

  template <int dim>
  void
  FEInterfaceValues<dim>::reinit(const CellArgument<dim> &cell, const unsigned int face)
  {
    this->cache->reinit(cell, face, dealii::numbers::invalid_unsigned_int);
  }

  template <int dim>
  void
  FEInterfaceValues<dim>::reinit(const CellArgument<dim> &cell,
                                 const unsigned int face,
                                 const unsigned int subface,
                                 const CellArgument<dim> &neighbor,
                                 const unsigned int neighbor_face,
                                 const unsigned int neighbor_subface)
  {
    this->cache->reinit(cell, face, subface, neighbor, neighbor_face, neighbor_subface);
  }

// The getters differ only in the codimensions that they accept.
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments name templates.
#define CUTMAP_GETTER(Class, Values, source, name, argument, least, most)                          \
  template <int dim>                                                                               \
  const Values<dim> *Class<dim>::name(const Region &argument) const                                \
  {                                                                                                \
    return this->cache->source(argument, least, most);                                             \
  }
#define CUTMAP_DEFINE(Class, Values, source)                                                       \
  CUTMAP_GETTER(Class, Values, source, get_volume_values, volume, 0, 0)                            \
  CUTMAP_GETTER(Class, Values, source, get_surface_values, surface, 1, 1)                          \
  CUTMAP_GETTER(Class, Values, source, get_intersection_values, intersection, 2, 3)                \
  CUTMAP_GETTER(Class, Values, source, get_values, region, 0, 3)                                   \
  template class Class<1>;                                                                         \
  template class Class<2>;                                                                         \
  template class Class<3>;
  // NOLINTEND(bugprone-macro-parentheses)

  template class FEValuesBase<1>;
  template class FEValuesBase<2>;
  template class FEValuesBase<3>;
  CUTMAP_DEFINE(FEValues, RegionValues, cell_values)
  CUTMAP_DEFINE(FEFaceValues, RegionValues, cell_values)
  CUTMAP_DEFINE(FEInterfaceValues, InterfaceValues, interface_values)
} // namespace CutMap
