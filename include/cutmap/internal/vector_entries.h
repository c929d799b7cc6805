#ifndef CUTMAP_INTERNAL_VECTOR_ENTRIES_H
#define CUTMAP_INTERNAL_VECTOR_ENTRIES_H

// Reads entries of any of deal.II's vectors. In Release those answer a request for an entry that
// this rank lacks with 0 or with foreign memory; here it is noticed. A vector's kind is told from
// its members, so no header of PETSc or Trilinos is needed, nor a guard for how they were built.

#include <deal.II/base/array_view.h>

#include <cutmap/deal_ii_versions.h>

#include <algorithm>
#include <mutex>
#include <type_traits>
#include <utility>
#include <vector>

DEAL_II_NAMESPACE_OPEN
template <typename Number>
class ReadVector;

namespace PETScWrappers
{
  class VectorBase;
} // namespace PETScWrappers
DEAL_II_NAMESPACE_CLOSE

namespace CutMap::internal
{
  using DofIndex = dealii::types::global_dof_index;

  template <template <typename> typename Member, typename T, typename = void>
  inline constexpr bool has_member = false;

  template <template <typename> typename Member, typename T>
  inline constexpr bool has_member<Member, T, std::void_t<Member<const T &>>> = true;

  namespace Members
  {
    template <typename V>
    using Blocks = decltype(std::declval<V>().get_block_indices());

    template <typename V>
    using Partitioner = decltype(std::declval<V>().get_partitioner()->ghost_indices());

    template <typename V>
    using EpetraMap = decltype(std::declval<V>().trilinos_vector().Map());

    template <typename V>
    using TpetraMap = decltype(std::declval<V>().trilinos_vector().getMap());

    template <typename V>
    using GhostElements = decltype(std::declval<V>().ghost_elements());

    template <typename V>
    using Call = decltype(std::declval<V>()(DofIndex()));

    template <typename V>
    using Subscript = decltype(std::declval<V>()[DofIndex()]);
  } // namespace Members

  template <typename VectorType>
  struct VectorEntry
  {
    using type = typename VectorType::value_type;
  };

  /** Before deal.II 9.7, this class does not name the type of its entries. */
  template <typename Number>
  struct VectorEntry<dealii::ReadVector<Number>>
  {
    using type = Number;
  };

  template <typename VectorType>
  using EntryOf = std::remove_cv_t<typename VectorEntry<VectorType>::type>;

  template <typename Number>
  bool
  read_petsc_entries(const dealii::PETScWrappers::VectorBase &vector,
                     dealii::ArrayView<const DofIndex> indices,
                     Number *values);

  /** Finds out which vector stands behind the base class. For `double` and `float`. */
  template <typename Number>
  bool
  read_abstract_entries(const dealii::ReadVector<Number> &vector,
                        dealii::ArrayView<const DofIndex> indices,
                        Number *values);

  /** Tpetra counts references to a vector's parts even to read it, and not atomically. */
  std::mutex &
  tpetra_mutex();

  template <typename VectorType>
  bool
  read_partitioned_entries(const VectorType &vector,
                           const dealii::ArrayView<const DofIndex> indices,
                           EntryOf<VectorType> *values)
  {
    const auto &partitioner = *vector.get_partitioner();
    const auto [first, end] = partitioner.local_range();
    for (const DofIndex index : indices)
      {
        DofIndex local = index - first;
        if (local >= end - first)
          {
            const DofIndex ghost = vector.has_ghost_elements()
                                     ? partitioner.ghost_indices().index_within_set(index)
                                     : dealii::numbers::invalid_dof_index;
            if (ghost == dealii::numbers::invalid_dof_index)
              return false;
            local = end - first + ghost;
          }
        *values++ = vector.local_element(local);
      }
    return true;
  }

  template <typename VectorType>
  bool
  read_epetra_entries(const VectorType &vector,
                      const dealii::ArrayView<const DofIndex> indices,
                      double *values)
  {
    using Global = std::conditional_t<sizeof(DofIndex) == sizeof(int), int, long long>;
    const auto &epetra = vector.trilinos_vector();
    for (const DofIndex index : indices)
      {
        const int local = epetra.Map().LID(static_cast<Global>(index));
        if (local < 0)
          return false;
        *values++ = epetra[0][local];
      }
    return true;
  }

  /** For entries that are known to be on this rank. */
  template <typename VectorType>
  void
  copy_entries(const VectorType &vector,
               const dealii::ArrayView<const DofIndex> indices,
               EntryOf<VectorType> *values)
  {
    if constexpr (has_member<Members::Call, VectorType>)
      for (const DofIndex index : indices)
        *values++ = vector(index);
    else if constexpr (has_member<Members::Subscript, VectorType>)
      for (const DofIndex index : indices)
        *values++ = vector[index];
    else
      {
        dealii::ArrayView<EntryOf<VectorType>> view(values, indices.size());
        vector.extract_subvector_to(indices, view);
      }
  }

  /** The indices are below the vector's size. False if this rank lacks one of the entries. */
  template <typename VectorType>
  bool
  read_entries(const VectorType &vector,
               const dealii::ArrayView<const DofIndex> indices,
               EntryOf<VectorType> *values)
  {
    if constexpr (has_member<Members::Blocks, VectorType>)
      return std::all_of(indices.begin(), indices.end(), [&](const DofIndex index) {
        const auto [block, in_block] = vector.get_block_indices().global_to_local(index);
        return read_entries(vector.block(block), {&in_block, 1}, values++);
      });
    else if constexpr (has_member<Members::Partitioner, VectorType>)
      return read_partitioned_entries(vector, indices, values);
    else if constexpr (std::is_base_of_v<dealii::PETScWrappers::VectorBase, VectorType>)
      return read_petsc_entries(vector, indices, values);
    else if constexpr (has_member<Members::EpetraMap, VectorType>)
      return read_epetra_entries(vector, indices, values);
    else if constexpr (std::is_same_v<VectorType, dealii::ReadVector<double>> ||
                       std::is_same_v<VectorType, dealii::ReadVector<float>>)
      return read_abstract_entries(vector, indices, values);
    else
      {
        std::unique_lock<std::mutex> lock;
        if constexpr (has_member<Members::TpetraMap, VectorType>)
          lock = std::unique_lock(tpetra_mutex());
        const auto is_here = [&]([[maybe_unused]] const DofIndex index) {
          if constexpr (has_member<Members::TpetraMap, VectorType>)
            return vector.trilinos_vector().getMap()->isNodeGlobalElement(index);
          else if constexpr (has_member<Members::GhostElements, VectorType>)
            return vector.locally_owned_elements().is_element(index) ||
                   (vector.has_ghost_elements() && vector.ghost_elements().is_element(index));
          else
            return true;
        };
        if (!std::all_of(indices.begin(), indices.end(), is_here))
          return false;
        copy_entries(vector, indices, values);
        return true;
      }
  }

  /** Hides a vector's type. */
  class VectorReader
  {
  public:
    virtual ~VectorReader() = default;

    virtual DofIndex
    size() const = 0;

    /** As read_entries(). */
    virtual bool
    read(dealii::ArrayView<const DofIndex> indices, double *values) const = 0;
  };

  template <typename VectorType>
  class TypedVectorReader final : public VectorReader
  {
  public:
    static_assert(std::is_floating_point_v<EntryOf<VectorType>>, "A level set has real values.");

    explicit TypedVectorReader(const VectorType &vector)
      : vector(vector)
    {
    }

    DofIndex
    size() const override
    {
      return vector.size();
    }

    bool
    read(const dealii::ArrayView<const DofIndex> indices, double *values) const override
    {
      if constexpr (std::is_same_v<EntryOf<VectorType>, double>)
        return read_entries(vector, indices, values);
      else
        {
          thread_local std::vector<EntryOf<VectorType>> entries;
          entries.resize(indices.size());
          const bool is_whole = read_entries(vector, indices, entries.data());
          std::copy(entries.begin(), entries.end(), values);
          return is_whole;
        }
    }

  private:
    const VectorType &vector;
  };
} // namespace CutMap::internal

#endif
