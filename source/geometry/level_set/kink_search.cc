#include <geometry/level_set/kink_search.h>

namespace CutMap::internal
{
  namespace
  {
    /**
     * A second difference above this multiple of the noise is not rounding error. If the second
     * line has one in another place than the first, the kink lies in no plane normal to the axis.
     */
    constexpr double clear_bend = 4;

    /**
     * The spacing shrinks by 4 per round, so a second difference falls by 4 at a kink and by 16
     * where the function is smooth. If it falls by more than this, the search ends without a kink.
     */
    constexpr double smooth_decay = 10;

    /** A kink is accepted only if the search has narrowed its interval more often than this. */
    constexpr unsigned int rounds_for_kink = 4;

    constexpr unsigned int n_intervals = 8;

    /**
     * The search ends once its interval is shorter than this, in reference coordinates. That is a
     * few doubles.
     */
    constexpr double finest_window = 1e-15;

    /** The largest second difference along a line, and the index of its middle point. */
    struct Bend
    {
      double size = 0;
      unsigned int place = 1;
    };

    Bend
    largest_bend(const double *values)
    {
      Bend result;
      for (unsigned int i = 1; i < n_intervals; ++i)
        if (const double size = std::abs(values[i - 1] - 2 * values[i] + values[i + 1]);
            size > result.size)
          result = {size, i};
      return result;
    }
  } // namespace

  Bisection
  find_cut(FunctionSamples &samples,
           const FitRequest &request,
           const unsigned int axis,
           const double noise)
  {
    const Box &box = request.box;
    const Bisection usual = Bisection::near_middle(box, axis);
    const double width = jump_width(request.level_sets.remoteness());
    const auto is_clear_of_faces = [&](const double position) {
      return std::min(position - box.lower[axis], box.upper[axis] - position) > width / 4;
    };

    // The search closes in on the largest second difference along one line. A second, parallel line
    // checks that the kink or the jump is at the same position there.
    Interval window{0, 1};
    std::array<double, 4> earlier{};
    for (unsigned int round = 0;; ++round)
      {
        std::array<double, n_intervals + 1> points;
        for (unsigned int i = 0; i <= n_intervals; ++i)
          points[i] = std::min(window.lower + window.width() * i / n_intervals, 1.);
        std::array<Bend, 2> bends;
        for (unsigned int line = 0; line < 2; ++line)
          bends[line] =
            largest_bend(samples.on_line(axis, off_grid_points[line], points.data(), points.size())
                           .coefficients);
        const auto [size, place] = bends[0];

        if (size <= noise / 2 || window.width() * box.extent(axis) < finest_window)
          {
            const double position = box.coordinate(axis, points[place]);
            const bool is_jump = size > noise && 2 * size > earlier.back();
            if (!is_jump)
              return round > rounds_for_kink && is_clear_of_faces(position)
                       ? Bisection{axis, position, true}
                       : usual;
            // A jump that only one line crosses lies in no plane normal to the axis, so a cut
            // beside it would gain nothing.
            for (const double beside : {position - width / 2, position + width / 2})
              if (bends[1].size > noise && is_clear_of_faces(beside))
                return {axis, beside, true};
            return usual;
          }
        const bool lines_differ = place > bends[1].place + 1 || bends[1].place > place + 1;
        if ((lines_differ && bends[1].size > clear_bend * noise) ||
            smooth_decay * size < earlier.front())
          return usual;
        earlier = {size, earlier[0], earlier[1], earlier[2]};
        window = {points[place - 1], points[place + 1]};
      }
  }
} // namespace CutMap::internal
