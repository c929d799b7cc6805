#ifndef CUTMAP_DEAL_II_MESH_REFILLABLE_H
#define CUTMAP_DEAL_II_MESH_REFILLABLE_H

// deal.II's quadrature classes, refilled without allocating.

#include <deal.II/base/quadrature.h>

#include <cutmap/intersection_quadrature.h>

#include <method/quadrature/rule.h>

#include <cstring>
#include <type_traits>
#include <vector>

namespace CutMap::internal
{
  /** Sets @p count points or tensors from an array of their coordinates. */
  template <int dim, typename Vector>
  void
  copy_vectors(const double *from, const std::size_t count, Vector *to)
  {
    static_assert(sizeof(Vector) == dim * sizeof(double) && std::is_standard_layout_v<Vector>);
    if (count > 0)
      std::memcpy(static_cast<void *>(to), from, count * sizeof(Vector));
  }

  /** A quadrature class of any codimension that takes a new rule into the memory it has. */
  template <int dim, typename Base>
  class Refillable : public Base
  {
  public:
    void
    assign(const Rule &rule)
    {
      this->weights.resize(rule.size);
      copy_vectors<1>(rule.weights.data(), rule.size, this->weights.data());
      this->quadrature_points.resize(rule.size);
      copy_vectors<dim>(rule.points.data(), rule.size, this->quadrature_points.data());
      if constexpr (!std::is_same_v<Base, dealii::Quadrature<dim>>)
        {
          this->normals.resize(rule.size * rule.codim);
          copy_vectors<dim>(rule.normals.data(), rule.size * rule.codim, this->normals.data());
        }
      if constexpr (std::is_same_v<Base, IntersectionQuadrature<dim>>)
        {
          this->surfaces_per_node = rule.codim;
          this->labels.assign(rule.labels.begin(), rule.labels.begin() + rule.size * rule.codim);
        }
    }
  };
} // namespace CutMap::internal

#endif
