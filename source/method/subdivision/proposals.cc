// BoxSolver's choice of a frame for a box, and of the test that the tiles in it have to pass.

#include <method/graph/rough_graph.h>
#include <method/graph/simplex_graph.h>
#include <method/subdivision/box_solver.h>
#include <method/subdivision/thresholds.h>
#include <numerics/polynomial/singularity.h>

namespace CutMap::internal
{
  using namespace thresholds;

  namespace
  {
    /** Whether a field's roughness() exceeds the limit. A Function is never rough: it has a field
     * only where a polynomial resolves it. */
    bool
    is_any_rougher(const Fields &fields, const double limit)
    {
      // The gradient varies by at least about this share of the roughness, and is cheaper to bound.
      constexpr double least_change = 0.75;
      return std::any_of(fields.begin(), fields.end(), [limit](const Field *field) {
        const std::array<Interval, 3> &d = field->bounds.gradient;
        return !field->is_sampled &&
               std::max({d[0].width(), d[1].width(), d[2].width()}) >
                 least_change * limit * field->steepest_slope() &&
               roughness(*field) > limit;
      });
    }

    /** The narrowest Singularity of the fields' zero sets in a box of this dimension, or of their
     * curves on one of its faces.
     */
    Singularity
    narrowest_singularity(const Fields &fields,
                          const unsigned int dimension,
                          const int face,
                          Arena &scratch)
    {
      const Arena::Scope scope(scratch);
      Singularity narrowest{HUGE_VAL, false};
      for (const Field *field : fields)
        if (const Singularity found =
              face == no_face ? find_singularity(field->polynomial, dimension)
                              : find_singularity(restrict_to_face(field->polynomial, face, scratch),
                                                 dimension - 1);
            found.width < narrowest.width)
          narrowest = found;
      return narrowest;
    }
  } // namespace

  std::optional<BoxSolver::Proposal>
  BoxSolver::propose(const BoxNode &node, Plan &plan)
  {
    if (node.is_simplex())
      return propose_on_simplex(node, plan);

    // The children of a rough box are rough too.
    plan.allowed_error = plan.fields.empty() ? 0 : node.allowed_error;
    const auto finds_rough = [&](const double limit) {
      if (!plan.is_rough() && is_for_short_rules && !node.is_linear && plain_frame().n_levels > 1 &&
          is_any_rougher(plan.fields, limit))
        plan.allowed_error =
          allowed_in_rough_cell * (node.unit_section < 1 && node.total_depth() == 0
                                     ? node.unit_section
                                     : plain_frame().largest_section(node.box, 1));
      return plan.is_rough();
    };
    if (!finds_rough(rough_anyway) &&
        (easiest_graph(node, plan).difficulty <= Graph::ordinary || node.is_linear))
      return Proposal{plan.graphs[0].frame, Mode::ordinary};
    return finds_rough(rough_if_hard) ? propose_if_rough(node, plan) : std::nullopt;
  }

  std::optional<BoxSolver::Proposal>
  BoxSolver::propose_if_rough(const BoxNode &node, Plan &plan)
  {
    // Small boxes are many, and their errors add up. So the error allowed in the first rough box is
    // scaled by the fourth root of this box's cross section. That power was tuned on the
    // benchmark's rough families.
    const double allowed =
      plan.allowed_error *
      std::sqrt(std::sqrt(plain_frame().largest_section(node.box, 1) / node.unit_section));
    const RoughGraph rough = rough_graph(plan.fields, *frame_set, node.box, allowed, scratch);
    const unsigned int depth = node.total_depth();
    plan.bisection = rough.advice;
    plan.tries_contours = depth >= stalled_if_rough;

    if (rough.frame != nullptr)
      return Proposal{rough.frame, Mode::monotone, allowed, rough.sheets};

    const Singularity narrowest =
      narrowest_singularity(plan.fields, plain_frame().n_levels, rough.face, scratch);
    const bool is_thin =
      narrowest.is_extended &&
      narrowest.width < (depth <= contour_cost ? thin_width : thin_width_if_deep);
    const bool is_singular = narrowest.width < singular_width;
    // At an isolated singular point, such as a cone's tip, contours are tried only while the box is
    // large. After that, bisection soon makes the box's share negligible.
    if (is_singular && !narrowest.is_extended && rough.face == no_face &&
        plain_frame().n_levels == 3)
      plan.tries_contours = depth < stalled;
    else
      plan.tries_contours |= is_singular || (rough.defers_to_bounds && depth >= stalled);
    if (is_singular || plan.tries_contours || !(is_thin || rough.defers_to_bounds))
      return {};
    const Graph &easiest = easiest_graph(node, plan);
    if (!is_thin && easiest.difficulty >= Graph::folded)
      return {};
    const Mode if_hard = split_contours ? Mode::contours : Mode::monotone;
    return Proposal{
      easiest.frame, easiest.difficulty <= Graph::ordinary ? Mode::ordinary : if_hard, allowed};
  }

  std::optional<BoxSolver::Proposal>
  BoxSolver::propose_on_simplex(const BoxNode &node, Plan &plan)
  {
    const Fields &fields = plan.fields;
    const SimplexGraph &graph =
      *arena.make<SimplexGraph>(simplex_graph(fields, node.dim(), node.face, scratch));
    plan.simplex = &graph;
    if (graph.difficulty <= Graph::ordinary)
      return Proposal{&plain_frame(), Mode::ordinary};
    plan.tries_contours =
      split_contours && fields.size() == 1 && graph.difficulty_of_sheets <= Graph::ordinary;
    const bool is_rough =
      is_for_short_rules && graph.chart.own_difficulty > rough_simplex &&
      std::none_of(fields.begin(), fields.end(), [](const Field *f) { return f->is_sampled; });
    if (!is_rough || graph.difficulty_of_sheets >= Graph::folded)
      return {};
    const Mode if_hard = split_contours ? Mode::contours : Mode::monotone;
    return Proposal{&plain_frame(),
                    graph.difficulty <= Graph::monotone ? Mode::ordinary : if_hard,
                    allowed_in_rough_cell};
  }

  bool
  BoxSolver::needs_contours(const Plan &plan, const unsigned int depth)
  {
    if (plan.bisection && plan.bisection->at_kink)
      return false;
    if (plan.is_rough() || plan.simplex != nullptr)
      return plan.tries_contours;
    if (plan.graphs.empty())
      return false;

    // Here the hardest trace is a curve on a face. The two cells at that face have opposite errors
    // along it if both bisect it in the same places, so bisection is kept up for longer.
    const Graph &easiest = plan.graphs[0];
    if (easiest.face != no_face && easiest.difficulty < Graph::turning)
      return depth >= 2 * contour_cost;

    // Each bisection about halves the difficulty, so its logarithm predicts the bisections to come.
    // That fails for the line where two sheets meet, which one cut often leaves in a single child.
    const bool foretells = count(plan.level_sets) == 1 || easiest.difficulty >= Graph::folded;
    return depth + (foretells ? std::log2(easiest.difficulty) : 0) >= contour_cost;
  }

  const Graph &
  BoxSolver::easiest_graph(const BoxNode &node, Plan &plan)
  {
    if (plan.graphs.empty())
      plan.graphs =
        graph(plan.fields, *frame_set, node.is_linear || node.total_depth() >= stalled, arena);
    return plan.graphs[0];
  }
} // namespace CutMap::internal
