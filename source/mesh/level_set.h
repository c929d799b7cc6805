#ifndef CUTMAP_MESH_LEVEL_SET_H
#define CUTMAP_MESH_LEVEL_SET_H

#include <deal.II/base/function.h>
#include <deal.II/dofs/dof_handler.h>

#include <memory>
#include <vector>

namespace CutMap::internal
{
  /** Hides a vector's type. */
  class VectorReader
  {
  public:
    using Index = dealii::types::global_dof_index;

    virtual ~VectorReader() = default;

    virtual Index
    size() const = 0;

    /** Sets `values[i]` to the entry `indices[order[i]]`. False if this rank lacks one. */
    virtual bool
    read(const Index *indices, const std::vector<unsigned int> &order, double *values) const = 0;
  };

  /** One entry of LevelSets: a function, or else a DoFHandler with a vector. */
  template <int dim>
  struct LevelSet
  {
    const dealii::Function<dim> *function = nullptr;
    const dealii::DoFHandler<dim> *dof_handler = nullptr;
    std::unique_ptr<const VectorReader> vector;
    unsigned int component = 0;

    /** If not 0, the function's interpolant at the lobatto_points() of this degree is meant. */
    unsigned int degree = 0;
    std::vector<double> to_bernstein{};
  };
} // namespace CutMap::internal

#endif
