#ifndef CUTMAP_SHAPE_DERIVATIVE_H
#define CUTMAP_SHAPE_DERIVATIVE_H

#include <deal.II/base/function.h>
#include <deal.II/lac/affine_constraints.h>

#include <cutmap/internal/vector_updates.h>
#include <cutmap/mesh_classifier.h>
#include <cutmap/options.h>
#include <cutmap/region_values.h>

#include <functional>
#include <vector>

namespace CutMap
{
  /** An integrand f at the nodes of one rule. Its vectors have an entry for each, and start at 0.
   */
  template <int dim>
  struct IntegrandAtNodes
  {
    /** Given. The nodes lie in the region or on its boundary, and may lie in a face of the cell. */
    const RegionValues<dim> &fe_values;

    /** Given for a region that is a surface, with the orientation of that region. */
    std::vector<dealii::Tensor<1, dim>> normals;

    /** Given. If it is false, only the #values are read. That is always so for a volume. */
    bool needs_derivatives = false;

    std::vector<double> values;

    /** The derivative of f by the position, at a fixed normal. */
    std::vector<dealii::Tensor<1, dim>> gradients;

    /** On a surface, the derivative of f by the normal, such as ∇u for f = n·∇u. */
    std::vector<dealii::Tensor<1, dim>> by_normal;
  };

  /**
   * The derivative of the integral of f over a region, by the coefficients of one level set.
   *
   * @code
   * Vector<double> gradient(dof_handler.n_dofs());
   * CutMap::ShapeDerivative<dim>(classifier, 0, QGauss<1>(4)).add(omega, f, gradient);
   * @endcode
   *
   * It is the derivative of the discrete geometry, exact up to the error of the rule. So for a
   * surface or a line it has the terms of the kinks at the mesh's faces, and of the ends.
   *
   * Where the level set's zero set lies in a mesh face, a volume gets the one-sided derivative for
   * a motion into that volume. A surface or a line has no derivative there, and throws
   * InvalidInput. So does a zero set that coincides with that of another level set of the region.
   * Where nothing depends on the level set, as when it has no zero, the derivative is 0.
   *
   * The functions are collective, and call the integrand from several threads at once. After an
   * error the vector is as it was.
   */
  template <int dim>
  class ShapeDerivative
  {
  public:
    using Integrand = std::function<void(IntegrandAtNodes<dim> &)>;

    /**
     * @param classifier It must outlive this object, and be up to date at each add().
     * @param level_set The index of a level set that is a vector on a DoFHandler.
     */
    ShapeDerivative(const MeshClassifier<dim> &classifier,
                    const unsigned int level_set,
                    const dealii::Quadrature<1> &quadrature,
                    const Options &options = Options())
      : classifier(&classifier)
      , level_set(level_set)
      , quadrature(quadrature)
      , options(options)
    {
    }

    /**
     * Makes add() move the entries of constrained DoFs to their masters, as for a right-hand side.
     * The constraints are those of the level set's DoFHandler, and must outlive this object.
     */
    void
    set_constraints(const dealii::AffineConstraints<double> &level_set_constraints)
    {
      constraints = &level_set_constraints;
    }

    /**
     * Adds the derivative to a vector on the level set's DoFs.
     *
     * @param integrand On a surface or a line its `gradient()` is called. If that gives 0, or the
     * function is a dealii::ScalarFunctionFromFunctionObject, central differences take its place.
     * @return The number of this rank's cells and faces whose rule was of lower order than
     * promised.
     */
    template <typename VectorType>
    std::size_t
    add(const Region &region, const dealii::Function<dim> &integrand, VectorType &gradient) const
    {
      return add_to(gradient, region, nullptr, dealii::update_default, at_nodes(integrand));
    }

    /**
     * Takes an integrand that depends on finite element functions, such as a state and an adjoint.
     * These are held fixed, so give the Lagrangian's integrand for the total derivative.
     *
     * @param dof_handler IntegrandAtNodes::fe_values is on its cells, with these @p flags.
     */
    template <typename VectorType>
    std::size_t
    add(const Region &region,
        const dealii::DoFHandler<dim> &dof_handler,
        const dealii::UpdateFlags flags,
        const Integrand &integrand,
        VectorType &gradient) const
    {
      return add_to(gradient, region, &dof_handler, flags, integrand);
    }

  private:
    struct Result
    {
      /** They may repeat. */
      std::vector<internal::DofIndex> dofs;
      std::vector<double> values;
      std::size_t n_fallbacks = 0;
    };

    template <typename VectorType>
    std::size_t
    add_to(VectorType &gradient,
           const Region &region,
           const dealii::DoFHandler<dim> *dof_handler,
           const dealii::UpdateFlags flags,
           const Integrand &integrand) const
    {
      internal::check_writable(gradient, n_dofs());
      const Result result =
        compute(region, dof_handler, flags, integrand, internal::is_serial<VectorType>);
      internal::add_owned_entries(gradient, result.dofs, result.values);
      return result.n_fallbacks;
    }

    static Integrand
    at_nodes(const dealii::Function<dim> &function);

    internal::DofIndex
    n_dofs() const;

    /** On the locally owned DoFs, or on those of all ranks if @p is_whole is set. */
    Result
    compute(const Region &region,
            const dealii::DoFHandler<dim> *dof_handler,
            dealii::UpdateFlags flags,
            const Integrand &integrand,
            bool is_whole) const;

    const MeshClassifier<dim> *classifier;
    unsigned int level_set;
    dealii::Quadrature<1> quadrature;
    Options options;
    const dealii::AffineConstraints<double> *constraints = nullptr;
  };
} // namespace CutMap

#endif
