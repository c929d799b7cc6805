#ifndef CUTMAP_METHOD_TESSELLATION_PAIR_SPLIT_H
#define CUTMAP_METHOD_TESSELLATION_PAIR_SPLIT_H

// The composition of two nested mappings in one sweep, for the usual twice-cut box in 3D. A slice
// of the box across level 0 holds at most one curve of each field. Its pattern changes only where a
// field vanishes on an edge along level 0, or where an end of one curve passes an end of the other.
// Those places are roots of polynomials, so no nested root is needed to find the tiles.
//
// The sweep also serves *twins*: two sheets of one field that do not meet, as in a thin shell.

#include <method/graph/graph.h>
#include <method/tessellation/signed_tile.h>

namespace CutMap::internal
{
  /** A tile with the sign of each field. */
  struct PairTile
  {
    Tile tile;
    std::array<TileSign, 2> signs;
  };

  using PairTiles = boost::container::small_vector<PairTile *, 96>;

  /**
   * Appends the tiles of a @p prism along level 0, which live in @p arena, or returns false if the
   * cut is degenerate. In a 3D frame whose level 0 runs along an axis, the box is one such prism,
   * or two.
   *
   * The caller guarantees three things. Each field passes 0 at most once in a column, upwards if
   * @p rising. It has at most one root along level 1 on the bottom and top walls. The two curves of
   * a slice cross at most once.
   *
   * For twins, the field is at most quadratic on levels 1 and 2, and has no double root in a
   * column or in a row of those walls. One sheet is then its rising root, and the other its falling
   * one.
   */
  bool
  split_by_pair(const Frame &frame,
                const Tile &prism,
                const Fields &fields,
                const std::array<bool, 2> &rising,
                PairTiles &tiles,
                Arena &arena);
} // namespace CutMap::internal

#endif
