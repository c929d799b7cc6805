#ifndef CUTMAP_NUMERICS_BASE_SIMPLEX_H
#define CUTMAP_NUMERICS_BASE_SIMPLEX_H

// The reference triangle and tetrahedron, numbered as in deal.II. Vertex 0 is the origin, and
// vertex d + 1 is the unit vector along axis d.

#include <numerics/base/box.h>

#include <utility>

namespace CutMap::internal
{
  /** Barycentric coordinates, one per vertex. For a triangle the last entry is 0. */
  using Barycentric = std::array<double, 4>;

  /** A permutation of the vertices. For a triangle the last entry is 3. */
  using VertexOrder = std::array<unsigned int, 4>;

  inline unsigned int
  opposite_vertex(const unsigned int dim, const unsigned int face)
  {
    return dim == 2 ? (face + 2) % 3 : 3 - face;
  }

  inline unsigned int
  opposite_face(const unsigned int dim, const unsigned int vertex)
  {
    return dim == 2 ? (vertex + 1) % 3 : 3 - vertex;
  }

  /** The vertices in ascending order, except that the one opposite @p face, if any, comes last. */
  inline VertexOrder
  vertices_from(const unsigned int dim, const int face)
  {
    VertexOrder order{0, 1, 2, 3};
    if (face != no_face)
      for (unsigned int i = opposite_vertex(dim, face); i < dim; ++i)
        std::swap(order[i], order[i + 1]);
    return order;
  }

  /**
   * The number of a simplex's @p face in a Chart that lists the vertices of that face first. It is
   * the face of the cube where the last coordinate is 0.
   */
  inline int
  face_in_chart(const unsigned int dim, const int face)
  {
    return face == no_face ? no_face : 2 * (static_cast<int>(dim) - 1);
  }

  inline Barycentric
  barycentric_of(const Vec3 &point)
  {
    return {1 - point[0] - point[1] - point[2], point[0], point[1], point[2]};
  }

  inline Vec3
  reference_point_of(const Barycentric &shares)
  {
    return {shares[1], shares[2], shares[3]};
  }

  /** Projects a point onto a face of the reference simplex, along one of its edges. */
  inline Vec3
  onto_face(const Vec3 &point, const unsigned int dim, const unsigned int face)
  {
    Barycentric shares = barycentric_of(point);
    const unsigned int vertex = opposite_vertex(dim, face);
    shares[vertex == 0 ? 1 : 0] += std::exchange(shares[vertex], 0);
    return reference_point_of(shares);
  }

  /** The unit normal that points out of the reference cell, be that a simplex or a hypercube. */
  inline Vec3
  outward_normal(const bool is_simplex, const unsigned int dim, const unsigned int face)
  {
    if (!is_simplex)
      return replaced({}, static_cast<int>(face / 2), face % 2 == 0 ? -1 : 1);
    if (const unsigned int vertex = opposite_vertex(dim, face); vertex > 0)
      return replaced({}, static_cast<int>(vertex) - 1, -1);
    const double entry = 1 / std::sqrt(dim);
    return {entry, entry, dim == 3 ? entry : 0};
  }
} // namespace CutMap::internal

#endif
