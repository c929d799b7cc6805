#ifndef CUTMAP_VALUES_VIEW_H
#define CUTMAP_VALUES_VIEW_H

#include <deal.II/base/symmetric_tensor.h>
#include <deal.II/base/tensor.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/fe_values_extractors.h>

#include <type_traits>
#include <vector>

namespace CutMap
{
  template <int dim>
  class RegionValues;

  /**
   * Some components of the shape functions, seen as a scalar, a vector or a tensor of rank 2. It
   * is the result of `values[extractor]`, and has the members of deal.II's `FEValuesViews`.
   */
  template <int dim, typename Extractor>
  class ValuesView
  {
    static constexpr bool symmetric =
      std::is_same_v<Extractor, dealii::FEValuesExtractors::SymmetricTensor<2>>;
    static constexpr int rank = std::is_same_v<Extractor, dealii::FEValuesExtractors::Scalar>   ? 0
                                : std::is_same_v<Extractor, dealii::FEValuesExtractors::Vector> ? 1
                                                                                                : 2;

    template <int n>
    using OfRank = std::conditional_t<n == 0, double, dealii::Tensor<n, dim>>;

  public:
    using value_type = std::conditional_t<symmetric, dealii::SymmetricTensor<2, dim>, OfRank<rank>>;
    using gradient_type = OfRank<rank + 1>;
    using hessian_type = OfRank<rank + 2>;
    using third_derivative_type = OfRank<rank + 3>;
    using symmetric_gradient_type = dealii::SymmetricTensor<2, dim>;
    using divergence_type = OfRank<rank == 2 ? 1 : 0>;
    using curl_type = typename dealii::FEValuesViews::Vector<dim>::curl_type;

    ValuesView(const RegionValues<dim> &values, const Extractor &extractor)
      : values(&values)
    {
      if constexpr (rank == 0)
        first = extractor.component;
      else if constexpr (rank == 1)
        first = extractor.first_vector_component;
      else
        first = extractor.first_tensor_component;
      // The first test catches an extractor that was never set, whose index would wrap around.
      if (first >= values.n_components || first + n_components() > values.n_components)
        values.refuse_size("The extractor needs more components than the element has",
                           std::size_t(first) + n_components(),
                           values.n_components);
    }

    value_type
    value(const unsigned int i, const unsigned int q) const
    {
      if constexpr (symmetric)
        return dealii::symmetrize(derivative<0>(i, q));
      else
        return derivative<0>(i, q);
    }

    gradient_type
    gradient(const unsigned int i, const unsigned int q) const
    {
      return derivative<1>(i, q);
    }

    hessian_type
    hessian(const unsigned int i, const unsigned int q) const
    {
      return derivative<2>(i, q);
    }

    third_derivative_type
    third_derivative(const unsigned int i, const unsigned int q) const
    {
      return derivative<3>(i, q);
    }

    symmetric_gradient_type
    symmetric_gradient(const unsigned int i, const unsigned int q) const
    {
      static_assert(rank == 1, "Only a vector has a symmetric gradient.");
      return dealii::symmetrize(gradient(i, q));
    }

    divergence_type
    divergence(const unsigned int i, const unsigned int q) const
    {
      static_assert(rank > 0, "A scalar has no divergence.");
      return trace_of_last_two(gradient(i, q));
    }

    curl_type
    curl(const unsigned int i, const unsigned int q) const
    {
      static_assert(rank == 1 && dim > 1, "Only a vector in 2D or 3D has a curl.");
      const gradient_type g = gradient(i, q);
      // In 2D it is a number or a tensor with one entry, depending on deal.II's version.
      curl_type result{};
      if constexpr (dim == 3)
        for (unsigned int d = 0; d < 3; ++d)
          result[d] = g[(d + 2) % 3][(d + 1) % 3] - g[(d + 1) % 3][(d + 2) % 3];
      else if constexpr (std::is_arithmetic_v<curl_type>)
        result = g[1][0] - g[0][1];
      else
        result[0] = g[1][0] - g[0][1];
      return result;
    }

// Defines the evaluation of a global vector and of the cell's own coefficients.
#define CUTMAP_FUNCTION_DATA(name, shape)                                                          \
  template <typename InputVector, typename Result>                                                 \
  void name##_from_local_dof_values(const InputVector &coefficients, std::vector<Result> &output)  \
    const                                                                                          \
  {                                                                                                \
    combine(                                                                                       \
      coefficients, output, [this](const unsigned int i, const unsigned int q) { return shape; }); \
  }                                                                                                \
  template <typename InputVector, typename Result>                                                 \
  void name(const InputVector &vector, std::vector<Result> &output) const                          \
  {                                                                                                \
    name##_from_local_dof_values(values->gather(vector, values->indices_in(vector.size())),        \
                                 output);                                                          \
  }

    CUTMAP_FUNCTION_DATA(get_function_values, value(i, q))
    CUTMAP_FUNCTION_DATA(get_function_gradients, gradient(i, q))
    CUTMAP_FUNCTION_DATA(get_function_symmetric_gradients, symmetric_gradient(i, q))
    CUTMAP_FUNCTION_DATA(get_function_divergences, divergence(i, q))
    CUTMAP_FUNCTION_DATA(get_function_curls, curl(i, q))
    CUTMAP_FUNCTION_DATA(get_function_hessians, hessian(i, q))
    CUTMAP_FUNCTION_DATA(get_function_laplacians, trace_of_last_two(hessian(i, q)))
    CUTMAP_FUNCTION_DATA(get_function_third_derivatives, third_derivative(i, q))
#undef CUTMAP_FUNCTION_DATA

  private:
    static constexpr unsigned int
    n_components()
    {
      return symmetric ? dim * (dim + 1) / 2 : dealii::Utilities::pow(dim, rank);
    }

    template <int order>
    OfRank<rank + order>
    derivative(const unsigned int i, const unsigned int q) const
    {
      if constexpr (rank == 0)
        return values->template derivative<order>(i, q, first);
      else
        {
          OfRank<rank + order> result;
          for (unsigned int a = 0; a < dim; ++a)
            if constexpr (rank == 1)
              result[a] = values->template derivative<order>(i, q, first + a);
            else
              for (unsigned int b = 0; b < dim; ++b)
                result[a][b] = values->template derivative<order>(
                  i, q, first + value_type::component_to_unrolled_index({a, b}));
          return result;
        }
    }

    template <int n>
    static OfRank<n - 2>
    trace_of_last_two(const dealii::Tensor<n, dim> &tensor)
    {
      if constexpr (n == 2)
        return dealii::trace(tensor);
      else
        {
          OfRank<n - 2> result;
          for (unsigned int a = 0; a < dim; ++a)
            result[a] = trace_of_last_two(tensor[a]);
          return result;
        }
    }

    template <typename InputVector, typename Result, typename Shape>
    void
    combine(const InputVector &coefficients, std::vector<Result> &output, const Shape &shape) const
    {
      if (coefficients.size() != values->dofs_per_cell)
        values->refuse_size("The number of local values is not the cell's",
                            coefficients.size(),
                            values->dofs_per_cell);
      output.assign(values->n_quadrature_points, Result());
      for (const unsigned int i : values->dof_indices())
        if (contains(i))
          for (const unsigned int q : values->quadrature_point_indices())
            output[q] += coefficients[i] * shape(i, q);
    }

    /** Whether shape function @p i has a part in these components. */
    bool
    contains(const unsigned int i) const
    {
      for (unsigned int c = first; c < first + n_components(); ++c)
        if (values->rows[i * values->n_components + c] != values->no_row)
          return true;
      return false;
    }

    const RegionValues<dim> *values;
    unsigned int first = 0;
  };
} // namespace CutMap

#endif
