#ifndef CUTMAP_POLYNOMIAL_SIMPLEX_INTERPOLATION_H
#define CUTMAP_POLYNOMIAL_SIMPLEX_INTERPOLATION_H

// From values at nodes in a simplex to a SimplexNet.

#include <polynomial/simplex_net.h>

#include <vector>

namespace CutMap::internal
{
  /** Bernstein polynomials of one degree at given points. */
  class SimplexBasisTable
  {
  public:
    SimplexBasisTable(unsigned int dim,
                      unsigned int degree,
                      const std::vector<Barycentric> &points);

    /** Takes the net's value at each point off that point's entry. */
    void
    subtract(const SimplexNet &net, double *values) const;

    /** By basis function in the order of for_each_powers(), then by point. */
    std::vector<double> entries;

  private:
    std::size_t n_points;
  };

  class SimplexInterpolation
  {
  public:
    /**
     * The nodes must determine a polynomial. Where those on a face determine it there, the face's
     * coefficients depend on them alone.
     */
    SimplexInterpolation(unsigned int dim, unsigned int degree, std::vector<Barycentric> nodes);

    /**
     * At the nodes of Blyth and Pozrikidis, which are the lobatto_points() on each edge. It is made
     * once and shared by all threads.
     */
    static const SimplexInterpolation &
    lobatto(unsigned int dim, unsigned int degree);

    SimplexNet
    net(const double *values, Arena &arena) const;

    unsigned int
    size() const
    {
      return static_cast<unsigned int>(nodes.size());
    }

    const unsigned int dim;
    const unsigned int degree;
    const std::vector<Barycentric> nodes;

  private:
    /** Adds the interpolant of these values. */
    void
    add(const double *values, const SimplexNet &net, Arena &arena) const;

    SimplexBasisTable at_nodes;

    /** By node, then coefficient. */
    std::vector<double> inverse;

    /** Where SimplexNet::allocate() keeps each coefficient. */
    std::vector<unsigned int> places;
  };
} // namespace CutMap::internal

#endif
