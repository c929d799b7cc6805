#ifndef CUTMAP_DEAL_II_CELL_SIMPLEX_GEOMETRY_H
#define CUTMAP_DEAL_II_CELL_SIMPLEX_GEOMETRY_H

// CellGeometry's part for a triangle or a tetrahedron with a polynomial mapping.

#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_values.h>

#include <deal_ii/cell/cell_kinds.h>
#include <deal_ii/cell/real_space.h>
#include <numerics/polynomial/simplex_interpolation.h>

#include <memory>

namespace CutMap::internal
{
  template <int dim>
  class SimplexGeometry
  {
  public:
    SimplexGeometry(const dealii::Mapping<dim> &mapping, const unsigned int degree)
      : no_element(reference_cell_of<dim>(true))
      , interpolation(SimplexInterpolation::lobatto(dim, degree))
    {
      if (degree == 1)
        return;
      std::vector<dealii::Point<dim>> nodes;
      nodes.reserve(interpolation.size());
      for (const Barycentric &node : interpolation.nodes)
        nodes.push_back(point_at<dim>(&node[1]));
      at_nodes = std::make_unique<dealii::FEValues<dim>>(
        mapping, no_element, dealii::Quadrature<dim>(nodes), dealii::update_quadrature_points);
    }

    void
    reinit(const typename dealii::Triangulation<dim>::cell_iterator &cell)
    {
      for (unsigned int v = 0; v <= dim; ++v)
        {
          vertices[v] = cell->vertex(v);
          // Both cells at a face then add up its points in one order, and get the same bits.
          unsigned int place = v;
          for (; place > 0 && cell->vertex_index(ascending[place - 1]) > cell->vertex_index(v);
               --place)
            ascending[place] = ascending[place - 1];
          ascending[place] = v;
        }
      if (is_affine())
        return;

      at_nodes->reinit(cell);
      arena.clear();
      auto *offsets = arena.array<double>(interpolation.size());
      for (unsigned int axis = 0; axis < dim; ++axis)
        {
          for (unsigned int i = 0; i < interpolation.size(); ++i)
            offsets[i] = at_nodes->quadrature_point(i)[axis] - vertices[0][axis];
          nets[axis] = interpolation.net(offsets, arena);
        }
    }

    bool
    is_affine() const
    {
      return at_nodes == nullptr;
    }

    dealii::Point<dim>
    real_point(const Barycentric &shares)
    {
      dealii::Point<dim> point;
      if (is_affine())
        for (const unsigned int v : ascending)
          point += shares[v] * vertices[v];
      else
        for (unsigned int axis = 0; axis < dim; ++axis)
          point[axis] = vertices[0][axis] + value(nets[axis], shares, arena);
      return point;
    }

    /** Also outside the cell. */
    dealii::Point<dim>
    real_point(const Vec3 &unit)
    {
      if (!is_affine())
        return real_point(barycentric_of(unit));
      dealii::Tensor<1, dim> offset;
      for (unsigned int d = 0; d < dim; ++d)
        offset += unit[d] * (vertices[d + 1] - vertices[0]);
      return vertices[0] + offset;
    }

    CellJacobian
    jacobian(const Vec3 &unit)
    {
      Mat3 matrix = identity_matrix;
      for (unsigned int row = 0; row < dim; ++row)
        if (is_affine())
          for (unsigned int column = 0; column < dim; ++column)
            matrix[row][column] = vertices[column + 1][row] - vertices[0][row];
        else
          matrix[row] = gradient(nets[row], barycentric_of(unit), arena);
      return CellJacobian(matrix);
    }

  private:
    const dealii::FE_Nothing<dim> no_element;
    const SimplexInterpolation &interpolation;

    /** Null for a linear mapping. */
    std::unique_ptr<dealii::FEValues<dim>> at_nodes;

    std::array<dealii::Point<dim>, dim + 1> vertices;
    std::array<unsigned int, dim + 1> ascending{};

    /** Of a curved cell: each coordinate, less that of vertex 0. */
    std::array<SimplexNet, dim> nets{};
    Arena arena;
  };
} // namespace CutMap::internal

#endif
