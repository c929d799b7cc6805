#ifndef CUTMAP_FE_EVALUATION_H
#define CUTMAP_FE_EVALUATION_H

#include <deal.II/base/array_view.h>
#include <deal.II/base/symmetric_tensor.h>
#include <deal.II/fe/fe.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/matrix_free/evaluation_flags.h>

#include <cutmap/quadrature_store.h>
#include <cutmap/region_geometry.h>

#include <array>
#include <memory>
#include <type_traits>
#include <vector>

namespace CutMap
{
  /**
   * The members of FEEvaluation that do not depend on the number of components.
   *
   * One object serves one thread. A copy has the same settings, and is on no cell.
   */
  template <int dim>
  class FEEvaluationBase
  {
  public:
    using CellIterator = typename dealii::Triangulation<dim>::cell_iterator;
    using Flags = dealii::EvaluationFlags::EvaluationFlags;

    FEEvaluationBase(const FEEvaluationBase &other);

    FEEvaluationBase &
    operator=(const FEEvaluationBase &) = delete;

    /**
     * Moves to the region's part in an active cell. Its nodes are those of
     * QuadratureStore::get_rule(), in that order. What the store does not hold is made on the spot:
     * the rule of a cell that lies inside the region, or of a ghost cell.
     */
    void
    reinit(const CellIterator &cell);

    /**
     * Moves to the region's part in a face, with the nodes of FEFaceValues::reinit(). So both cells
     * at a face have the same. They are made on the spot unless QuadratureStore::include_faces()
     * has been called, the cell is cut, and there is no subface.
     */
    void
    reinit(const CellIterator &cell,
           unsigned int face,
           unsigned int subface = dealii::numbers::invalid_unsigned_int);

    /**
     * Finds a function's values, its gradients or both at the nodes.
     *
     * @param dof_values The coefficients of the whole element, in its own order.
     */
    void
    evaluate(const dealii::ArrayView<const double> &dof_values, Flags flags);

    /**
     * Multiplies what was submitted at each node by JxW(), tests it with all shape functions, and
     * sums over the nodes. The result overwrites @p dof_values, unless @p sum_into_values is set.
     */
    void
    integrate(const dealii::ArrayView<double> &dof_values,
              Flags flags,
              bool sum_into_values = false);

    /**
     * The matrix of the linear operator that consists of evaluate(), `at_node(q)` for each node,
     * and integrate().
     *
     * @param matrix Has the size of the whole element.
     */
    template <typename AtNode>
    void
    compute_matrix(dealii::FullMatrix<double> &matrix,
                   const Flags evaluated,
                   const Flags integrated,
                   const AtNode &at_node,
                   const bool sum_into_matrix = false)
    {
      check_length(matrix.m());
      check_length(matrix.n());
      if (!sum_into_matrix)
        matrix = 0;
      for_each_column(
        evaluated, integrated, at_node, [&](const unsigned int j, const auto &column) {
          for (unsigned int i = 0; i < dofs_per_cell; ++i)
            matrix(i, j) += column[i];
        });
    }

    /** The diagonal of that matrix. It takes as long. */
    template <typename AtNode>
    void
    compute_diagonal(const dealii::ArrayView<double> &diagonal,
                     const Flags evaluated,
                     const Flags integrated,
                     const AtNode &at_node,
                     const bool sum_into_diagonal = false)
    {
      check_length(diagonal.size());
      if (!sum_into_diagonal)
        std::fill(diagonal.begin(), diagonal.end(), 0);
      for_each_column(evaluated,
                      integrated,
                      at_node,
                      [&](const unsigned int j, const auto &column) { diagonal[j] += column[j]; });
    }

    /** Empty where the region is. */
    IndexRange
    quadrature_point_indices() const
    {
      return IndexRange{0U, n_q_points};
    }

    /** In the region's own measure. */
    double
    JxW(const unsigned int q) const
    {
      check_node(q, n_q_points, "reinit()");
      return weights[q];
    }

    /** On a face, the cell's outward normal. In a cell, the surface's normal. */
    const dealii::Tensor<1, dim> &
    normal_vector(const unsigned int q) const
    {
      check_node(q, n_normals, "a surface or a face");
      return normals[q];
    }

    /** The name of normal_vector() in deal.II 9.4. */
    const dealii::Tensor<1, dim> &
    get_normal_vector(const unsigned int q) const
    {
      return normal_vector(q);
    }

    /** As in RegionGeometry. */
    const dealii::Tensor<1, dim> &
    normal_vector(unsigned int q, unsigned int k) const;

    /** As in RegionGeometry. */
    unsigned int
    level_set(unsigned int q, unsigned int k = 0) const;

    /** As in RegionGeometry. */
    unsigned int
    surface_id(unsigned int q, unsigned int k = 0) const;

    /** Is not stored, but computed by each call. */
    dealii::Point<dim>
    quadrature_point(unsigned int q) const;

    /** Of the rules made on the spot, those that were of lower order than promised. */
    std::size_t
    n_fallback_cells() const;

    /** Of the whole element. */
    const unsigned int dofs_per_cell;

    /** Changes from cell to cell, and may be 0. */
    unsigned int n_q_points = 0;

  protected:
    FEEvaluationBase(const QuadratureStore<dim> &store,
                     const dealii::FiniteElement<dim> &fe,
                     const Region &region,
                     unsigned int first_component,
                     unsigned int n_components);

    ~FEEvaluationBase();

    void
    check_node(const unsigned int q, const unsigned int n_valid, const char *needed) const
    {
      if (q >= n_valid)
        refuse_node(q, needed);
    }

    /** The value, and then the gradient. */
    using NodeData = std::array<double, 4>;

    /** By node, then component. */
    const NodeData *found = nullptr;
    NodeData *submitted = nullptr;

    /** 0 unless evaluate() has had the flag on this cell. */
    unsigned int n_values = 0;
    unsigned int n_gradients = 0;

    /** Since the last integrate(). */
    bool has_submitted_values = false;
    bool has_submitted_gradients = false;

  private:
    class Implementation;

    template <typename AtNode, typename Visit>
    void
    for_each_column(const Flags evaluated,
                    const Flags integrated,
                    const AtNode &at_node,
                    const Visit &visit)
    {
      std::vector<double> column(dofs_per_cell);
      for (unsigned int j = 0; j < dofs_per_cell && n_q_points > 0; ++j)
        {
          std::fill(column.begin(), column.end(), 0);
          column[j] = 1;
          evaluate(dealii::make_array_view(column), evaluated);
          for (const unsigned int q : quadrature_point_indices())
            at_node(q);
          integrate(dealii::make_array_view(column), integrated);
          visit(j, column);
        }
    }

    void
    leave_cell();

    void
    enter_cell();

    void
    check_length(std::size_t length) const;

    void
    check_call(std::size_t length, Flags flags) const;

    [[noreturn]] void
    refuse_node(unsigned int q, const char *needed) const;

    std::unique_ptr<Implementation> implementation;
    const double *weights = nullptr;
    const dealii::Tensor<1, dim> *normals = nullptr;
    unsigned int n_normals = 0;
  };

  /**
   * Applies an operator on a region's part in a cell or face without a matrix, by sum
   * factorisation on the nested structure of the nodes.
   *
   * @code
   * CutMap::FEEvaluation<dim> phi(store, fe, omega);
   * phi.reinit(cell);
   * phi.evaluate(make_array_view(u), EvaluationFlags::gradients);
   * for (const unsigned int q : phi.quadrature_point_indices())
   *   phi.submit_gradient(phi.get_gradient(q), q);
   * phi.integrate(make_array_view(r), EvaluationFlags::gradients);
   * @endcode
   *
   * The members mean what they do in dealii::FEEvaluation, but are for one cell, in `double`.
   * Submitting does not change what the getters return. Submit at every node or at none.
   */
  template <int dim, int n_components = 1>
  class FEEvaluation : public FEEvaluationBase<dim>
  {
  public:
    static_assert(n_components > 0, "An FEEvaluation needs a component.");

    using value_type =
      std::conditional_t<n_components == 1, double, dealii::Tensor<1, n_components>>;

    /** By component, then direction. */
    using gradient_type = std::conditional_t<
      n_components == 1,
      dealii::Tensor<1, dim>,
      std::conditional_t<n_components == dim,
                         dealii::Tensor<2, dim>,
                         dealii::Tensor<1, n_components, dealii::Tensor<1, dim>>>>;

    /**
     * @param store Must outlive this object, which follows it through QuadratureStore::rebuild().
     * @param fe In the selected components, one FE_Q or FE_DGQ of degree 8 or less, or one
     * FE_SimplexP or FE_SimplexDGP.
     * @param region One of the store's.
     */
    FEEvaluation(const QuadratureStore<dim> &store,
                 const dealii::FiniteElement<dim> &fe,
                 const Region &region,
                 const unsigned int first_selected_component = 0)
      : FEEvaluationBase<dim>(store, fe, region, first_selected_component, n_components)
    {
    }

    value_type
    get_value(const unsigned int q) const
    {
      this->check_node(q, this->n_values, "evaluate() with EvaluationFlags::values");
      value_type value{};
      for (unsigned int c = 0; c < n_components; ++c)
        part(value, c) = this->found[q * n_components + c][0];
      return value;
    }

    gradient_type
    get_gradient(const unsigned int q) const
    {
      this->check_node(q, this->n_gradients, "evaluate() with EvaluationFlags::gradients");
      gradient_type gradient;
      for (unsigned int c = 0; c < n_components; ++c)
        for_each_axis([&](const unsigned int d) {
          part(gradient, c)[d] = this->found[q * n_components + c][1 + d];
        });
      return gradient;
    }

    value_type
    get_normal_derivative(const unsigned int q) const
    {
      const gradient_type gradient = get_gradient(q);
      value_type derivative{};
      for (unsigned int c = 0; c < n_components; ++c)
        part(derivative, c) = part(gradient, c) * this->normal_vector(q);
      return derivative;
    }

    /** For `dim` components. */
    dealii::SymmetricTensor<2, dim>
    get_symmetric_gradient(const unsigned int q) const
    {
      static_assert(n_components == dim, "This is for vectors.");
      const gradient_type gradient = get_gradient(q);
      dealii::Tensor<2, dim> matrix;
      for (unsigned int c = 0; c < dim; ++c)
        matrix[c] = part(gradient, c);
      return dealii::symmetrize(matrix);
    }

    /** For `dim` components. */
    double
    get_divergence(const unsigned int q) const
    {
      return dealii::trace(get_symmetric_gradient(q));
    }

    void
    submit_value(const value_type &value, const unsigned int q)
    {
      this->check_node(q, this->n_q_points, "reinit()");
      this->has_submitted_values = true;
      for (unsigned int c = 0; c < n_components; ++c)
        this->submitted[q * n_components + c][0] = part(value, c);
    }

    /** This and the functions below overwrite each other's results at a node. */
    void
    submit_gradient(const gradient_type &gradient, const unsigned int q)
    {
      this->check_node(q, this->n_q_points, "reinit()");
      this->has_submitted_gradients = true;
      for (unsigned int c = 0; c < n_components; ++c)
        for_each_axis([&](const unsigned int d) {
          this->submitted[q * n_components + c][1 + d] = part(gradient, c)[d];
        });
    }

    void
    submit_normal_derivative(const value_type &value, const unsigned int q)
    {
      gradient_type gradient;
      for (unsigned int c = 0; c < n_components; ++c)
        part(gradient, c) = part(value, c) * this->normal_vector(q);
      submit_gradient(gradient, q);
    }

    /** For `dim` components. */
    void
    submit_symmetric_gradient(const dealii::SymmetricTensor<2, dim> &tensor, const unsigned int q)
    {
      static_assert(n_components == dim, "This is for vectors.");
      gradient_type gradient;
      for (unsigned int c = 0; c < dim; ++c)
        for (unsigned int d = 0; d < dim; ++d)
          part(gradient, c)[d] = tensor[c][d];
      submit_gradient(gradient, q);
    }

    /** For `dim` components. */
    void
    submit_divergence(const double value, const unsigned int q)
    {
      submit_symmetric_gradient(value * dealii::unit_symmetric_tensor<dim>(), q);
    }

  private:
    /** A loop would stay one at -O2, and take each gradient through memory. */
    template <typename Visit>
    static void
    for_each_axis(const Visit &visit)
    {
      visit(0);
      if constexpr (dim > 1)
        visit(1);
      if constexpr (dim > 2)
        visit(2);
    }

    /** One component of a value or a gradient. */
    template <typename Whole>
    static auto &
    part(Whole &whole, [[maybe_unused]] const unsigned int c)
    {
      if constexpr (n_components == 1)
        return whole;
      else
        return whole[c];
    }
  };
} // namespace CutMap

#endif
