#ifndef CUTMAP_SOLVER_PENALTY_NORMAL_PENALTY_H
#define CUTMAP_SOLVER_PENALTY_NORMAL_PENALTY_H

// The integral of (n·∇u)(n·∇v) over a whole cell that a surface or a line cuts, with n the unit
// gradient of a level set (Grande, Lehrenfeld and Reusken, arXiv:1611.01100).
//
// The ghost penalty vanishes on polynomials. If the level set is one, as for a sphere, nothing else
// sees its multiples, and the matrix is singular.

#include <solver/penalty/patch_matrix.h>
#include <solver/space/cell_meter.h>

namespace CutMap::internal
{
  /** For one element, which is no FESystem. */
  template <int dim>
  class NormalPenalty
  {
  public:
    NormalPenalty(const MeshClassifier<dim> &classifier, const dealii::FiniteElement<dim> &fe)
      : meter(classifier)
      , values(classifier.get_level_sets().get_mappings()[fe.reference_cell()],
               fe,
               rule_on<dim>(fe.reference_cell(), fe.degree + 1),
               dealii::update_gradients | dealii::update_JxW_values)
    {
    }

    Dense
    make(const typename CellMeter<dim>::Cell &cell, const Region &region)
    {
      values.reinit(cell);
      const Rule &rule = meter.rule_of(cell, region);
      Dense matrix(values.dofs_per_cell, values.dofs_per_cell);
      for (unsigned int q = 0; q < values.n_quadrature_points && rule.size > 0; ++q)
        {
          // A region may lie on several level sets. The nearest node says which ones count here.
          const Vec3 point = padded<dim>(values.get_quadrature().point(q));
          const auto distance = [&](const std::size_t node) {
            return values.get_quadrature().point(q).distance_square(
              point_at<dim>(rule.points.data(), node));
          };
          std::size_t nearest = 0;
          for (std::size_t node = 1; node < rule.size; ++node)
            nearest = distance(node) < distance(nearest) ? node : nearest;
          const CellJacobian jacobian(meter.source.jacobian(point));
          for (unsigned int k = 0; k < rule.codim; ++k)
            {
              const std::size_t entry = nearest * rule.codim + k;
              const unsigned int level_set = rule.labels[entry].level_set();
              // A shape's gradient is that of only one of the faces at an edge.
              const bool is_edge =
                rule.codim > 1 &&
                rule.labels[k > 0 ? entry - 1 : entry + 1].level_set() == level_set;
              const Vec3 gradient = is_edge ? padded<dim>(&rule.normals[entry * dim])
                                            : meter.source.gradient(level_set, point);
              if (norm(gradient) > 0)
                add_node(q, point_at<dim>(jacobian.real_normal(gradient).data()), matrix);
            }
        }
      return matrix;
    }

  private:
    void
    add_node(const unsigned int q, const dealii::Tensor<1, dim> &normal, Dense &matrix) const
    {
      std::vector<double> slopes(matrix.n_rows);
      for (unsigned int c = 0; c < values.get_fe().n_components(); ++c)
        {
          for (const unsigned int i : values.dof_indices())
            slopes[i] = std::sqrt(values.JxW(q)) * (normal * values.shape_grad_component(i, q, c));
          for (const unsigned int j : values.dof_indices())
            for (const unsigned int i : values.dof_indices())
              matrix(i, j) += slopes[i] * slopes[j];
        }
    }

    CellMeter<dim> meter;
    FreshValues<dim> values;
  };
} // namespace CutMap::internal

#endif
