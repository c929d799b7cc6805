#include <deal.II/fe/mapping_q.h>
#include <deal.II/lac/block_vector.h>
#include <deal.II/lac/la_parallel_block_vector.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/petsc_block_vector.h>
#include <deal.II/lac/petsc_vector.h>
#include <deal.II/lac/trilinos_parallel_block_vector.h>
#include <deal.II/lac/trilinos_vector.h>
#include <deal.II/lac/vector.h>

#include <cutmap/level_sets.h>
#include <cutmap/options.h>

#include <level_set/element_basis.h>
#include <level_set/modes.h>
#include <mapping/options_check.h>
#include <mesh/level_set.h>

#include <mutex>
#include <string>

namespace CutMap
{
  namespace
  {
    using Index = internal::VectorReader::Index;

    // In Release, deal.II's vectors answer a request for an entry that this rank lacks with 0 or
    // with foreign memory. These functions return false instead.

    template <typename Number>
    bool
    read_entry(const dealii::Vector<Number> &vector, const Index index, double &value)
    {
      value = vector[index];
      return true;
    }

    template <typename Number>
    inline __attribute__((always_inline)) bool
    read_entry(const dealii::LinearAlgebra::distributed::Vector<Number> &vector,
               const Index index,
               double &value)
    {
      const dealii::Utilities::MPI::Partitioner &partitioner = *vector.get_partitioner();
      const auto [first, end] = partitioner.local_range();
      Index local = index - first;
      if (local >= end - first)
        {
          const Index ghost = vector.has_ghost_elements()
                                ? partitioner.ghost_indices().index_within_set(index)
                                : dealii::numbers::invalid_dof_index;
          if (ghost == dealii::numbers::invalid_dof_index)
            return false;
          local = end - first + ghost;
        }
      value = vector.local_element(local);
      return true;
    }

#if defined(DEAL_II_WITH_PETSC) && !defined(PETSC_USE_COMPLEX)
    /** deal.II 9.4 shows a PETSc vector's ghost indices to derived classes alone. */
    struct PetscGhosts : dealii::PETScWrappers::VectorBase
    {
      static const dealii::IndexSet &
      of(const dealii::PETScWrappers::VectorBase &vector)
      {
        return vector.*(&PetscGhosts::ghost_indices);
      }
    };

    bool
    read_entry(const dealii::PETScWrappers::MPI::Vector &vector, const Index index, double &value)
    {
      // PETSc changes a vector's state even to read it.
      static std::mutex mutex;
      const std::lock_guard<std::mutex> lock(mutex);
      if (!vector.in_local_range(index) &&
          !(vector.has_ghost_elements() && PetscGhosts::of(vector).is_element(index)))
        return false;
      value = vector(index);
      return true;
    }
#endif

#ifdef DEAL_II_WITH_TRILINOS
    bool
    read_entry(const dealii::TrilinosWrappers::MPI::Vector &vector,
               const Index index,
               double &value)
    {
      const int local = vector.trilinos_partitioner().LID(
        static_cast<dealii::TrilinosWrappers::types::int_type>(index));
      if (local >= 0)
        value = vector.trilinos_vector()[0][local];
      return local >= 0;
    }
#endif

    template <typename Block>
    bool
    read_entry(const dealii::BlockVectorBase<Block> &vector, const Index index, double &value)
    {
      const auto [block, index_in_block] = vector.get_block_indices().global_to_local(index);
      return read_entry(vector.block(block), index_in_block, value);
    }

    template <typename VectorType>
    class TypedReader final : public internal::VectorReader
    {
    public:
      explicit TypedReader(const VectorType &vector)
        : vector(vector)
      {
      }

      Index
      size() const override
      {
        return vector.size();
      }

      bool
      read(const Index *indices,
           const std::vector<unsigned int> &order,
           double *values) const override
      {
        for (const unsigned int dof : order)
          if (!read_entry(vector, indices[dof], *values++))
            return false;
        return true;
      }

    private:
      const VectorType &vector;
    };

    template <int dim>
    const dealii::Mapping<dim> &
    linear_mapping()
    {
      static const dealii::MappingQ<dim> mapping(1);
      return mapping;
    }
  } // namespace

  template <int dim>
  LevelSets<dim>::LevelSets()
    : LevelSets(linear_mapping<dim>())
  {
  }

  template <int dim>
  LevelSets<dim>::LevelSets(const dealii::Mapping<dim> &mapping)
    : mapping(&mapping)
  {
  }

  template <int dim>
  template <typename VectorType>
  unsigned int
  LevelSets<dim>::add(const dealii::DoFHandler<dim> &dof_handler,
                      const VectorType &vector,
                      const unsigned int component)
  {
    return append(
      {nullptr, &dof_handler, std::make_unique<TypedReader<VectorType>>(vector), component});
  }

  template <int dim>
  unsigned int
  LevelSets<dim>::add(const dealii::Function<dim> &function, const unsigned int component)
  {
    return append({&function, nullptr, nullptr, component});
  }

  template <int dim>
  unsigned int
  LevelSets<dim>::add_interpolant(const dealii::Function<dim> &function,
                                  const unsigned int degree,
                                  const unsigned int component)
  {
    internal::check_count("the degree of an interpolant", degree, 1, Limits::degree);
    const double *nodes = internal::lobatto_points(degree);
    return append({&function,
                   nullptr,
                   nullptr,
                   component,
                   degree,
                   internal::lagrange_to_bernstein({nodes, nodes + degree + 1})});
  }

  template <int dim>
  unsigned int
  LevelSets<dim>::append(internal::LevelSet<dim> level_set)
  {
    if (level_set.function != nullptr && level_set.component >= level_set.function->n_components)
      throw InvalidInput("level set " + std::to_string(size()) + " is component " +
                         std::to_string(level_set.component) + " of a function that has " +
                         std::to_string(level_set.function->n_components));
    if (size() == Limits::level_sets)
      throw LimitExceeded("the limit is " + std::to_string(Limits::level_sets) + " level sets");
    entries.push_back(std::make_shared<const internal::LevelSet<dim>>(std::move(level_set)));
    return size() - 1;
  }

  template <int dim>
  unsigned int
  LevelSets<dim>::size() const
  {
    return entries.size();
  }

  template <int dim>
  const dealii::Mapping<dim> &
  LevelSets<dim>::get_mapping() const
  {
    return *mapping;
  }

  template class LevelSets<1>;
  template class LevelSets<2>;
  template class LevelSets<3>;

#define CUTMAP_ADD_VECTOR(Type)                                                                    \
  template unsigned int LevelSets<1>::add(                                                         \
    const dealii::DoFHandler<1> &, const dealii::Type &, unsigned int);                            \
  template unsigned int LevelSets<2>::add(                                                         \
    const dealii::DoFHandler<2> &, const dealii::Type &, unsigned int);                            \
  template unsigned int LevelSets<3>::add(                                                         \
    const dealii::DoFHandler<3> &, const dealii::Type &, unsigned int)

  CUTMAP_ADD_VECTOR(Vector<double>);
  CUTMAP_ADD_VECTOR(Vector<float>);
  CUTMAP_ADD_VECTOR(BlockVector<double>);
  CUTMAP_ADD_VECTOR(BlockVector<float>);
  CUTMAP_ADD_VECTOR(LinearAlgebra::distributed::Vector<double>);
  CUTMAP_ADD_VECTOR(LinearAlgebra::distributed::Vector<float>);
  CUTMAP_ADD_VECTOR(LinearAlgebra::distributed::BlockVector<double>);
  CUTMAP_ADD_VECTOR(LinearAlgebra::distributed::BlockVector<float>);
#if defined(DEAL_II_WITH_PETSC) && !defined(PETSC_USE_COMPLEX)
  CUTMAP_ADD_VECTOR(PETScWrappers::MPI::Vector);
  CUTMAP_ADD_VECTOR(PETScWrappers::MPI::BlockVector);
#endif
#ifdef DEAL_II_WITH_TRILINOS
  CUTMAP_ADD_VECTOR(TrilinosWrappers::MPI::Vector);
  CUTMAP_ADD_VECTOR(TrilinosWrappers::MPI::BlockVector);
#endif
} // namespace CutMap
