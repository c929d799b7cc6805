#ifndef CUTMAP_CELL_MAPPINGS_H
#define CUTMAP_CELL_MAPPINGS_H

#include <deal.II/fe/mapping.h>
#include <deal.II/grid/reference_cell.h>
#include <deal.II/hp/mapping_collection.h>

#include <array>

namespace CutMap
{
  /**
   * One mapping for hypercubes and one for simplices, as a mesh with both kinds of cell needs. It
   * converts from a dealii::hp::MappingCollection. The mappings are not copied.
   *
   * A linear mapping for one kind of cell, such as `MappingQ(1)`, implies that for the other kind.
   */
  template <int dim>
  class CellMappings
  {
  public:
    explicit CellMappings(const dealii::Mapping<dim> &mapping);

    explicit CellMappings(const dealii::Mapping<dim> &&) = delete;

    /** Each kind of cell gets the first mapping that suits it. */
    CellMappings(const dealii::hp::MappingCollection<dim> &collection);

    CellMappings(const dealii::hp::MappingCollection<dim> &&) = delete;

    bool
    serves(const dealii::ReferenceCell &kind) const
    {
      return by_kind[kind.is_hyper_cube() ? 0 : 1] != nullptr;
    }

    /** Throws InvalidInput unless it serves() that kind. */
    const dealii::Mapping<dim> &
    operator[](const dealii::ReferenceCell &kind) const
    {
      if (!serves(kind))
        refuse(kind);
      return *by_kind[kind.is_hyper_cube() ? 0 : 1];
    }

    /** The one that was given, or the first of them. */
    const dealii::Mapping<dim> &
    front() const
    {
      return *first;
    }

    /** Whether they are the same objects. */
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
    refuse(const dealii::ReferenceCell &kind);

    const dealii::Mapping<dim> *first = nullptr;
    std::array<const dealii::Mapping<dim> *, 2> by_kind{};
  };
} // namespace CutMap

#endif
