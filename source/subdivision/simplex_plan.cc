// What BoxSolver does with a whole simplex.

#include <graph/simplex_graph.h>
#include <level_set/simplex_fit.h>
#include <subdivision/box_solver.h>
#include <subdivision/trial_rule.h>

namespace CutMap::internal
{
  namespace
  {
    /** From this Chart::own_difficulty on, the mesh does not resolve a level set. */
    constexpr double unresolved = 0.5;
  } // namespace

  void
  BoxSolver::plan_simplex(const BoxNode &node, const Fields &fields, BoxNode::Plan &plan)
  {
    const SimplexGraph &graph =
      *arena.make<SimplexGraph>(simplex_graph(fields, node.dim(), node.get_face(), scratch));
    plan.simplex = &graph;

    if (graph.difficulty <= Graph::ordinary)
      {
        plan.composition = compose_simplex(graph, fields, Tessellator::Mode::ordinary);
        return;
      }
    plan.tries_contours =
      split_contours && fields.size() == 1 && graph.difficulty_of_sheets <= Graph::ordinary;

    const bool is_rough =
      is_for_short_rules && graph.chart.own_difficulty > unresolved &&
      std::none_of(fields.begin(), fields.end(), [](const Field *f) { return f->is_sampled; });
    if (!is_rough || graph.difficulty_of_sheets >= Graph::folded)
      return;
    const Arena::Mark start = arena.mark();
    Composition *composition = compose_simplex(
      graph,
      fields,
      graph.difficulty <= Graph::monotone
        ? Tessellator::Mode::ordinary
        : (split_contours ? Tessellator::Mode::contours : Tessellator::Mode::monotone));
    untested.clear();
    if (composition->collect_zero_sets(untested) &&
        passes_trial(untested, allowed_in_rough_cell, scratch))
      plan.composition = composition;
    else
      arena.rewind(start);
  }

  bool
  BoxSolver::is_ambiguous(BoxNode &node, const Mask level_sets, const unsigned int codimension)
  {
    // One zero set alone is decided by the values on the face, which both cells share.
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

  void
  BoxSolver::add_whole_simplex(BoxNode &root, MappingList &list)
  {
    BoxNode::Plan &plan = root.plan(0);
    if (!plan.is_made)
      make_plan(root, plan);
    list.mappings.push_back(plan.composition->whole());
  }

  Composition *
  BoxSolver::compose_simplex(const SimplexGraph &graph,
                             const Fields &fields,
                             const Tessellator::Mode mode)
  {
    Fields written;
    for (const Field *field : fields)
      written.push_back(in_chart(*field, graph.chart, graph.order, arena));
    return arena.make<Composition>(
      Placement(plain_frame(), Box(), face, &graph.chart), written, mode, oblique_tiles, arena);
  }
} // namespace CutMap::internal
