#ifndef CUTMAP_CELL_MAPPINGS_H
#define CUTMAP_CELL_MAPPINGS_H

#include <deal.II/fe/mapping.h>
#include <deal.II/grid/reference_cell.h>
#include <deal.II/hp/mapping_collection.h>

#include <cutmap/deal_ii_versions.h>

#include <array>

namespace CutMap
{
  /**
   * A pair of mappings, one for hypercubes and one for simplices, for a mesh with both kinds of
   * cell. A dealii::hp::MappingCollection converts to it implicitly. The mappings are not copied.
   *
   * If only a linear mapping such as `MappingQ(1)` is given, the other kind of cell gets its
   * default linear mapping.
   */
  template <int dim>
  class CellMappings
  {
  public:
    explicit CellMappings(const dealii::Mapping<dim> &mapping);

    explicit CellMappings(const dealii::Mapping<dim> &&) = delete;

    /** Each kind of cell gets the first mapping in the collection that is compatible with it. */
    CellMappings(const dealii::hp::MappingCollection<dim> &collection);

    CellMappings(const dealii::hp::MappingCollection<dim> &&) = delete;

    bool
    serves(const internal::CellKind<dim> &kind) const
    {
      return by_kind[kind.is_hyper_cube() ? 0 : 1] != nullptr;
    }

    /** Returns the mapping for this kind of cell, or throws InvalidInput if there is none. */
    const dealii::Mapping<dim> &
    operator[](const internal::CellKind<dim> &kind) const
    {
      if (!serves(kind))
        refuse(kind);
      return *by_kind[kind.is_hyper_cube() ? 0 : 1];
    }

    /** Returns the mapping given to the constructor, or the first one of the collection. */
    const dealii::Mapping<dim> &
    front() const
    {
      return *first;
    }

    /** Returns whether both refer to the same mapping objects. */
    bool
    operator==(const CellMappings &other) const
    {
      return by_kind == other.by_kind;
    }

  private:
    void
    offer(const dealii::Mapping<dim> &mapping);

    void
    imply_linear_mappings();

    [[noreturn]] static void
    refuse(const internal::CellKind<dim> &kind);

    const dealii::Mapping<dim> *first = nullptr;
    std::array<const dealii::Mapping<dim> *, 2> by_kind{};
  };
} // namespace CutMap

#endif
