#ifndef CUTMAP_INTERNAL_VECTOR_UPDATES_H
#define CUTMAP_INTERNAL_VECTOR_UPDATES_H

// Reads and changes the locally owned entries of any of deal.II's vectors.

#include <deal.II/lac/vector.h>
#include <deal.II/lac/vector_operation.h>

#include <cutmap/exceptions.h>
#include <cutmap/internal/vector_entries.h>

#include <string>
#include <vector>

DEAL_II_NAMESPACE_OPEN
template <typename Number>
class BlockVector;
DEAL_II_NAMESPACE_CLOSE

namespace CutMap::internal
{
  namespace Members
  {
    template <typename V>
    using HasGhosts = decltype(std::declval<V>().has_ghost_elements());
  }

  /** Throws InvalidInput unless the vector has this size and can be written to. */
  template <typename VectorType>
  void
  check_writable(const VectorType &vector, const DofIndex n_dofs)
  {
    if (vector.size() != n_dofs)
      throw InvalidInput("the vector has " + std::to_string(vector.size()) +
                         " entries, but the space has " + std::to_string(n_dofs) + " DoFs");
    if constexpr (has_member<Members::Blocks, VectorType>)
      for (unsigned int block = 0; block < vector.n_blocks(); ++block)
        check_writable(vector.block(block), vector.block(block).size());
    else if constexpr (has_member<Members::HasGhosts, VectorType> &&
                       !has_member<Members::Partitioner, VectorType>)
      if (vector.has_ghost_elements())
        throw InvalidInput("the vector has ghost entries, and so cannot be written to");
  }

  /** All ranks call it together. */
  template <typename VectorType>
  void
  add_owned_entries(VectorType &vector,
                    const std::vector<DofIndex> &indices,
                    const std::vector<double> &values)
  {
    if constexpr (has_member<Members::Blocks, VectorType>)
      for (unsigned int block = 0; block < vector.n_blocks(); ++block)
        {
          std::vector<DofIndex> in_block;
          std::vector<double> of_block;
          for (std::size_t i = 0; i < indices.size(); ++i)
            if (const auto place = vector.get_block_indices().global_to_local(indices[i]);
                place.first == block)
              {
                in_block.push_back(place.second);
                of_block.push_back(values[i]);
              }
          add_owned_entries(vector.block(block), in_block, of_block);
        }
    else if constexpr (has_member<Members::Partitioner, VectorType>)
      {
        const auto [first, end] = vector.get_partitioner()->local_range();
        for (const DofIndex index : indices)
          if (index - first >= end - first)
            throw InvalidInput("the vector is not distributed like the space's DoFs");
        for (std::size_t i = 0; i < indices.size(); ++i)
          vector.local_element(indices[i] - first) += values[i];
        if (vector.has_ghost_elements())
          vector.update_ghost_values();
      }
    else
      {
        vector.add(indices, std::vector<EntryOf<VectorType>>(values.begin(), values.end()));
        vector.compress(dealii::VectorOperation::add);
      }
  }

  /** This rank's part of the vectors that an operator takes. */
  struct OwnedDofs
  {
    /** Of the whole vector. */
    DofIndex size = 0;

    /** Ascending. */
    std::vector<DofIndex> indices;
  };

  /** Throws InvalidInput unless the vector has these entries on this rank. */
  template <typename VectorType>
  void
  check_layout(const VectorType &vector, const OwnedDofs &dofs)
  {
    if (vector.size() != dofs.size)
      throw InvalidInput("the vector has " + std::to_string(vector.size()) +
                         " entries, but the operator takes " + std::to_string(dofs.size));
    if (const dealii::IndexSet owned = vector.locally_owned_elements();
        owned.n_elements() != dofs.indices.size() ||
        (!dofs.indices.empty() && (owned.nth_index_in_set(0) != dofs.indices.front() ||
                                   !owned.is_element(dofs.indices.back()))))
      throw InvalidInput("the vector is not distributed like the space's DoFs");
  }

  /** Whether each rank has all of such a vector. */
  template <typename VectorType>
  inline constexpr bool is_serial =
    std::is_same_v<VectorType, dealii::Vector<EntryOf<VectorType>>> ||
    std::is_same_v<VectorType, dealii::BlockVector<EntryOf<VectorType>>>;

  /** Whether `begin()` points to the owned entries, in order. */
  template <typename VectorType>
  inline constexpr bool is_array = has_member<Members::Partitioner, VectorType> ||
                                   std::is_same_v<VectorType, dealii::Vector<EntryOf<VectorType>>>;

  template <typename VectorType>
  void
  read_owned_entries(const VectorType &vector, const OwnedDofs &dofs, double *values)
  {
    check_layout(vector, dofs);
    if constexpr (is_array<VectorType>)
      std::copy_n(vector.begin(), dofs.indices.size(), values);
    else if (!TypedVectorReader<VectorType>(vector).read(dealii::make_array_view(dofs.indices),
                                                         values))
      throw InvalidInput("the vector is not distributed like the space's DoFs");
  }

  /** All ranks call it together. */
  template <typename VectorType>
  void
  write_owned_entries(VectorType &vector, const OwnedDofs &dofs, const double *values)
  {
    check_layout(vector, dofs);
    check_writable(vector, dofs.size);
    if constexpr (is_array<VectorType>)
      {
        if constexpr (has_member<Members::Partitioner, VectorType>)
          vector.zero_out_ghost_values();
        std::copy_n(values, dofs.indices.size(), vector.begin());
      }
    else
      {
        vector = 0;
        add_owned_entries(vector, dofs.indices, {values, values + dofs.indices.size()});
      }
  }
} // namespace CutMap::internal

#endif
