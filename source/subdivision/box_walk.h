#ifndef CUTMAP_SUBDIVISION_BOX_WALK_H
#define CUTMAP_SUBDIVISION_BOX_WALK_H

// The one walk over the boxes of a cell: the paper's subdivision. A job looks at each box, and the
// walk bisects those that the job cannot solve. It alone knows the limits on depth and number.

#include <shape/branch_logic.h>
#include <subdivision/box_tree.h>

#include <vector>

namespace CutMap::internal
{
  /** A box, and what a job knows of it. */
  struct Task
  {
    BoxNode *node;

    /** The level sets that are still open are those that the job has to resolve. */
    Signs signs;

    /** Set if the box has an Expansion, whose slots #signs then speaks of. */
    const BranchLogic *logic = nullptr;

    /** For those level sets. BoxJob::solve() sets it, at least when it fails. */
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
    is_negligible(const std::vector<Task> &unsolved);

  protected:
    ~BoxJob() = default;
  };

  class BoxWalk
  {
  public:
    /**
     * Cuts at kinks remove a difficulty for good, so @p max_kinks of them count for neither limit.
     * Those at joints never do, since the mesh bounds their number.
     */
    BoxWalk(unsigned int max_depth, std::size_t max_boxes, std::size_t max_kinks);

    /**
     * Goes on from a task that the job could not solve. It takes one generation of boxes at a time,
     * so that a limited number of them is spent on the largest.
     */
    void
    subdivide(const Task &start, BoxJob &job);

  private:
    unsigned int max_depth;
    std::size_t max_boxes;
    std::size_t max_kinks;

    std::vector<Task> parents;
    std::vector<Task> unsolved;
  };
} // namespace CutMap::internal

#endif
