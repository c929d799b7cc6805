#ifndef CUTMAP_METHOD_SUBDIVISION_BOX_WALK_H
#define CUTMAP_METHOD_SUBDIVISION_BOX_WALK_H

// The paper's subdivision, as a breadth-first walk over the boxes of a cell. A job tries to solve
// each box, and the walk splits those where it fails. The limits on the depth and on the number of
// boxes are enforced here alone.

#include <geometry/shape/branch_logic.h>
#include <method/subdivision/box_tree.h>

#include <vector>

namespace CutMap::internal
{
  /** A box, and what a job knows of it. */
  struct Task
  {
    BoxNode *node;

    /** The level sets that are still open are those that the job has to resolve. */
    Signs signs;

    /** Set if the box has an Expansion. #signs then refers to its slots. */
    const BranchLogic *logic = nullptr;

    /** The plan for the open level sets. BoxJob::solve() sets it, at least when it fails. */
    BoxNode::Plan *plan = nullptr;
  };

  /** What is asked of the boxes: a region's mappings, a sign, or a gradient. */
  class BoxJob
  {
  public:
    /**
     * Does the job on one box. False if the box has to be bisected. If all its open level sets have
     * a field, the plan then says where.
     */
    virtual bool
    solve(Task &task) = 0;

    /** The paper's brute force method, for a box that may not be bisected. */
    virtual void
    fall_back(const Task &task) = 0;

    /** Whether these boxes together are too small to be worth further bisection. */
    virtual bool
    is_negligible(const std::vector<Task> & /*unsolved*/)
    {
      return false;
    }

  protected:
    ~BoxJob() = default;
  };

  struct BoxWalk
  {
    /**
     * Subdivides a box that the job could not solve. It takes one generation of boxes at a time, so
     * that a limited number of boxes is spent on the largest.
     */
    void
    subdivide(const Task &start, BoxJob &job);

    const unsigned int max_depth;
    const std::size_t max_boxes;

    /**
     * A cut at a kink removes a difficulty for good, so up to this many such cuts are *free*: they
     * count towards neither the depth nor the number of boxes. Cuts at joints are always free,
     * since the mesh bounds their number.
     */
    const std::size_t max_kinks;

    /** The generation that is being split, and its children that fail. Their memory is reused. */
    std::vector<Task> parents{};
    std::vector<Task> unsolved{};
  };
} // namespace CutMap::internal

#endif
