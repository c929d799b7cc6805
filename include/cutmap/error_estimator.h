#ifndef CUTMAP_ERROR_ESTIMATOR_H
#define CUTMAP_ERROR_ESTIMATOR_H

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature.h>
#include <deal.II/fe/component_mask.h>
#include <deal.II/lac/vector.h>

#include <cutmap/cut_space.h>
#include <cutmap/options.h>

#include <functional>
#include <map>
#include <vector>

namespace CutMap
{
  /**
   * Describes the equation and its boundary conditions to estimate_error(). Set the members by
   * name.
   *
   * Each dealii::Function has the components either of all phases or of one phase. A null pointer
   * for boundary or interface data means zero. The functions are called from several threads.
   */
  template <int dim>
  struct EstimatorTerms
  {
    /** A boundary condition for one phase, on a surface such as `boundary(omega)`. */
    struct Condition
    {
      Region surface;
      const dealii::Function<dim> *data = nullptr;
      unsigned int phase = 0;
    };

    /** A surface on which the solutions of two phases agree. They need the same components. */
    struct Interface
    {
      Region surface;

      /**
       * The prescribed jump (F_0 - F_1)·n of the two phases' fluxes, with the surface's normal n.
       */
      const dealii::Function<dim> *flux_jump = nullptr;
      std::array<unsigned int, 2> phases{{0, 1}};
    };

    /** The components that enter the estimate. The mask covers the components of all phases. */
    dealii::ComponentMask components{};

    /**
     * The coefficient k in the flux F = k ∇u. It is scalar or has one value per component, and a
     * null pointer means 1.
     */
    const dealii::Function<dim> *coefficient = nullptr;

    /**
     * Defines any other flux that is linear in ∇u, such as a stress. The function receives the
     * gradients of a phase's components, and overwrites them with their fluxes. These are then
     * multiplied by the #coefficient.
     */
    std::function<void(
      const dealii::Point<dim> &, unsigned int phase, std::vector<dealii::Tensor<1, dim>> &)>
      flux{};

    /** Neumann conditions F·n = g, where F is the flux, n the surface's normal and g the data. */
    std::vector<Condition> neumann{};

    /** Dirichlet conditions u = g that are imposed by Nitsche's method, where g is the data. */
    std::vector<Condition> dirichlet{};
    std::vector<Interface> interfaces{};

    /** The prescribed outward flux on the mesh's boundary faces, for each boundary id. */
    std::map<dealii::types::boundary_id, const dealii::Function<dim> *> neumann_faces{};

    Options options{};
  };

  namespace internal
  {
    template <int dim>
    std::vector<double>
    error_indicators(const CutSpace<dim> &space,
                     const VectorReader &solution,
                     const dealii::Quadrature<1> &quadrature,
                     const EstimatorTerms<dim> &terms);
  }

  /**
   * Computes Kelly's error indicator, restricted to the region. Its square on a cell of diameter h
   * is h / 24 times the integral of the squared jump of the normal flux, over the parts of the
   * cell's faces that lie in the region. Each boundary or interface condition in @p terms adds its
   * squared residual to that integral. As in deal.II, a boundary without a condition adds nothing.
   *
   * The call is collective. The phases must be volumes or surfaces.
   *
   * @param solution The vector needs the locally relevant entries.
   * @param indicators The vector is resized to one entry per active cell. The entry is 0 for a cell
   * that is not locally owned or has no DoFs.
   */
  template <int dim, typename VectorType>
  void
  estimate_error(const CutSpace<dim> &space,
                 const VectorType &solution,
                 const dealii::Quadrature<1> &quadrature,
                 dealii::Vector<float> &indicators,
                 const EstimatorTerms<dim> &terms = {})
  {
    const std::vector<double> found = internal::error_indicators(
      space, internal::TypedVectorReader<VectorType>(solution), quadrature, terms);
    indicators.reinit(found.size());
    std::copy(found.begin(), found.end(), indicators.begin());
  }

  /** This overload takes a component mask and a coefficient, like dealii::KellyErrorEstimator. */
  template <int dim, typename VectorType>
  void
  estimate_error(const CutSpace<dim> &space,
                 const VectorType &solution,
                 const dealii::Quadrature<1> &quadrature,
                 dealii::Vector<float> &indicators,
                 const dealii::ComponentMask &components,
                 const std::add_pointer_t<const dealii::Function<dim>> coefficient = nullptr)
  {
    estimate_error(
      space, solution, quadrature, indicators, EstimatorTerms<dim>{components, coefficient});
  }

  /**
   * Returns the locally owned cells whose DoFs couple the two sides of a gap in a volume, so that
   * heat or force passes through empty space. Refine these cells to resolve the gap. At the tip of
   * a crack, or of a notch sharper than a right angle, some remain on every mesh.
   */
  template <int dim>
  std::vector<typename CutSpace<dim>::Cell>
  bridging_cells(const CutSpace<dim> &space);
} // namespace CutMap

#endif
