#ifndef CUTMAP_METHOD_TESSELLATION_TESSELLATE_H
#define CUTMAP_METHOD_TESSELLATION_TESSELLATE_H

// Algorithm 2 of Beck and Kummer, for any tile, written from the top level down. It works on
// traces: a field on a face of a tile; see method/mapping/tile.h. Where a trace is monotone along
// its level, its signs on the tile's lower and upper height function tell whether it has a root
// between them, and those are traces one level down. Where it is not, the tile is first split along
// the zero set of the trace's derivative: contour splitting.
//
// A box with one or two fields and no degeneracy takes the shortcuts CornerSplit or PairSplit.

#include <method/tessellation/signed_tile.h>

namespace CutMap::internal
{
  class Tessellator
  {
  public:
    enum class Mode
    {
      /**
       * Tiles the box itself in an oblique frame. The fields are the face_function() of each face.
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

    Tessellator(const Frame &frame, const Mode mode, Arena &arena)
      : evaluator(frame, PointEvaluator::Purpose::decisions)
      , mode(mode)
      , arena(arena)
    {
    }

    /**
     * Appends the tiles into which @p field splits @p tile: those on which it has one sign, and
     * those on its zero set. The latter may be incomplete unless @p needs_zero_set.
     */
    Findings
    tessellate(const Tile &tile, const Field &field, bool needs_zero_set, SignedTiles &parts);

  private:
    struct Monotony
    {
      bool rising;
      Slopes slopes;

      /** Whether the trace is monotone from wall to wall, and not only within the tile. */
      bool proved_on_box;
    };

    void
    split(const Tile &tile, const Trace &trace, bool wants_roots, SignedTiles &parts);

    void
    split_interval(const Tile &tile, const Trace &trace, bool wants_roots, SignedTiles &parts);

    void
    split_on_height(const Tile &tile,
                    const Trace &trace,
                    const HeightFunction *bound,

                    SignedTiles &parts);

    void
    split_monotone(const Tile &tile,
                   const Trace &trace,
                   const Monotony &monotony,
                   bool wants_roots,
                   SignedTiles &parts);

    /**
     * Verifies a sign from samples on the tile's lower and upper height function, where the samples
     * are most likely to have missed a change.
     */
    bool
    holds_on_heights(const Tile &tile, const Trace &trace, TileSign sign);

    void
    split_at_contour(const Tile &tile,
                     const Trace &trace,
                     const Slopes &slopes,
                     bool wants_roots,
                     SignedTiles &parts);

    void
    split_where_signed(const SignedTile &part,
                       const Trace &trace,
                       const Slopes &slopes,
                       bool wants_roots,
                       SignedTiles &parts);

    const HeightFunction *
    add_height_function(const Tile &tile, const Trace &trace, const Monotony &monotony);

    void
    note_fold(const Trace &trace);

    void
    add_root_on_height(const Tile &tile,
                       const Trace &trace,
                       const HeightFunction *bound,
                       Sides sides,
                       SignedTiles &parts);

    /**
     * A field that has the sign of the trace's derivative along its level, times @p orientation.
     * Null if its degree would be too high.
     */
    const Field *
    contour_field(const Trace &trace, double &orientation);

    PointEvaluator evaluator;
    Mode mode;
    Arena &arena;
    Findings findings;
    bool guards_steepness = false;
    unsigned int budget = 0;

    /** How often a trace was found to vanish on its own contour, where two roots cross. */
    unsigned int n_crossings = 0;
  };

  /**
   * Cuts the tiles that a curve bounds at each place where some tile ends on level 0. The two tiles
   * at a curve then evaluate it at the same nodes, so their errors cancel and their weights add up
   * exactly.
   */
  void
  align_strips(SignedTiles &parts);
} // namespace CutMap::internal

#endif
