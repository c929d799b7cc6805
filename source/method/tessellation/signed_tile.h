#ifndef CUTMAP_METHOD_TESSELLATION_SIGNED_TILE_H
#define CUTMAP_METHOD_TESSELLATION_SIGNED_TILE_H

// The results of Algorithm 2: tiles on which a trace has one sign or vanishes, and the failures and
// ambiguities that were met on the way.

#include <geometry/region/region_logic.h>
#include <method/graph/trace_bounds.h>
#include <numerics/polynomial/bernstein.h>

#include <boost/container/small_vector.hpp>

#include <cassert>

namespace CutMap::internal
{
  /** One of the tiles that a trace splits a tile into. */
  struct SignedTile
  {
    Tile tile;
    TileSign sign;

    /**
     * For a root: which signs border it. If it lies on a bound of the tile that was split, only one
     * does.
     */
    Sides sides = Sides::both;
  };

  using SignedTiles = boost::container::small_vector<SignedTile, 24>;

  /** Where a split appends its tiles. Those on the trace's zero set are kept only if wanted. */
  struct Output
  {
    void
    add(const Tile &tile, const TileSign sign, const Sides sides = Sides::both) const
    {
      if (wants_roots || sign != TileSign::root)
        tiles.push_back({tile, sign, sides});
    }

    SignedTiles &tiles;
    bool wants_roots;
  };

  /** Makes the height function of a trace's only root between @p lower and @p upper. */
  CUTMAP_INLINE HeightFunction *
  make_root(Arena &arena,
            const Trace &trace,
            const HeightFunction *lower,
            const HeightFunction *upper,
            const bool rising)
  {
    assert(trace.level > 0 && lower != nullptr && upper != nullptr);
    auto *root = arena.make<HeightFunction>();
    // The members are copied one by one. A copy of the whole struct would stall on the stores that
    // have just built it.
    root->trace = {trace.field, {trace.on[0], trace.on[1], trace.on[2]}, trace.level};
    root->lower = lower;
    root->upper = upper;
    root->rising = rising;
    return root;
  }

  /** Calls `emit(tile, sign)` for the pieces of @p tile below, above and on a root on @p level. */
  template <typename Emit>
  CUTMAP_INLINE void
  split_at_root(const Tile &tile, const int level, const HeightFunction *root, const Emit &emit)
  {
    assert(root->trace.level == level && !tile.is_pinned(level));
    emit(tile.between(level, tile.lower[level], root), sign_past(!root->rising));
    emit(tile.between(level, root, tile.upper[level]), sign_past(root->rising));
    emit(tile.between(level, root, root), TileSign::root);
  }

  /** The most Findings::work for one tile and one field. Beyond it the split fails. */
  inline constexpr unsigned int max_work_per_split = 2000;

  /** What happened while a tile was split. */
  struct Findings
  {
    /** The effort, in steps of the recursion and interpolations. */
    unsigned int work = 0;

    /** The split has failed, and its tiles are unusable. */
    bool failed = false;

    /** It has failed because a zero set is parallel to the height direction, or almost. */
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
