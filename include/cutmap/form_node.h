#ifndef CUTMAP_FORM_NODE_H
#define CUTMAP_FORM_NODE_H

#include <deal.II/base/symmetric_tensor.h>
#include <deal.II/fe/fe_values_extractors.h>

#include <cutmap/exceptions.h>
#include <cutmap/region_geometry.h>

#include <string>
#include <type_traits>

namespace CutMap
{
  namespace internal
  {
    template <int dim>
    class FormProbe;
  }

  template <int dim>
  class FormNode;

  /**
   * A scalar or vector field at a FormNode. It is the result of `node[extractor]`.
   *
   * The getters evaluate the trial function u. `submit_value(a)` adds a·v to the integrand, and
   * `submit_gradient(b)` adds b·∇v, where v is the test function. Unlike in dealii::FEEvaluation,
   * repeated calls add up.
   */
  template <int dim, bool is_vector>
  class FormView
  {
  public:
    using value_type = std::conditional_t<is_vector, dealii::Tensor<1, dim>, double>;

    /** The first index is the component, and the last the direction of the derivative. */
    using gradient_type = dealii::Tensor<is_vector ? 2 : 1, dim>;

    FormView(FormNode<dim> &node, const unsigned int first_component)
      : node(node)
      , first(first_component * (dim + 1))
    {
      if (first_component >= node.n_components || size > node.n_components - first_component)
        throw InvalidInput("the extractor reaches past the space's " +
                           std::to_string(node.n_components) + " component(s)");
    }

    value_type
    get_value() const
    {
      value_type value{};
      for (unsigned int c = 0; c < size; ++c)
        part(value, c) = node.read(first + c * (dim + 1));
      return value;
    }

    gradient_type
    get_gradient() const
    {
      gradient_type gradient;
      for (unsigned int c = 0; c < size; ++c)
        for (unsigned int d = 0; d < dim; ++d)
          part(gradient, c)[d] = node.read(first + c * (dim + 1) + 1 + d);
      return gradient;
    }

    value_type
    get_normal_derivative() const
    {
      return get_gradient() * node.normal_vector();
    }

    dealii::SymmetricTensor<2, dim>
    get_symmetric_gradient() const
    {
      return dealii::symmetrize(get_gradient());
    }

    double
    get_divergence() const
    {
      return dealii::trace(get_gradient());
    }

    void
    submit_value(const value_type &value) const
    {
      for (unsigned int c = 0; c < size; ++c)
        node.submitted[first + c * (dim + 1)] += part(value, c);
    }

    void
    submit_gradient(const gradient_type &gradient) const
    {
      for (unsigned int c = 0; c < size; ++c)
        for (unsigned int d = 0; d < dim; ++d)
          node.submitted[first + c * (dim + 1) + 1 + d] += part(gradient, c)[d];
    }

    void
    submit_normal_derivative(const value_type &value) const
    {
      gradient_type gradient;
      for (unsigned int c = 0; c < size; ++c)
        part(gradient, c) = part(value, c) * node.normal_vector();
      submit_gradient(gradient);
    }

    void
    submit_symmetric_gradient(const dealii::SymmetricTensor<2, dim> &tensor) const
    {
      submit_gradient(dealii::Tensor<2, dim>(tensor));
    }

    void
    submit_divergence(const double value) const
    {
      static_assert(is_vector, "This is for vectors.");
      for (unsigned int c = 0; c < size; ++c)
        node.submitted[first + c * (dim + 1) + 1 + c] += value;
    }

  private:
    // NOLINTNEXTLINE(bugprone-branch-clone): a vector in 1D has one component too.
    static constexpr unsigned int size = is_vector ? dim : 1;

    template <typename Whole>
    static auto &
    part(Whole &whole, [[maybe_unused]] const unsigned int c)
    {
      if constexpr (is_vector)
        return whole[c];
      else
        return whole;
    }

    FormNode<dim> &node;
    const unsigned int first;
  };

  /**
   * A quadrature point, as it is passed to a term of a CutOperator. The term reads the trial
   * function from it, and submits the factors of the test function.
   *
   * On a scalar space, call the members of FormView on the node itself. Otherwise select components
   * first, as in `node[FEValuesExtractors::Vector(0)].get_divergence()`.
   */
  template <int dim>
  class FormNode
  {
  public:
    FormView<dim, false>
    operator[](const dealii::FEValuesExtractors::Scalar &extractor)
    {
      return {*this, extractor.component};
    }

    FormView<dim, true>
    operator[](const dealii::FEValuesExtractors::Vector &extractor)
    {
      return {*this, extractor.first_vector_component};
    }

    double
    get_value()
    {
      return scalar().get_value();
    }

    dealii::Tensor<1, dim>
    get_gradient()
    {
      return scalar().get_gradient();
    }

    double
    get_normal_derivative()
    {
      return scalar().get_normal_derivative();
    }

    void
    submit_value(const double value)
    {
      scalar().submit_value(value);
    }

    void
    submit_gradient(const dealii::Tensor<1, dim> &gradient)
    {
      scalar().submit_gradient(gradient);
    }

    void
    submit_normal_derivative(const double value)
    {
      scalar().submit_normal_derivative(value);
    }

    const dealii::Point<dim> &
    quadrature_point() const
    {
      return values().quadrature_point(index());
    }

    /**
     * Returns the cell's outward normal on a face. In a cell it returns the surface's normal, which
     * points to the level set's positive side, or out of the volume for a boundary().
     */
    const dealii::Tensor<1, dim> &
    normal_vector() const
    {
      return values().normal_vector(index());
    }

    /**
     * Returns the id that Shape::with_id() gave the surface through this node, or else 0. If
     * several surfaces meet here, @p k selects one, as in RegionGeometry::level_set().
     */
    unsigned int
    surface_id(const unsigned int k = 0) const
    {
      return values().surface_id(index(), k);
    }

    const typename dealii::Triangulation<dim>::cell_iterator &
    get_cell() const
    {
      return geometry->get_cell();
    }

    /**
     * Returns the smallest height h of the whole cell, however it is cut. Unlike
     * CutSpace::local_size(), it does not shrink where the region is thin.
     */
    double
    cell_size() const
    {
      return height;
    }

    /**
     * Returns the geometry at all of the region's quadrature points in this cell, including
     * conormals and reference coordinates.
     */
    const RegionGeometry<dim> &
    values() const
    {
      depends_on_node = true;
      return *geometry;
    }

    /** Returns the index of this quadrature point in values(). */
    unsigned int
    index() const
    {
      depends_on_node = true;
      return q;
    }

  private:
    FormView<dim, false>
    scalar()
    {
      if (n_components != 1)
        throw InvalidInput("the space has " + std::to_string(n_components) +
                           " components; select some with node[extractor]");
      return {*this, 0};
    }

    double
    read(const unsigned int slot)
    {
      is_read[slot] = 1;
      return given[slot];
    }

    const RegionGeometry<dim> *geometry = nullptr;
    unsigned int q = 0;
    unsigned int n_components = 0;
    double height = 0;

    /** Whether the term has used the node's geometry. If not, one node serves the whole cell. */
    mutable bool depends_on_node = false;

    /** These arrays hold, for each component, the value followed by the gradient. */
    const double *given = nullptr;
    double *submitted = nullptr;
    unsigned int *is_read = nullptr;

    template <int, bool>
    friend class FormView;
    friend class internal::FormProbe<dim>;
  };
} // namespace CutMap

#endif
