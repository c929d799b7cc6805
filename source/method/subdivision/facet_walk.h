#ifndef CUTMAP_METHOD_SUBDIVISION_FACET_WALK_H
#define CUTMAP_METHOD_SUBDIVISION_FACET_WALK_H

// The walk over a cell that a polyhedron cuts. Such a cell may hold thousands of facets, so the
// walk is depth-first, and can hand out its mappings and free their memory as it goes.
//
// Where the polyhedron alone decides the region in an affine box, FlatPieces gives exact pieces.
// Elsewhere a box with many facets is bisected, and one with few is split into FacetColumns. Each
// of these is then a problem for BoxSolver and BoxWalk like any other.

#include <method/facets/facet_columns.h>
#include <method/facets/flat_pieces.h>
#include <method/mapping/mapping_list.h>
#include <method/subdivision/box_tree.h>

namespace CutMap::internal
{
  /** What FacetWalk needs from the search for a region. */
  class FacetClient
  {
  public:
    /** Appends the region's mappings in a box where no open level set has facets. */
    virtual void
    cover(BoxNode &node, const Signs &signs, const Region &region) = 0;

    /** Hands out the list's mappings, if it has a drain. False if it must keep them. */
    virtual bool
    drain() = 0;

  protected:
    ~FacetClient() = default;
  };

  class FacetWalk final : private FlatPieces::Sink
  {
  public:
    FacetWalk(FacetClient &client, Arena &arena)
      : client(client)
      , arena(arena)
    {
    }

    /** @p signs are those on the root. The levels of @p frame are the axes of its cell or face. */
    void
    run(CellLevelSets &cell,
        BoxNode &root,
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

    /** Runs @p work, and frees what it has allocated if the mappings could be handed out. */
    template <typename Work>
    void
    briefly(const Work &work);

    void
    add(const FlatBody &body) override;

    void
    add_whole(bool is_inside) override;

    void
    note_cut() override;

    void
    pause() override;

    FacetClient &client;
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
