#ifndef CUTMAP_METHOD_TESSELLATION_COMPOSITION_H
#define CUTMAP_METHOD_TESSELLATION_COMPOSITION_H

// The paper's T = A o B, for any number of level sets: Algorithm 2, once per level set, each time
// on the tiles of the one before. All share one frame, so T is again a nested mapping.

#include <geometry/shape/branch_logic.h>
#include <method/graph/graph.h>
#include <method/mapping/mapping_list.h>
#include <method/mapping/nested_body.h>
#include <method/tessellation/tessellate.h>

#include <cassert>

namespace CutMap::internal
{
  /**
   * The tessellation of one box in one frame, as a tree: the first level set splits the box into
   * tiles, the second splits those, and so on. A leaf is the composition of the nested mappings on
   * its path. A split is made when a region first needs it, and level sets that cannot change
   * whether a tile is in the region are skipped.
   */
  class Composition
  {
  public:
    /** The object and its tree live in @p arena, and so does the list of @p fields. */
    Composition(const Placement &placement,
                const Fields &fields,
                TessellationMode mode,

                Arena &arena);

    /**
     * Splits the box by CornerSplit or split_by_pair(), whose preconditions the frame must meet. If
     * the cut is degenerate, nothing happens, and Tessellator splits the box later. In the ordinary
     * mode the constructor calls this where it can.
     */
    void
    split_directly(const Sheets &sheets);

    /** Adds all surfaces and lines, whatever their region. False if a tile could not be split. */
    bool
    collect_zero_sets(std::vector<NestedMapping> &mappings)
    {
      return collect_zero_sets(top_pieces, mappings);
    }

    /**
     * Appends the region's mappings, or returns false if a tile could not be split. @p on_box holds
     * the signs that are known on the whole box; those of this composition's level sets are
     * undecided. @p logic is null unless the fields are the slots of an Expansion.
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
      for (const Piece &piece : top_pieces)
        if (RegionLogic::signs_met(term, piece.signs) == flat_level_sets)
          list.mappings.emplace_back(placement, piece.body, false);
        else
          has_outside |= piece.signs.codimension == 0;
      list.has_outside |= has_outside;
    }

    /** The mapping onto the whole box, which must have no fields. */
    NestedMapping
    whole() const
    {
      assert(fields.empty() && top_pieces.size() == 1);
      return {placement, top_pieces.front().body, false};
    }

    Placement placement;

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

      /** Records one more field's sign on the piece, or that the piece lies on its zero set. */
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

      /** The signs of the fields on the path to this piece, and of no others. */
      Signs signs;

      Split *splits = nullptr;
    };

    using Pieces = boost::iterator_range<Piece *>;

    /** The pieces into which one level set splits a piece. */
    struct Split
    {
      unsigned int level_set;
      Split *next;
      Pieces pieces{};
      Findings findings{};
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
    collect(Pieces pieces, const Query &query);

    bool
    collect_zero_sets(Pieces pieces, std::vector<NestedMapping> &mappings);

    /** Decides whether the piece is in the region, and appends its mapping if so. */
    RegionLogic::Verdict
    judge(const Piece &piece, const Query &query);

    /** The tiles into which a field splits a piece. They are made on first use. */
    const Split &
    split_by(Piece &parent, const Field &field, unsigned int region_codimension);

    /** Whether a tile on a bound of its @p parent belongs to another piece, or has no measure. */
    bool
    is_dropped(const Piece &parent, const SignedTile &on_bound) const;

    Fields fields;
    TessellationMode mode;
    Arena &arena;
    Pieces top_pieces;
    Mask flat_level_sets = 0;
  };
} // namespace CutMap::internal

#endif
