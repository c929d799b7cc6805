#ifndef CUTMAP_DEAL_II_FE_FRESH_VALUES_H
#define CUTMAP_DEAL_II_FE_FRESH_VALUES_H

// A dealii::FEValues that computes each cell anew. On one thread, deal.II's keeps the Jacobians of
// the last cell if the vertices in the mesh are a translate, even where a MappingQCache moves them.

#include <deal.II/fe/fe_values.h>

namespace CutMap::internal
{
  template <int dim>
  class FreshValues final : public dealii::FEValues<dim>
  {
  public:
    using dealii::FEValues<dim>::FEValues;

    void
    reinit(const typename dealii::Triangulation<dim>::cell_iterator &cell)
    {
      this->cell_similarity = dealii::CellSimilarity::invalid_next_cell;
      dealii::FEValues<dim>::reinit(cell);
    }
  };
} // namespace CutMap::internal

#endif
