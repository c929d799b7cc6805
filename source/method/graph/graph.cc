#include <method/graph/difficulty.h>
#include <method/graph/graph.h>
#include <method/graph/trace_bounds.h>
#include <method/graph/walls.h>
#include <numerics/polynomial/bernstein.h>

#include <cassert>

namespace CutMap::internal
{
  namespace
  {
    /**
     * If the bounds on a slope reach past 0 by at most this share of its largest magnitude, the
     * slope only touches 0. Beyond it, the curve may turn back.
     */
    constexpr double touching_share = 1e-9;

    /**
     * The difficulty of a curve whose slope touches 0: above Graph::monotone, and below
     * Graph::turning.
     */
    constexpr double touching = 1.5 * Graph::monotone;

    class Assessment
    {
    public:
      Assessment(const Fields &fields, Arena &arena)
        : fields(fields)
        , arena(arena)
      {
      }

      /** Raises the difficulty to that of the zero sets as graphs along the top direction. */
      CUTMAP_INLINE void
      add_surfaces(Graph &result) const
      {
        const Frame &frame = *result.frame;
        const auto add = [&](const Field *field, const Interval &own, const Slopes &all) {
          if (runs_along_almost_aligned_face(frame, *field))
            note(result, 2 * Graph::folded, field, nullptr, no_face);
          else if (own.largest() > field->noise)
            note(
              result, difficulty(own, {all.data(), 3}, 1, Graph::folded), field, nullptr, no_face);
        };
        for (const Field *field : fields)
          if (const Slopes &on_axes = field->bounds.gradient; frame.along_axes)
            add(field, on_axes[frame.grid_axis[2]], on_axes);
          else
            {
              const Slopes d = slopes_along(frame, field->bounds);
              add(field, d[frame.top()], d);
            }
      }

      /**
       * Raises the difficulty to that of the curves on the faces and of the lines where two zero
       * sets meet, but stops once it exceeds @p limit. Points on level 0 are never difficult.
       */
      void
      add_curves(Graph &result, const double limit = HUGE_VAL) const
      {
        const Frame &frame = *result.frame;
        for (unsigned int axis = 0; axis < 3; ++axis)
          if (frame.direction[2][axis] != 0)
            for (unsigned int face = 2 * axis; face < 2 * axis + 2; ++face)
              for (const Field *field : fields)
                if (result.difficulty <= limit &&
                    field->on_face(face).range.clearance() <= field->noise)
                  add_curve(result,
                            *field,
                            frame.along_axes ? axis_walls[face] : oblique_wall(frame, face),
                            1);

        for (std::size_t first = 0; first + 1 < fields.size() && result.difficulty <= limit;
             ++first)
          {
            HeightFunction sheet;
            sheet.trace = {fields[first], {}, 2};
            const TraceBounds bounds(frame, sheet.trace);
            const Slopes d = bounds.slopes();
            if (bounds.is_flat(d[2]))
              continue;
            sheet.slope = root_slopes(d, 2);
            for (std::size_t second = first + 1; second < fields.size(); ++second)
              if (!fields[first]->is_apart_from(*fields[second]))
                add_curve(result, *fields[second], sheet, pair_weight);
          }
      }

    private:
      static void
      note(
        Graph &graph, const double score, const Field *field, const Field *surface, const int face)
      {
        if (is_clearly_less(graph.difficulty, score))
          graph = {graph.frame, score, field, surface, face};
      }

      void
      add_curve(Graph &result,
                const Field &field,
                const HeightFunction &on,
                const double weight) const
      {
        const Trace trace{&field, {nullptr, nullptr, &on}, 1};
        const TraceBounds bounds(*result.frame, trace);
        // A trace of one sign has no curve. One that touches 0 has none either, unless the field is
        // constant along the top direction: the whole zero set then projects onto that curve.
        if (bounds.sign() ||
            (bounds.weak_sign() && result.frame->component(field.bounds.gradient, 2).largest() > 0))
          return;
        const Slopes d = bounds.slopes();
        if (bounds.is_flat(d[1]))
          return;
        const bool may_turn = d[1].clearance() < -touching_share * d[1].largest();
        const double score =
          difficulty(d[1], {d.data(), 2}, weight, may_turn ? Graph::turning : touching);
        if (score <= Graph::ordinary || (score > result.difficulty && !bounds.proven_sign(arena)))
          note(result, score, &field, on.wall ? nullptr : on.trace.field, on.box_face);
      }

      const Fields &fields;
      Arena &arena;
    };

    bool
    is_clearly_easier(const Graph &a, const Graph &b)
    {
      return is_clearly_less(a.difficulty, b.difficulty);
    }

    bool
    comes_first(const Graph &a, const Graph &b)
    {
      return a.frame->index < b.frame->index ? !is_clearly_easier(b, a) : is_clearly_easier(a, b);
    }

    /** Whether each zero set is an easy graph along some axis of its own. */
    bool
    are_flat_enough(const Fields &fields)
    {
      return std::all_of(fields.begin(), fields.end(), [](const Field *field) {
        double widest = 0;
        double best = 0;
        for (const Interval &slope : field->bounds.gradient)
          {
            widest = std::max(widest, slope.width());
            best = std::max(best, slope.clearance());
          }
        return widest <= Graph::ordinary * best;
      });
    }

    __attribute__((noinline)) Graph
    best_oblique(const Assessment &assessment,
                 const FrameSet &frames,
                 const bool tries_all,
                 Graph best)
    {
      for (const Frame &frame : frames.oblique)
        {
          if (frame.shear == 0 && !tries_all)
            break;
          Graph candidate{&frame};
          assessment.add_surfaces(candidate);
          const double limit = tries_all ? best.difficulty : Graph::ordinary;
          if (frame.n_levels == 3 && candidate.difficulty < limit)
            assessment.add_curves(candidate, limit);
          if (candidate.difficulty <= limit && is_clearly_easier(candidate, best))
            best = candidate;
          if (best.difficulty <= Graph::ordinary)
            break;
        }
      return best;
    }

    /** Sets @p pair to the two 3D frames with this top direction, the easier first. */
    void
    order_pair(const Assessment &assessment, const Graph &top, Graph *pair)
    {
      // Only the curves decide the order, so that the two cells at a face choose alike.
      for (unsigned int i = 0; i < 2; ++i)
        assessment.add_curves(*new (pair + i) Graph{top.frame + i});
      if (is_clearly_easier(pair[1], pair[0]))
        std::swap(pair[0], pair[1]);
      for (unsigned int i = 0; i < 2; ++i)
        if (!is_clearly_easier(top, pair[i]))
          pair[i] = {pair[i].frame, top.difficulty, top.field, top.surface, top.face};
    }

    /**
     * Ranks the 3D frames along the axes in the array at @p first, the easiest first, or returns a
     * single ordinary one. Unless @p ranks_all, it skips top directions that cannot come first.
     */
    __attribute__((noinline)) Graphs
    rank_with_curves(const Assessment &assessment,
                     const Frame *along_axes,
                     const bool ranks_all,
                     Graph *first)
    {
      std::array<Graph, 3> tops{Graph{along_axes}, Graph{along_axes + 2}, Graph{along_axes + 4}};
      for (Graph &top : tops)
        assessment.add_surfaces(top);

      Graph *end = first;
      for (std::size_t rest = tops.size(); rest > 0; --rest)
        {
          Graph *top = std::min_element(tops.data(), tops.data() + rest, comes_first);
          if (!ranks_all && top->difficulty > Graph::ordinary && end != first &&
              !is_clearly_easier(*top, *first))
            break;
          order_pair(assessment, *top, end);
          if (end->difficulty <= Graph::ordinary)
            return {end, end + 1};
          for (const Graph *last = end + 2; end != last; ++end)
            std::rotate(
              std::find_if(first, end, [&](const Graph &g) { return is_clearly_easier(*end, g); }),
              end,
              end + 1);
          *top = tops[rest - 1];
        }
      return {first, end};
    }

    /** The same ranking in 1D and 2D, where there are at most two frames and no curves. */
    Graphs
    rank_without_curves(const Assessment &assessment, const Frame *along_axes, Graph *first)
    {
      if (along_axes->n_levels < 2)
        return {new (first) Graph{along_axes}, first + 1};
      for (unsigned int i = 0; i < 2; ++i)
        assessment.add_surfaces(*new (first + i) Graph{along_axes + i});
      Graph *easier = first + (is_clearly_easier(first[1], first[0]) ? 1 : 0);
      if (easier->difficulty <= Graph::ordinary)
        return {easier, easier + 1};
      std::swap(*first, *easier);
      return {first, first + 2};
    }
  } // namespace

  Graphs
  graph(const Fields &fields, const FrameSet &frames, const bool insist, Arena &arena)
  {
    if (fields.empty())
      {
        const Graph *plain = arena.make<Graph>(Graph{&frames.along_axes.back()});
        return {plain, plain + 1};
      }

    assert(std::find(fields.begin(), fields.end(), nullptr) == fields.end());
    const Assessment assessment(fields, arena);
    const Frame *along_axes = frames.along_axes.data();
    const bool has_curves = along_axes->n_levels == 3;
    // The first entry is kept for an oblique frame.
    Graph *const first = arena.array<Graph>(has_curves ? 7 : 3) + 1;
    const Graphs ranked = has_curves ? rank_with_curves(assessment, along_axes, insist, first)
                                     : rank_without_curves(assessment, along_axes, first);
    if (fields.size() > 1 && ranked.front().difficulty > Graph::ordinary && are_flat_enough(fields))
      if (const Graph oblique =
            best_oblique(assessment, frames, insist || fields.size() > 2 || !has_curves, *first);
          !oblique.frame->along_axes)
        return {static_cast<const Graph *>(new (first - 1) Graph(oblique)), ranked.end()};
    return ranked;
  }

  int
  bisection_axis(const Graph &graph, const Box &box, Arena &arena)
  {
    const Arena::Scope scope(arena);
    Vec3 gain{};
    for (const Field *field : {graph.field, graph.surface})
      if (field != nullptr)
        {
          const bool on_face = graph.face != no_face;
          const Vec3 variation = gradient_variation(
            on_face ? restrict_to_face(field->polynomial, graph.face, arena) : field->polynomial);
          for (unsigned int axis = 0; axis < 3; ++axis)
            gain[axis] += variation[axis] / (on_face ? 1 : field->steepest_slope());
        }
    return best_axis(gain, box);
  }

  int
  best_axis(Vec3 gain, const Box &box)
  {
    // A mixed second derivative adds the same gain to both its axes, and the longer one should be
    // cut. The factor extent^(1/8) breaks that tie and changes little else.
    for (unsigned int axis = 0; axis < 3; ++axis)
      gain[axis] *= std::sqrt(std::sqrt(std::sqrt(box.extent(axis))));

    // Symmetric shapes tie, and rounding must not break the tie differently in two cells.
    constexpr double clear_gain = 1.001;
    int best = -1;
    for (int axis = 0; axis < 3; ++axis)
      if (gain[axis] > (best < 0 ? 0 : clear_gain * gain[best]))
        best = axis;
    return best;
  }
} // namespace CutMap::internal
