#ifndef CUTMAP_VECTOR_UPDATES_H
#define CUTMAP_VECTOR_UPDATES_H

// Adds to the locally owned entries of any of deal.II's vectors.

#include <deal.II/lac/vector_operation.h>

#include <cutmap/exceptions.h>
#include <cutmap/vector_entries.h>

#include <string>
#include <vector>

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
} // namespace CutMap::internal

#endif
