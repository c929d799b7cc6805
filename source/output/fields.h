#ifndef CUTMAP_OUTPUT_FIELDS_H
#define CUTMAP_OUTPUT_FIELDS_H

// Names and evaluates the data sets that a user's vectors give in one file.

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/numerics/data_postprocessor.h>

#include <cutmap/cut_space.h>
#include <cutmap/vtu_writer.h>

#include <solver/space/ranks.h>
#include <solver/space/space_data.h>

namespace CutMap::internal
{
  /** One Field in a picture of one region. */
  template <int dim>
  class FieldRows
  {
  public:
    using Kind = DataComponentInterpretation::DataComponentInterpretation;

    FieldRows(const Field<dim> &field, const Triangulation<dim> &mesh, const Region &region)
      : field(field)
      , dof_handler(field.space != nullptr ? &field.space->get_dof_handler() : field.dof_handler)
    {
      const std::string &name = field.names[0];
      if (dof_handler == nullptr)
        {
          if (field.vector->size() != mesh.n_active_cells())
            throw InvalidInput(
              "the size of the vector '" + name +
              "' is not the number of active cells; a finite element vector needs its DoFHandler");
          add_names(name, 1, false);
          return;
        }
      const hp::FECollection<dim> &elements = dof_handler->get_fe_collection();
      if (elements.size() == 0 || field.vector->size() != dof_handler->n_dofs())
        throw InvalidInput("the size of the vector '" + name +
                           "' is not its DoFHandler's number of degrees of freedom");
      n_components = elements.n_components();
      const bool is_one_phase = field.space != nullptr && select_phase(region);

      if (!field.kinds.empty())
        {
          names = field.names;
          kinds = field.kinds;
          if (field.postprocessor == nullptr && names.size() != n_components)
            throw InvalidInput("the vector '" + name + "' has " + std::to_string(names.size()) +
                               " name(s) for " + std::to_string(n_components) + " component(s)");
          if (needs(update_normal_vectors) && region.codimension() != 1)
            throw InvalidInput("the postprocessor of '" + name +
                               "' asks for normals, which only a surface has");
        }
      else if (field.space == nullptr || is_one_phase)
        add_names(name, n_components, is_one_phase || !has_phases(elements));
      else
        for (unsigned int phase = 0; phase < field.space->n_phases(); ++phase)
          add_names(name + '_' + std::to_string(phase),
                    SpaceData<dim>::of(*field.space).elements.n_components(phase),
                    true);
    }

    bool
    needs(const UpdateFlags flag) const
    {
      return field.postprocessor != nullptr &&
             (field.postprocessor->get_needed_update_flags() & flag) != 0;
    }

    /** By point, then data set. The normals are real ones, if it needs() them. */
    std::vector<Vector<double>>
    evaluate(const typename Triangulation<dim>::cell_iterator &mesh_cell,
             const Mapping<dim> &mapping,
             const Quadrature<dim> &points,
             const std::vector<Tensor<1, dim>> &normals) const
    {
      std::vector<Vector<double>> result(points.size(), Vector<double>(names.size()));
      if (dof_handler == nullptr)
        {
          const double value = read({mesh_cell->active_cell_index()})[0];
          for (Vector<double> &at_point : result)
            at_point = value;
          return result;
        }

      const typename DoFHandler<dim>::cell_iterator cell = dof_cell(mesh_cell, *dof_handler);
      UpdateFlags flags = update_values | update_quadrature_points;
      for (const UpdateFlags flag : {update_gradients, update_hessians})
        flags |= needs(flag) ? flag : update_default;
      dealii::FEValues<dim> shapes(mapping, cell->get_fe(), points, flags);
      shapes.reinit(cell);
      DataPostprocessorInputs::Vector<dim> inputs = solution_at(cell, shapes);
      if (field.postprocessor == nullptr)
        return inputs.solution_values;

      inputs.evaluation_points = shapes.get_quadrature_points();
      inputs.normals = normals;
      inputs.template set_cell<dim>(cell);
      // A postprocessor that has not overridden the function that is called does nothing in
      // Release.
      for (Vector<double> &at_point : result)
        at_point = untouched;
      if (n_components > 1)
        field.postprocessor->evaluate_vector_field(inputs, result);
      else
        field.postprocessor->evaluate_scalar_field(as_scalar(inputs), result);
      if (result[0][0] == untouched)
        throw InvalidInput("the postprocessor of '" + names[0] +
                           "' wrote nothing; it needs evaluate_" +
                           (n_components > 1 ? "vector" : "scalar") + "_field()");
      for (Vector<double> &at_point : result)
        std::replace(at_point.begin(), at_point.end(), untouched, 0.);
      return result;
    }

    /** By data set. A vector or a tensor repeats its name. */
    std::vector<std::string> names;
    std::vector<Kind> kinds;

  private:
    /** Too small to show in a picture, or to disturb a postprocessor that adds to its result. */
    static constexpr double untouched = 1.2345e-300;

    /** Whether some cells lack only a part of the components, which then are no vector. */
    static bool
    has_phases(const hp::FECollection<dim> &elements)
    {
      for (unsigned int index = 0; index < elements.size(); ++index)
        for (unsigned int base = 0; base < elements[index].n_base_elements(); ++base)
          if (elements[index].n_dofs_per_cell() > 0 &&
              elements[index].base_element(base).n_dofs_per_cell() == 0)
            return true;
      return false;
    }

    /** Keeps the components of the phase that the region is or bounds. False if there is none. */
    bool
    select_phase(const Region &region)
    {
      const SpaceData<dim> &space = SpaceData<dim>::of(*field.space);
      for (unsigned int k = 0; k < space.phases.size(); ++k)
        if (const Region &phase = space.phases[k];
            space.phases.size() == 1 || region == phase ||
            (phase.codimension() == 0 && region == boundary(phase)))
          {
            first_component = space.elements.first_components[k];
            n_components = space.elements.n_components(k);
            return true;
          }
      return false;
    }

    void
    add_names(const std::string &name, const unsigned int n, const bool may_be_vector)
    {
      const bool is_vector = may_be_vector && n > 1 && n == dim;
      for (unsigned int c = 0; c < n; ++c)
        {
          names.push_back(n == 1 || is_vector ? name : name + '_' + std::to_string(c));
          kinds.push_back(is_vector ? DataComponentInterpretation::component_is_part_of_vector
                                    : DataComponentInterpretation::component_is_scalar);
        }
    }

    std::vector<double>
    read(const std::vector<DofIndex> &indices) const
    {
      std::vector<double> entries(indices.size());
      if (!field.vector->read(make_array_view(indices), entries.data()))
        throw InvalidInput("the vector '" + field.names[0] + "' lacks ghost entries");
      return entries;
    }

    DataPostprocessorInputs::Vector<dim>
    solution_at(const typename DoFHandler<dim>::cell_iterator &cell,
                const dealii::FEValues<dim> &shapes) const
    {
      std::vector<DofIndex> dofs;
      const std::vector<double> coefficients = read(read_dofs(cell, dofs));
      const auto sum = [&](auto &result, const auto &zero, const auto &shape) {
        result.assign(shapes.n_quadrature_points, zero);
        for (unsigned int i = 0; i < dofs.size(); ++i)
          for (unsigned int c = 0; c < n_components; ++c)
            if (cell->get_fe().get_nonzero_components(i)[first_component + c])
              for (unsigned int q = 0; q < result.size(); ++q)
                result[q][c] += coefficients[i] * (shapes.*shape)(i, q, first_component + c);
      };
      using Shapes = dealii::FEValuesBase<dim>;
      DataPostprocessorInputs::Vector<dim> inputs;
      sum(inputs.solution_values, Vector<double>(n_components), &Shapes::shape_value_component);
      if (needs(update_gradients))
        sum(inputs.solution_gradients,
            std::vector<Tensor<1, dim>>(n_components),
            &Shapes::shape_grad_component);
      if (needs(update_hessians))
        sum(inputs.solution_hessians,
            std::vector<Tensor<2, dim>>(n_components),
            &Shapes::shape_hessian_component);
      return inputs;
    }

    static DataPostprocessorInputs::Scalar<dim>
    as_scalar(const DataPostprocessorInputs::Vector<dim> &inputs)
    {
      DataPostprocessorInputs::Scalar<dim> scalar;
      static_cast<DataPostprocessorInputs::CommonInputs<dim> &>(scalar) = inputs;
      const auto copy = [](const auto &from, auto &to) {
        for (const auto &at_point : from)
          to.push_back(at_point[0]);
      };
      copy(inputs.solution_values, scalar.solution_values);
      copy(inputs.solution_gradients, scalar.solution_gradients);
      copy(inputs.solution_hessians, scalar.solution_hessians);
      return scalar;
    }

    const Field<dim> &field;

    /** Null for cell data. */
    const DoFHandler<dim> *dof_handler;
    unsigned int first_component = 0;
    unsigned int n_components = 1;
  };
} // namespace CutMap::internal

#endif
