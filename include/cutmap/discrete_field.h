#ifndef CUTMAP_DISCRETE_FIELD_H
#define CUTMAP_DISCRETE_FIELD_H

#include <cutmap/cut_space.h>
#include <cutmap/internal/vector_entries.h>

#include <memory>
#include <vector>

namespace CutMap
{
  namespace internal
  {
    template <int dim>
    class FieldSampler;
  }

  /**
   * Names some components of a finite element function, as the velocity of a Transport or the field
   * for extend_along_normals(). It copies nothing. The vector may be any that LevelSets::add()
   * accepts, and needs the locally relevant entries. The function that it is given to decides how
   * many components are read.
   */
  template <int dim>
  class DiscreteField
  {
  public:
    /** The field has no value on a cell where its components have no shape functions. */
    template <typename VectorType>
    DiscreteField(const dealii::DoFHandler<dim> &dof_handler,
                  const VectorType &vector,
                  const unsigned int first_component = 0)
      : dof_handler(&dof_handler)
      , vector(std::make_shared<internal::TypedVectorReader<VectorType>>(vector))
      , first_components{first_component}
    {
    }

    /**
     * A point gets the value of the phase that it lies in. On a cell with DoFs, a point outside all
     * phases gets the value of the nearest kind: that of a phase which cuts the cell, or else of
     * one which has it in its band.
     *
     * @param first_components Where the field starts in each phase that takes part, counting the
     * components of all phases. By default it starts at the first component of each phase.
     */
    template <typename VectorType>
    DiscreteField(const CutSpace<dim> &space,
                  const VectorType &vector,
                  std::vector<unsigned int> first_components = {})
      : space(&space)
      , vector(std::make_shared<internal::TypedVectorReader<VectorType>>(vector))
      , first_components(std::move(first_components))
    {
    }

    template <typename VectorType>
    DiscreteField(const CutSpace<dim> &space,
                  const VectorType &vector,
                  const unsigned int first_component)
      : DiscreteField(space, vector, std::vector<unsigned int>(1, first_component))
    {
    }

    /** Without this overload, `{0}` would be ambiguous. */
    template <typename VectorType>
    DiscreteField(const CutSpace<dim> &space,
                  const VectorType &vector,
                  const std::initializer_list<unsigned int> first_components)
      : DiscreteField(space, vector, std::vector<unsigned int>(first_components))
    {
    }

    /** A temporary is rejected, because it might be destroyed before it is read. */
    template <typename Dofs, typename VectorType, typename... Components>
    DiscreteField(const Dofs &, const VectorType &&, const Components &...) = delete;

  private:
    const dealii::DoFHandler<dim> *dof_handler = nullptr;
    const CutSpace<dim> *space = nullptr;
    std::shared_ptr<const internal::VectorReader> vector;
    std::vector<unsigned int> first_components;

    friend class internal::FieldSampler<dim>;
  };
} // namespace CutMap

#endif
