#ifndef CUTMAP_TRANSPORT_H
#define CUTMAP_TRANSPORT_H

#include <deal.II/base/tensor_function.h>

#include <cutmap/level_set_tools.h>

namespace CutMap
{
  /**
   * Moves a level set φ with a velocity u, by solving ∂φ/∂t + u·∇φ = 0.
   *
   * @code
   * CutMap::Transport<dim> transport(mapping, dof_handler);
   * transport.advance(phi, velocity, time, time + step);
   * classifier.update();
   * @endcode
   *
   * For degree p, the method has an order between p and p + 1 in space, and order 4 in time. It
   * takes as many steps as its stability needs. The velocity is interpolated at the level set's
   * nodes.
   *
   * The level set is as for redistance(). The object keeps nothing of the mesh, so it stays usable
   * when that or the DoFs change. After an error the vector is as it was.
   */
  template <int dim>
  class Transport
  {
  public:
    /** The mapping and the DoFHandler must outlive this object. They may still be empty. */
    Transport(const dealii::Mapping<dim> &mapping,
              const dealii::DoFHandler<dim> &dof_handler,
              const MotionOptions &options = MotionOptions())
      : Transport(CellMappings<dim>(mapping), dof_handler, options)
    {
    }

    Transport(const dealii::Mapping<dim> &&,
              const dealii::DoFHandler<dim> &,
              const MotionOptions & = {}) = delete;

    /** Takes a dealii::hp::MappingCollection, for a curved mesh with hypercubes and simplices. */
    Transport(const CellMappings<dim> &mappings,
              const dealii::DoFHandler<dim> &dof_handler,
              const MotionOptions &options = MotionOptions());

    /**
     * Gives the level set's values where the flow enters the mesh. The function gets `set_time()`,
     * and must outlive this object. Without it, the level set keeps its value there, so no new body
     * appears. A flow within 6° of the boundary is then taken to run along it.
     */
    void
    set_inflow(const dealii::Function<dim> &values);

    void
    set_inflow(const dealii::Function<dim> &&) = delete;

    /**
     * Carries the level set from one time to the other, which may be the earlier one. Returns the
     * number of steps. The call is collective.
     *
     * @param velocity It has `dim` components, and is called from several threads at once. It gets
     * `set_time()`, even if it is `const`, and has its own time again in the end. A value that is
     * not finite throws InvalidInput.
     */
    template <typename VectorType>
    std::size_t
    advance(VectorType &level_set,
            const dealii::Function<dim> &velocity,
            double from,
            double to) const
    {
      return run(internal::TypedVectorEditor(level_set), {&velocity, &velocity}, from, to);
    }

    template <typename VectorType>
    std::size_t
    advance(VectorType &level_set,
            const dealii::TensorFunction<1, dim> &velocity,
            double from,
            double to) const
    {
      const dealii::VectorFunctionFromTensorFunction<dim> function(velocity);
      return run(internal::TypedVectorEditor(level_set), {&function, &velocity}, from, to);
    }

    /**
     * Takes a finite element velocity, as in `advance(phi, {space, solution}, from, to)`. It is
     * steady, so for order 2 in time give that of the middle of the step. Cells where it has no
     * value, such as those in a solid, get the mean of their neighbours, layer by layer.
     */
    template <typename VectorType>
    std::size_t
    advance(VectorType &level_set, const DiscreteField<dim> &velocity, double from, double to) const
    {
      return run(internal::TypedVectorEditor(level_set), {nullptr, nullptr, &velocity}, from, to);
    }

  private:
    struct Velocity
    {
      const dealii::Function<dim> *function = nullptr;

      /** What holds the function's time. */
      const dealii::FunctionTime<double> *clock = nullptr;
      const DiscreteField<dim> *field = nullptr;
    };

    std::size_t
    run(const internal::VectorEditor &level_set,
        const Velocity &velocity,
        double from,
        double to) const;

    CellMappings<dim> mappings;
    const dealii::DoFHandler<dim> *dof_handler;
    MotionOptions options;
    const dealii::Function<dim> *inflow = nullptr;
  };
} // namespace CutMap

#endif
