// FunctionInterpolator's fits for a short rule, from one grid of a fixed degree.

#include <geometry/level_set/alignment.h>
#include <geometry/level_set/function_interpolator.h>
#include <geometry/level_set/sampling_margins.h>
#include <numerics/polynomial/element_basis.h>
#include <numerics/polynomial/modes.h>

namespace CutMap::internal
{
  namespace
  {
    /**
     * The slope across a face is a one-sided difference of second order, with this step as a share
     * of the cell. Its truncation error is then below that of #plain_degree.
     */
    constexpr double step_across = 2e-4;

    /** The largest noise divided by that step, relative to the function's size. Usual rounding
     * errors change the slope by a quarter of this. */
    constexpr double max_slope_error = 1e-7;

    /** The most that is proved of the slope along one axis. */
    double
    least_slope(const Bounds &hull)
    {
      const std::array<Interval, 3> &d = hull.gradient;
      return std::max({d[0].clearance(), d[1].clearance(), d[2].clearance()});
    }
  } // namespace

  std::optional<FunctionInterpolator::Result>
  FunctionInterpolator::interpolate_plain_cut()
  {
    const Polynomial p = samples.on_lobatto_grid(uniform(plain_degree));
    if (samples.least_magnitude <= noise)
      snap(p, noise);
    values_to_bernstein(p, lobatto_to_bernstein(plain_degree));
    if (check_error(p, checks) < plain_error * least_slope(bounds(p)) &&
        find_almost_aligned_axes(p, samples.magnitude) == 0)
      return Approximation{p, noise, true};
    return std::nullopt;
  }

  std::optional<FunctionInterpolator::Result>
  FunctionInterpolator::interpolate_plain_face()
  {
    if (dim < 2)
      return std::nullopt;
    const auto face = static_cast<unsigned int>(request.face);
    const double side = face % 2;
    Degrees degree = uniform(plain_degree);
    const auto layer = [&](const double depth) {
      const double position = std::abs(side - depth);
      Grid grid{{lobatto_points(degree[0]), lobatto_points(degree[1]), lobatto_points(degree[2])},
                {degree[0] + 1, degree[1] + 1, degree[2] + 1}};
      grid.coordinates[face / 2] = &position;
      grid.size[face / 2] = 1;
      const Polynomial p = samples.on_grid(grid);
      // The same coefficients with the face's axes first, for which the loops are unrolled.
      values_to_bernstein({{plain_degree, dim > 2 ? plain_degree : 0, 0}, p.coefficients},
                          lobatto_to_bernstein(plain_degree));
      return p;
    };
    const Polynomial on_face = layer(0);
    Checks in_face = checks;
    in_face.points[face / 2] = {side, side};
    take_values(in_face);
    const double error = check_error(on_face, in_face) + noise;
    const Bounds hull = bounds_on_face(on_face, face);
    if (error < plain_error * samples.magnitude &&
        hull.range.clearance() > almost_aligned_share * samples.magnitude)
      return hull.range.lower > 0 ? CellSign::positive : CellSign::negative;
    // A zero set that almost lies in the face, or passes through a node, needs exact decisions.
    if (error >= plain_error * least_slope(hull) || samples.least_magnitude <= noise ||
        least_slope(hull) < almost_aligned_share * samples.magnitude ||
        noise > max_slope_error * step_across * samples.magnitude)
      return std::nullopt;

    const Polynomial near = layer(step_across);
    const Polynomial far = layer(2 * step_across);
    for (unsigned int i = 0; i < far.size(); ++i)
      {
        const double first = near.coefficients[i] - on_face.coefficients[i];
        const double second = far.coefficients[i] - near.coefficients[i] - first;
        // A larger second difference means a kink just behind the face.
        if (std::abs(second) > step_across * step_across * samples.magnitude)
          return std::nullopt;
        far.coefficients[i] = on_face.coefficients[i] + (first - second / 2) / step_across;
      }
    degree[face / 2] = 1;
    const Polynomial p = allocate(degree, arena);
    set_face(p, face, on_face);
    set_face(p, face ^ 1U, far);
    return Approximation{p, noise, true};
  }
} // namespace CutMap::internal
