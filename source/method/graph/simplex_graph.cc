#include <geometry/level_set/simplex_fit.h>
#include <method/graph/difficulty.h>
#include <method/graph/simplex_graph.h>
#include <method/graph/trace_bounds.h>

#include <boost/container/small_vector.hpp>

namespace CutMap::internal
{
  namespace
  {
    using Kind = Chart::Kind;

    /**
     * The difficulty where a trace is constant along its level. It is small but not 0, since the
     * level below then has to resolve the zero set.
     */
    constexpr double flat_difficulty = 0.1;

    /** For each edge: its two ends, and then the other two vertices. */
    constexpr std::array<VertexOrder, 6> edge_vertices{
      {{0, 1, 2, 3}, {0, 2, 1, 3}, {1, 2, 0, 3}, {0, 3, 1, 2}, {1, 3, 0, 2}, {2, 3, 0, 1}}};

    struct Candidate
    {
      Kind kind;
      VertexOrder order;

      /** The edges that the rows run along, in the faces opposite the columns' two ends. */
      std::array<unsigned int, 2> rows;
    };

    /** The three frames whose columns run along each edge. */
    const std::array<std::array<Candidate, 3>, 6> candidates = [] {
      std::array<std::array<Candidate, 3>, 6> result{};
      for (unsigned int edge = 0; edge < 6; ++edge)
        {
          const auto [a, b, c, d] = edge_vertices[edge];
          const auto between = NetBounds::edge_between;
          result[edge] = {{{Kind::corner, {a, d, c, b}, {between(b, c), between(a, c)}},
                           {Kind::corner, {a, c, d, b}, {between(b, d), between(a, d)}},
                           {Kind::skew, {c, a, d, b}, {between(c, d), between(c, d)}}}};
        }
      return result;
    }();

    const SimplexBounds &
    bounds_of(const Field &field)
    {
      return *field.simplex->bounds;
    }

    /**
     * Whether the zero sets of a and b may cross. They do not if b - c a has one sign or vanishes,
     * where c is the least-squares fit of b's differences between the vertices to a's.
     */
    bool
    may_cross(const Field &first, const Field &second, Arena &arena)
    {
      if (first.is_apart_from(second))
        return false;
      const Arena::Scope scope(arena);
      const SimplexNet a = elevate(first.simplex->net, second.simplex->net.degree, arena);
      const SimplexNet b = elevate(second.simplex->net, a.degree, arena);
      double product = 0;
      double square = 0;
      for (unsigned int v = 0; v <= a.dim; ++v)
        for (unsigned int w = 0; w < v; ++w)
          {
            const double slope = a.at_vertex(v) - a.at_vertex(w);
            product += slope * (b.at_vertex(v) - b.at_vertex(w));
            square += slope * slope;
          }
      const double factor = square > 0 ? product / square : 0;
      Interval rest{HUGE_VAL, -HUGE_VAL};
      for_each_powers(a.dim, a.degree, [&](const Powers &powers) {
        rest.include(b[powers] - factor * a[powers]);
      });
      const double noise = noise_growth * second.noise;
      return rest.clearance() <= noise && rest.largest() > noise;
    }

    /** Scores the frames of a simplex, from bounds on the derivatives along its edges. */
    class SimplexAssessment
    {
    public:
      SimplexAssessment(const Fields &fields, const unsigned int n_levels, Arena &arena)
        : n_edges(n_levels == 3 ? 6 : 3)
      {
        for (const Field *field : fields)
          add_sheet(*field);
        if (n_levels < 3)
          return;
        for (const Field *field : fields)
          add_curves(*field);
        for (std::size_t second = 1; second < fields.size(); ++second)
          for (std::size_t first = 0; first < second; ++first)
            if (may_cross(*fields[first], *fields[second], arena))
              lines.push_back({fields[first], fields[second]});
      }

      /**
       * The largest difficulty of the curves on the two faces that the columns end on, and of the
       * lines where two zero sets meet.
       */
      double
      of_curves(const unsigned int edge, const Candidate &candidate) const
      {
        const VertexOrder &ends = edge_vertices[edge];
        double worst =
          std::max(curves[ends[0]][candidate.rows[0]], curves[ends[1]][candidate.rows[1]]);
        for (const auto &[first, second] : lines)
          worst = std::max(worst, of_line(*first, *second, candidate));
        return worst;
      }

      const unsigned int n_edges;

      /** The largest difficulty of a zero set as a graph along each edge. */
      std::array<double, 6> sheets{};

      /**
       * The difficulty of the hardest zero set along its own best edge, from its curvature alone.
       */
      double own_difficulty = 0;

    private:
      void
      add_sheet(const Field &field)
      {
        const std::array<Interval, 6> &slopes = bounds_of(field).inside.edges;
        const SlopeSizes sizes(slopes.data(), 6);
        double clearest = tiny;
        for (unsigned int edge = 0; edge < n_edges; ++edge)
          {
            const Interval &own = slopes[edge];
            clearest = std::max(clearest, own.clearance());
            sheets[edge] =
              std::max(sheets[edge],
                       own.largest() > field.noise ? difficulty(own, sizes, 1, Graph::folded)
                                                   : flat_difficulty);
          }
        own_difficulty = std::max(own_difficulty, std::min(sizes.widest / clearest, Graph::folded));
      }

      void
      add_curves(const Field &field)
      {
        for (unsigned int v = 0; v < 4; ++v)
          if (const NetBounds &face = bounds_of(field).faces[v];
              face.range.clearance() < -field.noise)
            {
              const SlopeSizes sizes(face.edges.data(), 6);
              for (unsigned int edge = 0; edge < 6; ++edge)
                if (const Interval &own = face.edges[edge]; own.largest() > field.noise)
                  curves[v][edge] =
                    std::max(curves[v][edge], difficulty(own, sizes, 1, Graph::turning));
            }
      }

      static double
      of_line(const Field &first, const Field &second, const Candidate &candidate)
      {
        const auto slopes_of = [&](const Field &field) {
          const NetBounds &bounds = bounds_of(field).inside;
          const VertexOrder &v = candidate.order;
          return Slopes{bounds.along(v[0], v[1]),
                        bounds.along(v[0], v[2]),
                        bounds.along(v[candidate.kind == Kind::skew ? 1 : 0], v[3])};
        };
        const Slopes of_sheet = slopes_of(first);
        if (of_sheet[2].largest() <= first.noise)
          return 0;
        const std::array<Interval, 2> sheet = root_slopes(of_sheet, 2);
        Slopes d = slopes_of(second);
        for (unsigned int level = 0; level < 2; ++level)
          d[level] = d[level] + d[2] * sheet[level];
        return d[1].largest() > noise_growth * second.noise
                 ? difficulty(d[1], {d.data(), 2}, pair_weight, Graph::turning)
                 : flat_difficulty;
      }

      /**
       * The difficulties of the curves, indexed by the vertex opposite the face and by the edge of
       * the rows.
       */
      std::array<std::array<double, 6>, 4> curves{};

      boost::container::small_vector<std::array<const Field *, 2>, 4> lines;
    };
  } // namespace

  SimplexGraph
  simplex_graph(const Fields &fields, const unsigned int dim, const int face, Arena &arena)
  {
    SimplexGraph result;
    Chart &chart = result.chart;
    chart.dim = dim;
    chart.is_on_face = face != no_face;
    const unsigned int n_levels = dim - (chart.is_on_face ? 1 : 0);
    if (n_levels > 1 && !fields.empty())
      {
        const SimplexAssessment assessment(fields, n_levels, arena);
        result.difficulty = HUGE_VAL;
        for (unsigned int edge = 0; edge < assessment.n_edges; ++edge)
          for (unsigned int i = 0;
               i < (n_levels == 3 ? 3 : 1) && assessment.sheets[edge] < result.difficulty;
               ++i)
            {
              // A triangle has one frame for each edge, in which the third vertex comes second.
              const Candidate &frame = candidates[edge][i];
              const double score =
                std::max(assessment.sheets[edge], assessment.of_curves(edge, frame));
              const auto [a, b, c, d] = edge_vertices[edge];
              if (is_clearly_less(score, result.difficulty))
                {
                  result = {chart,
                            n_levels == 3 ? frame.order : VertexOrder{a, c, b, d},
                            score,
                            assessment.sheets[edge]};
                  chart.kind = frame.kind;
                }
            }
        // A plane needs no extra Gauss points, however steep it is. So the difficulty that sizes
        // the rule is scaled to vanish with the curvature.
        const double own = chart.own_difficulty = assessment.own_difficulty;
        chart.difficulty = result.difficulty * own / (own + steepness_weight);
      }
    const VertexOrder of_nets = vertices_from(dim, face);
    for (unsigned int i = 0; i < 4; ++i)
      chart.vertex[i] = of_nets[result.order[i]];
    return result;
  }
} // namespace CutMap::internal
