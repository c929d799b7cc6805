

#include <graph/rough_graph.h>
#include <subdivision/box_solver.h>
#include <subdivision/grading.h>
#include <subdivision/trial_rule.h>
#include <subdivision/zero_planes.h>

#include <cassert>

namespace CutMap::internal
{
  namespace
  {
    using Mode = Tessellator::Mode;

    /** Of a box's longest edge to the one that is cut. A thinner box closes in on no point. */
    constexpr double max_aspect = 1e3;

    /** The budget for contour splitting, in Findings::work, per box that the options allow. */
    constexpr std::size_t work_per_box = 100;

    /** The roughness() from which a cell that is not ordinary counts as rough. */
    constexpr double rough_if_hard = 0.02;

    /** From here on the bounds understate the error, and an ordinary cell needs a trial too. */
    constexpr double rough_anyway = 0.2;

    /** A field of some roughness() changes its gradient by at least about this share of that. */
    constexpr double least_change = 0.75;

    /** Bisection needs a power of 1 / width in boxes for a layer or a tube that is thinner. */
    constexpr double thin_width = 0.5;

    /** Bisection does not get past a singularity that is narrower. */
    constexpr double singular_width = 1e-3;

    /** Bisections, done and to come, that cost about as much as contour splitting. */
    constexpr unsigned int contour_cost = 3;

    /** After this many, a box is taken to hold a singular point, and no effort is spared. */
    constexpr unsigned int stalled = 12;

    /** After this many, a rough box is so small that only a singular point makes it fail. */
    constexpr unsigned int stalled_if_rough = 21;

    /** The windows that a Grader may cut a mapping into, once the depth has reached #stalled. */
    constexpr unsigned int windows_if_stalled = 400;

    Fields
    fields_of(BoxNode &node, const Mask level_sets)
    {
      Fields fields;
      for (Mask rest = level_sets; rest != 0; rest &= rest - 1)
        fields.push_back(node.fit(first_of(rest)).field);
      return fields;
    }

    /** Whether one of the level sets is a function that no polynomial resolves on the box. */
    bool
    lacks_one(const Fields &fields)
    {
      return std::find(fields.begin(), fields.end(), nullptr) != fields.end();
    }

    /** Whether each of the level sets that has no field is a shape that knows its branches. */
    bool
    lacks_only_branches(BoxNode &node, const Mask level_sets)
    {
      for (Mask rest = level_sets; rest != 0; rest &= rest - 1)
        if (node.fit(first_of(rest)).sign == CellSign::unknown)
          return false;
      return true;
    }

    bool
    is_crowded(const Mask level_sets)
    {
      return (level_sets & (level_sets - 1)) != 0 && count(level_sets) > Limits::level_sets_in_cell;
    }

    /** The largest face of a box, or in 2D the longest edge. */
    double
    cross_section(const Box &box, const Frame &frame)
    {
      double product = 1;
      double least = 1;
      for (unsigned int level = 0; level < frame.n_levels; ++level)
        {
          product *= box.extent(frame.axis[level]);
          least = std::min(least, box.extent(frame.axis[level]));
        }
      return product / least;
    }

    bool
    is_any_rougher(const Fields &fields, const double limit)
    {
      return std::any_of(fields.begin(), fields.end(), [limit](const Field *field) {
        // A function is smooth wherever it has a field, however coarse the mesh.
        if (field->is_sampled)
          return false;
        // Where the gradient hardly changes, there is no need to look at second derivatives.
        const std::array<Interval, 3> &d = field->bounds.gradient;
        return std::max({d[0].width(), d[1].width(), d[2].width()}) >
                 least_change * limit * field->steepest_slope() &&
               roughness(*field) > limit;
      });
    }

    bool
    needs_contours(const BoxNode::Plan &plan, const unsigned int depth)
    {
      if (plan.bisection && plan.bisection->at_kink)
        return false;
      if (plan.is_rough() || plan.simplex != nullptr)
        return plan.tries_contours;
      if (plan.graphs.empty())
        return false;

      // The errors at a curve on a face cancel if both cells split it alike, as bisection does.
      const Graph &easiest = plan.graphs[0];
      if (easiest.face != no_face && easiest.difficulty < Graph::turning)
        return depth >= 2 * contour_cost;

      // Each bisection about halves the difficulty. That of two sheets often just goes away.
      const bool foretells = count(plan.level_sets) == 1 || easiest.difficulty >= Graph::folded;
      return depth + (foretells ? std::log2(easiest.difficulty) : 0) >= contour_cost;
    }

    /** Runs @p attempt, and takes back what it has added if it fails. */
    template <typename Attempt>
    bool
    or_undo(MappingList &list, const Attempt &attempt)
    {
      const std::size_t n_mappings = list.mappings.size();
      const double hidden_measure = list.hidden_measure;
      const bool has_outside = list.has_outside;
      if (attempt())
        return true;
      list.mappings.resize(n_mappings);
      list.hidden_measure = hidden_measure;
      list.has_outside = has_outside;
      return false;
    }
  } // namespace

  BoxSolver::BoxSolver(const Options &options, const bool is_for_short_rules, Arena &arena)
    : is_for_short_rules(is_for_short_rules)
    , split_contours(options.split_contours)
    , max_work(work_per_box * std::max(options.max_boxes, Options().max_boxes))
    , arena(arena)
  {
  }

  bool
  BoxSolver::solve(Task &task, const Region &region, MappingList &list)
  {
    const RegionLogic::Verdict verdict = task.logic != nullptr
                                           ? task.logic->evaluate(region, task.signs)
                                           : RegionLogic::evaluate(region, task.signs);
    if (verdict.truth == Truth::no)
      {
        list.has_outside = true;
        return true;
      }

    assert((verdict.depends_on & ~task.signs.open) == 0);
    task.signs.open = verdict.depends_on;
    BoxNode::Plan &plan = *(task.plan = &task.node->plan(verdict.depends_on));
    if (!plan.is_made)
      make_plan(*task.node, plan);
    allowed_error = std::max(allowed_error, plan.allowed_error);

    if (task.node->is_simplex() && is_ambiguous(*task.node, plan.level_sets, region.codimension()))
      list.hidden_measure += 1;
    if (plan.expanded != nullptr)
      return solve_expanded(task, region, list);
    if (plan.quotient != nullptr)
      {
        if (region.codimension() > 0)
          zero_faces.push_back(task);
        task.node = plan.quotient;
        task.node->refine(task.signs, region.codimension());
        return solve(task, region, list);
      }
    if (plan.composition != nullptr && or_undo(list, [&] {
          return plan.composition->collect(region, task.signs, task.logic, list);
        }))
      return true;
    if (needs_contours(plan, task.node->total_depth()) && solve_with_grading(task, region, list))
      return true;
    if (!task.node->is_simplex())
      choose_bisection(*task.node, plan);
    return false;
  }

  bool
  BoxSolver::solve_expanded(Task &task, const Region &region, MappingList &list)
  {
    BoxNode &node = *task.plan->expanded;
    task = {&node, {}, arena.make<BranchLogic>(*node.expansion, task.signs)};
    task.signs.open = bit(node.expansion->n_slots) - 1;
    node.refine(task.signs, region.codimension());
    return solve(task, region, list);
  }

  void
  BoxSolver::make_plan(BoxNode &node, BoxNode::Plan &plan)
  {
    const Mask level_sets = plan.level_sets;
    plan.is_made = true;
    if (is_crowded(level_sets))
      return;
    const Fields fields = fields_of(node, level_sets);
    if (lacks_one(fields))
      {
        if (lacks_only_branches(node, level_sets))
          plan.expanded = node.expanded(level_sets);
        return;
      }

    if (node.is_simplex())
      return plan_simplex(node, fields, plan);

    // The halves of a rough box are rough too.
    plan.allowed_error = fields.empty() ? 0 : node.allowed_error;
    const auto finds_rough = [&](const double limit) {
      if (!plan.is_rough() && is_for_short_rules && !node.is_linear && plain_frame().n_levels > 1 &&
          is_any_rougher(fields, limit))
        plan.allowed_error = allowed_in_rough_cell * cross_section(node.box, plain_frame());
      return plan.is_rough();
    };
    if (!finds_rough(rough_anyway) &&
        (easiest_graph(node, fields, plan).difficulty <= Graph::ordinary || node.is_linear))
      plan.composition = compose(*plan.graphs[0].frame, node, fields, Mode::ordinary);
    else if (finds_rough(rough_if_hard))
      plan_rough_box(node, fields, plan);

    // Bisection makes no new planes, so a rough cell need only be searched while it is whole.
    if (split_contours && plan.composition == nullptr && fields.size() == 1 &&
        node.expansion == nullptr && fields[0]->almost_aligned_axes == 0 &&
        (plan.is_rough() ? node.total_depth() == 0 : plan.graphs[0].difficulty >= Graph::turning))
      plan_zero_plane(node, *fields[0], plan);
  }

  void
  BoxSolver::plan_zero_plane(BoxNode &node, const Field &field, BoxNode::Plan &plan)
  {
    if (const std::optional<Quotient> quotient = divide_by_face(field, arena))
      {
        plan.quotient = &node.with_field(*quotient->field);
        plan.on_zero_face = &node.with_field(*quotient->on_face);
        plan.zero_face = quotient->face;
        plan.quotient->allowed_error = plan.on_zero_face->allowed_error = plan.allowed_error;
      }
    else if (const std::optional<Bisection> cut = find_zero_plane(field, node.box))
      plan.bisection = cut;
  }

  inline const Graph &
  BoxSolver::easiest_graph(const BoxNode &node, const Fields &fields, BoxNode::Plan &plan)
  {
    if (plan.graphs.empty())
      plan.graphs =
        graph(fields, *frame_set, node.is_linear || node.total_depth() >= stalled, arena);
    return plan.graphs[0];
  }

  void
  BoxSolver::plan_rough_box(const BoxNode &node, const Fields &fields, BoxNode::Plan &plan)
  {
    // Where boxes are small there are many, and their errors add up. The power was tuned on the
    // rough families of the benchmark.
    const double allowed =
      plan.allowed_error * std::sqrt(std::sqrt(cross_section(node.box, plain_frame())));
    const RoughGraph rough = rough_graph(fields, *frame_set, node.box, allowed, scratch);
    const unsigned int depth = node.total_depth();
    plan.bisection = rough.advice;
    plan.tries_contours = depth >= stalled_if_rough;

    const Frame *frame = rough.frame;
    Mode mode = Mode::monotone;
    if (frame == nullptr)
      {
        const Singularity narrowest = narrowest_singularity(fields, rough.face);
        const bool is_thin = narrowest.is_extended && narrowest.width < thin_width;
        const bool is_singular = narrowest.width < singular_width;
        // At an isolated point, contours are tried only while the box is large. After that,
        // bisection soon makes it negligible.
        if (is_singular && !narrowest.is_extended && rough.face == no_face &&
            plain_frame().n_levels == 3)
          plan.tries_contours = depth < stalled;
        else
          plan.tries_contours |= is_singular || (rough.defers_to_bounds && depth >= stalled);
        if (is_singular || plan.tries_contours || !(is_thin || rough.defers_to_bounds))
          return;
        const Graph &easiest = easiest_graph(node, fields, plan);
        if (!is_thin && easiest.difficulty >= Graph::folded)
          return;
        frame = easiest.frame;
        mode = easiest.difficulty <= Graph::ordinary ? Mode::ordinary
                                                     : (split_contours ? Mode::contours : mode);
      }

    const Arena::Mark start = arena.mark();
    Composition *composition = compose(*frame, node, fields, mode);
    if (rough.frame != nullptr)
      composition->split_directly(rough.rising);
    untested.clear();
    if (!composition->collect_zero_sets(untested))
      {
        // The recursion needs bounds that hold on the whole box, which the bisection does not aim
        // at.
        plan.bisection.reset();
        plan.tries_contours = depth >= stalled;
      }
    else if (passes_trial(untested, allowed, scratch))
      plan.composition = composition;
    if (plan.composition == nullptr)
      arena.rewind(start);
  }

  Singularity
  BoxSolver::narrowest_singularity(const Fields &fields, const int on_face)
  {
    const Arena::Scope scope(scratch);
    const unsigned int dimension = plain_frame().n_levels;
    Singularity narrowest{HUGE_VAL, false};
    for (const Field *field : fields)
      if (const Singularity found =
            on_face == no_face
              ? find_singularity(field->polynomial, dimension)
              : find_singularity(restrict_to_face(field->polynomial, on_face, scratch),
                                 dimension - 1);
          found.width < narrowest.width)
        narrowest = found;
    return narrowest;
  }

  bool
  BoxSolver::solve_with_grading(const Task &task, const Region &region, MappingList &list)
  {
    BoxNode::Plan &plan = *task.plan;
    const Fields fields = fields_of(*task.node, plan.level_sets);
    const bool is_stalled = task.node->total_depth() >= stalled;

    // Rounding moves a fold of a line by its square root, which only a small box can bear. So does
    // the noise of a function at any fold.
    const bool allows_folds =
      (fields.size() == 1 && !fields[0]->is_noisy) || task.node->total_depth() >= 2 * contour_cost;
    const Mode mode =
      !split_contours ? Mode::monotone : (allows_folds ? Mode::folds : Mode::contours);

    bool is_too_steep = false;
    const auto attempt = [&](const Frame &frame) {
      Composition *composition = plan.simplex != nullptr
                                   ? compose_simplex(*plan.simplex, fields, mode)
                                   : compose(frame, *task.node, fields, mode);
      const auto n_earlier = static_cast<std::ptrdiff_t>(list.mappings.size());
      const bool is_split = composition->collect(region, task.signs, task.logic, list);
      work += composition->work;
      is_too_steep |= composition->is_too_steep;

      untested.assign(list.mappings.begin() + n_earlier, list.mappings.end());
      list.mappings.resize(n_earlier);
      Grader grader(is_stalled ? windows_if_stalled : 1, list.mappings, work, scratch);
      return is_split &&
             std::all_of(untested.begin(), untested.end(), [&](const NestedMapping &mapping) {
               return work < max_work && grader.grade(mapping);
             });
    };
    const auto succeeds = [&](const Frame *frame) {
      const Arena::Mark start = arena.mark();
      if (work < max_work && or_undo(list, [&] { return attempt(*frame); }))
        return true;
      arena.rewind(start);
      return false;
    };

    if (plan.simplex != nullptr)
      return succeeds(&plain_frame());
    const Graph &easiest = easiest_graph(*task.node, fields, plan);
    for (unsigned int i = 0; i < plan.graphs.size() && (i < 2 || is_stalled); ++i)
      if (succeeds(plan.graphs[i].frame))
        return true;

    // Zero sets that cross along the axes are graphs in no frame of axes, however small the box.
    const std::vector<const Frame *> &others = frame_set->in_general_position;
    const bool has_no_graph = easiest.difficulty > Graph::monotone || plan.composition != nullptr;
    const bool is_cheap = plan.tries_contours && plain_frame().n_levels == 2;
    return is_too_steep && has_no_graph && (is_stalled || is_cheap) &&
           std::any_of(others.begin(), others.end(), succeeds);
  }

  void
  BoxSolver::choose_bisection(BoxNode &node, BoxNode::Plan &plan)
  {
    const Fields fields = is_crowded(plan.level_sets) ? Fields() : fields_of(node, plan.level_sets);
    if (lacks_one(fields))
      return;

    const Box &box = node.box;
    std::optional<Bisection> &cut = plan.bisection;
    if (!cut && !fields.empty())
      {
        Graph culprit = plan.graphs.empty() ? Graph() : plan.graphs[0];
        if (culprit.field == nullptr)
          culprit.field = fields.front();
        if (const int axis = bisection_axis(culprit, box, scratch); axis >= 0)
          cut = Bisection::near_middle(box, axis);
      }

    const Frame &frame = plain_frame();
    const unsigned int longest = *std::max_element(
      frame.axis.begin(), frame.axis.begin() + frame.n_levels, [&](unsigned int a, unsigned int b) {
        return box.extent(a) < box.extent(b);
      });
    if (!cut || (!cut->at_kink && max_aspect * box.extent(cut->axis) <= box.extent(longest)))
      cut = Bisection::near_middle(box, longest);
  }
} // namespace CutMap::internal
