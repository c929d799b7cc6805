#ifndef CUTMAP_METHOD_SUBDIVISION_BOX_SOLVER_H
#define CUTMAP_METHOD_SUBDIVISION_BOX_SOLVER_H

// The step of the method on one box or simplex: propose a frame (Algorithm 1), tessellate in it
// (Algorithm 2), and accept the mappings or have the box split.
//
// Gauss rules converge fast on a mapping if its height functions have no vertical tangent nearby.
// There are three tests of that:
// - Bounds. The Bernstein coefficients show that the frame's difficulty is at most Graph::ordinary.
// - Trial. In a *rough* box, 3 and 4 Gauss points give nearly the same; see trial_rule.h. A box
//   is rough if the mesh does not resolve a finite element level set there, and the rule is short.
// - Spectrum. After contour splitting, the Chebyshev coefficients of each mapping's density fall
//   off; see grade().
//
// The first two do not depend on the region, so their result is kept in the box's Plan. The third
// is dear, and is made on one region's mappings alone. BoxWalk splits a box that passes no test: a
// hypercube into two children, and a simplex into one part at each vertex.

#include <method/subdivision/box_walk.h>
#include <method/tessellation/composition.h>

namespace CutMap::internal
{
  /** Finds the mappings of a region in one box, or says where to cut the box. */
  class BoxSolver
  {
  public:
    /** All mappings and plans are allocated in @p arena. */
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

    /** The frame whose levels are the axes of the cell or face, in ascending order. */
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

    /**
     * Appends the region's mappings in the task's box, or returns false if the box must be split.
     * Call BoxNode::refine() on the task's signs first.
     */
    bool
    solve(Task &task, const Region &region, MappingList &list);

    /**
     * The one mapping onto the whole cell. If a volume covers all of the cell's parts, that
     * has fewer nodes and less error than theirs.
     */
    NestedMapping
    whole_cell(BoxNode &root);

    /**
     * Whether the rule is short in the sense of Subdivision::short_rule, and the options ask for no
     * more accuracy. Only then may boxes count as rough.
     */
    const bool is_for_short_rules;

    /**
     * The boxes with a Plan::Factored outcome. The caller still has to add the surface in the face
     * where their level set vanishes.
     */
    std::vector<Task> zero_faces;

    /** The largest error that a trial has been allowed since restart(). */
    double allowed_error = 0;

  private:
    using Plan = BoxNode::Plan;
    using Mode = TessellationMode;

    /** A way to tessellate a box. */
    struct Proposal
    {
      /** On a simplex this is the plain_frame(), in the coordinates of the plan's chart. */
      const Frame *frame;
      Mode mode;

      /** The error that the trial may find. 0 if the proposal needs no trial. */
      double allowed_error = 0;

      /** Their count is 0 unless the frame is known to suit CornerSplit or split_by_pair(). */
      Sheets sheets{};
    };

    /** Sets the plan's outcome, which all regions share. */
    void
    make_plan(BoxNode &node, Plan &plan);

    /**
     * Tessellates as proposed, and returns the tiles if `accept(composition)` holds. Otherwise it
     * frees them, and returns null.
     */
    template <typename Accept>
    Composition *
    attempt(const Proposal &proposal, const BoxNode &node, const Plan &plan, const Accept &accept);

    /**
     * Tries frame after frame with contour splitting, until the region's mappings pass grade().
     */
    bool
    solve_with_contours(const Task &task, const Region &region, MappingList &list);

    /**
     * If the zero set holds a plane, divides it out, or plans the cut after which that is possible.
     */
    void
    plan_zero_plane(BoxNode &node, Plan &plan);

    /** Sets the plan's bisection. BoxWalk ignores it if a level set without a field has its own. */
    void
    choose_bisection(BoxNode &node, Plan &plan);

    // These are in proposals.cc. A proposal is empty if no frame is worth a test. They also note in
    // the plan what they have learnt: the ranking of the frames, and where to cut.

    std::optional<Proposal>
    propose(const BoxNode &node, Plan &plan);

    std::optional<Proposal>
    propose_if_rough(const BoxNode &node, Plan &plan);

    std::optional<Proposal>
    propose_on_simplex(const BoxNode &node, Plan &plan);

    /** Whether contour splitting is likely to cost less than further bisection. */
    static bool
    needs_contours(const Plan &plan, unsigned int depth);

    /** Ranks the box's frames by their difficulty on first use, and returns the best. */
    const Graph &
    easiest_graph(const BoxNode &node, Plan &plan);

    bool split_contours;

    /** What contour splitting has spent on the region, in the unit of Findings::work. */
    std::size_t work = 0;
    std::size_t max_work;

    const FrameSet *frame_set = nullptr;
    int face = no_face;
    Arena &arena;
    Arena scratch;
    std::vector<NestedMapping> untested;
  };
} // namespace CutMap::internal

#endif
