#ifndef CUTMAP_METHOD_SUBDIVISION_FACET_WALK_H
#define CUTMAP_METHOD_SUBDIVISION_FACET_WALK_H

// The walk over a cell that a polyhedron cuts. It is depth-first.
//
// Where the polyhedron alone decides the region in an affine box, FlatPieces gives exact pieces.
// Elsewhere a box with many facets is bisected, and one with few is split into FacetColumns. Each
// of these is then a problem for BoxSolver and BoxWalk like any other.

#include <method/facets/facet_columns.h>
#include <method/facets/flat_pieces.h>
#include <method/subdivision/walk_client.h>

namespace CutMap::internal
{
  class FacetWalk final : private FlatPieces::Sink
  {
  public:
    FacetWalk(WalkClient &client, Arena &arena)
      : client(client)
      , arena(arena)
    {
    }

    /** @p signs are those on the root. The levels of @p frame are the axes of its cell or face. */
    void
    run(BoxNode &root,
        const Signs &signs,
        const Frame &frame,
        const Region &region,
        MappingList &list);

  private:
    /** @p cuts_left limits the bisections that only save columns. */
    void
    visit(BoxNode &node, Signs signs, double cuts_left);

    /** False unless one polyhedron alone is open, and the box is affine. */
    bool
    cover_with_flat_pieces(BoxNode &node, const Signs &signs);

    void
    cover_with_columns(BoxNode &node, const Signs &signs, const FacetColumns &columns);

    /** Whether a mapping's middle lies on the crease. */
    bool
    lies_on(const NestedMapping &mapping,
            const FacetColumns::Crease &crease,
            double tolerance) const;

    void
    add(const FlatBody &body) override;

    void
    add_whole(bool is_inside) override;

    void
    note_cut() override;

    void
    pause() override;

    WalkClient &client;
    Arena &arena;
    FlatPieces flat_pieces;

    CellLevelSets *cell = nullptr;
    const Region *region = nullptr;
    MappingList *list = nullptr;
    const Placement *flat_placement = nullptr;

    /** The box that #flat_pieces works on, the signs on the polyhedron's two sides, and the arena
     * before it. */
    BoxNode *flat_node = nullptr;
    std::array<Signs, 2> sides{};
    Arena::Mark before_pieces;
  };
} // namespace CutMap::internal

#endif
