#ifndef CUTMAP_NUMERICS_POLYNOMIAL_SIMPLEX_NET_H
#define CUTMAP_NUMERICS_POLYNOMIAL_SIMPLEX_NET_H

// Polynomials of total degree n in the Bernstein form of a simplex: p = sum c_a (n! / a!) b^a, for
// barycentric coordinates b and multi-indices a with |a| = n. The coefficients c_a, called the net,
// bound p, and their differences bound its derivatives along the edges. A net can be converted to
// tensor-product form in an affine Chart.

#include <numerics/base/chart.h>
#include <numerics/polynomial/polynomial.h>

#include <cstddef>

namespace CutMap::internal
{
  /** A multi-index: the exponent of each vertex's barycentric coordinate. */
  using Powers = std::array<unsigned int, 4>;

  /**
   * Calls @p visit with each multi-index of sum @p degree. The exponent of vertex 1 runs fastest.
   */
  template <typename Visit>
  void
  for_each_powers(const unsigned int dim, const unsigned int degree, const Visit &visit)
  {
    for (unsigned int l = 0; l <= (dim > 2 ? degree : 0); ++l)
      for (unsigned int j = 0; j <= (dim > 1 ? degree - l : 0); ++j)
        for (unsigned int i = 0; i <= degree - l - j; ++i)
          visit(Powers{degree - l - j - i, i, j, l});
  }

  /**
   * A view of coefficients that an Arena owns. They are stored in a cubic array with unused
   * entries, so that renumbering the vertices, or restricting to a face, only changes the strides.
   */
  struct SimplexNet
  {
    /** The coefficients are not initialised. */
    static SimplexNet
    allocate(unsigned int dim, unsigned int degree, Arena &arena);

    double &
    operator[](const Powers &powers) const
    {
      return coefficients[powers[0] * stride[0] + powers[1] * stride[1] + powers[2] * stride[2] +
                          powers[3] * stride[3]];
    }

    double &
    at_vertex(const unsigned int vertex) const
    {
      return coefficients[std::size_t(degree) * stride[vertex]];
    }

    /** The restriction to the simplex spanned by the first @p new_dim + 1 entries of @p vertex. */
    SimplexNet
    on(const VertexOrder &vertex, const unsigned int new_dim) const
    {
      return {new_dim,
              degree,
              coefficients,
              {stride[vertex[0]], stride[vertex[1]], stride[vertex[2]], stride[vertex[3]]}};
    }

    unsigned int dim;
    unsigned int degree;
    double *coefficients;
    std::array<unsigned int, 4> stride;
  };

  /**
   * Bounds on a polynomial and its derivatives along the edges, over a simplex or one of its faces.
   */
  struct NetBounds
  {
    /** Bounds on the derivative along the edge vector from vertex @p from to vertex @p to. */
    Interval
    along(const unsigned int from, const unsigned int to) const
    {
      const Interval &slope = edges[edge_between(from, to)];
      return from < to ? slope : Interval{-slope.upper, -slope.lower};
    }

    /** The index in #edges of the edge between two vertices. Those of a triangle are 0 to 2. */
    static unsigned int
    edge_between(const unsigned int a, const unsigned int b)
    {
      return a + b - (std::max(a, b) < 3 ? 1 : 0);
    }

    Interval range;

    /**
     * The derivative along each edge, towards the vertex with the higher number. It is 0 for an
     * edge that the simplex or face does not have.
     */
    std::array<Interval, 6> edges;
  };

  struct SimplexBounds
  {
    NetBounds inside;

    /** Indexed by the vertex opposite the face. */
    std::array<NetBounds, 4> faces;
  };

  /** The degree of @p net must be at least 1. */
  void
  find_bounds(const SimplexNet &net, SimplexBounds &bounds);

  Interval
  range(const SimplexNet &net);

  Interval
  vertex_range(const SimplexNet &net);

  /**
   * Runs de Casteljau's algorithm at @p point down to degree 1. It returns the vertex values of the
   * linear function L for which L = p and grad L = grad p / degree at that point.
   */
  Barycentric
  last_stage(const SimplexNet &net, const Barycentric &point, Arena &arena);

  double
  value(const SimplexNet &net, const Barycentric &point, Arena &arena);

  /** The gradient with respect to the Cartesian coordinates of the reference simplex. */
  Vec3
  gradient(const SimplexNet &net, const Barycentric &point, Arena &arena);

  /** The same polynomial in this degree, or in its own if that is higher. */
  SimplexNet
  elevate(SimplexNet net, unsigned int degree, Arena &arena);

  /**
   * The same polynomial in tensor-product form, on the unit cube of an affine chart of this
   * @p kind. The chart's vertices are in the order of the net's.
   */
  Polynomial
  tensor_form(const SimplexNet &net, Chart::Kind kind, Arena &arena);
} // namespace CutMap::internal

#endif
