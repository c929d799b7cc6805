#ifndef CUTMAP_CELL_SHAPE_ACCESS_H
#define CUTMAP_CELL_SHAPE_ACCESS_H

// The library's way into a Shape.

#include <cutmap/shape.h>

namespace CutMap::internal
{
  struct ShapeAccess
  {
    /** Null unless the function is a Shape. */
    template <int dim>
    static const ShapeTree *
    tree_of(const dealii::Function<dim> &function)
    {
      const auto *shape = dynamic_cast<const Shape<dim> *>(&function);
      return shape != nullptr ? shape->tree.get() : nullptr;
    }
  };
} // namespace CutMap::internal

#endif
