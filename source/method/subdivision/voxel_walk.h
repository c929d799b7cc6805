#ifndef CUTMAP_METHOD_SUBDIVISION_VOXEL_WALK_H
#define CUTMAP_METHOD_SUBDIVISION_VOXEL_WALK_H

// The walk over a cell that an image cuts. It splits the cell until each box holds so few of the
// image's pieces that a circuit describes them. The box is then a problem like any other.
//
// There are three ways to get there, and the first that applies is taken:
// - The cell's axes are the image's. Boxes are cut at the knots.
// - The cell is affine, and only shapes are open. A LatticeView leads back to the first way.
// - Boxes are bisected until they meet two pieces per axis. That is far slower. Lines always go
//   this way, since they may lie in the planes of the knots.

#include <method/subdivision/facet_walk.h>
#include <method/voxels/lattice_view.h>
#include <method/voxels/voxel_circuits.h>

#include <map>
#include <tuple>

namespace CutMap::internal
{
  class VoxelWalk
  {
  public:
    VoxelWalk(WalkClient &client, FacetWalk &facet_walk, Arena &arena)
      : client(client)
      , facet_walk(facet_walk)
      , arena(arena)
    {
    }

    /** Moves to another cell. */
    void
    forget()
    {
      shared_boxes.clear();
    }

    /** As FacetWalk::run(). */
    void
    run(BoxNode &root,
        const Signs &signs,
        const Frame &frame,
        const Region &region,
        MappingList &list);

  private:
    struct Scene;
    struct Step;

    /** Fits the level sets on a box, and walks on in it. @p walls are the view's open ones. */
    void
    visit(BoxNode &node, Signs signs, unsigned int walls);

    /** False if the box cannot have a view. */
    bool
    visit_view(const Scene &scene, const Signs &signs);

    /** Walks on in a part of the scene's box. That needs no fits while only images are open. */
    void
    descend(const Scene &scene, Step step);

    /** Decides the level sets that the step's answers decide. False if no work is left then. */
    bool
    decide(const Scene &scene, Step &step);

    void
    split(const Scene &scene, const Step &step, const Bisection &cut);

    /** Covers a box whose leaves all have circuits. */
    void
    cover(const Scene &scene, Step &step);

    /** A cut after which the children together are easier than a box with several surfaces. */
    std::optional<Bisection>
    helpful_cut(const Scene &scene, const Step &step) const;

    /** The step's box, in which circuits take the place of the images. */
    BoxNode &
    with_circuits(const Scene &scene, const Step &step);

    /** Covers a box of the view, and takes its mappings to the cell. */
    void
    cover_in_view(BoxNode &node, Signs signs, unsigned int walls);

    /** Adds the surfaces in the faces of a box in which all answers are constant. */
    void
    add_jumps(const Scene &scene, const Step &step);

    /** Adds a box, or one of its faces. The @p body has the labels, and the normal in the box. */
    void
    add_flat(FlatBody &body, const Box &box, int face);

    WalkClient &client;
    FacetWalk &facet_walk;
    Arena &arena;

    const Region *region = nullptr;
    MappingList *list = nullptr;
    const Placement *flat_placement = nullptr;

    /** While the walk is in a view: the view, and the region and its complement within the walls.
     */
    const LatticeView *view = nullptr;
    std::optional<Region> confined;
    std::optional<Region> confined_rest;

    /** Boxes that the cell's regions share until memory is freed, by corners and open level sets.
     */
    std::map<std::tuple<Vec3, Vec3, Mask>, BoxNode *> shared_boxes;

    /** For the box that is being covered, one entry per leaf. */
    std::vector<std::optional<PieceInBox>> pieces;
  };
} // namespace CutMap::internal

#endif
