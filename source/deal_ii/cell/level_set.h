#ifndef CUTMAP_DEAL_II_CELL_LEVEL_SET_H
#define CUTMAP_DEAL_II_CELL_LEVEL_SET_H

// What LevelSets::add() stores.

#include <deal.II/base/function.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/hp/fe_collection.h>

#include <cutmap/internal/vector_entries.h>
#include <cutmap/shape.h>

#include <memory>

namespace CutMap::internal
{
  /**
   * One entry of LevelSets: a function, a shape, a DoFHandler with a vector, or a cell's
   * coefficients.
   */
  template <int dim>
  struct LevelSet
  {
    const dealii::Function<dim> *function = nullptr;
    const dealii::DoFHandler<dim> *dof_handler = nullptr;
    std::unique_ptr<const VectorReader> vector;
    unsigned int component = 0;

    /** If not 0, the function's interpolant at the lobatto_points() of this degree is meant. */
    unsigned int degree = 0;

    /** Empty unless #vector holds the coefficients of one cell, in this element. */
    dealii::hp::FECollection<dim> cell_element{};

    /** If set, #function points to this copy. */
    std::unique_ptr<const Shape<dim>> shape{};
  };
} // namespace CutMap::internal

#endif
