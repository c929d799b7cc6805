#ifndef CUTMAP_TRANSFORM_COLUMNS_H
#define CUTMAP_TRANSFORM_COLUMNS_H

// Heights and gradients on a grid of columns. The grid has an outer direction, whose nodes
// fill the lanes of a block, and rows along the middle direction. A polynomial is collapsed once
// per block and once per row. In fewer than three levels, the missing directions have a single
// node.

#include <mapping/nested_body.h>

namespace CutMap::internal
{
  /** Entry block * n_rows + row belongs to that block and row. */
  struct Columns
  {
    unsigned int n_outer;
    unsigned int n_blocks;
    unsigned int n_rows;

    /** One entry per block. The last node is repeated to fill the lanes. */
    LaneArray outer;
    LaneArray middle;
    LaneArray weights;

    unsigned int
    n_entries() const
    {
      return n_blocks * n_rows;
    }
  };

  /** A height on all columns: an array, or one value. */
  struct HeightValues
  {
    LaneArray array;
    double constant;

    CUTMAP_INLINE Lanes
    operator[](const std::size_t entry) const
    {
      return array.values != nullptr ? array[entry] : broadcast(constant);
    }
  };

  /** Of a height that is not constant. Below the top level, @p columns has one row. */
  LaneArray
  find_roots(const Placement &placement,
             const HeightFunction &height,
             const Columns &columns,
             Arena &scratch);

  CUTMAP_INLINE HeightValues
  evaluate(const Placement &placement,
           const HeightFunction &height,
           const Columns &columns,
           Arena &scratch)
  {
    return {height.is_constant() ? LaneArray() : find_roots(placement, height, columns, scratch),
            height.value};
  }

  /** The normals and weights of nodes on a zero set. */
  struct ZeroSetNodes
  {
    LaneArray weights;

    /** By level set, then axis, then entry. */
    LaneArray normals;
  };

  /** At the coordinates @p top above the columns, whose weights it includes. */
  void
  find_geometry(const Placement &placement,
                const NestedBody &body,
                const Columns &columns,
                LaneArray top,
                const ZeroSetNodes &out);
} // namespace CutMap::internal

#endif
