#include <method/graph/difficulty.h>
#include <method/graph/graph.h>
#include <method/graph/trace_bounds.h>
#include <method/graph/walls.h>
#include <numerics/polynomial/bernstein.h>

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

      CUTMAP_INLINE void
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

    /**
     * Writes the frames that share the top direction of @p top to @p frames, the easier first, and
     * returns their end. There are two in 3D, and one in 2D.
     */
    Graph *
    order_below(const Assessment &assessment, const Graph &top, Graph *frames)
    {
      if (top.frame->n_levels == 2)
        return new (frames) Graph(top) + 1;
      // Only the curves decide the order, so that the two cells at a face choose alike.
      assessment.add_curves(*new (frames) Graph{top.frame});
      // If the first frame is ordinary, the second is needed only if it is easier still.
      const bool is_ordinary = std::max(top.difficulty, frames[0].difficulty) <= Graph::ordinary;
      assessment.add_curves(*new (frames + 1) Graph{top.frame + 1},
                            is_ordinary ? frames[0].difficulty : HUGE_VAL);
      if (is_clearly_easier(frames[1], frames[0]))
        std::swap(frames[0], frames[1]);
      for (unsigned int i = 0; i < 2; ++i)
        if (!is_clearly_easier(top, frames[i]))
          frames[i] = {frames[i].frame, top.difficulty, top.field, top.surface, top.face};
      return frames + 2;
    }
  } // namespace

  Graphs
  graph(const Fields &fields, const FrameSet &frames, const bool insist, Arena &arena)
  {
    // There are up to six frames along the axes, and an oblique one may be put before them.
    Graph *first = arena.array<Graph>(7) + 1;
    const unsigned int n_levels = frames.along_axes.back().n_levels;
    if (fields.empty() || n_levels < 2)
      return {new (first) Graph{&frames.along_axes.back()}, first + 1};

    const Assessment assessment(fields, arena);
    boost::container::static_vector<Graph, 3> tops;
    for (std::size_t i = 0; i < n_levels; ++i)
      assessment.add_surfaces(tops.emplace_back(Graph{&frames.along_axes[i * (n_levels - 1)]}));

    Graph *end = first;
    while (!tops.empty())
      {
        const auto top = std::min_element(tops.begin(), tops.end(), is_clearly_easier);
        if (!insist && n_levels == 3 && end != first && top->difficulty > Graph::ordinary &&
            !is_clearly_easier(*top, *first))
          break;
        const Graph *last = order_below(assessment, *top, end);
        if (end->difficulty <= Graph::ordinary)
          return {end, end + 1};
        for (; end != last; ++end)
          std::rotate(
            std::find_if(first, end, [&](const Graph &g) { return is_clearly_easier(*end, g); }),
            end,
            end + 1);
        tops.erase(top);
      }

    if (fields.size() > 1 && are_flat_enough(fields))
      if (const Graph oblique =
            best_oblique(assessment, frames, insist || fields.size() > 2 || n_levels == 2, *first);
          !oblique.frame->along_axes)
        new (--first) Graph(oblique);
    return {first, end};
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
