#ifndef CUTMAP_SOLVER_PENALTY_PATCH_MATRIX_H
#define CUTMAP_SOLVER_PENALTY_PATCH_MATRIX_H

// The ghost penalty on the two cells at one face: the squared L2 distance from one polynomial.
//
// Unlike jumps of derivatives it needs values alone, at any degree. Unlike the difference of the
// two cells' polynomials it maps no point from outside a cell, which can fail on a curved one, and
// it is bounded by the L2 norm.

#include <deal.II/base/polynomial.h>
#include <deal.II/base/quadrature_lib.h>

#include <cutmap/cut_space.h>

#include <deal_ii/fe/fresh_values.h>
#include <numerics/base/cell_rule.h>
#include <solver/algebra/dense_algebra.h>
#include <solver/space/patch_frame.h>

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

  /** deal.II's own rules for a simplex end at 4 points. */
  template <int dim>
  dealii::Quadrature<dim>
  rule_on(const CellKind<dim> &kind, const unsigned int n_points)
  {
    if (kind.is_hyper_cube())
      return dealii::QGauss<dim>(n_points);
    const CellRule rule = cell_rule(dim, true, n_points);
    return {points_of<dim>(rule.points), rule.weights};
  }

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
          const CellKind<dim> kind = elements[side]->reference_cell();
          values[side] = std::make_unique<FreshValues<dim>>(
            mappings[kind],
            *elements[side],
            rule_on<dim>(kind, elements[side]->degree + 1),
            dealii::update_values | dealii::update_quadrature_points | dealii::update_JxW_values);
        }
    }

    /**
     * The cell's DoFs come first, then the neighbour's.
     *
     * @param n_copies Of a scalar element: 1, or `dim` for a vector's components one after another.
     */
    Dense
    make(const GhostFace<dim> &face, const PatchFrame<dim> &frame, const unsigned int n_copies)
    {
      const unsigned int n_dofs = n_copies * (values[0]->dofs_per_cell + values[1]->dofs_per_cell);
      const unsigned int n_points = values[0]->n_quadrature_points + values[1]->n_quadrature_points;
      const double scale = penalty_constant(degree) / (frame.width * frame.width);
      std::vector<dealii::Tensor<1, dim>> points;
      std::vector<double> weights;
      std::vector<Dense> shapes(n_copies * values[0]->get_fe().n_components(),
                                Dense(n_points, n_dofs));
      for (unsigned int side = 0; side < 2; ++side)
        {
          FreshValues<dim> &here = *values[side];
          here.reinit(typename dealii::Triangulation<dim>::cell_iterator(
            side == 0 ? face.cell : face.neighbor));
          for (const unsigned int q : here.quadrature_point_indices())
            {
              weights.push_back(std::sqrt(scale * here.JxW(q)));
              const unsigned int first = side * n_copies * values[0]->dofs_per_cell;
              for (unsigned int c = 0; c < shapes.size(); ++c)
                for (const unsigned int i : here.dof_indices())
                  {
                    const unsigned int column =
                      first + (n_copies > 1 ? c * here.dofs_per_cell : 0) + i;
                    const double value =
                      weights.back() * here.shape_value_component(i, q, n_copies > 1 ? 0 : c);
                    if (side == 1 && frame.turn && shapes.size() == dim)
                      for (unsigned int d = 0; d < dim; ++d)
                        shapes[d](points.size(), column) += (*frame.turn)[d][c] * value;
                    else
                      shapes[c](points.size(), column) = value;
                  }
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

    std::array<std::unique_ptr<FreshValues<dim>>, 2> values;
    std::vector<dealii::Polynomials::Polynomial<double>> legendre;
  };
} // namespace CutMap::internal

#endif
