#include <method/tessellation/interval_split.h>
#include <numerics/polynomial/modes.h>
#include <numerics/polynomial/roots.h>

#include <boost/math/tools/toms748_solve.hpp>

#include <cassert>

namespace CutMap::internal
{
  namespace
  {
    // A trace on a curve is no polynomial, so its roots are found from interpolants of this degree.
    constexpr unsigned int scan_degree = 8;

    // Empirical margins, as multiples of an interpolant's estimated error. The interpolant shows a
    // sign if its Bernstein coefficients clear 0 by the first. It shows all roots if the values at
    // its extrema and ends clear 0 by the second. At an end of the tile, where the trace may behave
    // like a square root, the value must clear 0 by the third.
    constexpr double sign_margin = 4;
    constexpr double extremum_margin = 10;
    constexpr double end_margin = 40;

    /** An interpolant resolves the trace if its error is at most this share of its range. */
    constexpr double following_share = 1e-3;

    /**
     * An error up to this multiple of the trace's noise counts as noise, and ends the subdivision.
     */
    constexpr double noise_margin = 4;

    /**
     * On a subinterval shorter than this share of the interval, monotone samples are taken to mean
     * a monotone trace.
     */
    constexpr double short_share = 0.02;

    /** A subinterval shorter than this, in the coordinates of the box, is not divided again. */
    constexpr double least_length = 1e-14;

    /**
     * Towards an end where the trace may behave like a square root, the subintervals shrink by this
     * factor.
     */
    constexpr double end_share = 0.1;

    /**
     * The root finder stops at a value below this share of the noise, which is about the last bit
     * of the terms that are summed.
     */
    constexpr double last_bit_share = 1e-3;

    /**
     * An ambiguous root is reported only if it is further than this from its knot, in the
     * coordinates of the box. That is the length of the arc that a neighbour may miss.
     */
    constexpr double least_reported_arc = 1e-3 * hidden_length;

    /** The error of an interpolant's derivative is taken as this multiple of that of its values. */
    constexpr double slope_error = 200;

    Sides
    side_of(const double value)
    {
      return value < 0 ? Sides::negative : Sides::positive;
    }

    /** The trace changes sign at most once between two knots. */
    struct Knot
    {
      double position;
      double value;
      bool is_extremum = false;
    };

    /** The knots of one trace on one tile. */
    struct Knots
    {
      Knot
      knot_at(const double position) const
      {
        if (!line_degree)
          return {position, evaluator.value(trace, {position, 0, 0})};
        const double value = evaluate_line(line.data(), *line_degree, position)[0];
        if (std::abs(value) > trace.field->noise)
          return {position, value};
        return {position, evaluator.snap(trace, evaluator.lift(trace, {position, 0, 0}), value)};
      }

      void
      find_on_edge()
      {
        const Frame &frame = evaluator.frame;
        const Vec3 x = frame.position(evaluator.lift(trace, {}));
        const auto [a, b] = other_axes(frame.axis[0]);
        with_line(trace.field->polynomial, frame.axis[0], x[a], x[b], [&](auto n, const double *c) {
          line_degree = n;
          std::copy_n(c, n + 1, line.begin());
        });

        knots.push_back(knot_at(lower));
        std::array<double, max_degree> extrema;
        for (unsigned int i = 0, count = find_extrema(line.data(), *line_degree, extrema.data());
             i < count;
             ++i)
          if (extrema[i] > lower && extrema[i] < upper)
            knots.emplace_back(knot_at(extrema[i])).is_extremum = true;
        knots.push_back(knot_at(upper));
      }

      /** False if that takes too much work. */
      bool
      find_on_curve()
      {
        const TraceBounds bounds(evaluator.frame, trace);
        const Knot left = knot_at(lower);
        const Knot right = knot_at(upper);
        knots.push_back(left);

        // If both ends have one sign, the bounds on the slope may show that the trace cannot reach
        // 0 and return within the interval.
        const Interval slope = (left.value < 0 ? -1 : 1) * bounds.slopes()[0];
        const bool out_of_reach =
          left.value * right.value > 0 &&
          std::abs(left.value) / -slope.lower + std::abs(right.value) / slope.upper > upper - lower;
        if (slope.clearance() >= -bounds.noise || out_of_reach)
          {
            knots.push_back(right);
            return true;
          }
        return scan(0, 1, bounds.noise);
      }

      /**
       * Adds the knots in (from, to]. Both are values in [0, 1] of the variable that is stretched
       * at the interval's folds.
       */
      bool
      scan(const double from, const double to, const double noise)
      {
        if (++findings.work > max_work_per_split)
          return false;
        const auto knot_at_share = [&](const double share) {
          const double t =
            stretched(stretch_for_folds(tile, 0), (1 - share) * from + share * to)[0];
          return knot_at((1 - t) * lower + t * upper);
        };

        const Arena::Scope scope(arena);
        const std::size_t start = knots.size();
        const Polynomial values = allocate({scan_degree, 0, 0}, arena);
        values.coefficients[0] = knots.back().value;
        for (unsigned int i = 1; i <= scan_degree; ++i)
          values.coefficients[i] =
            knots.emplace_back(knot_at_share(lobatto_points(scan_degree)[i])).value;

        const Polynomial modes = values_to_modes(values, arena);
        const Polynomial interpolant = modes_to_bernstein(modes, arena);
        const Bounds hull = bounds(interpolant);
        const double error = tail(modes, 0);

        // A vertical tangent at or just past an end adds a square-root term. Even a small one is
        // steep enough to hide two roots, unless the value is well clear of 0. A derivative is
        // exempt, since its roots only place contours.
        const auto is_unsafe = [&](const bool is_end, const double value) {
          return is_end && std::abs(value) <= end_margin * error &&
                 trace.field->derived_from == nullptr;
        };
        const bool unsafe_start = is_unsafe(from == 0, values.coefficients[0]);
        const bool unsafe_end = is_unsafe(to == 1, values.coefficients[scan_degree]);
        const bool is_safe = !unsafe_start && !unsafe_end;
        if (is_safe && (hull.range.clearance() > sign_margin * error ||
                        hull.gradient[0].clearance() > slope_error * error))
          return true;

        // The interpolant shows all roots if no extremum or end comes within its error of 0.
        bool clear = error <= following_share * hull.range.width();
        std::array<double, scan_degree> extrema;
        const unsigned int count =
          find_extrema(interpolant.coefficients, scan_degree, extrema.data());
        for (unsigned int i = 0; i < count; ++i)
          {
            knots.emplace_back(knot_at_share(extrema[i])).is_extremum = true;
            clear = clear && std::abs(knots.back().value) > extremum_margin * error;
          }
        for (const double end : {0., 1.})
          {
            const auto [value, slope] = evaluate_line(interpolant.coefficients, scan_degree, end);
            clear = clear && (std::abs(value) > extremum_margin * error ||
                              std::abs(slope) > slope_error * error);
          }

        // A square root at an end looks the same on every scale, so subdivision never resolves it.
        // Monotone samples on a short subinterval are accepted instead.
        clear = clear || (to - from < short_share && bounds(values).gradient[0].clearance() >= 0);
        if ((clear && is_safe) || error <= noise_margin * noise ||
            (to - from) * (upper - lower) < least_length)
          {
            std::sort(knots.begin() + start, knots.end(), [](const Knot &a, const Knot &b) {
              return a.position < b.position;
            });
            return true;
          }
        knots.resize(start);
        const double middle =
          from + (is_safe ? off_centre : (unsafe_start ? end_share : 1 - end_share)) * (to - from);
        return scan(from, middle, noise) && scan(middle, to, noise);
      }

      double
      root_between(const Knot &left, const Knot &right) const
      {
        assert((left.value < 0) != (right.value < 0));
        if (line_degree)
          return monotone_root(
            line.data(), *line_degree, left.position, right.position, left.value < 0);
        if (!(left.position < right.position))
          return left.position;

        const double negligible =
          last_bit_share * TraceBounds(evaluator.frame, trace).noise / noise_growth;
        const PointEvaluator smooth(evaluator.frame, PointEvaluator::Purpose::nodes);
        Knot best = std::abs(left.value) < std::abs(right.value) ? left : right;
        const auto function = [&](const double position) {
          const double value = smooth.raw_value(trace, {position, 0, 0});
          if (std::abs(value) <= std::abs(best.value))
            best = {position, value};
          return std::abs(value) > negligible ? value : 0;
        };
        const auto is_short = [](const double a, const double b) {
          return std::abs(b - a) <= 2 * resolution;
        };
        std::uintmax_t steps = 200;
        const auto [from, to] = boost::math::tools::toms748_solve(
          function, left.position, right.position, left.value, right.value, is_short, steps);
        return std::clamp(best.position, from, to);
      }

      /** Whether a neighbouring box may take the knot's value for 0, and so miss the root. */
      bool
      is_ambiguous(const double root, const Knot &knot) const
      {
        return std::abs(knot.value) <= ambiguous_multiple * trace.field->noise &&
               std::abs(root - knot.position) > least_reported_arc &&
               trace.field->almost_aligned_axes == 0 && trace.field->derived_from == nullptr;
      }

      IntervalCuts
      cut(const Output &out) const
      {
        assert(knots.size() >= 2 && trace.level == 0);
        const auto is_signed = [](const Knot &knot) { return knot.value != 0; };
        auto last = std::find_if(knots.begin(), knots.end(), is_signed);
        if (last == knots.end())
          {
            out.add(tile, TileSign::zero);
            return {};
          }

        bool on_contour = false;
        for (int level = 1; level <= evaluator.frame.top(); ++level)
          on_contour = on_contour || trace.on_own_contour(level);

        IntervalCuts cuts;
        const HeightFunction *start = tile.lower[0];
        const auto end_tile_at = [&](const double position, const bool fold) {
          auto *end = arena.make<HeightFunction>(position);
          end->fold = fold;
          if (position > start->value)
            out.add(tile.between(0, start, end), tile_sign_of(last->value));
          start = end;
        };

        if (last != knots.begin())
          out.add(tile.between(0, start, start), TileSign::root, side_of(last->value));
        for (auto knot = last + 1; knot != knots.end(); ++knot)
          if (is_signed(*knot))
            {
              if ((knot->value < 0) != (last->value < 0))
                {
                  cuts.at_fold = on_contour;
                  const double root = root_between(*last, *knot);
                  if (on_contour && knot_at(std::max(root - hidden_length, lower)).value == 0 &&
                      knot_at(std::min(root + hidden_length, upper)).value == 0)
                    cuts.at_touch = true;
                  findings.ambiguous_root |= is_ambiguous(root, *last) || is_ambiguous(root, *knot);
                  end_tile_at(root, on_contour);
                  out.add(tile.between(0, start, start), TileSign::root);
                }
              else if (knot != last + 1 && (on_contour || out.wants_roots))
                {
                  // The trace touches 0 without changing sign. If it lies on its contour, two roots
                  // on a higher level cross here, and each has a kink.
                  cuts.at_touch = true;
                  const auto turn =
                    std::find_if(last + 1, knot - 1, [](const Knot &k) { return k.is_extremum; });
                  end_tile_at(turn->position, false);
                  start->crossing = true;
                }
              last = knot;
            }

        const HeightFunction *end = tile.upper[0];
        if (start->value < end->value)
          out.add(tile.between(0, start, end), tile_sign_of(last->value));
        if (last + 1 != knots.end())
          out.add(tile.between(0, end, end), TileSign::root, side_of(last->value));
        return cuts;
      }

      const PointEvaluator &evaluator;
      const Tile &tile;
      const Trace &trace;
      Findings &findings;
      Arena &arena;
      const double lower = tile.lower[0]->value;
      const double upper = tile.upper[0]->value;
      boost::container::small_vector<Knot, 16> knots{};

      /** The trace's Bernstein coefficients, if it lies on an edge. */
      std::array<double, max_degree + 1> line{};
      std::optional<unsigned int> line_degree{};
    };
  } // namespace

  IntervalCuts
  split_interval(const PointEvaluator &evaluator,
                 const Tile &tile,
                 const Trace &trace,
                 const Output &out,
                 Findings &findings,
                 Arena &arena)
  {
    Knots knots{evaluator, tile, trace, findings, arena};
    if (runs_along_axis(evaluator.frame, trace))
      knots.find_on_edge();
    else
      findings.failed |= !knots.find_on_curve();
    return findings.failed ? IntervalCuts() : knots.cut(out);
  }
} // namespace CutMap::internal
