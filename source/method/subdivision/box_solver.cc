#include <method/subdivision/box_solver.h>

#include <geometry/level_set/simplex_fit.h>
#include <method/graph/simplex_graph.h>
#include <method/subdivision/grading.h>
#include <method/subdivision/thresholds.h>
#include <method/subdivision/trial_rule.h>
#include <method/subdivision/zero_planes.h>
#include <method/tessellation/shortcuts.h>

#include <cassert>

namespace CutMap::internal
{
  using namespace thresholds;

  namespace
  {
    /**
     * Whether rounding may make the simplices around this one count a surface or a line twice, or
     * never. That takes two level sets: a single one is decided by the values on the common face.
     */
    bool
    is_ambiguous(BoxNode &node, const Mask level_sets, const unsigned int codimension)
    {
      if (codimension == 0 || count(level_sets) < 2)
        return false;
      Closeness any;
      unsigned int shared_ridges = 0;
      for (Mask rest = level_sets; rest != 0; rest &= rest - 1)
        {
          const Closeness &one = node.fit(first_of(rest)).closeness;
          shared_ridges |= any.close_ridges & one.close_ridges;
          any.close_ridges |= one.close_ridges;
          any.ambiguous_ridges |= one.ambiguous_ridges;
          any.has_ambiguous_face |= one.has_ambiguous_face;
        }
      return any.has_ambiguous_face ||
             (codimension > 1 && (shared_ridges & any.ambiguous_ridges) != 0);
    }

    /** Runs @p attempt. If that returns false, the list is put back as it was. */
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
    Plan &plan = *(task.plan = &task.node->plan(verdict.depends_on));
    if (std::holds_alternative<Plan::Unplanned>(plan.outcome))
      make_plan(*task.node, plan);
    allowed_error = std::max(allowed_error, plan.allowed_error);
    if (task.node->is_simplex() && is_ambiguous(*task.node, plan.level_sets, region.codimension()))
      list.hidden_measure += 1;

    if (auto *expanded = std::get_if<Plan::Expanded>(&plan.outcome))
      {
        if (RegionLogic::has_edges(region) && expanded->for_edges == nullptr)
          expanded->for_edges = task.node->expanded(plan.level_sets, true);
        BoxNode *node = RegionLogic::has_edges(region) ? expanded->for_edges : expanded->node;
        const Expansion &expansion = *node->expansion;
        task = {node, {}, arena.make<BranchLogic>(expansion, task.signs)};
        task.signs.open = bit(expansion.n_slots) - 1;
      }
    else if (const auto *refitted = std::get_if<Plan::Refitted>(&plan.outcome))
      task.node = refitted->node;
    else if (const auto *factored = std::get_if<Plan::Factored>(&plan.outcome))
      {
        if (region.codimension() > 0)
          zero_faces.push_back(task);
        task.node = factored->quotient;
      }
    else
      {
        if (Composition *tiles = plan.tiles();
            tiles != nullptr &&
            or_undo(list, [&] { return tiles->collect(region, task.signs, task.logic, list); }))
          return true;
        if (needs_contours(plan, task.node->total_depth()) &&
            solve_with_contours(task, region, list))
          return true;
        if (!task.node->is_simplex())
          choose_bisection(*task.node, plan);
        return false;
      }

    // The task now names the same box with simpler level sets.
    task.node->refine(task.signs, region.codimension());
    return solve(task, region, list);
  }

  template <typename Accept>
  Composition *
  BoxSolver::attempt(const Proposal &proposal,
                     const BoxNode &node,
                     const Plan &plan,
                     const Accept &accept)
  {
    const Arena::Mark start = arena.mark();
    const Chart *chart = plan.simplex != nullptr ? &plan.simplex->chart : node.chart();
    Fields fields = plan.fields;
    if (plan.simplex != nullptr)
      {
        const auto **charted = arena.array<const Field *>(fields.size());
        fields = {charted,
                  std::transform(fields.begin(), fields.end(), charted, [&](const Field *f) {
                    return in_chart(*f, *chart, plan.simplex->order, arena);
                  })};
      }
    auto *tiles = arena.make<Composition>(Placement(*proposal.frame, node.box, face, chart),
                                          fields,
                                          proposal.mode,

                                          arena);
    if (proposal.sheets.count > 0)
      tiles->split_directly(proposal.sheets);
    if (accept(*tiles))
      return tiles;
    arena.rewind(start);
    return nullptr;
  }

  void
  BoxSolver::make_plan(BoxNode &node, Plan &plan)
  {
    plan.outcome = Plan::Hard();
    const unsigned int n_fields = count(plan.level_sets);
    if (n_fields > Limits::level_sets_in_cell)
      return;
    const auto **first = arena.array<const Field *>(n_fields);
    const Field **end = first;
    bool lacks_field = false;
    bool has_unknown = false;
    bool is_approximate = false;
    for (Mask rest = plan.level_sets; rest != 0; rest &= rest - 1)
      {
        const Fit &fit = node.fit(first_of(rest));
        *end++ = fit.field;
        lacks_field |= fit.field == nullptr || fit.branches != nullptr;
        has_unknown |= fit.sign == CellSign::unknown;
        is_approximate |= fit.is_approximate;
      }
    if (is_approximate && n_fields > 1)
      {
        // An interpolation error would part surfaces that coincide, and move a line off a face.
        plan.outcome = Plan::Refitted{&node.resolved_to_noise()};
        return;
      }
    if (lacks_field)
      {
        // A level set with a known sign but no field has several smooth branches.
        if (BoxNode *expanded = has_unknown ? nullptr : node.expanded(plan.level_sets, false))
          plan.outcome = Plan::Expanded{expanded};
        return;
      }
    plan.fields = {first, end};

    const std::optional<Proposal> proposal = propose(node, plan);
    const auto passes = [&](Composition &tiles) {
      if (proposal->allowed_error == 0)
        return true;
      untested.clear();
      if (tiles.collect_zero_sets(untested))
        {
          // In a simplex, the chart decides on extra points.
          const std::optional<unsigned int> extra = extra_points_by_trial(
            untested, proposal->allowed_error, tiles.placement.chart == nullptr, scratch);
          tiles.placement.extra_points = extra.value_or(0);
          return extra.has_value();
        }
      // Algorithm 2 has failed, for want of bounds that hold on the whole box. The cut that
      // rough_graph() advises would not improve those, so choose_bisection() picks another.
      if (!node.is_simplex())
        {
          plan.bisection.reset();
          plan.tries_contours = node.total_depth() >= stalled;
        }
      return false;
    };
    if (Composition *tiles = proposal ? attempt(*proposal, node, plan, passes) : nullptr)
      plan.outcome = Plan::Tessellated{tiles};
    else if (split_contours && shortcuts.zero_planes && !node.is_simplex() &&
             plan.fields.size() == 1)
      plan_zero_plane(node, plan);
  }

  void
  BoxSolver::plan_zero_plane(BoxNode &node, Plan &plan)
  {
    // A child holds no plane that its parent lacks, so a rough cell is searched only while whole.
    const Field &field = *plan.fields[0];
    if (node.expansion != nullptr || field.almost_aligned_axes != 0 ||
        (plan.is_rough() ? node.total_depth() > 0 : plan.graphs[0].difficulty < Graph::turning))
      return;
    if (const std::optional<Quotient> quotient = divide_by_face(field, arena))
      {
        const Plan::Factored factored{
          &node.with_field(*quotient->field), &node.with_field(*quotient->on_face), quotient->face};
        factored.quotient->allowed_error = factored.on_face->allowed_error = plan.allowed_error;
        plan.outcome = factored;
      }
    else if (const std::optional<Bisection> cut = find_zero_plane(field, node.box))
      plan.bisection = cut;
  }

  bool
  BoxSolver::solve_with_contours(const Task &task, const Region &region, MappingList &list)
  {
    Plan &plan = *task.plan;
    const Fields &fields = plan.fields;
    const bool is_stalled = task.node->total_depth() >= stalled;

    // An error e in the values moves a fold by √e. That matters for the line of two level sets,
    // and for a noisy function, so these may have folds only in a small box.
    const bool allows_folds =
      (fields.size() == 1 && !fields[0]->is_noisy) || task.node->total_depth() >= 2 * contour_cost;
    const Mode mode =
      !split_contours ? Mode::monotone : (allows_folds ? Mode::folds : Mode::contours);

    bool is_too_steep = false;
    const auto passes = [&](Composition &tiles) {
      const auto n_earlier = static_cast<std::ptrdiff_t>(list.mappings.size());
      const bool is_split = tiles.collect(region, task.signs, task.logic, list);
      work += tiles.work;
      is_too_steep |= tiles.is_too_steep;

      untested.assign(list.mappings.begin() + n_earlier, list.mappings.end());
      list.mappings.resize(n_earlier);
      const unsigned int max_windows = is_stalled ? windows_if_stalled : 1;
      return is_split &&
             std::all_of(untested.begin(), untested.end(), [&](const NestedMapping &mapping) {
               return work < max_work && grade(mapping, max_windows, list.mappings, work, scratch);
             });
    };
    const auto succeeds = [&](const Frame *frame) {
      return work < max_work && or_undo(list, [&] {
               return attempt({frame, mode}, *task.node, plan, passes) != nullptr;
             });
    };

    if (plan.simplex != nullptr)
      return succeeds(&plain_frame());
    const Graph &easiest = easiest_graph(*task.node, plan);
    for (unsigned int i = 0; i < plan.graphs.size() && (i < 2 || is_stalled); ++i)
      if (succeeds(plan.graphs[i].frame))
        return true;

    // Where sheets along the axes cross, as in xy = 0, each axis lies within one of them, however
    // small the box. Only a frame in general position makes both graphs.
    const std::vector<const Frame *> &others = frame_set->for_crossings;
    const bool has_no_graph = easiest.difficulty > Graph::monotone || plan.tiles() != nullptr;
    const bool is_cheap = plan.tries_contours && plain_frame().n_levels == 2;
    return is_too_steep && has_no_graph && (is_stalled || is_cheap) &&
           std::any_of(others.begin(), others.end(), succeeds);
  }

  void
  BoxSolver::choose_bisection(BoxNode &node, Plan &plan)
  {
    const Box &box = node.box;
    std::optional<Bisection> &cut = plan.bisection;
    if (!cut && !plan.fields.empty())
      {
        Graph culprit = plan.graphs.empty() ? Graph() : plan.graphs[0];
        if (culprit.field == nullptr)
          culprit.field = plan.fields.front();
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

  NestedMapping
  BoxSolver::whole_cell(BoxNode &root)
  {
    Plan &plan = root.plan(0);
    if (plan.tiles() == nullptr)
      make_plan(root, plan);
    return plan.tiles()->whole();
  }
} // namespace CutMap::internal
