#ifndef CUTMAP_INTERSECTION_QUADRATURE_H
#define CUTMAP_INTERSECTION_QUADRATURE_H

#include <deal.II/base/quadrature.h>
#include <deal.II/base/tensor.h>

#include <cutmap/internal/surface_label.h>

#include <vector>

namespace CutMap
{
  namespace internal
  {
    template <int dim, typename Base>
    class Refillable;
  }

  /**
   * A quadrature rule on the intersection of two surfaces (a line in 3D, points in 2D) or of three
   * (corner points in 3D), with the surfaces' normals at each node. An isolated point has weight 1.
   *
   * The surfaces at a node are numbered in ascending order of their level sets. Normals, conormals
   * and tangents are unit vectors in the coordinates of the nodes. Where two surfaces touch without
   * crossing, the tangent and the conormals are 0.
   */
  template <int dim>
  class IntersectionQuadrature : public dealii::Quadrature<dim>
  {
  public:
    /** The number of surfaces that meet at each node. */
    unsigned int
    n_surfaces() const;

    /** Returns the index of the level set whose zero set is the given surface at node @p q. */
    unsigned int
    level_set(unsigned int q, unsigned int surface) const;

    /** Returns the id that Shape::with_id() gave this surface at node @p q, or else 0. */
    unsigned int
    surface_id(unsigned int q, unsigned int surface) const;

    /** The normal points to the positive side of the surface's level set. */
    const dealii::Tensor<1, dim> &
    normal_vector(unsigned int q, unsigned int surface) const;

    /**
     * Returns the vector that is tangential to the given surface, normal to the intersection, and
     * points to the other surface's positive side. It requires exactly two surfaces.
     */
    dealii::Tensor<1, dim>
    conormal_vector(unsigned int q, unsigned int surface) const;

    /** Returns the normalised cross product n_0 × n_1 of two surfaces' normals, in 3D only. */
    dealii::Tensor<1, dim>
    tangent_vector(unsigned int q) const;

  private:
    std::size_t
    index(unsigned int q, unsigned int surface) const;

    unsigned int surfaces_per_node = 2;

    /** #surfaces_per_node entries per node. */
    std::vector<dealii::Tensor<1, dim>> normals;
    std::vector<internal::SurfaceLabel> labels;

    template <int, typename>
    friend class internal::Refillable;
  };
} // namespace CutMap

#endif
