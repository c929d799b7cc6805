#ifndef CUTMAP_SOLVER_PATCH_MATRIX_H
#define CUTMAP_SOLVER_PATCH_MATRIX_H

// The ghost penalty on the two cells at one face: the squared L2 distance from one polynomial.
//
// Unlike jumps of derivatives it needs values alone, at any degree. Unlike the difference of the
// two cells' polynomials it maps no point from outside a cell, which can fail on a curved one, and
// it is bounded by the L2 norm.

#include <deal.II/base/polynomial.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_values.h>

#include <cutmap/cut_space.h>

#include <cell/cell_geometry.h>
#include <fe/face_pairing.h>
#include <solver/dense_algebra.h>

namespace CutMap::internal
{
  /**
   * The least c for which c / h^2 times the penalty is at least h times the squared jump of the
   * normal derivative, between two cells of width h. What the projection leaves has that jump, and
   * Legendre polynomials give the least norm for it. A constant has only its own jump to bound.
   */
  inline double
  penalty_constant(const unsigned int degree)
  {
    double sum = degree == 0 ? 1 : 0;
    for (unsigned int k = 1; k <= degree; ++k)
      sum += (2 * k + 1) * std::pow(k * (k + 1), 2);
    return 2 * sum;
  }

  /** The two cells at a face, in coordinates in which they are about two adjacent unit cubes. */
  template <int dim>
  class PatchFrame
  {
  public:
    PatchFrame(const GhostFace<dim> &face, CellGeometry<dim> &geometry)
    {
      const unsigned int normal_axis = face.face / 2;
      Vec3 middle = padded<dim>(std::array{0.5, 0.5, 0.5});
      middle[normal_axis] = face.face % 2;
      const FaceMap map =
        map_between<dim>({face.cell, face.face}, {face.neighbor, face.neighbor_face});

      // On each side: the face's tangents, the normal that leaves the first cell, and the width.
      std::array<dealii::Tensor<2, dim>, 2> frames;
      for (unsigned int side = 0; side < 2; ++side)
        {
          geometry.reinit(
            typename CellGeometry<dim>::CellIterator(side == 0 ? face.cell : face.neighbor));
          const auto unit = point_at<dim>((side == 0 ? middle : map(middle)).data());
          const CellJacobian jacobian = geometry.jacobian(unit);
          const unsigned int number = side == 0 ? face.face : face.neighbor_face;
          const Vec3 &gradient = jacobian.inverse[number / 2];
          const double direction = number % 2 == side ? -1 : 1;
          origins[side] = geometry.real_point(unit);
          width += 0.5 / norm(gradient);
          for (unsigned int d = 0; d < dim; ++d)
            frames[side][d] = point_at<dim>(
              multiply(jacobian.matrix, side == 0 ? identity_matrix[d] : map.axes[d]).data());
          frames[side][normal_axis] = point_at<dim>(normalized(gradient).data()) * direction;
          steps[side] =
            point_at<dim>(multiply(jacobian.matrix, identity_matrix[number / 2]).data()) *
            direction;
        }

      // Across a periodic face, this turns the neighbour to where it would touch the cell.
      const bool is_periodic = face.cell->at_boundary(face.face);
      dealii::Tensor<2, dim> turn = dealii::unit_symmetric_tensor<dim>();
      if (is_periodic)
        turn = transpose(frames[0]) * invert(transpose(frames[1]));
      else
        origins[1] = origins[0];
      frames[0][normal_axis] = (steps[0] + turn * steps[1]) / 2;
      inverses[0] = invert(transpose(frames[0]));
      inverses[1] = inverses[0] * turn;
    }

    dealii::Tensor<1, dim>
    coordinates(const unsigned int side, const dealii::Point<dim> &point) const
    {
      return inverses[side] * (point - origins[side]);
    }

    /** The mean of the cells' extents along the face's normal. */
    double width = 0;

  private:
    std::array<dealii::Point<dim>, 2> origins;
    std::array<dealii::Tensor<1, dim>, 2> steps;
    std::array<dealii::Tensor<2, dim>, 2> inverses;
  };

  /** Makes the penalty's matrices for one element that is no FESystem. */
  template <int dim>
  class PatchMatrices
  {
  public:
    PatchMatrices(const dealii::Mapping<dim> &mapping, const dealii::FiniteElement<dim> &fe)
      : values(mapping,
               fe,
               dealii::QGauss<dim>(fe.degree + 1),
               dealii::update_values | dealii::update_quadrature_points | dealii::update_JxW_values)
      , legendre(dealii::Polynomials::Legendre::generate_complete_basis(fe.degree))
    {
    }

    /** The cell's DoFs come first, then the neighbour's. */
    Dense
    make(const GhostFace<dim> &face, const PatchFrame<dim> &frame)
    {
      const dealii::FiniteElement<dim> &fe = values.get_fe();
      const unsigned int n_dofs = fe.n_dofs_per_cell();
      const unsigned int n_points = values.n_quadrature_points;
      const double scale = penalty_constant(fe.degree) / (frame.width * frame.width);
      std::vector<dealii::Tensor<1, dim>> points;
      std::vector<double> weights;
      std::vector<Dense> shapes(fe.n_components(), Dense(2 * n_points, 2 * n_dofs));
      for (unsigned int side = 0; side < 2; ++side)
        {
          values.reinit(typename dealii::Triangulation<dim>::cell_iterator(
            side == 0 ? face.cell : face.neighbor));
          for (unsigned int q = 0; q < n_points; ++q)
            {
              points.push_back(frame.coordinates(side, values.quadrature_point(q)));
              weights.push_back(std::sqrt(scale * values.JxW(q)));
              for (unsigned int c = 0; c < fe.n_components(); ++c)
                for (unsigned int i = 0; i < n_dofs; ++i)
                  shapes[c](side * n_points + q, side * n_dofs + i) =
                    weights.back() * values.shape_value_component(i, q, c);
            }
        }
      const Dense basis = polynomials_at(points, weights);
      Dense matrix(2 * n_dofs, 2 * n_dofs);
      for (const Dense &component : shapes)
        add_residual_products(basis, component, matrix);
      return matrix;
    }

  private:
    /** Products of Legendre polynomials on the points' bounding box, times the weights. */
    Dense
    polynomials_at(const std::vector<dealii::Tensor<1, dim>> &points,
                   const std::vector<double> &weights) const
    {
      const unsigned int n = legendre.size();
      Dense basis(points.size(), dealii::Utilities::pow(n, dim));
      for (unsigned int i = 0; i < basis.n_columns; ++i)
        std::copy(weights.begin(), weights.end(), &basis(0, i));
      std::vector<double> on_axis(n);
      for (unsigned int d = 0, stride = 1; d < dim && n > 1; ++d, stride *= n)
        {
          const auto [lowest, highest] =
            std::minmax_element(points.begin(), points.end(), [d](const auto &a, const auto &b) {
              return a[d] < b[d];
            });
          for (unsigned int q = 0; q < points.size(); ++q)
            {
              for (unsigned int k = 0; k < n; ++k)
                on_axis[k] =
                  legendre[k].value((points[q][d] - (*lowest)[d]) / ((*highest)[d] - (*lowest)[d]));
              for (unsigned int i = 0; i < basis.n_columns; ++i)
                basis(q, i) *= on_axis[i / stride % n];
            }
        }
      return basis;
    }

    dealii::FEValues<dim> values;
    std::vector<dealii::Polynomials::Polynomial<double>> legendre;
  };
} // namespace CutMap::internal

#endif
