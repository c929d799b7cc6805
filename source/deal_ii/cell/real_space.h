#ifndef CUTMAP_DEAL_II_CELL_REAL_SPACE_H
#define CUTMAP_DEAL_II_CELL_REAL_SPACE_H

// From a rule on the reference cell to real weights and normals.

#include <deal.II/base/bounding_box.h>
#include <deal.II/base/point.h>

#include <geometry/level_set/cell_level_sets.h>
#include <method/quadrature/rule.h>
#include <numerics/base/cell_jacobian.h>

#include <algorithm>
#include <cmath>
#include <optional>

namespace CutMap::internal
{
  /** Entry @p index of an array that has `dim` numbers an entry. */
  template <int dim>
  dealii::Point<dim>
  point_at(const double *coordinates, const std::size_t index = 0)
  {
    dealii::Point<dim> point;
    for (unsigned int axis = 0; axis < dim; ++axis)
      point[axis] = coordinates[index * dim + axis];
    return point;
  }

  template <int dim>
  std::vector<dealii::Point<dim>>
  points_of(const std::vector<Vec3> &points)
  {
    std::vector<dealii::Point<dim>> result;
    result.reserve(points.size());
    for (const Vec3 &point : points)
      result.push_back(point_at<dim>(point.data()));
    return result;
  }

  /** The unit vector along a product of two normals, or 0 if their surfaces touch. */
  template <int dim>
  dealii::Tensor<1, dim>
  direction_of(const dealii::Tensor<1, dim> &vector)
  {
    // Below this sine of their angle, rounding decides where two surfaces cross.
    constexpr double touching = 1e-14;
    const double length = vector.norm();
    return length > touching ? vector / length : dealii::Tensor<1, dim>();
  }

  /** Of a face of the reference cell. Empty for #no_face. */
  inline std::optional<Vec3>
  normal_of(const bool is_simplex, const unsigned int dim, const int face)
  {
    return face == no_face ? std::nullopt : std::optional(outward_normal(is_simplex, dim, face));
  }

  /** Writes node @p q's real weight and, unless null, normals. The rule's arrays may be given. */
  template <int dim>
  void
  push_node_forward(const CellJacobian &jacobian,
                    const Rule &rule,
                    const std::size_t q,
                    const std::optional<Vec3> &face_normal,
                    double *weights,
                    double *normals)
  {
    const auto unit_normal = [&](const unsigned int k) {
      return k < rule.codim ? padded<dim>(&rule.normals[(q * rule.codim + k) * dim])
                            : face_normal.value_or(Vec3{});
    };
    const unsigned int codimension = rule.codim + (face_normal ? 1 : 0);
    weights[q] = rule.weights[q] * std::abs(jacobian.measure_ratio(dim, codimension, unit_normal));
    for (unsigned int k = 0; normals != nullptr && k < rule.codim; ++k)
      std::copy_n(
        jacobian.real_normal(unit_normal(k)).begin(), dim, normals + (q * rule.codim + k) * dim);
  }

  /** Exact at both ends, so that neighbouring boxes share their faces bit for bit. */
  template <int dim>
  double
  box_coordinate(const dealii::BoundingBox<dim> &box, const unsigned int axis, const double t)
  {
    const auto &[lower, upper] = box.get_boundary_points();
    return (1 - t) * lower[axis] + t * upper[axis];
  }

  template <int dim>
  dealii::Point<dim>
  box_point(const dealii::BoundingBox<dim> &box, dealii::Point<dim> point)
  {
    for (unsigned int axis = 0; axis < dim; ++axis)
      point[axis] = box_coordinate(box, axis, point[axis]);
    return point;
  }

  /** As push_node_forward(), for all nodes and the mapping onto a box. */
  template <int dim>
  void
  push_forward_to_box(const dealii::BoundingBox<dim> &box,
                      const Rule &rule,
                      const int face,
                      double *weights,
                      double *normals)
  {
    const auto &[lower, upper] = box.get_boundary_points();
    Mat3 matrix = identity_matrix;
    for (unsigned int axis = 0; axis < dim; ++axis)
      matrix[axis][axis] = upper[axis] - lower[axis];
    if (rule.codim == 0 && face == no_face)
      {
        const double volume = std::abs(matrix[0][0] * (matrix[1][1] * matrix[2][2]));
        for (std::size_t q = 0; q < rule.size; ++q)
          weights[q] = rule.weights[q] * volume;
        return;
      }
    const CellJacobian jacobian(matrix);
    const std::optional<Vec3> face_normal = normal_of(false, dim, face);
    for (std::size_t q = 0; q < rule.size; ++q)
      push_node_forward<dim>(jacobian, rule, q, face_normal, weights, normals);
  }

  /** Takes the points, weights and normals from the unit box to this one. */
  template <int dim>
  void
  move_to_box(Rule &rule, const dealii::BoundingBox<dim> &box, const int face)
  {
    push_forward_to_box(box, rule, face, rule.weights.data(), rule.normals.data());
    const dealii::BoundingBox<dim> unaliased = box;
    for (std::size_t q = 0; q < rule.size; ++q)
      for (unsigned int axis = 0; axis < dim; ++axis)
        rule.points[q * dim + axis] = box_coordinate(unaliased, axis, rule.points[q * dim + axis]);
  }

  /** Of a cell with this inverse Jacobian. */
  template <int dim, typename Matrix>
  double
  least_height(const Matrix &inverse, const bool is_simplex)
  {
    // A height is 1 over the gradient of the reference coordinate that is constant on a face.
    dealii::Tensor<1, dim> slanted;
    double steepest = 0;
    for (unsigned int d = 0; d < dim; ++d)
      {
        dealii::Tensor<1, dim> gradient;
        for (unsigned int c = 0; c < dim; ++c)
          gradient[c] = inverse[d][c];
        steepest = std::max(steepest, gradient.norm_square());
        slanted += gradient;
      }
    return 1 / std::sqrt(std::max(steepest, is_simplex ? slanted.norm_square() : 0));
  }
} // namespace CutMap::internal

#endif
