#ifndef CUTMAP_DEAL_II_CELL_CELL_SIZES_H
#define CUTMAP_DEAL_II_CELL_CELL_SIZES_H

// The sizes of a cell and of its coordinates, which the model of rounding rests on.

#include <deal.II/base/point.h>

#include <numerics/base/cell_jacobian.h>
#include <numerics/base/simplex.h>

namespace CutMap::internal
{
  /** The coordinates' magnitude along an edge, over its length. */
  template <int dim>
  double
  remoteness_along(const dealii::Point<dim> &from, const dealii::Point<dim> &to)
  {
    double magnitude = 0;
    for (unsigned int axis = 0; axis < dim; ++axis)
      magnitude +=
        std::abs(to[axis] - from[axis]) * std::max(std::abs(from[axis]), std::abs(to[axis]));
    return magnitude / (to - from).norm_square();
  }

  /** The real gradient of each vertex's share. `vertex(i)` gives a point. */
  template <int dim, typename Vertex>
  std::array<Vec3, 4>
  share_gradients(const Vertex &vertex)
  {
    Mat3 matrix = identity_matrix;
    for (unsigned int row = 0; row < dim; ++row)
      for (unsigned int column = 0; column < dim; ++column)
        matrix[row][column] = vertex(column + 1)[row] - vertex(0)[row];
    const Mat3 inverse = CellJacobian(matrix).inverse;
    return {multiply_transposed(inverse, {-1, -1, dim == 3 ? -1 : 0}),
            inverse[0],
            inverse[1],
            inverse[2]};
  }

  /** A simplex may be far flatter than its edges are short, so its heights count. */
  template <int dim, typename Vertex>
  double
  remoteness_of_simplex(const Vertex &vertex)
  {
    Vec3 magnitude{};
    for (unsigned int v = 0; v <= dim; ++v)
      for (unsigned int axis = 0; axis < dim; ++axis)
        magnitude[axis] = std::max(magnitude[axis], std::abs(vertex(v)[axis]));
    const std::array<Vec3, 4> gradients = share_gradients<dim>(vertex);
    double largest = 1;
    for (unsigned int v = 0; v <= dim; ++v)
      for (unsigned int axis = 0; axis < dim; ++axis)
        largest = std::max(largest, std::abs(gradients[v][axis]) * magnitude[axis]);
    return largest;
  }

  /** The largest coordinate on a face, and the least extent of its cell across it. */
  template <int dim>
  struct FaceSize
  {
    template <typename Vertices>
    FaceSize(const Vertices &vertices, const unsigned int face)
    {
      const bool is_simplex = vertices.size() < 1U << dim;
      const unsigned int across = 1U << face / 2;
      for (unsigned int index = 0; index < vertices.size(); ++index)
        if (is_simplex ? index != opposite_vertex(dim, face)
                       : ((index & across) != 0) == (face % 2 != 0))
          {
            if (!is_simplex)
              extent = std::min(extent, vertices[index].distance(vertices[index ^ across]));
            for (unsigned int axis = 0; axis < dim; ++axis)
              magnitude = std::max(magnitude, std::abs(vertices[index][axis]));
          }
      if (is_simplex)
        extent = 1 / norm(share_gradients<dim>([&](const unsigned int v) {
                   return vertices[v];
                 })[opposite_vertex(dim, face)]);
    }

    double magnitude = 0;
    double extent = HUGE_VAL;
  };
} // namespace CutMap::internal

#endif
