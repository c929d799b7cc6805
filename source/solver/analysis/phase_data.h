#ifndef CUTMAP_SOLVER_ANALYSIS_PHASE_DATA_H
#define CUTMAP_SOLVER_ANALYSIS_PHASE_DATA_H

// One phase's components of a solution, and of a user's function.

#include <cutmap/region_values.h>

#include <deal_ii/fe/cell_tools.h>
#include <solver/space/dof_numbering.h>
#include <solver/space/space_data.h>

namespace CutMap::internal
{
  template <int dim>
  void
  check_solution(const SpaceData<dim> &space, const VectorReader &solution)
  {
    if (solution.size() != space.dof_handler.n_dofs())
      throw InvalidInput("the solution has " + std::to_string(solution.size()) +
                         " entries, but the space has " +
                         std::to_string(space.dof_handler.n_dofs()) + " DoFs");
  }

  /** A function with the components of all phases or of one. A copy serves one thread. */
  template <int dim>
  class PhaseFunction
  {
  public:
    /**
     * @param fill Stands for a null function. Unless it is 0, a scalar function serves all
     * components.
     */
    PhaseFunction(const SpaceElements<dim> &elements,
                  const unsigned int phase,
                  const Function<dim> *function,
                  const std::string &name,
                  const double fill = 0)
      : function(function)
      , values(function != nullptr ? function->n_components : 1)
      , gradients(values.size())
    {
      values = fill;
      const unsigned int n_all = elements.collection.n_components();
      if (values.size() == n_all)
        first = elements.first_components[phase];
      else if (function == nullptr || (values.size() == 1 && fill != 0))
        step = 0;
      else if (values.size() != elements.n_components(phase))
        throw InvalidInput(name + " has " + std::to_string(values.size()) +
                           " component(s), but the space has " + std::to_string(n_all) +
                           (elements.n_phases > 1
                              ? ", and phase " + std::to_string(phase) + " has " +
                                  std::to_string(elements.n_components(phase))
                              : ""));
    }

    void
    evaluate(const Point<dim> &point)
    {
      if (function != nullptr && values.size() == 1)
        values[0] = function->value(point);
      else if (function != nullptr)
        function->vector_value(point, values);
    }

    void
    evaluate_gradient(const Point<dim> &point)
    {
      if (values.size() == 1)
        gradients[0] = function->gradient(point);
      else
        function->vector_gradient(point, gradients);
    }

    /** By the phase's component. */
    double
    value(const unsigned int component) const
    {
      return values[first + step * component];
    }

    const Tensor<1, dim> &
    gradient(const unsigned int component) const
    {
      return gradients[first + step * component];
    }

  private:
    const Function<dim> *function;
    Vector<double> values;
    std::vector<Tensor<1, dim>> gradients;
    unsigned int first = 0;
    unsigned int step = 1;
  };

  /** A solution on one cell. One object serves one thread. */
  template <int dim>
  class PhaseSolution
  {
  public:
    PhaseSolution(const SpaceData<dim> &space, const VectorReader &solution)
      : space(space)
      , solution(solution)
    {
    }

    void
    reinit(const typename CutSpace<dim>::Cell &cell)
    {
      fe_index = cell->active_fe_index();
      coefficients.resize(read_dofs(cell, dofs).size());
      if (!solution.read(make_array_view(dofs), coefficients.data()))
        throw InvalidInput("the solution lacks ghost entries; it needs the locally relevant ones");
    }

    /** Sets #values, and #gradients if the shapes have them. They are CutMap's or deal.II's. */
    template <typename Shapes>
    void
    evaluate(const Shapes &shapes, const unsigned int q, const unsigned int phase)
    {
      const bool has_gradients = (shapes.get_update_flags() & update_gradients) != 0;
      const unsigned int first = space.elements.first_components[phase];
      values.assign(space.elements.n_components(phase), 0);
      gradients.assign(values.size(), {});
      for (const ElementPart<dim> &part : space.elements.parts[fe_index])
        for (unsigned int c = part.first_component;
             c - first < values.size() && c < part.first_component + part.base->n_components();
             ++c)
          for (const unsigned int i : part.dofs)
            {
              values[c - first] += coefficients[i] * shapes.shape_value_component(i, q, c);
              if (has_gradients)
                gradients[c - first] += coefficients[i] * shapes.shape_grad_component(i, q, c);
            }
    }

    /** By the phase's component. */
    std::vector<double> values;
    std::vector<Tensor<1, dim>> gradients;

  private:
    const SpaceData<dim> &space;
    const VectorReader &solution;
    unsigned int fe_index = 0;
    std::vector<DofIndex> dofs;
    std::vector<double> coefficients;
  };
} // namespace CutMap::internal

#endif
