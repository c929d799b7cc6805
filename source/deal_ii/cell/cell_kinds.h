#ifndef CUTMAP_DEAL_II_CELL_CELL_KINDS_H
#define CUTMAP_DEAL_II_CELL_CELL_KINDS_H

// The two kinds of cell. A line counts as a hypercube.

#include <deal.II/fe/mapping.h>
#include <deal.II/grid/reference_cell.h>

#include <cutmap/deal_ii_versions.h>

#include <numerics/base/simplex.h>

namespace CutMap::internal
{
  /** For a cell or an element. */
  template <typename Object>
  bool
  is_simplex(const Object &object)
  {
    return !object.reference_cell().is_hyper_cube();
  }

  /** deal.II 9.7's own function counts 8 children for a tetrahedron that is active. */
  template <typename CellIterator>
  unsigned int
  n_children_of(const CellIterator &cell)
  {
    return cell->is_active() ? 0 : cell->n_children();
  }

  template <typename Kind>
  bool
  is_supported(const Kind &kind)
  {
    return kind.is_hyper_cube() || kind.is_simplex();
  }

  template <int dim>
  CellKind<dim>
  reference_cell_of(const bool is_simplex)
  {
    return is_simplex ? dealii::ReferenceCells::get_simplex<dim>()
                      : dealii::ReferenceCells::get_hypercube<dim>();
  }

  inline Vec3
  unit_vertex(const bool is_simplex, const unsigned int vertex)
  {
    const unsigned int bits = is_simplex ? (1U << vertex) / 2 : vertex;
    return {1. * (bits & 1), 1. * (bits >> 1 & 1), 1. * (bits >> 2 & 1)};
  }

  /** In each direction of a hypercube, or in all on a simplex. 0 if it may be no polynomial. */
  template <int dim>
  unsigned int
  degree_of(const dealii::Mapping<dim> &mapping);
} // namespace CutMap::internal

#endif
