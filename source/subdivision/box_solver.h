#ifndef CUTMAP_SUBDIVISION_BOX_SOLVER_H
#define CUTMAP_SUBDIVISION_BOX_SOLVER_H

// What is done with one box, and why it is bisected if it is:
// 1. No one polynomial stands for a level set: it is an unresolved function, or the box spans
//    several pieces of an element or several child cells. The level set's Fit names the cut.
// 2. The box is smooth, but Algorithm 1 finds no frame that is Graph::ordinary. Where more than a
//    few bisections are foreseen, contour splitting is tried first.
// 3. The box is rough, and no frame is proved or passes_trial().
// 4. Algorithm 2 fails on a tile, as where a zero set runs along the height direction.
// 5. The zero set holds a plane, at which the box is cut to divide that factor out.
// 6. The box has more level sets, or a shape has more branches, than Limits::level_sets_in_cell.
//
// A box is rough if a finite element level set has a large roughness() there, and the rule is
// short: see Subdivision::short_rule. Any other box is smooth. BoxWalk does the bisecting.
//
// A whole simplex is never bisected. For any of these causes it falls into its parts instead.

#include <polynomial/singularity.h>
#include <subdivision/box_walk.h>
#include <tessellation/composition.h>

namespace CutMap::internal
{
  /**
   * Finds the mappings of a region in one box, or says where to cut the box. A smooth box is kept
   * if its bounds make it ordinary, and a rough one if it passes a trial. Any other is bisected,
   * unless that would take so long that contour splitting pays.
   */
  class BoxSolver
  {
  public:
    /** What is found lives in @p arena. */
    BoxSolver(const Options &options, bool is_for_short_rules, Arena &arena);

    void
    reinit(const unsigned int dim, const int new_face)
    {
      const unsigned int axes = ((1U << dim) - 1) & ~(new_face == no_face ? 0 : 1U << new_face / 2);
      if (frame_set == nullptr || axes != plain_frame().axes)
        frame_set = &frames(axes);
      face = new_face;
      scratch.clear();
    }

    /** The axes of the cell or face in ascending order. */
    const Frame &
    plain_frame() const
    {
      return frame_set->along_axes.back();
    }

    /** Starts the search for another region. */
    void
    restart()
    {
      zero_faces.clear();
      work = 0;
      allowed_error = 0;
    }

    /** As BoxJob::solve(). The task's signs must be those of its box. */
    bool
    solve(Task &task, const Region &region, MappingList &list);

    /** For a volume that has turned out to cover it. One mapping has fewer nodes and less error. */
    void
    add_whole_simplex(BoxNode &root, MappingList &list);

    /** Whether a rough level set is resolved only as far as Subdivision::short_rule can notice. */
    const bool is_for_short_rules;

    /** The tasks in which solve() has left out the surface on the plan's zero face. */
    std::vector<Task> zero_faces;

    /** The largest BoxNode::allowed_error that solve() has met. */
    double allowed_error = 0;

  private:
    /** Chooses a frame, and gives the plan a composition if the box is easy in it. */
    void
    make_plan(BoxNode &node, BoxNode::Plan &plan);

    /** The same on a whole simplex. */
    void
    plan_simplex(const BoxNode &node, const Fields &fields, BoxNode::Plan &plan);

    /** Whether the cells around a simplex may count a piece of this codimension twice, or never. */
    static bool
    is_ambiguous(BoxNode &node, Mask level_sets, unsigned int codimension);

    Composition *
    compose_simplex(const SimplexGraph &graph, const Fields &fields, Tessellator::Mode mode);

    Composition *
    compose(const Frame &frame, const BoxNode &node, const Fields &fields, Tessellator::Mode mode)
    {
      return arena.make<Composition>(
        Placement(frame, node.box, face, node.chart()), fields, mode, oblique_tiles, arena);
    }

    /** Sets the plan's bisection, for a box with fields that could not be solved. */
    void
    choose_bisection(BoxNode &node, BoxNode::Plan &plan);

    /** Goes on in the plan's expanded box. */
    bool
    solve_expanded(Task &task, const Region &region, MappingList &list);

    /** Divides by a plane in the zero set, or cuts the box there, if there is one. */
    void
    plan_zero_plane(BoxNode &node, const Field &field, BoxNode::Plan &plan);

    /** Gives the plan a composition if one passes its trial. */
    void
    plan_rough_box(const BoxNode &node, const Fields &fields, BoxNode::Plan &plan);

    /** Ranks the frames of the box by its bounds, unless that has been done. */
    const Graph &
    easiest_graph(const BoxNode &node, const Fields &fields, BoxNode::Plan &plan);

    /** In the box, or on one of its faces. */
    Singularity
    narrowest_singularity(const Fields &fields, int on_face);

    /** For one region, with contour splitting if that is allowed. A Grader checks the mappings. */
    bool
    solve_with_grading(const Task &task, const Region &region, MappingList &list);

    bool split_contours;

    /** What contour splitting has spent on the region, in the unit of Findings::work. */
    std::size_t work = 0;
    std::size_t max_work;

    const FrameSet *frame_set = nullptr;
    int face = no_face;
    Arena &arena;
    Arena scratch;
    ObliqueTiles oblique_tiles;
    std::vector<NestedMapping> untested;
  };
} // namespace CutMap::internal

#endif
