#ifndef CUTMAP_NUMERICS_POLYNOMIAL_SIMPLEX_INTERPOLATION_H
#define CUTMAP_NUMERICS_POLYNOMIAL_SIMPLEX_INTERPOLATION_H

// Polynomial interpolation on a simplex. The inverse of the Bernstein-Vandermonde matrix takes the
// values at the nodes to the coefficients of a SimplexNet.

#include <numerics/polynomial/simplex_net.h>

#include <vector>

namespace CutMap::internal
{
  /** The values of all Bernstein basis functions of one degree at given points. */
  class SimplexBasisTable
  {
  public:
    SimplexBasisTable(unsigned int dim,
                      unsigned int degree,
                      const std::vector<Barycentric> &points);

    /** Subtracts the value of @p net at each point from that point's entry in @p values. */
    void
    subtract(const SimplexNet &net, double *values) const;

    /** Indexed by basis function, in the order of for_each_powers(), then by point. */
    std::vector<double> entries;

  private:
    std::size_t n_points;
  };

  class SimplexInterpolation
  {
  public:
    /**
     * The nodes must be unisolvent. If those on a face are unisolvent for that face, its
     * coefficients depend only on the values there.
     */
    SimplexInterpolation(unsigned int dim, unsigned int degree, std::vector<Barycentric> nodes);

    /**
     * Interpolation at the nodes of Blyth and Pozrikidis, which coincide with the lobatto_points()
     * on each edge. It is built once and shared by all threads.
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
    /** Adds the interpolant of @p values to @p net. */
    void
    add(const double *values, const SimplexNet &net, Arena &arena) const;

    SimplexBasisTable at_nodes;

    /** The inverse of the Vandermonde matrix, indexed by node, then by coefficient. */
    std::vector<double> inverse;

    /** The offset of each coefficient in a net from SimplexNet::allocate(). */
    std::vector<unsigned int> places;
  };
} // namespace CutMap::internal

#endif
