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
#include <cstdint>
#include <memory>
#include <type_traits>
#include <vector>

namespace CutMap
{
  /**
   * The members of FEEvaluation that do not depend on the number of components.
   *
   * Use one object per thread. A copy has the same settings, but no current cell.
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
     * Selects the part of an active cell that lies in the region. The quadrature points are those
     * of QuadratureStore::get_rule(), in the same order. The store has no rule for a cell entirely
     * inside the region or for a ghost cell, so this call computes one there.
     */
    void
    reinit(const CellIterator &cell);

    /**
     * Selects the part of a face that lies in the region. The quadrature points are those of
     * FEFaceValues::reinit(), so both cells at a face get the same ones. They come from the store
     * if QuadratureStore::include_faces() has been called, the cell is cut, and no subface is
     * given. Otherwise this call computes them.
     */
    void
    reinit(const CellIterator &cell,
           unsigned int face,
           unsigned int subface = dealii::numbers::invalid_unsigned_int);

    /**
     * Evaluates a finite element function's values, gradients or both at the quadrature points.
     *
     * @param dof_values The cell's DoF values for the whole element, in the element's numbering.
     */
    void
    evaluate(const dealii::ArrayView<const double> &dof_values, Flags flags);

    /**
     * Multiplies the data submitted at each quadrature point by JxW() and by each test function,
     * and sums over the points. The result overwrites @p dof_values, or is added to it if
     * @p sum_into_values is set.
     */
    void
    integrate(const dealii::ArrayView<double> &dof_values,
              Flags flags,
              bool sum_into_values = false);

    /**
     * Computes the cell matrix of the linear operator that consists of evaluate(), `at_node(q)` at
     * each quadrature point, and integrate().
     *
     * @param matrix It must have #dofs_per_cell rows and columns.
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

    /** Computes only the diagonal of compute_matrix(). This takes as long as the whole matrix. */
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

    /** The range is empty if the region does not meet the current cell or face. */
    IndexRange
    quadrature_point_indices() const
    {
      return IndexRange{0U, n_q_points};
    }

    /**
     * Returns the weight in the region's own measure: volume, area or length, and 1 for a point.
     */
    double
    JxW(const unsigned int q) const
    {
      check_rule(q, n_q_points, "reinit()");
      return weights[q];
    }

    /** Returns the cell's outward normal on a face, and the surface's normal in a cell. */
    const dealii::Tensor<1, dim> &
    normal_vector(const unsigned int q) const
    {
      check_rule(q, n_normals, "a surface or a face");
      return normals[q];
    }

    /** The name of normal_vector() in deal.II 9.4. */
    const dealii::Tensor<1, dim> &
    get_normal_vector(const unsigned int q) const
    {
      return normal_vector(q);
    }

    /** Returns the unit normal of the surface `level_set(q, k)` at point @p q. */
    const dealii::Tensor<1, dim> &
    normal_vector(unsigned int q, unsigned int k) const;

    /**
     * Returns the index of the level set that point @p q lies on. If several vanish there, @p k
     * counts them in ascending order.
     */
    unsigned int
    level_set(unsigned int q, unsigned int k = 0) const;

    /** Returns the id that Shape::with_id() gave the surface `level_set(q, k)`, or else 0. */
    unsigned int
    surface_id(unsigned int q, unsigned int k = 0) const;

    /** Returns the point in real coordinates. It is not stored, so each call computes it. */
    dealii::Point<dim>
    quadrature_point(unsigned int q) const;

    /**
     * Returns how often reinit() computed a rule of lower order than promised. Rules from the store
     * are not counted.
     */
    std::size_t
    n_fallback_cells() const;

    /** The number of DoFs of the whole element, including components that are not selected. */
    const unsigned int dofs_per_cell;

    /** The number of quadrature points. It changes from cell to cell, and may be 0. */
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

    /** One component's value at a point, followed by its gradient. */
    using NodeData = std::array<double, 4>;

    /** The evaluated and the submitted data, indexed by `q * n_components + component`. */
    const NodeData *found = nullptr;
    NodeData *submitted = nullptr;

    /** The numbers of points with values and with gradients from evaluate() on this cell. */
    unsigned int n_values = 0;
    unsigned int n_gradients = 0;

    /** Whether values or gradients have been submitted that integrate() has not used yet. */
    bool has_submitted_values = false;
    bool has_submitted_gradients = false;

  private:
    class Implementation;

    /** Checks the index, and that no rebuild() of the store has freed the current rule. */
    void
    check_rule(const unsigned int q, const unsigned int n_valid, const char *needed) const
    {
      if (q >= n_valid || *n_rebuilds != n_rebuilds_seen)
        refuse_node(q, needed);
    }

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

    /** The store's number of rebuilds, and its value at the last reinit(). */
    const std::uint64_t *n_rebuilds = nullptr;
    std::uint64_t n_rebuilds_seen = 0;
  };

  /**
   * Applies an operator matrix-free on the part of a cell or face that lies in a region. It uses
   * sum factorisation, which is possible because the quadrature points of a nested mapping have the
   * form x(i), y(i, j), z(i, j, k).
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
   * The members have the same meaning as in dealii::FEEvaluation, but work on one cell at a time,
   * in `double`. Submitting does not change what the getters return. Submit either at every
   * quadrature point or at none.
   */
  template <int dim, int n_components = 1>
  class FEEvaluation : public FEEvaluationBase<dim>
  {
  public:
    static_assert(n_components > 0, "An FEEvaluation needs a component.");

    using value_type =
      std::conditional_t<n_components == 1, double, dealii::Tensor<1, n_components>>;

    /** The first index is the component, and the second the direction of the derivative. */
    using gradient_type = std::conditional_t<
      n_components == 1,
      dealii::Tensor<1, dim>,
      std::conditional_t<n_components == dim,
                         dealii::Tensor<2, dim>,
                         dealii::Tensor<1, n_components, dealii::Tensor<1, dim>>>>;

    /**
     * @param store The store must outlive this object, which stays usable after
     * QuadratureStore::rebuild().
     * @param fe The selected components must all have the same base element: FE_Q or FE_DGQ of
     * degree 8 or less, FE_SimplexP or FE_SimplexDGP.
     * @param region It must be one of the regions that the store was constructed with.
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

    /** This function requires `n_components == dim`. */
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

    /** This function requires `n_components == dim`. */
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

    /**
     * Sets the factor of the test function's gradient at point @p q. This function,
     * submit_normal_derivative(), submit_symmetric_gradient() and submit_divergence() all write
     * that same factor, so only the last call at a point counts.
     */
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

    /** This function requires `n_components == dim`. */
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

    /** This function requires `n_components == dim`. */
    void
    submit_divergence(const double value, const unsigned int q)
    {
      submit_symmetric_gradient(value * dealii::unit_symmetric_tensor<dim>(), q);
    }

  private:
    /**
     * Unrolls the loop over the axes. At -O2 the compiler would keep the loop, and pass each
     * gradient through memory.
     */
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
