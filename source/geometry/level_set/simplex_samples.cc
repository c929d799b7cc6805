#include <cutmap/options.h>

#include <geometry/level_set/alignment.h>
#include <geometry/level_set/nodal_values.h>
#include <geometry/level_set/sampling_margins.h>
#include <geometry/level_set/simplex_samples.h>
#include <numerics/polynomial/simplex_interpolation.h>

#include <mutex>
#include <optional>

namespace CutMap::internal
{
  namespace
  {
    /**
     * The highest degree that is tried. A function that it does not resolve is left to the parts.
     */
    constexpr unsigned int last_degree = Limits::degree;

    /**
     * The degree is raised no further if the error, extrapolated geometrically to #last_degree,
     * exceeds this multiple of the goal. The number is tuned.
     */
    constexpr double hopeless = 100;

    /** The check points, none of which is an interpolation node. In 3D there are 25. */
    std::vector<Barycentric>
    make_check_points(const unsigned int dim)
    {
      // They are the equispaced nodes of degree 4 that are not nodes of degree 2, each moved a
      // little towards one interior point.
      constexpr std::array<Barycentric, 2> centres{
        {{0.2713, 0.4171, 0.3116}, {0.2137, 0.3219, 0.1873, 0.2771}}};
      constexpr double pull = 0.1371;
      std::vector<Barycentric> points;
      for_each_powers(dim, 4, [&](const Powers &powers) {
        if ((powers[0] | powers[1] | powers[2]) % 2 == 0)
          return;
        Barycentric &point = points.emplace_back();
        for (unsigned int v = 0; v < 4; ++v)
          point[v] = (1 - pull) * powers[v] / 4 + pull * centres[dim - 2][v];
      });
      return points;
    }

    const std::vector<Barycentric> &
    check_points(const unsigned int dim)
    {
      static const std::array points{make_check_points(2), make_check_points(3)};
      return points.at(dim - 2);
    }

    const SimplexBasisTable &
    at_check_points(const unsigned int dim, const unsigned int degree)
    {
      struct Entry
      {
        std::once_flag filled;
        std::optional<SimplexBasisTable> table;
      };
      static std::array<std::array<Entry, last_degree + 1>, 2> entries;
      Entry &entry = entries.at(dim - 2).at(degree);
      std::call_once(entry.filled, [&] { entry.table.emplace(dim, degree, check_points(dim)); });
      return *entry.table;
    }

    class SimplexSamples
    {
    public:
      SimplexSamples(const FitRequest &request, Arena &arena)
        : request(request)
        , arena(arena)
      {
      }

      std::variant<CellSign, SimplexApproximation>
      interpolate()
      {
        check_values = take(check_points(dim));
        for (unsigned int degree = 2; degree <= last_degree; degree += 2)
          {
            const SimplexInterpolation &interpolation = SimplexInterpolation::lobatto(dim, degree);
            const double *values = take(interpolation.nodes);
            const double last_error = error;
            const SimplexApproximation found = interpolant(degree, values);
            const Interval sampled{extremes[0].value, extremes[1].value};
            if (degree == 2 && sampled.clearance() >= -found.noise && !request.needs_bounds &&
                has_plateau(values, interpolation.size(), found.noise))
              break;

            const double goal = (degree == 2 ? 2 : max_check_error) * found.noise;
            if (error <= goal || serves_short_rules(found))
              {
                // The interpolant must match the extreme samples too, since an earlier grid may
                // have seen a feature that this one misses.
                const auto is_met = [&](const Sample &sample) {
                  return std::abs(value(found.net, barycentric_of(sample.point), arena) -
                                  sample.value) <=
                         std::max(max_grid_error * found.noise, 2 * error);
                };
                if (degree > 2 && !std::all_of(extremes.begin(), extremes.end(), is_met))
                  break;
                return found;
              }
            if (sampled.clearance() < -found.noise && !request.wants_field &&
                request.face == no_face)
              return CellSign::cut;
            if (const Interval hull = range(found.net);
                !request.needs_bounds && sampled.clearance() > found.noise &&
                hull.clearance() >
                  (degree == 2 ? quadratic_clearance : quartic_clearance) * error &&
                error <= following_share * sampled.width())
              return hull.lower > 0 ? CellSign::positive : CellSign::negative;
            if (degree >= plain_degree &&
                error * std::pow(error / last_error, (last_degree - degree) / 2) >
                  hopeless *
                    std::max(goal, request.is_for_short_rules ? plain_error * sampled.width() : 0))
              break;
          }
        return CellSign::unknown;
      }

      std::array<Sample, 2> extremes{{{{}, HUGE_VAL}, {{}, -HUGE_VAL}}};

    private:
      const double *
      take(const std::vector<Barycentric> &points)
      {
        const auto size = static_cast<unsigned int>(points.size());
        auto *values = arena.array<double>(size);
        request.level_sets.sample(request.level_set, Grid::of(points.data(), size), values);
        checked_magnitudes(values, size, request.level_set);
        const auto [least, most] = std::minmax_element(values, values + size);
        if (*least < extremes[0].value)
          extremes[0] = {reference_point_of(points[least - values]), *least};
        if (*most > extremes[1].value)
          extremes[1] = {reference_point_of(points[most - values]), *most};
        return values;
      }

      /** Interpolates the values, and sets #error. */
      SimplexApproximation
      interpolant(const unsigned int degree, const double *values)
      {
        const SimplexApproximation result =
          interpolate_on_simplex(request.level_sets,
                                 request.level_set,
                                 SimplexInterpolation::lobatto(dim, degree),
                                 values,
                                 std::max(-extremes[0].value, extremes[1].value),
                                 arena);
        const Arena::Scope scope(arena);
        const std::size_t size = check_points(dim).size();
        auto *errors = arena.array<double>(size);
        std::copy_n(check_values, size, errors);
        at_check_points(dim, degree).subtract(result.net, errors);
        error = 0;
        for (std::size_t i = 0; i < size; ++i)
          error = std::max(error, std::abs(errors[i]));
        return result;
      }

      /**
       * Whether the value farthest from 0 occurs both at a node and at a check point, up to noise.
       */
      bool
      has_plateau(const double *at_nodes, const unsigned int n_nodes, const double noise) const
      {
        const double farthest = extremes[extremes[1].value > -extremes[0].value ? 1 : 0].value;
        const auto is_on_plateau = [&](const double value) {
          return std::abs(value - farthest) <= noise;
        };
        return std::any_of(at_nodes, at_nodes + n_nodes, is_on_plateau) &&
               std::any_of(check_values, check_values + check_points(dim).size(), is_on_plateau);
      }

      /** Whether the last interpolant's error is negligible in a rule with few points. */
      bool
      serves_short_rules(const SimplexApproximation &approximation) const
      {
        // With a second level set, or on a face that a neighbour fits too, the interpolation error
        // would open a gap.
        if (!request.is_for_short_rules || request.level_sets.n_level_sets > 1 ||
            request.face != no_face || approximation.net.degree < plain_degree)
          return false;
        SimplexBounds bounds;
        find_bounds(approximation.net, bounds);
        double slope = 0;
        for (const Interval &along_edge : bounds.inside.edges)
          slope = std::max(slope, along_edge.clearance());
        return error < plain_error * slope &&
               std::all_of(
                 bounds.faces.begin(), bounds.faces.begin() + dim + 1, [&](const auto &face) {
                   return face.range.largest() >
                          almost_aligned_share * bounds.inside.range.largest();
                 });
      }

      const FitRequest &request;
      Arena &arena;
      unsigned int dim = request.level_sets.dim;

      const double *check_values = nullptr;

      /** The largest error of the last interpolant at the check points. */
      double error = 0;
    };
  } // namespace

  std::variant<CellSign, SimplexApproximation>
  sample_on_simplex(const FitRequest &request, std::array<Sample, 2> &extremes, Arena &arena)
  {
    SimplexSamples samples(request, arena);
    const auto result = samples.interpolate();
    extremes = samples.extremes;
    return result;
  }
} // namespace CutMap::internal
