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

#include <base/gauss.h>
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
      constexpr unsigned int normal_axis = dim - 1;
      const auto [middle, tangents] = face_of(is_simplex(*face.cell), face.face);
      const FaceMap map =
        map_between<dim>({face.cell, face.face}, {face.neighbor, face.neighbor_face});

      // On each side: the face's tangents, the normal that leaves the first cell, and the width.
      std::array<dealii::Tensor<2, dim>, 2> frames;
      for (unsigned int side = 0; side < 2; ++side)
        {
          const typename CellGeometry<dim>::CellIterator cell(side == 0 ? face.cell
                                                                        : face.neighbor);
          geometry.reinit(cell);
          const auto unit = point_at<dim>((side == 0 ? middle : map(middle)).data());
          const CellJacobian jacobian = geometry.jacobian(unit);
          origins[side] = geometry.real_point(unit);
          for (unsigned int d = 0; d < normal_axis; ++d)
            frames[side][d] = point_at<dim>(
              multiply(jacobian.matrix,
                       side == 0 ? tangents[d] : multiply_transposed(map.axes, tangents[d]))
                .data());

          const Vec3 outward =
            outward_normal(is_simplex(*cell), dim, side == 0 ? face.face : face.neighbor_face);
          const Vec3 gradient = multiply_transposed(jacobian.inverse, outward);
          // A slanted face of the reference cell is closer to the opposite vertex than 1.
          const double height =
            1 / (norm(gradient) * std::abs(outward[0] + outward[1] + outward[2]));
          const double direction = side == 0 ? 1 : -1;
          width += height / 2;
          frames[side][normal_axis] = direction * point_at<dim>(normalized(gradient).data());
          steps[side] = is_simplex(*cell)
                          ? height * frames[side][normal_axis]
                          : direction * point_at<dim>(multiply(jacobian.matrix, outward).data());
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

    double
    remoteness() const
    {
      return origins[0].norm() / width;
    }

    /** The mean of the cells' extents along the face's normal. */
    double width = 0;

  private:
    /** The middle of a face of the reference cell, and vectors that span the face. */
    static std::pair<Vec3, Mat3>
    face_of(const bool is_simplex, const unsigned int face)
    {
      Vec3 middle = padded<dim>(std::array{0.5, 0.5, 0.5});
      if (!is_simplex)
        {
          const auto [a, b] = other_axes(face / 2);
          middle[face / 2] = face % 2;
          return {middle, {identity_matrix[a], identity_matrix[b]}};
        }
      const VertexOrder vertex = vertices_from(dim, static_cast<int>(face));
      Mat3 tangents{};
      for (unsigned int d = 0; d < dim; ++d)
        {
          middle[d] = vertex[dim] == d + 1 ? 0 : 1. / dim;
          for (unsigned int i = 0; i + 1 < dim; ++i)
            tangents[i][d] = unit_vertex(true, vertex[i + 1])[d] - unit_vertex(true, vertex[0])[d];
        }
      return {middle, tangents};
    }

    std::array<dealii::Point<dim>, 2> origins;
    std::array<dealii::Tensor<1, dim>, 2> steps;
    std::array<dealii::Tensor<2, dim>, 2> inverses;
  };

  /** Makes the penalty's matrices for the elements of two cells, which are no FESystem. */
  template <int dim>
  class PatchMatrices
  {
  public:
    using Elements = std::array<const dealii::FiniteElement<dim> *, 2>;

    PatchMatrices(const CellMappings<dim> &mappings, const Elements &elements)
      : degree(std::min(elements[0]->degree, elements[1]->degree))
      , has_total_degree(is_simplex(*elements[0]) || is_simplex(*elements[1]))
      , legendre(dealii::Polynomials::Legendre::generate_complete_basis(degree))
    {
      for (unsigned int side = 0; side < 2; ++side)
        {
          const dealii::ReferenceCell kind = elements[side]->reference_cell();
          values[side] = std::make_unique<dealii::FEValues<dim>>(
            mappings[kind],
            *elements[side],
            rule_on(kind, elements[side]->degree + 1),
            dealii::update_values | dealii::update_quadrature_points | dealii::update_JxW_values);
        }
    }

    /** The cell's DoFs come first, then the neighbour's. */
    Dense
    make(const GhostFace<dim> &face, const PatchFrame<dim> &frame)
    {
      const unsigned int n_dofs = values[0]->dofs_per_cell + values[1]->dofs_per_cell;
      const unsigned int n_points = values[0]->n_quadrature_points + values[1]->n_quadrature_points;
      const double scale = penalty_constant(degree) / (frame.width * frame.width);
      std::vector<dealii::Tensor<1, dim>> points;
      std::vector<double> weights;
      std::vector<Dense> shapes(values[0]->get_fe().n_components(), Dense(n_points, n_dofs));
      for (unsigned int side = 0; side < 2; ++side)
        {
          dealii::FEValues<dim> &here = *values[side];
          here.reinit(typename dealii::Triangulation<dim>::cell_iterator(
            side == 0 ? face.cell : face.neighbor));
          for (const unsigned int q : here.quadrature_point_indices())
            {
              weights.push_back(std::sqrt(scale * here.JxW(q)));
              for (unsigned int c = 0; c < shapes.size(); ++c)
                for (const unsigned int i : here.dof_indices())
                  shapes[c](points.size(), side * values[0]->dofs_per_cell + i) =
                    weights.back() * here.shape_value_component(i, q, c);
              points.push_back(frame.coordinates(side, here.quadrature_point(q)));
            }
        }
      const Dense basis = polynomials_at(points, weights);
      Dense matrix(n_dofs, n_dofs);
      for (const Dense &component : shapes)
        add_residual_products(basis, component, matrix);
      return matrix;
    }

  private:
    /** deal.II's own rules for a simplex end at 4 points. */
    static dealii::Quadrature<dim>
    rule_on(const dealii::ReferenceCell &kind, const unsigned int n_points)
    {
      const dealii::QGauss<dim> on_cube(n_points);
      if (kind.is_hyper_cube())
        return on_cube;
      std::vector<dealii::Point<dim>> points(on_cube.size());
      std::vector<double> weights(on_cube.size(), 1);
      for (unsigned int q = 0; q < points.size(); ++q)
        {
          double extent = 1;
          for (unsigned int d = 0, rest = q; d < dim; ++d, rest /= n_points)
            {
              const LineNodes line = d + 1 < dim ? conical(n_points, dim - 1 - d) : gauss(n_points);
              weights[q] *= extent * line.weights[rest % n_points];
              extent -= points[q][d] = extent * line.points[rest % n_points];
            }
        }
      return {points, weights};
    }

    /** Products of Legendre polynomials on the points' bounding box, times the weights. */
    Dense
    polynomials_at(const std::vector<dealii::Tensor<1, dim>> &points,
                   const std::vector<double> &weights) const
    {
      const unsigned int n = legendre.size();
      std::vector<std::array<unsigned int, 3>> degrees;
      for (unsigned int i = 0; i < dealii::Utilities::pow(n, dim); ++i)
        if (const std::array of_axes{i % n, i / n % n, i / n / n};
            !has_total_degree || of_axes[0] + of_axes[1] + of_axes[2] <= degree)
          degrees.push_back(of_axes);
      Dense basis(points.size(), degrees.size());
      for (unsigned int i = 0; i < basis.n_columns; ++i)
        std::copy(weights.begin(), weights.end(), &basis(0, i));
      std::vector<double> on_axis(n);
      for (unsigned int d = 0; d < dim && n > 1; ++d)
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
                basis(q, i) *= on_axis[degrees[i][d]];
            }
        }
      return basis;
    }

    unsigned int degree;

    /** Otherwise the one polynomial has the degree in each direction. */
    bool has_total_degree;

    std::array<std::unique_ptr<dealii::FEValues<dim>>, 2> values;
    std::vector<dealii::Polynomials::Polynomial<double>> legendre;
  };
} // namespace CutMap::internal

#endif
