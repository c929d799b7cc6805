#ifndef CUTMAP_TESSELLATION_COMPOSITION_H
#define CUTMAP_TESSELLATION_COMPOSITION_H

// The paper's T = A o B, for any number of level sets: Algorithm 2, once per level set, each time
// on the tiles of the one before. All share one frame, so T is again a nested mapping.

#include <graph/graph.h>
#include <graph/walls.h>
#include <mapping/mapping_list.h>
#include <mapping/nested_body.h>
#include <tessellation/branch_tiles.h>
#include <tessellation/oblique_tiles.h>
#include <tessellation/tessellate.h>

#include <cassert>

namespace CutMap::internal
{
  /**
   * One box in one frame, as a tree: its tiles by the first level set, theirs by the second, and
   * so on. A leaf is the composition of the nested mappings on its path. A split is made when a
   * region first needs it, and level sets that cannot change the answer there are skipped.
   */
  class Composition
  {
  public:
    /** The object lives in @p arena, like all that it grows. */
    Composition(const Placement &placement,
                const Fields &fields,
                Tessellator::Mode mode,
                ObliqueTiles &oblique_tiles,
                Arena &arena);

    /**
     * Splits the box by CornerSplit or PairSplit, in a frame that meets their needs. A degenerate
     * cut is left to the recursion. In an ordinary frame, the constructor does this.
     */
    void
    split_directly(const std::array<bool, 2> &rising);

    /** Adds all surfaces and lines, whatever their region. False if a tile could not be split. */
    bool
    collect_zero_sets(std::vector<NestedMapping> &mappings);

    /**
     * @p on_box has the fields open. False if a tile could not be split. @p logic is null unless
     * the fields are the slots of an Expansion.
     */
    bool
    collect(const Region &region, const Signs &on_box, const BranchLogic *logic, MappingList &list);

    /** Whether the box was split directly, so that the tree consists of its leaves alone. */
    bool
    is_flat() const
    {
      return flat_level_sets != 0;
    }

    /** As collect(), if is_flat() and the region is one sign for each of the box's fields. */
    void
    collect_flat(const Region &term, MappingList &list) const
    {
      assert(is_flat());
      bool has_outside = false;
      for (const Piece *piece = top_pieces, *end = piece + n_top_pieces; piece != end; ++piece)
        if (RegionLogic::signs_met(term, piece->signs) == flat_level_sets)
          list.mappings.emplace_back(placement, piece->body, false);
        else
          has_outside |= piece->signs.codimension == 0;
      list.has_outside |= has_outside;
    }

    /** For a box without fields. */
    NestedMapping
    whole() const
    {
      assert(n_fields == 0 && n_top_pieces == 1);
      return {placement, top_pieces->body, false};
    }

    /** The sum of Findings::work over all splits. */
    std::size_t work = 0;

    /** Whether a tile could not be split because a zero set runs along the height direction. */
    bool is_too_steep = false;

  private:
    struct Split;

    struct Piece
    {
      CUTMAP_INLINE explicit Piece(const Tile &tile)
        : body{{{tile.lower[0], tile.lower[1], tile.lower[2]},
                {tile.upper[0], tile.upper[1], tile.upper[2]}}}
      {
      }

      /** Enters one more field's sign, or that the piece is its root. */
      CUTMAP_INLINE void
      add(const Field &field, const TileSign sign)
      {
        const Mask self = bit(field.level_set);
        signs.negative |= sign == TileSign::negative ? self : 0;
        signs.positive |= sign == TileSign::positive ? self : 0;
        if (sign != TileSign::root)
          return;
        assert(signs.codimension < body.zeros.size());
        signs.zero |= self;
        body.zeros[signs.codimension] = &field;
        body.codimension = ++signs.codimension;
      }

      NestedBody body;

      /** Of the fields on its path only. */
      Signs signs;

      Split *splits = nullptr;
    };

    struct Split
    {
      Split(const unsigned int level_set, Split *next)
        : level_set(level_set)
        , next(next)
      {
      }

      unsigned int level_set;
      unsigned int n_pieces = 0;
      Piece *pieces = nullptr;
      Findings findings;
      Split *next;
    };

    /** The arguments of collect(). */
    struct Query
    {
      const Region &region;
      const Signs &on_box;
      const BranchLogic *logic;
      MappingList &list;
    };

    bool
    collect(Piece *pieces, unsigned int n_pieces, const Query &query);

    /** Adds the piece's mapping if the answer is yes. */
    RegionLogic::Verdict
    judge(const Piece &piece, const Query &query);

    RegionLogic::Verdict
    judge_by_branches(const Piece &piece, const Query &query);

    /** What the findings on a tile may hide of a region, given both codimensions. */
    double
    hidden_measure(const Findings &findings,
                   const Field &field,
                   unsigned int of_tile,
                   unsigned int of_region) const;

    /** Finds or grows the tiles into which a field splits a piece. */
    const Split &
    split_by(Piece &piece, const Field &field, unsigned int region_codimension);

    /** Whether the bounds on a field in an ordinary frame leave nothing to guard against. */
    bool
    is_plain(const Field &field) const;

    bool
    rises(const Field &field) const;

    bool
    collect_zero_sets(Piece *pieces,
                      unsigned int n_pieces,
                      unsigned int next_field,
                      std::vector<NestedMapping> &mappings);

    void
    tessellate(const Piece &piece,
               const Field &field,
               unsigned int region_codimension,
               Split &result);

    bool
    is_moved_by_noise(const Field &field, const SignedTiles &parts) const;

    /** False if the part is left to another piece. */
    bool
    make_piece(const Piece &parent, const Field &field, const SignedTile &part, Piece &piece) const;

    bool
    lies_on_earlier_zero_set(const Piece &parent, const Tile &tile) const;

    /** Whether a tile lies where the columns or the rows of a simplex shrink to a point. */
    bool
    is_collapsed(const Tile &tile) const;

    Vec3
    typical_point(const PointEvaluator &evaluator, const Tile &tile) const;

    const Field &
    field_of(unsigned int level_set) const;

    Placement placement;
    const Field **fields;
    unsigned int n_fields;
    Tessellator::Mode mode;
    Arena &arena;
    Piece *top_pieces;
    unsigned int n_top_pieces = 1;
    Mask flat_level_sets = 0;
  };
} // namespace CutMap::internal

#endif
