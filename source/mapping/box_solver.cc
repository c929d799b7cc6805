#include <cutmap/exceptions.h>

#include <mapping/box_solver.h>
#include <mapping/grading.h>

#include <string>

namespace CutMap::internal
{
  namespace
  {
    /** Of Harvest::work, for each box that the options allow. */
    constexpr std::size_t work_a_box = 100;

    // A stretch or a window costs order on a box of the cell's size, where a few bisections usually
    // do better. Deep down they save the many boxes that a tiny feature or a singular point would
    // take. These are the numbers of bisections from which more is tried.
    constexpr unsigned int depth_for_mild_bends = 3;
    constexpr unsigned int depth_for_folds = 6;
    constexpr unsigned int depth_for_windows = 9;
    constexpr unsigned int depth_for_crossings = 12;
    constexpr unsigned int depth_for_everything = 18;

    Fields
    fields_of(BoxNode &node, const Mask level_sets)
    {
      Fields fields;
      for (Mask rest = level_sets; rest != 0; rest &= rest - 1)
        fields.push_back(node.fit(first_of(rest)).field);
      return fields;
    }

    /** Runs @p attempt, and takes back what it has added if it fails. */
    template <typename Attempt>
    bool
    or_undo(Harvest &harvest, const Attempt &attempt)
    {
      const std::size_t n_mappings = harvest.mappings->size();
      const double doubt = harvest.doubt;
      const bool has_outside = harvest.has_outside;
      if (attempt())
        return true;
      harvest.mappings->resize(n_mappings);
      harvest.doubt = doubt;
      harvest.has_outside = has_outside;
      return false;
    }
  } // namespace

  BoxSolver::BoxSolver(const Options &options, Arena &arena)
    : split_contours(options.split_contours)
    , max_work(work_a_box * std::max(options.max_boxes, Options().max_boxes))
    , arena(arena)
  {
  }

  bool
  BoxSolver::solve(Task &task, const Region &region, Harvest &harvest)
  {
    const RegionLogic::Verdict verdict = RegionLogic::evaluate(region, task.signs);
    if (verdict.truth == Truth::no)
      {
        harvest.has_outside = true;
        return true;
      }

    task.signs.open = verdict.depends_on;
    task.plan = task.node->find_plan(verdict.depends_on);
    if (task.plan == nullptr)
      task.plan = &make_plan(*task.node, verdict.depends_on);
    Composition *ordinary = task.plan->composition;
    return (ordinary != nullptr &&
            or_undo(harvest, [&] { return ordinary->collect(region, task.signs, harvest); })) ||
           try_hard_frames(task, region, harvest);
  }

  BoxNode::Plan &
  BoxSolver::make_plan(BoxNode &node, const Mask level_sets)
  {
    if ((level_sets & (level_sets - 1)) != 0 && count(level_sets) > Limits::level_sets_in_cell)
      throw LimitExceeded(std::to_string(count(level_sets)) +
                          " level sets of the region pass through one cell; the limit is " +
                          std::to_string(Limits::level_sets_in_cell));

    const Fields fields = fields_of(node, level_sets);
    BoxNode::Plan &plan = node.add_plan(level_sets);
    for (const Field *field : fields)
      if (field == nullptr)
        return plan;

    const bool insist = node.is_linear || node.total_depth() >= depth_for_mild_bends;
    plan.graphs = graph(fields, *frame_set, insist, arena);
    if (const Graph &easiest = plan.graphs[0];
        easiest.difficulty <= Graph::ordinary || node.is_linear)
      plan.composition = arena.make<Composition>(
        *easiest.frame, node.box, face, fields, Tessellator::Mode::ordinary, walls, arena);
    return plan;
  }

  bool
  BoxSolver::try_hard_frames(const Task &task, const Region &region, Harvest &harvest)
  {
    const BoxNode::Plan &plan = *task.plan;
    const unsigned int depth = task.node->total_depth();
    if (plan.graphs.empty())
      return false;

    // The errors at a curve on a face cancel if both cells split it alike, as bisection does.
    const Graph &easiest = plan.graphs[0];
    const bool is_shared = easiest.face != no_face && easiest.difficulty < Graph::turning;
    if ((is_shared && depth < depth_for_folds) ||
        (depth < depth_for_mild_bends && easiest.difficulty < 8 * Graph::ordinary))
      return false;

    const Fields fields = fields_of(*task.node, plan.level_sets);
    const bool is_closed_shape = fields.size() == 1 && easiest.difficulty >= Graph::folded;
    const Effort effort{depth >= depth_for_folds || is_closed_shape,
                        depth < depth_for_windows ? 1U
                                                  : (depth < depth_for_everything ? 8U : 400U)};
    using Mode = Tessellator::Mode;
    const Mode mode =
      !split_contours ? Mode::monotone : (effort.folds ? Mode::folds : Mode::contours);

    harvest.too_steep = false;
    const auto succeeds = [&](const Frame *frame) {
      const Arena::Mark start = arena.mark();
      const auto attempt = [&] {
        auto *composition =
          arena.make<Composition>(*frame, task.node->box, face, fields, mode, walls, arena);
        ungraded.clear();
        std::vector<NestedMapping> &graded = *std::exchange(harvest.mappings, &ungraded);
        const bool is_split = composition->collect(region, task.signs, harvest);
        harvest.mappings = &graded;
        Grader grader(effort, graded, harvest.work, scratch);
        return is_split &&
               std::all_of(ungraded.begin(), ungraded.end(), [&](const NestedMapping &mapping) {
                 return harvest.work < max_work && grader.grade(mapping);
               });
      };
      if (harvest.work < max_work && or_undo(harvest, attempt))
        return true;
      arena.rewind(start);
      return false;
    };

    for (unsigned int i = 0; i < plan.graphs.size() && (i < 2 || depth >= depth_for_everything);
         ++i)
      if (succeeds(plan.graphs[i].frame))
        return true;

    // Zero sets that cross along the axes are graphs in no frame of axes, however small the box.
    const std::vector<const Frame *> &others = frame_set->in_general_position;
    const bool has_no_graph = easiest.difficulty > Graph::monotone || plan.composition != nullptr;
    return harvest.too_steep && has_no_graph && depth >= depth_for_crossings && depth % 2 == 0 &&
           std::any_of(others.begin(), others.end(), succeeds);
  }

  Bisection
  BoxSolver::choose_bisection(const Task &task)
  {
    BoxNode &node = *task.node;
    for (Mask rest = task.signs.open; rest != 0; rest &= rest - 1)
      if (const Fit &fit = node.fit(first_of(rest)); fit.field == nullptr)
        return fit.bisection;

    // A box that grows much thinner than it is long does not close in on a point.
    constexpr double max_aspect = 1e3;
    const Frame &frame = plain_frame();
    const Box &box = node.box;
    const unsigned int longest = *std::max_element(
      frame.axis.begin(), frame.axis.begin() + frame.n_levels, [&](unsigned int a, unsigned int b) {
        return box.extent(a) < box.extent(b);
      });
    Graph culprit = task.plan->graphs[0];
    if (culprit.field == nullptr)
      culprit.field = node.fit(first_of(task.signs.open)).field;
    const int best = bisection_axis(culprit, box, scratch);
    const bool is_apt = best >= 0 && max_aspect * box.extent(best) > box.extent(longest);
    return Bisection::usual(box, is_apt ? best : longest);
  }
} // namespace CutMap::internal
