#ifndef CUTMAP_METHOD_TRANSFORM_COLUMNS_H
#define CUTMAP_METHOD_TRANSFORM_COLUMNS_H

// Heights and normals on a grid of columns, several columns at a time. The grid's outer nodes are
// grouped into blocks, with one node per SIMD lane. Each node in the middle direction is a row. A
// polynomial's outer variable is summed out once per block, and its middle one once per row. With
// fewer than three levels, the missing directions have a single node.

#include <method/mapping/nested_body.h>

namespace CutMap::internal
{
  /**
   * The columns' coordinates and weights. An entry of an array is one SIMD vector. In #middle and
   * #weights, that of a block and row has the index block * n_rows + row.
   */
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

  /** A height's values on all columns: #array, or #constant if the array is null. */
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

  /**
   * The values on all columns of a height that is not constant. For a height below the top level,
   * @p columns must have one row.
   */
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

    /** Indexed by level set, then axis, then entry. */
    LaneArray normals;
  };

  /**
   * The normals and weights at the points with the coordinate @p top on each column. A weight is
   * the column's weight times the zero set's density.
   */
  void
  find_geometry(const Placement &placement,
                const NestedBody &body,
                const Columns &columns,
                LaneArray top,
                const ZeroSetNodes &out);
} // namespace CutMap::internal

#endif
