#ifndef CUTMAP_POLYNOMIAL_SIMPLEX_NET_H
#define CUTMAP_POLYNOMIAL_SIMPLEX_NET_H

// Polynomials of a total degree, in the Bernstein form of a simplex: their bounds, and their tensor
// form in a Chart.

#include <base/chart.h>
#include <polynomial/polynomial.h>

#include <cstddef>

namespace CutMap::internal
{
  /** One power per vertex. */
  using Powers = std::array<unsigned int, 4>;

  /** Calls @p visit with all powers that add up to @p degree, that of vertex 1 running fastest. */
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
   * A view of coefficients that an Arena owns. They lie in a cube with gaps, so that another order
   * of the vertices, or a face, needs only other strides.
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

    /** On the simplex that the first @p new_dim + 1 of these vertices span. */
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

  /** Bounds on a simplex or on one of its faces. */
  struct NetBounds
  {
    /** The derivative along the edge between two vertices. */
    Interval
    along(const unsigned int from, const unsigned int to) const
    {
      const Interval &slope = edges[edge_between(from, to)];
      return from < to ? slope : Interval{-slope.upper, -slope.lower};
    }

    /** Those of a triangle come first. */
    static unsigned int
    edge_between(const unsigned int a, const unsigned int b)
    {
      return a + b - (std::max(a, b) < 3 ? 1 : 0);
    }

    Interval range;

    /** Of the edges that there are, and 0 for the others. */
    std::array<Interval, 6> edges;
  };

  struct SimplexBounds
  {
    NetBounds inside;

    /** By the opposite vertex. */
    std::array<NetBounds, 4> faces;
  };

  /** For a degree of at least 1. */
  void
  find_bounds(const SimplexNet &net, SimplexBounds &bounds);

  Interval
  range(const SimplexNet &net);

  Interval
  vertex_range(const SimplexNet &net);

  /**
   * The vertex values of the linear function whose value at a point is the polynomial's, and whose
   * slopes are the polynomial's over its degree.
   */
  Barycentric
  last_stage(const SimplexNet &net, const Barycentric &point, Arena &arena);

  double
  value(const SimplexNet &net, const Barycentric &point, Arena &arena);

  /** In the coordinates of the reference simplex. */
  Vec3
  gradient(const SimplexNet &net, const Barycentric &point, Arena &arena);

  /** The same polynomial in this degree, or in its own if that is higher. */
  SimplexNet
  elevate(SimplexNet net, unsigned int degree, Arena &arena);

  /** On the unit cube of a chart that is no part, and has the net's order of the vertices. */
  Polynomial
  tensor_form(const SimplexNet &net, Chart::Kind kind, Arena &arena);
} // namespace CutMap::internal

#endif
