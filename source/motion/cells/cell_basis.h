#ifndef CUTMAP_MOTION_CELLS_CELL_BASIS_H
#define CUTMAP_MOTION_CELLS_CELL_BASIS_H

// The shape functions of a scalar element at any point, and a cell's function in powers of x - 1/2.
// That form gives second derivatives quickly, inside the cell and beyond it.

#include <numerics/base/jet.h>
#include <numerics/base/simplex.h>
#include <solver/algebra/dense_algebra.h>

#include <vector>

namespace CutMap::internal
{
  /** A polynomial of one degree in each reference coordinate. */
  struct PowerForm
  {
    /** Beyond it, the powers would lose more than three digits. */
    static constexpr unsigned int max_degree = 8;

    template <typename Archive>
    void
    serialize(Archive &archive, unsigned int)
    {
      archive &dim &degree &coefficients;
    }

    Jet
    operator()(const Vec3 &point) const;

    unsigned int dim = 0;
    unsigned int degree = 0;

    /** The power of x runs fastest. Some zeros follow, so that a load may pass the end. */
    std::vector<double> coefficients;
  };

  class CellBasis
  {
  public:
    /**
     * A tensor product, x running fastest. The row-major matrix takes one direction's coefficients
     * to those of Bernstein, and is null for the identity.
     */
    CellBasis(unsigned int dim, unsigned int degree, const double *to_bernstein);

    /** The Lagrange basis of a total degree, on a simplex. */
    CellBasis(unsigned int dim, unsigned int degree, const std::vector<Barycentric> &nodes);

    /** The function with these #size coefficients. */
    PowerForm
    expand(const double *coefficients) const;

    /** Adds `factor * ψ_i + direction · ∇ψ_i` at the point to `sums[i]`, for each function ψ_i. */
    void
    add_tests(const Vec3 &point, double factor, const Vec3 &direction, double *sums) const;

    /** A column for each point, with the values or else the derivatives along an axis. */
    Dense
    table(const std::vector<Vec3> &points, int axis = -1) const;

    /** The basis of one direction of a tensor product. */
    CellBasis
    factor() const;

    unsigned int dim;
    unsigned int degree;
    bool is_simplex;
    unsigned int size = 1;

  private:
    /** Column i holds the powers of function i. On a hypercube it is that of one direction. */
    Dense to_powers;

    /** On a simplex, the exponents that each row stands for. */
    std::vector<std::array<unsigned int, 3>> exponents;
  };

  /** Interpolation on the tensor grid of the Chebyshev-Lobatto points. It serves simplices too. */
  struct GridBasis
  {
    GridBasis(unsigned int dim, unsigned int degree);

    CellBasis basis;
    std::vector<Vec3> points;
  };
} // namespace CutMap::internal

#endif
