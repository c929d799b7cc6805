#ifndef CUTMAP_INTERSECTION_QUADRATURE_H
#define CUTMAP_INTERSECTION_QUADRATURE_H

#include <deal.II/base/quadrature.h>
#include <deal.II/base/tensor.h>

#include <cutmap/surface_label.h>

#include <vector>

namespace CutMap
{
  namespace internal
  {
    template <int dim, typename Base>
    class Refillable;
  }

  /**
   * A rule on the intersection of two surfaces (a line in 3D, points in 2D) or of three (corner
   * points in 3D), with a frame at each node. A point has weight 1.
   *
   * The surfaces at a node are numbered by ascending level set. All vectors have length 1 in the
   * coordinates of the nodes. Where two surfaces touch, the tangent and the conormals are 0.
   */
  template <int dim>
  class IntersectionQuadrature : public dealii::Quadrature<dim>
  {
  public:
    /** The number of surfaces that meet at each node. */
    unsigned int
    n_surfaces() const;

    /** The index of the level set whose zero set is that surface at node @p q. */
    unsigned int
    level_set(unsigned int q, unsigned int surface) const;

    /** As RegionGeometry::surface_id(). */
    unsigned int
    surface_id(unsigned int q, unsigned int surface) const;

    /** Points to the positive side of the surface's level set. */
    const dealii::Tensor<1, dim> &
    normal_vector(unsigned int q, unsigned int surface) const;

    /**
     * For two surfaces: the vector in this one that is normal to the intersection and points to
     * the other one's positive side.
     */
    dealii::Tensor<1, dim>
    conormal_vector(unsigned int q, unsigned int surface) const;

    /** For two surfaces in 3D: the direction of the first normal crossed with the second. */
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
