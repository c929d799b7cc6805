#ifndef CUTMAP_LEVEL_SET_TOOLS_H
#define CUTMAP_LEVEL_SET_TOOLS_H

// Redistancing, volumes, and the extension of a field off a surface.
//
// The level set is a vector on a DoFHandler with FE_Q or FE_SimplexP, of any degree up to 8.
// Hanging nodes and the faces of `add_periodicity()` are found from the mesh. The vector may be of
// any deal.II type, with ghost entries or without, and those that it has are renewed. A mapping may
// be a dealii::hp::MappingCollection too.
//
// These functions are collective and use all threads. After an error the vector is as it was.

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature.h>

#include <cutmap/discrete_field.h>
#include <cutmap/internal/vector_editor.h>
#include <cutmap/options.h>

#include <limits>

namespace CutMap
{
  /** Settings of redistance() and Transport. Set the members by name. */
  struct MotionOptions
  {
    /**
     * The distance from the zero set within which the level set is computed. Beyond it the values
     * are `-band` and `band`, and cost almost no time. Three or four cells are enough.
     */
    double band = std::numeric_limits<double>::infinity();

    /**
     * Whether to add a constant at the end, so that the level set's negative side keeps its volume.
     * For another region, or a volume of your choice, call restore_volume().
     */
    bool keep_volume = false;
  };

  namespace internal
  {
    template <int dim>
    struct LevelSetTools
    {
      static double
      redistance(const CellMappings<dim> &mappings,
                 const DoFHandler<dim> &dof_handler,
                 const VectorEditor &level_set,
                 const MotionOptions &options);

      /** One of @p function and @p field is null. */
      static void
      extend(const CellMappings<dim> &mappings,
             const DoFHandler<dim> &dof_handler,
             const VectorReader &level_set,
             const Function<dim> *function,
             const DiscreteField<dim> *field,
             const DoFHandler<dim> &result_dofs,
             const VectorEditor &result,
             double band);

      static double
      restore_volume(MeshClassifier<dim> &classifier,
                     unsigned int index,
                     const VectorEditor &level_set,
                     const Region &region,
                     double volume);
    };
  } // namespace internal

  /**
   * Replaces a level set by the signed distance from its zero set. For degree p, the distance and
   * the new zero set have an error of order p + 1. A zero set that ends on the mesh's boundary is
   * taken to go on beyond it, so that it keeps its contact angle.
   *
   * A level set without a zero throws InvalidInput, unless there is a MotionOptions::band.
   *
   * @return The largest new value on the old zero set, which is about how far that has moved. It is
   * a sizeable share of a cell only where the mesh does not resolve the geometry.
   */
  template <typename MappingType, int dim, typename VectorType>
  double
  redistance(const MappingType &mapping,
             const dealii::DoFHandler<dim> &dof_handler,
             VectorType &level_set,
             const MotionOptions &options = MotionOptions())
  {
    return internal::LevelSetTools<dim>::redistance(
      CellMappings<dim>(mapping), dof_handler, internal::TypedVectorEditor(level_set), options);
  }

  /**
   * Gives each node the value that a field has at the closest point of the zero set. The result is
   * constant along the normals. As a velocity, it lets a signed distance remain one.
   *
   * @param field A dealii::Function or a DiscreteField. The parts of the zero set where it has no
   * value are left out, and of several phases the mean is taken. If nothing is left, this throws
   * InvalidInput.
   * @param result_dofs Its element is the level set's, or an FESystem of as many copies of that as
   * the field has components.
   * @param result It must have the size of @p result_dofs. Beyond the @p band it gets 0.
   */
  template <typename MappingType, int dim, typename VectorType, typename Field, typename ResultType>
  void
  extend_along_normals(const MappingType &mapping,
                       const dealii::DoFHandler<dim> &dof_handler,
                       const VectorType &level_set,
                       const Field &field,
                       const dealii::DoFHandler<dim> &result_dofs,
                       ResultType &result,
                       const double band = std::numeric_limits<double>::infinity())
  {
    const dealii::Function<dim> *function = nullptr;
    const DiscreteField<dim> *discrete = nullptr;
    if constexpr (std::is_same_v<Field, DiscreteField<dim>>)
      discrete = &field;
    else
      function = &field;
    internal::LevelSetTools<dim>::extend(CellMappings<dim>(mapping),
                                         dof_handler,
                                         internal::TypedVectorReader<VectorType>(level_set),
                                         function,
                                         discrete,
                                         result_dofs,
                                         internal::TypedVectorEditor(result),
                                         band);
  }

  /** Returns a region's volume, area, length or number of points, summed over all ranks. */
  template <int dim>
  double
  compute_measure(const MeshClassifier<dim> &classifier,
                  const Region &region,
                  const dealii::Quadrature<1> &quadrature,
                  const Options &options = Options());

  /**
   * Adds the constant to a level set with which a region has the given volume, and returns it. If
   * there is no such constant, this throws InvalidInput. It calls `reclassify()`, also then.
   *
   * @param level_set The vector of the classifier's level set with this @p index.
   */
  template <int dim, typename VectorType>
  double
  restore_volume(MeshClassifier<dim> &classifier,
                 const unsigned int index,
                 VectorType &level_set,
                 const Region &region,
                 const double volume)
  {
    return internal::LevelSetTools<dim>::restore_volume(
      classifier, index, internal::TypedVectorEditor(level_set), region, volume);
  }
} // namespace CutMap

#endif
