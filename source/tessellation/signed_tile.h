#ifndef CUTMAP_TESSELLATION_SIGNED_TILE_H
#define CUTMAP_TESSELLATION_SIGNED_TILE_H

// What Algorithm 2 returns: tiles with their signs, and what it has noticed on the way.

#include <graph/trace_bounds.h>
#include <polynomial/bernstein.h>
#include <region/region_logic.h>

#include <boost/container/small_vector.hpp>

#include <cassert>

namespace CutMap::internal
{
  /** One of the tiles that a trace splits a tile into. */
  struct SignedTile
  {
    Tile tile;
    TileSign sign;

    /** A root that lies on a bound of the tile that was split has that tile on one side only. */
    Sides sides = Sides::both;
  };

  using SignedTiles = boost::container::small_vector<SignedTile, 24>;

  /** The height function at which a trace passes 0, once, between two others. */
  CUTMAP_INLINE HeightFunction *
  make_root(Arena &arena,
            const Trace &trace,
            const HeightFunction *lower,
            const HeightFunction *upper,
            const bool rising)
  {
    assert(trace.level > 0 && lower != nullptr && upper != nullptr);
    auto *root = arena.make<HeightFunction>();
    // Member by member, since a copy of the whole would wait for the stores that built it.
    root->trace = {trace.field, {trace.on[0], trace.on[1], trace.on[2]}, trace.level};
    root->lower = lower;
    root->upper = upper;
    root->rising = rising;
    return root;
  }

  /** Calls `emit(tile, sign)` for the parts of @p tile below, above and on a root on @p level. */
  template <typename Emit>
  CUTMAP_INLINE void
  split_at_root(const Tile &tile, const int level, const HeightFunction *root, const Emit &emit)
  {
    assert(root->trace.level == level && !tile.is_pinned(level));
    const bool rising = root->rising;
    emit(tile.between(level, tile.lower[level], root),
         rising ? TileSign::negative : TileSign::positive);
    emit(tile.between(level, root, tile.upper[level]),
         rising ? TileSign::positive : TileSign::negative);
    emit(tile.between(level, root, root), TileSign::root);
  }

  /** What happened while a tile was split. */
  struct Findings
  {
    /** In calls of the recursion, or their equivalent. */
    unsigned int work = 0;

    /** The parts are unusable. */
    bool failed = false;

    /** The cause is a zero set that runs along the height direction, or almost. */
    bool too_steep = false;

    /** A trace touches 0 at a point, where rounding may hide a short curve or two roots. */
    bool touches = false;

    /** Neighbouring boxes may disagree on a short curve next to a face. */
    bool ambiguous_root = false;

    /** The field is so flat at its zero set that rounding moves that set noticeably. */
    bool moved_by_noise = false;

    /** A trace vanishes together with its derivative, so its zero set got no tile there. */
    bool degenerate = false;
  };
} // namespace CutMap::internal

#endif
