#ifndef CUTMAP_INTERFACE_VALUES_H
#define CUTMAP_INTERFACE_VALUES_H

#include <cutmap/region_values.h>

#include <array>
#include <vector>

namespace CutMap
{
  namespace internal
  {
    template <int dim>
    class ValuesCache;
  }

  template <int dim, typename Extractor>
  class InterfaceView;

  /**
   * The shape functions of two neighbouring cells at shared quadrature points, on the part of their
   * common face that lies in one region. FEInterfaceValues returns these objects, which have the
   * interface of dealii::FEInterfaceValues.
   *
   * A jump is the first cell's value minus the second cell's. At the boundary, jump and average
   * both equal the one cell's value. The geometry is that of the first cell. Use
   * get_fe_face_values() for each cell's own geometry, including the surfaces' normals and
   * conormals.
   */
  template <int dim>
  class InterfaceValues
  {
    using Component = dealii::FEValuesExtractors::Scalar;

  public:
    unsigned int n_quadrature_points = 0;

    /** The values of the first cell (0) or of its neighbour (1). */
    const RegionValues<dim> &
    get_fe_face_values(const unsigned int cell_index) const
    {
      if (cell_index >= n_sides)
        sides[0].refuse_size("The interface has no such cell", cell_index, n_sides);
      return sides[cell_index];
    }

    bool
    at_boundary() const
    {
      return n_sides == 1;
    }

    const typename dealii::Triangulation<dim>::cell_iterator &
    get_cell(const unsigned int cell_index) const
    {
      return get_fe_face_values(cell_index).get_cell();
    }

    unsigned int
    get_face_number(const unsigned int cell_index) const
    {
      return get_fe_face_values(cell_index).get_face_number();
    }

#define CUTMAP_OF_FIRST_CELL(name)                                                                 \
  template <typename... Arguments>                                                                 \
  decltype(auto) name(const Arguments... arguments) const                                          \
  {                                                                                                \
    return sides[0].name(arguments...);                                                            \
  }

    CUTMAP_OF_FIRST_CELL(quadrature_point_indices)
    CUTMAP_OF_FIRST_CELL(quadrature_point)
    CUTMAP_OF_FIRST_CELL(get_quadrature_points)
    CUTMAP_OF_FIRST_CELL(JxW)
    CUTMAP_OF_FIRST_CELL(get_JxW_values)
    CUTMAP_OF_FIRST_CELL(normal_vector)
    CUTMAP_OF_FIRST_CELL(get_normal_vectors)
    CUTMAP_OF_FIRST_CELL(get_quadrature)
    CUTMAP_OF_FIRST_CELL(get_mapping)
    CUTMAP_OF_FIRST_CELL(get_fe)
    CUTMAP_OF_FIRST_CELL(get_update_flags)
#undef CUTMAP_OF_FIRST_CELL

    /** deal.II 9.4's name for normal_vector(). */
    const dealii::Tensor<1, dim> &
    normal(const unsigned int q) const
    {
      return sides[0].normal_vector(q);
    }

    /** A DoF that both cells share counts once. */
    unsigned int
    n_current_interface_dofs() const
    {
      return local_indices.size();
    }

    IndexRange
    dof_indices() const
    {
      return IndexRange{0U, n_current_interface_dofs()};
    }

    const std::vector<dealii::types::global_dof_index> &
    get_interface_dof_indices() const;

    /**
     * Returns the local index of interface DoF @p i in each of the two cells, or
     * `numbers::invalid_unsigned_int` for a cell that does not have this DoF.
     */
    const std::array<unsigned int, 2> &
    interface_dof_to_dof_indices(const unsigned int i) const
    {
      if (i >= local_indices.size())
        sides[0].refuse_size("The interface has no such DoF", i, local_indices.size());
      return local_indices[i];
    }

    /** The view for one of deal.II's `FEValuesExtractors`. */
    template <typename Extractor>
    InterfaceView<dim, Extractor>
    operator[](const Extractor &extractor) const
    {
      return {*this, extractor};
    }

// Each of these functions forwards to the InterfaceView of one scalar component.
#define CUTMAP_ONE_SIDED(name, in_view)                                                            \
  auto name(                                                                                       \
    const bool here, const unsigned int i, const unsigned int q, const unsigned int component = 0) \
    const                                                                                          \
  {                                                                                                \
    return (*this)[Component(component)].in_view(here, i, q);                                      \
  }
#define CUTMAP_TWO_SIDED(name, in_view)                                                            \
  auto name(const unsigned int i, const unsigned int q, const unsigned int component = 0) const    \
  {                                                                                                \
    return (*this)[Component(component)].in_view(i, q);                                            \
  }
#define CUTMAP_FUNCTION_DATA(name)                                                                 \
  template <typename InputVector, typename Result>                                                 \
  void name(const InputVector &vector, std::vector<Result> &output) const                          \
  {                                                                                                \
    sides[0].count_results(sides[0].dofs_per_cell, false);                                         \
    (*this)[Component(0)].name(vector, output);                                                    \
  }

    CUTMAP_ONE_SIDED(shape_value, value)
    CUTMAP_ONE_SIDED(shape_grad, gradient)
    CUTMAP_TWO_SIDED(jump_in_shape_values, jump_in_values)
    CUTMAP_TWO_SIDED(jump_in_shape_gradients, jump_in_gradients)
    CUTMAP_TWO_SIDED(jump_in_shape_hessians, jump_in_hessians)
    CUTMAP_TWO_SIDED(jump_in_shape_3rd_derivatives, jump_in_third_derivatives)
    CUTMAP_TWO_SIDED(average_of_shape_values, average_of_values)
    CUTMAP_TWO_SIDED(average_of_shape_gradients, average_of_gradients)
    CUTMAP_TWO_SIDED(average_of_shape_hessians, average_of_hessians)
    CUTMAP_FUNCTION_DATA(get_jump_in_function_values)
    CUTMAP_FUNCTION_DATA(get_jump_in_function_gradients)
    CUTMAP_FUNCTION_DATA(get_jump_in_function_hessians)
    CUTMAP_FUNCTION_DATA(get_jump_in_function_third_derivatives)
    CUTMAP_FUNCTION_DATA(get_average_of_function_values)
    CUTMAP_FUNCTION_DATA(get_average_of_function_gradients)
    CUTMAP_FUNCTION_DATA(get_average_of_function_hessians)
#undef CUTMAP_ONE_SIDED
#undef CUTMAP_TWO_SIDED
#undef CUTMAP_FUNCTION_DATA

  private:
    /** Numbers the interface's DoFs, once the sides are filled. */
    void
    join(unsigned int n_cells);

    /** Returns the interface's global DoF indices, for a vector of the active DoFs. */
    boost::container::small_vector<dealii::types::global_dof_index, 128>
    indices_in(std::size_t vector_size) const;

    template <typename InputVector>
    auto
    gather(const InputVector &vector) const
    {
      const auto indices = indices_in(vector.size());
      return sides[0].gather(vector, {indices.data(), indices.size()});
    }

    template <typename InputVector, typename Result, typename Shape>
    void
    combine(const InputVector &coefficients, std::vector<Result> &output, const Shape &shape) const
    {
      if (coefficients.size() != local_indices.size())
        sides[0].refuse_size("The number of local values is not the interface's",
                             coefficients.size(),
                             local_indices.size());
      output.assign(n_quadrature_points, Result());
      for (unsigned int q = 0; q < n_quadrature_points; ++q)
        for (const unsigned int i : dof_indices())
          output[q] += coefficients[i] * shape(i, q);
    }

    std::array<RegionValues<dim>, 2> sides;
    unsigned int n_sides = 0;
    std::vector<std::array<unsigned int, 2>> local_indices;
    std::vector<dealii::types::global_dof_index> global_indices;

    template <int, typename>
    friend class InterfaceView;
    friend class internal::ValuesCache<dim>;
  };

  /** The result of `interface_values[extractor]`, with the members of `FEInterfaceViews`. */
  template <int dim, typename Extractor>
  class InterfaceView
  {
    using Side = ValuesView<dim, Extractor>;

  public:
    using value_type = typename Side::value_type;
    using gradient_type = typename Side::gradient_type;
    using hessian_type = typename Side::hessian_type;
    using third_derivative_type = typename Side::third_derivative_type;

    InterfaceView(const InterfaceValues<dim> &values, const Extractor &extractor)
      : values(&values)
      , sides{{values.sides[0][extractor], values.sides[values.n_sides - 1][extractor]}}
    {
    }

// Defines the evaluation of a global vector and of the interface's own coefficients.
#define CUTMAP_FUNCTION_DATA(name, shape)                                                          \
  template <typename InputVector, typename Result>                                                 \
  void name##_from_local_dof_values(const InputVector &coefficients, std::vector<Result> &output)  \
    const                                                                                          \
  {                                                                                                \
    values->combine(coefficients, output, [this](const unsigned int i, const unsigned int q) {     \
      return shape(i, q);                                                                          \
    });                                                                                            \
  }                                                                                                \
  template <typename InputVector, typename Result>                                                 \
  void name(const InputVector &vector, std::vector<Result> &output) const                          \
  {                                                                                                \
    name##_from_local_dof_values(values->gather(vector), output);                                  \
  }

// Defines one derivative in the first cell (if `here`) or the second, its jump and its average.
#define CUTMAP_DERIVATIVE(name)                                                                    \
  name##_type name(const bool here, const unsigned int i, const unsigned int q) const              \
  {                                                                                                \
    const unsigned int side = here ? 0 : 1;                                                        \
    const unsigned int local = values->interface_dof_to_dof_indices(i)[side];                      \
    return local == dealii::numbers::invalid_unsigned_int ? name##_type()                          \
                                                          : sides[side].name(local, q);            \
  }                                                                                                \
  name##_type jump_in_##name##s(const unsigned int i, const unsigned int q) const                  \
  {                                                                                                \
    return name(true, i, q) - name(false, i, q);                                                   \
  }                                                                                                \
  name##_type average_of_##name##s(const unsigned int i, const unsigned int q) const               \
  {                                                                                                \
    return (values->at_boundary() ? 1. : 0.5) * (name(true, i, q) + name(false, i, q));            \
  }                                                                                                \
  CUTMAP_FUNCTION_DATA(get_jump_in_function_##name##s, jump_in_##name##s)                          \
  CUTMAP_FUNCTION_DATA(get_average_of_function_##name##s, average_of_##name##s)

    CUTMAP_DERIVATIVE(value)
    CUTMAP_DERIVATIVE(gradient)
    CUTMAP_DERIVATIVE(hessian)
    CUTMAP_DERIVATIVE(third_derivative)
#undef CUTMAP_DERIVATIVE
#undef CUTMAP_FUNCTION_DATA

    template <typename InputVector, typename Result>
    void
    get_function_values_from_local_dof_values(const bool here,
                                              const InputVector &coefficients,
                                              std::vector<Result> &output) const
    {
      values->combine(coefficients, output, [&](const unsigned int i, const unsigned int q) {
        return value(here, i, q);
      });
    }

    template <typename InputVector, typename Result>
    void
    get_function_values(const bool here,
                        const InputVector &vector,
                        std::vector<Result> &output) const
    {
      get_function_values_from_local_dof_values(here, values->gather(vector), output);
    }

  private:
    const InterfaceValues<dim> *values;
    std::array<Side, 2> sides;
  };
} // namespace CutMap

#endif
