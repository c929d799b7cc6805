#ifndef CUTMAP_SOLUTION_TOOLS_H
#define CUTMAP_SOLUTION_TOOLS_H

// The counterparts of dealii::VectorTools for a CutSpace. deal.II's functions work on whole cells,
// and so include what lies outside the region.
//
// These functions are collective, and return the same number on all ranks. A solution may be any
// vector that LevelSets::add() accepts, and needs the locally relevant entries. A dealii::Function
// has the components of all phases, or those of one phase, in which case every phase uses it.

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature.h>
#include <deal.II/fe/component_mask.h>
#include <deal.II/lac/vector.h>
#include <deal.II/numerics/vector_tools_common.h>

#include <cutmap/cut_space.h>
#include <cutmap/options.h>

#include <map>
#include <optional>

namespace CutMap
{
  namespace internal
  {
    /** Some components of a solution at one point. */
    template <int dim>
    struct PointData
    {
      std::vector<double> values;
      std::vector<dealii::Tensor<1, dim>> gradients;
    };

    /**
     * Evaluates the given component, or else all those of the first phase that contains the point.
     */
    template <int dim>
    PointData<dim>
    evaluate_at(const CutSpace<dim> &space,
                const VectorReader &solution,
                const dealii::Point<dim> &point,
                std::optional<unsigned int> component,
                std::size_t n_wanted);

    template <int dim>
    struct Norm
    {
      dealii::VectorTools::NormType type = dealii::VectorTools::L2_norm;
      const dealii::Function<dim> *weight = nullptr;
      double exponent = 2;
    };

    template <int dim>
    double
    integrate_norm(const CutSpace<dim> &space,
                   const VectorReader &solution,
                   const dealii::Function<dim> &exact,
                   const dealii::Quadrature<1> &quadrature,
                   const Norm<dim> &norm,
                   const Options &options,
                   std::vector<double> &by_cell);

    /** Keeps a parameter out of the deduction of `dim`, so that it may be null. */
    template <int dim>
    using FunctionPointer = std::add_pointer_t<const dealii::Function<dim>>;
  } // namespace internal

  /**
   * Constrains the DoFs on the mesh's boundary faces with this id to a function's values. Each
   * phase is constrained only on the faces that it reaches. All DoFs of such a face are
   * constrained, so the function must extend smoothly beyond the region. Existing constraints are
   * kept. An id that no face has throws InvalidInput. The call is collective.
   *
   * @param constraints They must include CutSpace::get_constraints(), and may be closed or not.
   * @param components The mask covers the components of all phases. The selected ones need support
   * points.
   */
  template <int dim>
  void
  interpolate_boundary_values(const CutSpace<dim> &space,
                              dealii::types::boundary_id id,
                              const dealii::Function<dim> &function,
                              dealii::AffineConstraints<double> &constraints,
                              const dealii::ComponentMask &components = {});

  /** This overload takes one function for each of several boundary ids. */
  template <int dim>
  void
  interpolate_boundary_values(
    const CutSpace<dim> &space,
    const std::map<dealii::types::boundary_id, const dealii::Function<dim> *> &functions,
    dealii::AffineConstraints<double> &constraints,
    const dealii::ComponentMask &components = {})
  {
    for (const auto &[id, function] : functions)
      if (function != nullptr)
        interpolate_boundary_values(space, id, *function, constraints, components);
      else
        throw InvalidInput("the function for boundary " + std::to_string(id) + " is null");
  }

  /**
   * Returns the solution's value at a point in the region or on its boundary. A point more than
   * 1e-8 of the cell size outside throws InvalidInput. The call is collective, and the first one
   * after CutSpace::reinit() builds a search tree of the cells.
   *
   * @param component The index counts the components of all phases, and its phase must contain the
   * point. By default the first phase that contains the point is used, which must be scalar.
   */
  template <int dim, typename VectorType>
  double
  point_value(const CutSpace<dim> &space,
              const VectorType &solution,
              const dealii::Point<dim> &point,
              const std::optional<unsigned int> component = {})
  {
    return internal::evaluate_at(
             space, internal::TypedVectorReader<VectorType>(solution), point, component, 1)
      .values[0];
  }

  /**
   * Evaluates all components of the first phase that contains the point. On entry, @p value must be
   * empty or have one entry per component of that phase.
   */
  template <int dim, typename VectorType, typename Number>
  void
  point_value(const CutSpace<dim> &space,
              const VectorType &solution,
              const dealii::Point<dim> &point,
              dealii::Vector<Number> &value)
  {
    const auto found = internal::evaluate_at(
      space, internal::TypedVectorReader<VectorType>(solution), point, {}, value.size());
    value = dealii::Vector<Number>(found.values.begin(), found.values.end());
  }

  /**
   * Returns the solution's gradient, with the same arguments as point_value(). For a point on a
   * face, it is taken from the cell with the smallest `CellId`.
   */
  template <int dim, typename VectorType>
  dealii::Tensor<1, dim>
  point_gradient(const CutSpace<dim> &space,
                 const VectorType &solution,
                 const dealii::Point<dim> &point,
                 const std::optional<unsigned int> component = {})
  {
    return internal::evaluate_at(
             space, internal::TypedVectorReader<VectorType>(solution), point, component, 1)
      .gradients[0];
  }

  template <int dim, typename VectorType>
  void
  point_gradient(const CutSpace<dim> &space,
                 const VectorType &solution,
                 const dealii::Point<dim> &point,
                 std::vector<dealii::Tensor<1, dim>> &gradient)
  {
    gradient =
      internal::evaluate_at(
        space, internal::TypedVectorReader<VectorType>(solution), point, {}, gradient.size())
        .gradients;
  }

  /**
   * Returns the global norm of `exact - solution`, where each phase's components are integrated
   * over that phase's region. On a surface or a line, the tangential gradient is used. The call is
   * collective.
   *
   * @param weight The weight function is scalar, or has one value per component, like a
   * dealii::ComponentSelectFunction.
   * @param exponent The exponent p of `Lp_norm`, `W1p_norm` and `W1p_seminorm`.
   */
  template <int dim, typename VectorType>
  double
  integrate_difference(const CutSpace<dim> &space,
                       const VectorType &solution,
                       const dealii::Function<dim> &exact,
                       const dealii::Quadrature<1> &quadrature,
                       const dealii::VectorTools::NormType norm,
                       const internal::FunctionPointer<dim> weight = nullptr,
                       const double exponent = 2,
                       const Options &options = Options())
  {
    std::vector<double> by_cell;
    return internal::integrate_norm(space,
                                    internal::TypedVectorReader<VectorType>(solution),
                                    exact,
                                    quadrature,
                                    {norm, weight, exponent},
                                    options,
                                    by_cell);
  }

  /**
   * This overload also writes the norm on each locally owned cell to @p difference, which gets one
   * entry per active cell.
   */
  template <int dim, typename VectorType, typename Number>
  double
  integrate_difference(const CutSpace<dim> &space,
                       const VectorType &solution,
                       const dealii::Function<dim> &exact,
                       dealii::Vector<Number> &difference,
                       const dealii::Quadrature<1> &quadrature,
                       const dealii::VectorTools::NormType norm,
                       const internal::FunctionPointer<dim> weight = nullptr,
                       const double exponent = 2,
                       const Options &options = Options())
  {
    std::vector<double> by_cell;
    const double total = internal::integrate_norm(space,
                                                  internal::TypedVectorReader<VectorType>(solution),
                                                  exact,
                                                  quadrature,
                                                  {norm, weight, exponent},
                                                  options,
                                                  by_cell);
    difference.reinit(by_cell.size());
    std::copy(by_cell.begin(), by_cell.end(), difference.begin());
    return total;
  }
} // namespace CutMap

#endif
