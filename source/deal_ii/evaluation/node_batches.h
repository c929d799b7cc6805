#ifndef CUTMAP_DEAL_II_EVALUATION_NODE_BATCHES_H
#define CUTMAP_DEAL_II_EVALUATION_NODE_BATCHES_H

// Finds the nested structure in a rule's nodes, and groups them for the vector lanes.
//
// A mapping puts its nodes at x(i), y(i,j), z(i,j,k), in some order of the axes. A *slice* is the
// nodes of one i. Reading the structure off the nodes serves any rule: a node that is in no slice,
// as after compression or in a sheared frame, is a slice of its own.

#include <numerics/base/lanes.h>

#include <array>
#include <cstdint>
#include <vector>

namespace CutMap::internal
{
  /** Slices of the same form, one per lane. Each is consecutive nodes, column by column. */
  struct NodeBatch
  {
    /** The slices' first nodes. Unused lanes repeat the first lane. */
    std::array<std::uint32_t, n_lanes> starts;
    std::uint8_t n_slices;
    std::uint8_t n_columns;
    std::uint8_t column_length;

    /** The axis that a slice is normal to, the one across its columns, and the one along them. */
    std::array<std::uint8_t, 3> axes;
  };

  /**
   * In fewer than three dimensions, the axes from @p dim on are the first ones in 1D, and the
   * middle one in 2D.
   *
   * @param points Has @p dim coordinates per node.
   * @param n The length of the 1D rule that the nodes come from.
   */
  void
  append_batches(const double *points,
                 unsigned int n_nodes,
                 unsigned int dim,
                 unsigned int n,
                 std::vector<NodeBatch> &batches);
} // namespace CutMap::internal

#endif
