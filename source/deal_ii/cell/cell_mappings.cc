#include <deal.II/fe/mapping_cartesian.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/fe/mapping_q.h>

#include <cutmap/cell_mappings.h>
#include <cutmap/exceptions.h>

#include <deal_ii/cell/cell_kinds.h>

#if CUTMAP_HAVE_MAPPING_P1
#include <deal.II/fe/mapping_p1.h>
#endif

namespace CutMap
{
  template <int dim>
  unsigned int
  internal::degree_of(const dealii::Mapping<dim> &mapping)
  {
    if (const auto *mapping_q = dynamic_cast<const dealii::MappingQ<dim> *>(&mapping))
      return mapping_q->get_degree();
    if (const auto *mapping_fe = dynamic_cast<const dealii::MappingFE<dim> *>(&mapping);
        mapping_fe != nullptr && dim > 1 &&
        mapping.is_compatible_with(reference_cell_of<dim>(true)))
      return mapping_fe->get_degree();
#if CUTMAP_HAVE_MAPPING_P1
    if (dynamic_cast<const dealii::MappingP1<dim> *>(&mapping) != nullptr)
      return 1;
#endif
    return dynamic_cast<const dealii::MappingCartesian<dim> *>(&mapping) != nullptr ? 1 : 0;
  }

  template <int dim>
  CellMappings<dim>::CellMappings(const dealii::Mapping<dim> &mapping)
  {
    offer(mapping);
    imply_linear_mappings();
  }

  template <int dim>
  CellMappings<dim>::CellMappings(const dealii::hp::MappingCollection<dim> &collection)
  {
    if (collection.size() == 0)
      throw InvalidInput("the collection of mappings is empty");
    for (unsigned int i = 0; i < collection.size(); ++i)
      offer(collection[i]);
    imply_linear_mappings();
  }

  template <int dim>
  void
  CellMappings<dim>::offer(const dealii::Mapping<dim> &mapping)
  {
    if (first == nullptr)
      first = &mapping;
    for (unsigned int kind = 0; kind < 2; ++kind)
      if (by_kind[kind] == nullptr &&
          mapping.is_compatible_with(internal::reference_cell_of<dim>(kind == 1)))
        by_kind[kind] = &mapping;
  }

  template <int dim>
  void
  CellMappings<dim>::imply_linear_mappings()
  {
    for (unsigned int kind = 0; kind < 2; ++kind)
      if (const dealii::Mapping<dim> *other = by_kind[1 - kind];
          by_kind[kind] == nullptr && other != nullptr && internal::degree_of(*other) == 1 &&
          other->preserves_vertex_locations())
        by_kind[kind] =
          &internal::reference_cell_of<dim>(kind == 1).template get_default_linear_mapping<dim>();
  }

  template <int dim>
  void
  CellMappings<dim>::refuse(const internal::CellKind<dim> &kind)
  {
    throw InvalidInput(
      std::string("the mapping is not one for ") +
      (kind.is_hyper_cube() ? "hypercubes, as MappingQ is" : "simplices, as MappingFE is") +
      "; a mesh with both kinds of cell takes an hp::MappingCollection");
  }

  template class CellMappings<1>;
  template class CellMappings<2>;
  template class CellMappings<3>;
  template unsigned int
  internal::degree_of(const dealii::Mapping<1> &);
  template unsigned int
  internal::degree_of(const dealii::Mapping<2> &);
  template unsigned int
  internal::degree_of(const dealii::Mapping<3> &);
} // namespace CutMap
