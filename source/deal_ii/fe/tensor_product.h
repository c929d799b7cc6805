#ifndef CUTMAP_DEAL_II_FE_TENSOR_PRODUCT_H
#define CUTMAP_DEAL_II_FE_TENSOR_PRODUCT_H

// Tensor products of 1D polynomials at scattered nodes, several nodes at a time.

#include <geometry/level_set/cell_level_sets.h>
#include <method/quadrature/rule.h>
#include <numerics/base/cell_jacobian.h>

#include <vector>

namespace CutMap::internal
{
  /** Polynomials on [0,1], in powers of x - 1/2. */
  struct LineBasis
  {
    /** Beyond degree 8 the powers would lose more than three digits. */
    static constexpr unsigned int max_size = 9;

    unsigned int size = 0;

    /** #size coefficients a polynomial, the constant first. */
    std::vector<double> coefficients;
  };

  /** A cell's mapping at the nodes of a rule. */
  struct MappedNodes
  {
    std::vector<Vec3> points;

    /** A single entry stands for all nodes. */
    std::vector<CellJacobian> jacobians;

    const CellJacobian &
    jacobian(const std::size_t q) const
    {
      return jacobians[jacobians.size() == 1 ? 0 : q];
    }
  };

  /** A cell's mapping, as the polynomial through the images of a tensor grid. */
  class CellShape
  {
  public:
    /** @p basis is the Lagrange basis of the @p nodes, which ascend from 0 to 1. */
    CellShape(unsigned int dim, std::vector<double> nodes, LineBasis basis);

    Grid
    grid() const;

    /** Takes the images of the grid, x running fastest. */
    void
    reinit(const std::vector<Vec3> &images);

    void
    map(const Rule &rule, MappedNodes &mapped) const;

  private:
    unsigned int dim;
    std::vector<double> nodes;
    LineBasis basis;

    /** The image of the origin. The others are relative to it, which keeps Jacobians accurate. */
    Vec3 origin{};
    std::vector<Vec3> offsets;

    Mat3 linear_part = identity_matrix;
    bool affine = false;
  };

  /** Where RegionValues keeps shape functions: by batch of nodes, row, derivative and node. */
  struct ShapeTables
  {
    /** Either may be null. */
    double *values = nullptr;
    double *gradients = nullptr;

    unsigned int n_rows = 0;
  };

  /** Writes the products' values and real gradients from @p first_row on, x running fastest. */
  void
  fill_tables(const LineBasis &basis,
              const Rule &rule,
              const MappedNodes &mapped,
              const ShapeTables &tables,
              unsigned int first_row);
} // namespace CutMap::internal

#endif
