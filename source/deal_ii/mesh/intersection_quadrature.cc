#include <cutmap/exceptions.h>
#include <cutmap/intersection_quadrature.h>

#include <deal_ii/cell/real_space.h>

#include <string>

namespace CutMap
{
  template <int dim>
  unsigned int
  IntersectionQuadrature<dim>::n_surfaces() const
  {
    return surfaces_per_node;
  }

  template <int dim>
  unsigned int
  IntersectionQuadrature<dim>::level_set(const unsigned int q, const unsigned int surface) const
  {
    return labels[index(q, surface)].level_set();
  }

  template <int dim>
  unsigned int
  IntersectionQuadrature<dim>::surface_id(const unsigned int q, const unsigned int surface) const
  {
    return labels[index(q, surface)].id();
  }

  template <int dim>
  const dealii::Tensor<1, dim> &
  IntersectionQuadrature<dim>::normal_vector(const unsigned int q, const unsigned int surface) const
  {
    return normals[index(q, surface)];
  }

  template <int dim>
  dealii::Tensor<1, dim>
  IntersectionQuadrature<dim>::conormal_vector(const unsigned int q,
                                               const unsigned int surface) const
  {
    if (surfaces_per_node != 2)
      throw InvalidInput("a conormal needs an intersection of two surfaces");
    const dealii::Tensor<1, dim> &own = normal_vector(q, surface);
    const dealii::Tensor<1, dim> &other = normal_vector(q, 1 - surface);
    return internal::direction_of<dim>((own * own) * other - (own * other) * own);
  }

  template <int dim>
  dealii::Tensor<1, dim>
  IntersectionQuadrature<dim>::tangent_vector([[maybe_unused]] const unsigned int q) const
  {
    if constexpr (dim == 3)
      if (surfaces_per_node == 2)
        return internal::direction_of<dim>(
          dealii::cross_product_3d(normal_vector(q, 0), normal_vector(q, 1)));
    throw InvalidInput("a tangent needs an intersection of two surfaces in 3D");
  }

  template <int dim>
  std::size_t
  IntersectionQuadrature<dim>::index(const unsigned int q, const unsigned int surface) const
  {
    if (q >= this->size() || surface >= surfaces_per_node)
      throw InvalidInput("the rule has no surface " + std::to_string(surface) + " at node " +
                         std::to_string(q));
    return std::size_t(q) * surfaces_per_node + surface;
  }

  template class IntersectionQuadrature<1>;
  template class IntersectionQuadrature<2>;
  template class IntersectionQuadrature<3>;
} // namespace CutMap
