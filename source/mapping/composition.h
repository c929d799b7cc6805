#ifndef CUTMAP_MAPPING_COMPOSITION_H
#define CUTMAP_MAPPING_COMPOSITION_H

#include <mapping/body.h>
#include <mapping/graph.h>
#include <mapping/nested_mapping.h>
#include <mapping/tessellate.h>
#include <mapping/walls.h>

namespace CutMap::internal
{
  /** What a walk through a Composition has met, besides the mappings. */
  struct Harvest
  {
    std::vector<NestedMapping> *mappings;

    /** The most that the region's measure can be off by, through what rounding hides. */
    double doubt = 0;

    /** Whether some volume is not part of the region. */
    bool has_outside = false;

    /** Whether a failure was due to a zero set along the height direction. */
    bool too_steep = false;

    /** As in Findings. */
    std::size_t work = 0;
  };

  /**
   * One box in one frame, as a tree: its tiles by the first level set, theirs by the second, and
   * so on. A leaf is the composition of the nested mappings on its path. A branch is grown when a
   * region first needs it, and level sets that cannot change the answer there are skipped.
   */
  class Composition
  {
  public:
    /** The object lives in @p arena, like all that it grows. */
    Composition(const Frame &frame,
                const Box &box,
                int face,
                const Fields &fields,
                Tessellator::Mode mode,
                ObliqueWalls &walls,
                Arena &arena);

    /** @p on_box has the fields open. False if a tile could not be split. */
    bool
    collect(const Region &region, const Signs &on_box, Harvest &harvest);

    /** Whether there is one field, and collect() has found it to make the usual cut. */
    bool
    is_usual() const
    {
      return n_fields == 1 && roots->branches != nullptr && roots->branches->is_usual;
    }

    /**
     * If is_usual(), adds the mappings of a term that the field's sign decides. Returns whether
     * some volume is not part of it.
     */
    bool
    collect_usual(const Region &term, std::vector<NestedMapping> &mappings) const
    {
      bool has_outside = false;
      const Branch &parts = *roots->branches;
      for (const Piece *piece = parts.pieces, *end = piece + parts.n_pieces; piece != end; ++piece)
        if (RegionLogic::meets_a_sign(term, piece->signs))
          mappings.emplace_back(placement, piece->body, false);
        else
          has_outside |= piece->signs.codimension == 0;
      return has_outside;
    }

  private:
    struct Branch;

    struct Piece
    {
      CUTMAP_INLINE explicit Piece(const Tile &tile)
        : body{{{tile.lower[0], tile.lower[1], tile.lower[2]},
                {tile.upper[0], tile.upper[1], tile.upper[2]}}}
      {
      }

      /** Enters one more field's sign, or that the piece is its root. */
      CUTMAP_INLINE void
      add(const Field &field, const Label label)
      {
        const Mask self = bit(field.level_set);
        signs.negative |= label == Label::negative ? self : 0;
        signs.positive |= label == Label::positive ? self : 0;
        if (label != Label::root)
          return;
        signs.zero |= self;
        body.zeros[signs.codimension] = &field;
        body.codimension = ++signs.codimension;
      }

      Body body;

      /** Of the fields on its path only. */
      Signs signs;

      Branch *branches = nullptr;
    };

    struct Branch
    {
      Branch(const unsigned int level_set, Branch *next)
        : level_set(level_set)
        , next(next)
      {
      }

      unsigned int level_set;
      unsigned int n_pieces = 0;
      Piece *pieces = nullptr;
      Findings findings;

      /** Whether a CornerSplit made the pieces. */
      bool is_usual = false;

      Branch *next;
    };

    bool
    collect_any(const Region &region, const Signs &on_box, Harvest &harvest);

    template <typename Logic>
    bool
    collect(const Logic &logic, Harvest &harvest);

    /** Finds or grows the piece's branch for a level set, and notes its findings. */
    const Branch &
    enter(Piece &piece, unsigned int level_set, unsigned int region_codimension, Harvest &harvest);

    /** What the findings on a tile may hide of a region, given both codimensions. */
    double
    doubt(const Findings &findings, unsigned int of_tile, unsigned int of_region) const;

    const Branch &
    branch(Piece &piece, unsigned int level_set, unsigned int region_codimension);

    /** False if the cut is not the usual one. */
    template <int top>
    bool
    split_by_corners(const Field &field, Branch &result);

    void
    tessellate(const Piece &piece,
               const Field &field,
               unsigned int region_codimension,
               Branch &result);

    bool
    is_blurred(const Field &field, const Parts &parts) const;

    /** False if the part is left to another piece. */
    bool
    make_piece(const Piece &parent, const Field &field, const Part &part, Piece &piece) const;

    bool
    lies_on_earlier_zero_set(const Piece &parent, const Tile &tile) const;

    Vec3
    typical_point(const Probe &probe, const Tile &tile) const;

    const Field &
    field_of(unsigned int level_set) const;

    Placement placement;
    const Field **fields;
    unsigned int n_fields;
    Tessellator::Mode mode;
    Arena &arena;
    Piece *roots;
    unsigned int n_roots = 1;
  };
} // namespace CutMap::internal

#endif
