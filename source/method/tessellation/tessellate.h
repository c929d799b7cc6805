#ifndef CUTMAP_METHOD_TESSELLATION_TESSELLATE_H
#define CUTMAP_METHOD_TESSELLATION_TESSELLATE_H

// Algorithm 2 of Beck and Kummer, for any tile, written from the top level down. It works on
// traces: a field on a face of a tile; see method/mapping/tile.h. Where a trace is monotone along
// its level, its signs on the tile's lower and upper height function tell whether it has a root
// between them, and those are traces one level down. Where it is not, the tile is first split along
// the zero set of the trace's derivative: contour splitting.
//
// A box with one or two fields and no degeneracy takes the shortcuts CornerSplit or
// split_by_pair().

#include <method/tessellation/signed_tile.h>

namespace CutMap::internal
{
  /** What is known of the traces, and how much a tessellation may do where they are not monotone.
   */
  enum class TessellationMode
  {
    /** Tiles the box itself in an oblique frame. The fields are the face_function() of each face.
     */
    walls,
    /** graph() has found every trace monotone and of moderate slope, or the fields are linear. */
    ordinary,
    /** Any frame. Fails at a trace that is not monotone, and at a zero set too steep to trust. */
    monotone,
    /** Also splits where a trace is not monotone, but fails where two roots merge: at a fold. */
    contours,
    /** Allows folds too. */
    folds
  };

  /** The settings of Algorithm 2 in one box. The height functions are allocated in #arena. */
  struct Tessellator
  {
    /**
     * Appends the tiles into which @p field splits @p tile: those on which it has one sign, and
     * those on its zero set. The latter may be incomplete unless @p needs_zero_set.
     */
    Findings
    tessellate(const Tile &tile, const Field &field, bool needs_zero_set, SignedTiles &tiles) const;

    const Frame &frame;
    TessellationMode mode;
    Arena &arena;
  };

  /**
   * Cuts the tiles that a curve bounds at each place where some tile ends on level 0. The two tiles
   * at a curve then evaluate it at the same nodes, so their errors cancel and their weights add up
   * exactly.
   */
  void
  align_strips(SignedTiles &tiles);
} // namespace CutMap::internal

#endif
