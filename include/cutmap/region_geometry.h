#ifndef CUTMAP_REGION_GEOMETRY_H
#define CUTMAP_REGION_GEOMETRY_H

#include <deal.II/base/derivative_form.h>
#include <deal.II/base/point.h>
#include <deal.II/base/quadrature.h>
#include <deal.II/base/std_cxx20/iota_view.h>
#include <deal.II/fe/fe_update_flags.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/grid/tria.h>

#include <cutmap/internal/surface_label.h>

#include <vector>

namespace CutMap
{
  namespace internal
  {
    template <int dim>
    class ValuesEvaluator;
  }

  /** The indices of shape functions or of nodes, for a range-based loop. */
  using IndexRange = dealii::std_cxx20::ranges::iota_view<unsigned int, unsigned int>;

  /**
   * The quadrature points, weights and normals of one region in one cell or face, in real space. It
   * is the part of RegionValues that needs no finite element.
   *
   * Members with the same name as in dealii::FEValuesBase have the same meaning. Asking for data
   * without its update flag, or with an index out of range, throws InvalidInput. All normals,
   * conormals and tangents are unit vectors and need `update_normal_vectors`.
   */
  template <int dim>
  class RegionGeometry
  {
  public:
    static constexpr unsigned int dimension = dim;
    static constexpr unsigned int space_dimension = dim;

    /** The number of points changes from cell to cell, and is at least 1. */
    unsigned int n_quadrature_points = 0;

    /** The same as #n_quadrature_points. */
    unsigned int max_n_quadrature_points = 0;

    IndexRange
    quadrature_point_indices() const
    {
      return IndexRange{0U, n_quadrature_points};
    }

// Defines the accessors for one node and for all nodes.
#define CUTMAP_NODE_DATA(at_node, at_all_nodes, member, flag)                                      \
  const auto &at_node(const unsigned int q) const                                                  \
  {                                                                                                \
    if (q >= (member).size())                                                                      \
      refuse_node(q, #flag);                                                                       \
    return (member)[q];                                                                            \
  }                                                                                                \
  const auto &at_all_nodes() const                                                                 \
  {                                                                                                \
    at_node(0);                                                                                    \
    return (member);                                                                               \
  }

    CUTMAP_NODE_DATA(quadrature_point, get_quadrature_points, points, update_quadrature_points)

    /** The weight in the region's own measure: volume, area or length, and 1 for a point. */
    CUTMAP_NODE_DATA(JxW, get_JxW_values, weights, update_JxW_values)

    CUTMAP_NODE_DATA(jacobian, get_jacobians, jacobians, update_jacobians)
    CUTMAP_NODE_DATA(inverse_jacobian, get_inverse_jacobians, inverses, update_inverse_jacobians)
    CUTMAP_NODE_DATA(jacobian_grad, get_jacobian_grads, grads, update_jacobian_grads)
    CUTMAP_NODE_DATA(jacobian_pushed_forward_grad,
                     get_jacobian_pushed_forward_grads,
                     pushed_grads,
                     update_jacobian_pushed_forward_grads)
    CUTMAP_NODE_DATA(jacobian_2nd_derivative,
                     get_jacobian_2nd_derivatives,
                     second_derivatives,
                     update_jacobian_2nd_derivatives)
    CUTMAP_NODE_DATA(jacobian_pushed_forward_2nd_derivative,
                     get_jacobian_pushed_forward_2nd_derivatives,
                     pushed_second_derivatives,
                     update_jacobian_pushed_forward_2nd_derivatives)
    CUTMAP_NODE_DATA(jacobian_3rd_derivative,
                     get_jacobian_3rd_derivatives,
                     third_derivatives,
                     update_jacobian_3rd_derivatives)
    CUTMAP_NODE_DATA(jacobian_pushed_forward_3rd_derivative,
                     get_jacobian_pushed_forward_3rd_derivatives,
                     pushed_third_derivatives,
                     update_jacobian_pushed_forward_3rd_derivatives)
#undef CUTMAP_NODE_DATA

    /**
     * Returns the cell's outward normal on a face. In a cell it returns the surface's normal, which
     * points to the level set's positive side, or out of the volume for a boundary().
     */
    const dealii::Tensor<1, dim> &
    normal_vector(const unsigned int q) const
    {
      if (q >= normals.size())
        refuse_normal(q);
      return normals[q];
    }

    const std::vector<dealii::Tensor<1, dim>> &
    get_normal_vectors() const
    {
      normal_vector(0);
      return normals;
    }

    /**
     * Returns the index of the level set that point @p q lies on. If several vanish there, @p k
     * counts them in ascending order. On an edge of a Shape, its index appears twice, once for each
     * face.
     */
    unsigned int
    level_set(unsigned int q, unsigned int k = 0) const;

    /** Returns the id that Shape::with_id() gave the surface `level_set(q, k)`, or else 0. */
    unsigned int
    surface_id(unsigned int q, unsigned int k = 0) const;

    /** The normal of the surface `level_set(q, k)`, in a cell or on a face. */
    const dealii::Tensor<1, dim> &
    normal_vector(unsigned int q, unsigned int k) const;

    /**
     * Returns the conormal of the surface `level_set(q, k)` where it meets another surface. This
     * vector is tangential to the surface, normal to the intersection, and points to the other
     * level set's positive side. Where the surface meets a face of the cell instead, it points out
     * of the cell. It is 0 where the two touch without crossing.
     */
    dealii::Tensor<1, dim>
    conormal_vector(unsigned int q, unsigned int k = 0) const;

    /**
     * Returns the tangent of a line in 3D, the normalised cross product n_0 × n_1. Here n_0 is the
     * first surface's normal, and n_1 that of the second surface or of the face. The tangent is 0
     * where the two touch without crossing.
     */
    dealii::Tensor<1, dim>
    tangent_vector(unsigned int q) const;

    /** Returns the rule in the cell's `dim` reference coordinates, even on a face. */
    const dealii::Quadrature<dim> &
    get_quadrature() const;

    const typename dealii::Triangulation<dim>::cell_iterator &
    get_cell() const
    {
      return cell;
    }

    /** Returns `numbers::invalid_unsigned_int` if the values belong to a cell and not to a face. */
    unsigned int
    get_face_number() const
    {
      return face;
    }

    const dealii::Mapping<dim> &
    get_mapping() const
    {
      return *mapping;
    }

    dealii::UpdateFlags
    get_update_flags() const
    {
      return flags;
    }

    dealii::CellSimilarity::Similarity
    get_cell_similarity() const
    {
      return dealii::CellSimilarity::none;
    }

    std::size_t
    memory_consumption() const;

  protected:
    /** Throws for a node out of range, or else for the missing flag. */
    [[noreturn]] void
    refuse_node(unsigned int q, const char *flag) const;

  private:
    [[noreturn]] void
    refuse_normal(unsigned int q) const;

    internal::SurfaceLabel
    label(unsigned int q, unsigned int k) const;

    /** The normal of what surface @p k meets at node @p q: the other surface, or the face. */
    const dealii::Tensor<1, dim> &
    opposite_normal(unsigned int q, unsigned int k) const;

    const dealii::Mapping<dim> *mapping = nullptr;
    dealii::UpdateFlags flags = dealii::update_default;
    typename dealii::Triangulation<dim>::cell_iterator cell;
    unsigned int face = dealii::numbers::invalid_unsigned_int;
    unsigned int n_surfaces = 0;

    std::vector<double> unit_coordinates;
    std::vector<double> unit_weights;
    mutable dealii::Quadrature<dim> quadrature;
    mutable bool quadrature_is_current = false;

    // Each is empty unless its flag is set.
    std::vector<dealii::Point<dim>> points;
    std::vector<double> weights;
    std::vector<dealii::Tensor<1, dim>> normals;
    std::vector<dealii::DerivativeForm<1, dim, dim>> jacobians;
    std::vector<dealii::DerivativeForm<1, dim, dim>> inverses;
    std::vector<dealii::DerivativeForm<2, dim, dim>> grads;
    std::vector<dealii::Tensor<3, dim>> pushed_grads;
    std::vector<dealii::DerivativeForm<3, dim, dim>> second_derivatives;
    std::vector<dealii::Tensor<4, dim>> pushed_second_derivatives;
    std::vector<dealii::DerivativeForm<4, dim, dim>> third_derivatives;
    std::vector<dealii::Tensor<5, dim>> pushed_third_derivatives;

    // Each has n_surfaces entries per node.
    std::vector<dealii::Tensor<1, dim>> surface_normals;
    std::vector<internal::SurfaceLabel> labels;

    friend class internal::ValuesEvaluator<dim>;
  };
} // namespace CutMap

#endif
