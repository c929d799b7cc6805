#ifndef CUTMAP_DEAL_II_CELL_SHAPE_ACCESS_H
#define CUTMAP_DEAL_II_CELL_SHAPE_ACCESS_H

// The library's way into a Shape.

#include <cutmap/shape.h>

namespace CutMap::internal
{
  struct ShapeAccess
  {
    template <int dim>
    static const ShapeTree &
    tree_of(const Shape<dim> &shape)
    {
      return *shape.tree();
    }

    /** A copy that follows the shape's set_time(). */
    template <int dim>
    static std::unique_ptr<const Shape<dim>>
    follower_of(const Shape<dim> &shape)
    {
      auto copy = std::make_unique<Shape<dim>>(shape);
      copy->slot = shape.slot;
      return copy;
    }
  };
} // namespace CutMap::internal

#endif
