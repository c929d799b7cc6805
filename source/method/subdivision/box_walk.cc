#include <method/subdivision/box_walk.h>

#include <cassert>

namespace CutMap::internal
{
  namespace
  {
    /**
     * The walk asks BoxJob::is_negligible() from this generation on. Earlier boxes are too large.
     */
    constexpr unsigned int first_small_generation = 12;

    /**
     * The memory of a cell's boxes, for each that Options::max_boxes allows: 128 MB by default.
     * Beyond it, the unsolved boxes fall back.
     */
    constexpr std::size_t bytes_per_box = 1 << 15;

    /**
     * Where to cut a box. A level set without a field decides: first one with a joint, and last a
     * shape whose branches are known. If all have fields, the plan decides.
     */
    Bisection
    bisection_of(const Task &task)
    {
      const Fit *asking = nullptr;
      for (Mask rest = task.signs.open; rest != 0; rest &= rest - 1)
        if (const Fit &fit = task.node->fit(first_of(rest));
            fit.field == nullptr &&
            (asking == nullptr || asking->branches != nullptr || fit.bisection.at_joint))
          asking = &fit;
      return asking != nullptr ? asking->bisection : task.plan->bisection.value();
    }
  } // namespace

  void
  BoxWalk::subdivide(const Task &start, BoxJob &job)
  {
    unsolved.assign(1, start);
    const std::size_t earlier_bytes = start.node->memory();
    std::size_t n_boxes = 1;
    std::size_t n_free_cuts = 0;
    for (unsigned int generation = 0; !unsolved.empty(); ++generation)
      {
        // A free cut may leave two boxes unsolved, so it raises the limit by two.
        n_boxes += unsolved.size();
        const bool is_last = n_boxes > max_boxes + 2 * n_free_cuts ||
                             (generation >= first_small_generation && job.is_negligible(unsolved));
        parents.swap(unsolved);
        unsolved.clear();
        for (const Task &parent : parents)
          {
            assert(parent.plan != nullptr && parent.plan->level_sets == parent.signs.open);
            BoxNode &node = *parent.node;
            const auto solve_all = [&](const BoxNode::Children &children) {
              for (BoxNode *child : children)
                if (Task task{child, parent.signs, parent.logic};
                    child != nullptr && !job.solve(task))
                  unsolved.push_back(task);
            };
            if (node.is_simplex())
              {
                n_free_cuts += 2;
                solve_all(node.parts(*parent.plan));
                continue;
              }
            const Bisection cut = bisection_of(parent);
            const bool is_full =
              node.memory() - earlier_bytes >
              bytes_per_box * std::max<std::size_t>(max_boxes, Options().max_boxes);
            const bool is_free =
              cut.at_joint || (cut.at_kink && n_free_cuts < max_kinks && !is_full);
            n_free_cuts += is_free ? 1 : 0;
            if (!cut.divides(node.box) ||
                (!is_free && (is_last || is_full || node.depth[cut.axis] >= max_depth)))
              job.fall_back(parent);
            else
              solve_all(node.halves(*parent.plan, cut));
          }
      }
  }
} // namespace CutMap::internal
