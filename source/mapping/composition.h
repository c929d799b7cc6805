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

  private:
    struct Branch;

    struct Piece
    {
      explicit Piece(const Tile &tile)
        : body{tile}
      {
      }

      Body body;

      /** Of the fields on its path only. */
      Signs signs;

      Branch *branches = nullptr;
    };

    struct Branch
    {
      unsigned int level_set;
      unsigned int n_pieces;
      Piece *pieces;
      Findings findings;
      Branch *next;
    };

    bool
    collect(Piece *pieces,
            unsigned int n_pieces,
            const RegionLogic::OnBox &region,
            Harvest &harvest);

    /** Collects from the piece's parts by one more level set. */
    bool
    descend(Piece &piece,
            unsigned int level_set,
            const RegionLogic::OnBox &region,
            Harvest &harvest);

    /** What the findings on a tile may hide of a region, given both codimensions. */
    double
    doubt(const Findings &findings, unsigned int of_tile, unsigned int of_region) const;

    const Branch &
    branch(Piece &piece, unsigned int level_set, unsigned int region_codimension);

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
