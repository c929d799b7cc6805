#include <mapping/graph.h>
#include <mapping/trace_bounds.h>
#include <mapping/walls.h>

namespace CutMap::internal
{
  namespace
  {
    /** A steep graph loses digits in proportion, however straight it is. */
    constexpr double steepness_weight = 1e-3;

    /** Bounds on a sheet add up the variations of two fields, which seldom align. */
    constexpr double pair_weight = 0.5;

    /** Only a change in the slope along the height itself can lead to a vertical tangent. */
    constexpr double own_share = 0.2;

    double
    difficulty(const Slopes &d, const int level, const double bend_weight, const double otherwise)
    {
      double widest = 0;
      double steepest = 0;
      for (int l = 0; l <= level; ++l)
        {
          widest = std::max(widest, d[l].width());
          steepest = std::max(steepest, d[l].largest());
        }
      const double least = d[level].smallest();
      if (least <= 0)
        return otherwise + 1 - d[level].largest() / steepest;
      const double bend = widest + own_share * (d[level].width() - widest);
      const double score = (bend_weight * bend + steepness_weight * steepest) / least;
      // Squeezed below Graph::monotone, in order.
      constexpr double knee = Graph::monotone - 1;
      return score <= knee ? score : Graph::monotone - knee / score;
    }

    class Assessment
    {
    public:
      Assessment(const Fields &fields, Arena &arena)
        : fields(fields)
        , arena(arena)
      {
      }

      /** The zero sets alone, which only the top direction matters to. */
      Graph
      surfaces(const Frame &frame) const
      {
        Graph result{&frame};
        if (frame.top() > 0)
          for (const Field *field : fields)
            {
              const Slopes d = slopes_along(frame, field->bounds);
              if (runs_along_faint_face(frame, *field))
                note(result, 2 * Graph::folded, field, nullptr, no_face);
              else if (d[frame.top()].largest() > field->noise)
                note(result, difficulty(d, frame.top(), 1, Graph::folded), field, nullptr, no_face);
            }
        return result;
      }

      /** Adds the curves in the base. Points on level 0 are never difficult. */
      void
      add_curves(Graph &result) const
      {
        const Frame &frame = *result.frame;
        if (frame.top() < 2)
          return;
        for (unsigned int axis = 0; axis < 3; ++axis)
          if (frame.direction[2][axis] != 0)
            for (unsigned int face = 2 * axis; face < 2 * axis + 2; ++face)
              for (const Field *field : fields)
                if (field->on_face(face).range.smallest() <= field->noise)
                  {
                    if (frame.along_axes)
                      add_curve(result, *field, axis_walls[face], 1);
                    else
                      add_curve(result, *field, oblique_wall(frame, face), 1);
                  }

        for (std::size_t first = 0; first + 1 < fields.size(); ++first)
          {
            Height sheet;
            sheet.trace = {fields[first], {}, 2};
            const TraceBounds bounds(frame, sheet.trace);
            const Slopes d = bounds.slopes();
            if (bounds.is_flat(d[2]))
              continue;
            sheet.slope = root_slopes(d, 2);
            for (std::size_t second = first + 1; second < fields.size(); ++second)
              add_curve(result, *fields[second], sheet, pair_weight);
          }
      }

    private:
      static void
      note(
        Graph &graph, const double score, const Field *field, const Field *surface, const int face)
      {
        if (score > graph.difficulty)
          graph = {graph.frame, score, field, surface, face};
      }

      void
      add_curve(Graph &result, const Field &field, const Height &on, const double weight) const
      {
        const Trace trace{&field, {nullptr, nullptr, &on}, 1};
        const TraceBounds bounds(*result.frame, trace);
        // Of a field that is constant along the top direction, the curve is the zero set itself.
        if (bounds.sign() ||
            (bounds.weak_sign() && result.frame->component(field.bounds.gradient, 2).largest() > 0))
          return;
        const Slopes d = bounds.slopes();
        if (bounds.is_flat(d[1]))
          return;
        const bool may_turn = d[1].smallest() < -1e-9 * d[1].largest();
        const double score =
          difficulty(d, 1, weight, may_turn ? Graph::turning : 1.5 * Graph::monotone);
        if (score <= Graph::ordinary || (score > result.difficulty && !bounds.proven_sign(arena)))
          note(result, score, &field, on.wall ? nullptr : on.trace.field, on.box_face);
      }

      const Fields &fields;
      Arena &arena;
    };

    bool
    is_easier(const Graph &a, const Graph &b)
    {
      return a.difficulty < b.difficulty ||
             (a.difficulty == b.difficulty && a.frame->index < b.frame->index);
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
            best = std::max(best, slope.smallest());
          }
        return widest <= Graph::ordinary * best;
      });
    }

    Graph
    best_oblique(const Assessment &assessment, const FrameSet &frames, const Graph &to_beat)
    {
      Graph best = to_beat;
      for (const Frame &frame : frames.oblique)
        if (Graph candidate = assessment.surfaces(frame); candidate.difficulty < best.difficulty)
          {
            assessment.add_curves(candidate);
            if (candidate.difficulty < best.difficulty)
              best = candidate;
            if (best.difficulty <= Graph::ordinary)
              break;
          }
      return best;
    }
  } // namespace

  Graphs
  graph(const Fields &fields, const FrameSet &frames, const bool insist, Arena &arena)
  {
    const Assessment assessment(fields, arena);

    // In 3D, two frames in a row share their top direction.
    const std::size_t group = frames.along_axes.front().n_levels == 3 ? 2 : 1;
    boost::container::static_vector<Graph, 3> tops;
    for (std::size_t i = 0; i < frames.along_axes.size(); i += group)
      tops.push_back(assessment.surfaces(frames.along_axes[i]));

    Graphs result;
    while (!tops.empty())
      {
        const auto top = std::min_element(tops.begin(), tops.end(), is_easier);
        // The curves alone decide between the two, so that both cells at a face choose alike.
        std::array<Graph, 2> curves{Graph{top->frame}, Graph{top->frame + (group - 1)}};
        for (std::size_t i = 0; i < group; ++i)
          assessment.add_curves(curves[i]);
        const std::size_t easier = group == 2 && curves[1].difficulty < curves[0].difficulty;
        for (std::size_t i = 0; i < group; ++i)
          {
            const Graph &curve = curves[i ^ easier];
            const Graph &worse = curve.difficulty > top->difficulty ? curve : *top;
            const Graph candidate{
              curve.frame, worse.difficulty, worse.field, worse.surface, worse.face};
            if (candidate.difficulty <= Graph::ordinary)
              {
                result.clear();
                result.push_back(candidate);
                return result;
              }
            result.insert(
              std::find_if(result.begin(),
                           result.end(),
                           [&](const Graph &g) { return g.difficulty > candidate.difficulty; }),
              candidate);
          }
        tops.erase(top);
      }

    if (fields.size() > 1 && !result.empty() &&
        (insist || result.front().difficulty > 3 * Graph::ordinary) && are_flat_enough(fields))
      if (const Graph oblique = best_oblique(assessment, frames, result.front());
          !oblique.frame->along_axes)
        result.insert(result.begin(), oblique);
    return result;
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
            on_face ? restrict_to_face(field->polynomial, graph.face, arena) : field->polynomial,
            arena);
          for (unsigned int axis = 0; axis < 3; ++axis)
            gain[axis] += variation[axis] / (on_face ? 1 : field->steepest_slope());
        }

    // A mixed derivative speaks for both its axes, and the longer one is due.
    for (unsigned int axis = 0; axis < 3; ++axis)
      gain[axis] *= std::pow(box.extent(axis), 0.125);

    // Symmetric shapes tie, and rounding must not break the tie differently in two cells.
    int best = -1;
    for (int axis = 0; axis < 3; ++axis)
      if (gain[axis] > (best < 0 ? 0 : 1.001 * gain[best]))
        best = axis;
    return best;
  }
} // namespace CutMap::internal
