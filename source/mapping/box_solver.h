#ifndef CUTMAP_MAPPING_BOX_SOLVER_H
#define CUTMAP_MAPPING_BOX_SOLVER_H

#include <mapping/box_tree.h>
#include <mapping/composition.h>

namespace CutMap::internal
{
  /** A box in which a region is looked for. */
  struct Task
  {
    BoxNode *node;
    Signs signs;

    /** Set by BoxSolver::solve(). */
    BoxNode::Plan *plan = nullptr;
  };

  /** Finds the mappings of a region in one box, or says where to cut the box. */
  class BoxSolver
  {
  public:
    /** What is found lives in @p arena. */
    BoxSolver(const Options &options, Arena &arena);

    void
    reinit(const unsigned int dim, const int new_face)
    {
      const unsigned int axes = ((1U << dim) - 1) & ~(new_face == no_face ? 0 : 1U << new_face / 2);
      if (frame_set == nullptr || axes != plain_frame().axes)
        frame_set = &frames(axes);
      face = new_face;
    }

    /** The axes of the cell or face in ascending order. */
    const Frame &
    plain_frame() const
    {
      return frame_set->along_axes.back();
    }

    /** The task's signs must be those of its box. False if the box has to be cut. */
    bool
    solve(Task &task, const Region &region, Harvest &harvest);

    /** For a task that could not be solved. */
    Bisection
    choose_bisection(const Task &task);

  private:
    BoxNode::Plan &
    make_plan(BoxNode &node, Mask level_sets);

    /** For a box that is not ordinary: contour splitting, with the result checked by grade(). */
    bool
    try_hard_frames(const Task &task, const Region &region, Harvest &harvest);

    bool split_contours;
    std::size_t max_work;
    const FrameSet *frame_set = nullptr;
    int face = no_face;
    Arena &arena;
    Arena scratch;
    ObliqueWalls walls;
    std::vector<NestedMapping> ungraded;
  };
} // namespace CutMap::internal

#endif
