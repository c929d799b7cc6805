#ifndef CUTMAP_REGION_VALUES_H
#define CUTMAP_REGION_VALUES_H

#include <deal.II/base/aligned_vector.h>
#include <deal.II/base/array_view.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe.h>
#include <deal.II/lac/vector.h>

#include <cutmap/internal/vector_entries.h>
#include <cutmap/region_geometry.h>
#include <cutmap/values_view.h>

#include <boost/container/small_vector.hpp>

#include <array>
#include <type_traits>
#include <vector>

namespace CutMap
{
  template <int dim>
  class InterfaceValues;

  /**
   * Shape functions and geometry at the nodes of one region in one cell or face, with the interface
   * of dealii::FEValuesBase. FEValues and FEFaceValues hand these out.
   *
   * The differences from deal.II:
   * - Shape functions and views are returned by value.
   * - The `get_function_*` members resize their output, as the number of nodes varies.
   * - A missing update flag or an index out of range throws InvalidInput, in Release too.
   */
  template <int dim>
  class RegionValues : public RegionGeometry<dim>
  {
  public:
    /** The type of a scalar function's derivative of this order. */
    template <int order>
    using Derivative = std::conditional_t<order == 0, double, dealii::Tensor<order, dim>>;

    unsigned int dofs_per_cell = 0;

// Defines the accessors for a primitive shape function, and for one component of any.
#define CUTMAP_SHAPE_DATA(name, order)                                                             \
  Derivative<order> name(const unsigned int i, const unsigned int q) const                         \
  {                                                                                                \
    return entry<order>(primitive_row(i), q);                                                      \
  }                                                                                                \
  Derivative<order> name##_component(                                                              \
    const unsigned int i, const unsigned int q, const unsigned int component) const                \
  {                                                                                                \
    return derivative<order>(i, q, component);                                                     \
  }

    CUTMAP_SHAPE_DATA(shape_value, 0)
    CUTMAP_SHAPE_DATA(shape_grad, 1)
    CUTMAP_SHAPE_DATA(shape_hessian, 2)
    CUTMAP_SHAPE_DATA(shape_3rd_derivative, 3)
#undef CUTMAP_SHAPE_DATA

// Defines the evaluation of a finite element vector, with the cell's indices or with given ones.
// The output has one entry per node for a scalar element. Otherwise it is indexed by node and then
// by component, or the other way round if quadrature_points_fastest is set.
#define CUTMAP_FUNCTION_DATA(name, shape)                                                          \
  template <typename InputVector, typename Output>                                                 \
  void name(const InputVector &vector,                                                             \
            const dealii::ArrayView<const dealii::types::global_dof_index> &indices,               \
            Output &&output,                                                                       \
            const bool quadrature_points_fastest = false) const                                    \
  {                                                                                                \
    combine(gather(vector, indices),                                                               \
            output,                                                                                \
            quadrature_points_fastest,                                                             \
            [this](const unsigned int row, const unsigned int q) { return shape; });               \
  }                                                                                                \
  template <typename InputVector, typename Entry>                                                  \
  void name(const InputVector &vector,                                                             \
            std::vector<Entry> &output,                                                            \
            const bool quadrature_points_fastest = false) const                                    \
  {                                                                                                \
    name(vector, indices_in(vector.size()), output, quadrature_points_fastest);                    \
  }

    CUTMAP_FUNCTION_DATA(get_function_values, entry<0>(row, q))
    CUTMAP_FUNCTION_DATA(get_function_gradients, entry<1>(row, q))
    CUTMAP_FUNCTION_DATA(get_function_hessians, entry<2>(row, q))
    CUTMAP_FUNCTION_DATA(get_function_laplacians, dealii::trace(entry<2>(row, q)))
    CUTMAP_FUNCTION_DATA(get_function_third_derivatives, entry<3>(row, q))
#undef CUTMAP_FUNCTION_DATA

    /** The view for one of deal.II's `FEValuesExtractors`. */
    template <typename Extractor>
    ValuesView<dim, Extractor>
    operator[](const Extractor &extractor) const
    {
      return {*this, extractor};
    }

    IndexRange
    dof_indices() const
    {
      return IndexRange{0U, dofs_per_cell};
    }

    IndexRange
    dof_indices_starting_at(const unsigned int start) const
    {
      if (start > dofs_per_cell)
        refuse_shape_function(start, 0);
      return IndexRange{start, dofs_per_cell};
    }

    /** The range includes @p end. */
    IndexRange
    dof_indices_ending_at(const unsigned int end) const
    {
      if (end >= dofs_per_cell)
        refuse_shape_function(end, 0);
      return IndexRange{0U, end + 1};
    }

    const dealii::FiniteElement<dim> &
    get_fe() const
    {
      return *fe;
    }

    std::size_t
    memory_consumption() const;

  private:
    /** Nodes are stored in batches of this size, so that vector instructions can fill a table. */
    static constexpr unsigned int batch_size = 4;

    static constexpr unsigned int no_row = dealii::numbers::invalid_unsigned_int;

    template <typename Number>
    using Coefficients = boost::container::small_vector<Number, 128>;

    /** Derivatives of one order, indexed by batch, row, tensor entry and place in the batch. */
    struct Table
    {
      dealii::AlignedVector<double> entries;

      /** This is 0 unless the update flag is set. */
      unsigned int n_nodes = 0;
    };

    template <int order>
    static Derivative<order>
    unpack(const double *entries)
    {
      if constexpr (order == 0)
        return *entries;
      else
        {
          constexpr unsigned int stride = batch_size * dealii::Utilities::pow(dim, order - 1);
          Derivative<order> result;
          for (unsigned int d = 0; d < dim; ++d)
            result[d] = unpack<order - 1>(entries + d * stride);
          return result;
        }
    }

    template <int order>
    std::size_t
    offset(const unsigned int row, const unsigned int q) const
    {
      constexpr unsigned int stride = batch_size * dealii::Utilities::pow(dim, order);
      return (std::size_t(q / batch_size) * n_rows + row) * stride + q % batch_size;
    }

    template <int order>
    Derivative<order>
    entry(const unsigned int row, const unsigned int q) const
    {
      if (q >= tables[order].n_nodes)
        refuse_order(q, order);
      if (row == no_row)
        return {};
      return unpack<order>(tables[order].entries.data() + offset<order>(row, q));
    }

    template <int order>
    Derivative<order>
    derivative(const unsigned int i, const unsigned int q, const unsigned int component) const
    {
      if (i >= dofs_per_cell || component >= n_components)
        refuse_shape_function(i, component);
      return entry<order>(rows[i * n_components + component], q);
    }

    unsigned int
    primitive_row(const unsigned int i) const
    {
      if (i >= dofs_per_cell || primitive_rows[i] == no_row)
        refuse_shape_function(i, 0);
      return primitive_rows[i];
    }

    template <typename InputVector>
    Coefficients<internal::EntryOf<InputVector>>
    gather(const InputVector &vector,
           const dealii::ArrayView<const dealii::types::global_dof_index> &indices) const
    {
      const std::size_t size = vector.size();
      for (const dealii::types::global_dof_index index : indices)
        if (index >= size)
          refuse_size("A DoF index is past the vector's end", index, size);
      Coefficients<internal::EntryOf<InputVector>> result(indices.size());
      if (!internal::read_entries(vector, indices, result.data()))
        refuse_missing_ghosts();
      return result;
    }

    template <typename Entry>
    static void
    set_to_zero(std::vector<Entry> &output, const std::size_t size)
    {
      output.assign(size, Entry());
    }

    template <typename Number>
    static void
    set_to_zero(dealii::Vector<Number> &output, const std::size_t size)
    {
      output.reinit(size);
    }

    template <typename Entry>
    static void
    set_length(std::vector<Entry> &output, const std::size_t size)
    {
      output.resize(size);
    }

    template <typename Entry>
    void
    set_length(const dealii::ArrayView<Entry> &output, const std::size_t size) const
    {
      if (output.size() != size)
        refuse_size("The output has the wrong length", output.size(), size);
    }

    template <typename Entry, typename = void>
    struct IsList : std::false_type
    {
    };

    template <typename Entry>
    struct IsList<Entry, std::void_t<decltype(std::declval<Entry &>().size())>> : std::true_type
    {
    };

    /**
     * Sums the shape functions times their coefficients. The coefficients of several functions may
     * follow each other.
     */
    template <typename Number, typename Output, typename Shape>
    void
    combine(const Coefficients<Number> &coefficients,
            Output &output,
            const bool nodes_fastest,
            const Shape &shape) const
    {
      constexpr bool by_component = IsList<std::decay_t<decltype(output[0])>>::value;
      const unsigned int n_nodes = this->n_quadrature_points;
      const unsigned int n_results = count_results(coefficients.size(), by_component);
      if constexpr (by_component)
        {
          set_length(output, nodes_fastest ? n_results : n_nodes);
          for (auto &list : output)
            set_to_zero(list, nodes_fastest ? n_nodes : n_results);
        }
      else
        set_to_zero(output, n_nodes);

      for (unsigned int j = 0; j < coefficients.size(); ++j)
        for (unsigned int c = 0; c < n_components; ++c)
          {
            const unsigned int row = rows[j % dofs_per_cell * n_components + c];
            [[maybe_unused]] const unsigned int result = j / dofs_per_cell * n_components + c;
            for (unsigned int q = 0; row != no_row && q < n_nodes; ++q)
              if constexpr (by_component)
                (nodes_fastest ? output[result][q] : output[q][result]) +=
                  coefficients[j] * shape(row, q);
              else
                output[q] += coefficients[j] * shape(row, q);
          }
    }

    /** The number of scalar functions that this many coefficients describe. */
    unsigned int
    count_results(std::size_t n_coefficients, bool several_allowed) const;

    /** Whether global_indices() is available. */
    bool
    has_global_indices() const;

    /** The cell's global DoF indices, which are those of its level if #is_on_level. */
    const std::vector<dealii::types::global_dof_index> &
    global_indices() const;

    const std::vector<dealii::types::global_dof_index> &
    active_indices() const;

    /** Returns the cell's active DoF indices, after checking the size of the vector to be read. */
    dealii::ArrayView<const dealii::types::global_dof_index>
    indices_in(std::size_t vector_size) const;

    [[noreturn]] void
    refuse_missing_ghosts() const;

    [[noreturn]] void
    refuse_order(unsigned int q, unsigned int order) const;

    [[noreturn]] void
    refuse_shape_function(unsigned int i, unsigned int component) const;

    [[noreturn]] void
    refuse_size(const char *cause, std::size_t given, std::size_t size) const;

    const dealii::FiniteElement<dim> *fe = nullptr;

    /** This is null after a reinit() with a Triangulation's iterator. */
    const dealii::DoFHandler<dim> *dof_handler = nullptr;

    /** Whether reinit() got an iterator to a multigrid level with DoFs. */
    bool is_on_level = false;

    /** The active and the level DoF indices. Each list is filled on first use. */
    mutable std::vector<dealii::types::global_dof_index> cached_indices;
    mutable std::vector<dealii::types::global_dof_index> level_indices;

    unsigned int n_components = 0;
    unsigned int n_rows = 0;

    /** The table row of each shape function and component, or no_row where that is zero. */
    const unsigned int *rows = nullptr;

    /** The table row of each shape function, or no_row if it has several components. */
    const unsigned int *primitive_rows = nullptr;

    std::array<Table, 4> tables;

    template <int, typename>
    friend class ValuesView;
    friend class InterfaceValues<dim>;
    friend class internal::ValuesEvaluator<dim>;
  };
} // namespace CutMap

#endif
