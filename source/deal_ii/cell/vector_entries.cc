// The readers that need the vectors' own headers.

#include <deal.II/lac/la_parallel_block_vector.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/petsc_block_vector.h>
#include <deal.II/lac/petsc_vector.h>

#include <cutmap/exceptions.h>
#include <cutmap/internal/vector_entries.h>

#if CUTMAP_HAVE_READ_VECTOR && defined(DEAL_II_WITH_TRILINOS)
#include <deal.II/lac/trilinos_epetra_vector.h>
#include <deal.II/lac/trilinos_parallel_block_vector.h>
#include <deal.II/lac/trilinos_tpetra_block_vector.h>
#include <deal.II/lac/trilinos_tpetra_vector.h>
#include <deal.II/lac/trilinos_vector.h>
#endif

#include <optional>
#include <string>
#include <string_view>

namespace CutMap::internal
{
  std::mutex &
  tpetra_mutex()
  {
    static std::mutex mutex;
    return mutex;
  }

#ifdef DEAL_II_WITH_PETSC
  namespace
  {
    /** deal.II 9.4 shows a PETSc vector's ghost indices to derived classes alone. */
    struct PetscGhosts : dealii::PETScWrappers::VectorBase
    {
      static const dealii::IndexSet &
      of(const dealii::PETScWrappers::VectorBase &vector)
      {
        return vector.*(&PetscGhosts::ghost_indices);
      }
    };

    void
    check_petsc(const PetscErrorCode code)
    {
      if (code != 0)
        throw InvalidInput("PETSc cannot read a vector: error " + std::to_string(code));
    }

    /** A debug PETSc keeps one call stack for all threads, and a device vector is copied first. */
    bool
    reading_changes_nothing([[maybe_unused]] const Vec &vector)
    {
#ifdef PETSC_USE_DEBUG
      return false;
#else
      VecType type = nullptr;
      check_petsc(VecGetType(vector, &type));
      return type != nullptr &&
             (std::string_view(type) == VECMPI || std::string_view(type) == VECSEQ);
#endif
    }
  } // namespace

  template <typename Number>
  bool
  read_petsc_entries(const dealii::PETScWrappers::VectorBase &vector,
                     const dealii::ArrayView<const DofIndex> indices,
                     Number *values)
  {
    const Vec &handle = vector;
    static std::mutex mutex;
    std::unique_lock lock(mutex, std::defer_lock);
    if (!reading_changes_nothing(handle))
      lock.lock();

    // The ghost entries follow the owned ones in the same array. Asking PETSc for its "local form"
    // would change a reference count.
    const auto [first, end] = vector.local_range();
    const Number *array = nullptr;
    check_petsc(VecGetArrayRead(handle, &array));
    bool is_whole = true;
    for (const DofIndex index : indices)
      if (index >= first && index < end)
        *values++ = array[index - first];
      else if (vector.has_ghost_elements() && PetscGhosts::of(vector).is_element(index))
        *values++ = array[end - first + PetscGhosts::of(vector).index_within_set(index)];
      else
        is_whole = false;
    check_petsc(VecRestoreArrayRead(handle, &array));
    return is_whole;
  }

  template bool
  read_petsc_entries(const dealii::PETScWrappers::VectorBase &,
                     dealii::ArrayView<const DofIndex>,
                     PetscScalar *);
#endif

#if CUTMAP_HAVE_READ_VECTOR
  namespace
  {
    /** As read_entries(), or nothing if the vector is of another type. */
    template <typename VectorType, typename Number>
    std::optional<bool>
    read_as([[maybe_unused]] const dealii::ReadVector<Number> &vector,
            [[maybe_unused]] const dealii::ArrayView<const DofIndex> indices,
            [[maybe_unused]] Number *values)
    {
      if constexpr (std::is_base_of_v<dealii::ReadVector<Number>, VectorType>)
        if (const auto *derived = dynamic_cast<const VectorType *>(&vector))
          return read_entries(*derived, indices, values);
      return {};
    }

    template <typename... Types, typename Number>
    std::optional<bool>
    read_as_one_of(const dealii::ReadVector<Number> &vector,
                   const dealii::ArrayView<const DofIndex> indices,
                   Number *values)
    {
      std::optional<bool> result;
      static_cast<void>(((result = read_as<Types>(vector, indices, values)) || ...));
      return result;
    }
  } // namespace

  template <typename Number>
  bool
  read_abstract_entries(const dealii::ReadVector<Number> &vector,
                        const dealii::ArrayView<const DofIndex> indices,
                        Number *values)
  {
    using namespace dealii;
    const std::optional<bool> is_whole = read_as_one_of<
#ifdef DEAL_II_WITH_PETSC
      PETScWrappers::VectorBase,
      PETScWrappers::MPI::BlockVector,
#endif
#if CUTMAP_HAVE_EPETRA
      TrilinosWrappers::MPI::Vector,
      TrilinosWrappers::MPI::BlockVector,
      LinearAlgebra::EpetraWrappers::Vector,
#endif
#if CUTMAP_HAVE_TPETRA_DOUBLE
      LinearAlgebra::TpetraWrappers::Vector<double, MemorySpace::Host>,
      LinearAlgebra::TpetraWrappers::BlockVector<double, MemorySpace::Host>,
#endif
      LinearAlgebra::distributed::Vector<Number>,
      LinearAlgebra::distributed::BlockVector<Number>>(vector, indices, values);
    if (!is_whole.has_value())
      copy_entries(vector, indices, values);
    return is_whole.value_or(true);
  }

  template bool
  read_abstract_entries(const dealii::ReadVector<double> &,
                        dealii::ArrayView<const DofIndex>,
                        double *);
  template bool
  read_abstract_entries(const dealii::ReadVector<float> &,
                        dealii::ArrayView<const DofIndex>,
                        float *);
#endif
} // namespace CutMap::internal
