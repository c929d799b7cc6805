#include <geometry/level_set/alignment.h>
#include <geometry/level_set/function_interpolator.h>
#include <geometry/level_set/kink_search.h>
#include <geometry/level_set/sampling_margins.h>
#include <numerics/base/lanes.h>
#include <numerics/base/vector_instructions.h>
#include <numerics/polynomial/bernstein.h>
#include <numerics/polynomial/modes.h>

namespace CutMap::internal
{
  namespace
  {
    /**
     * This replaces #quartic_clearance if no polynomial resolves the function, and a search for its
     * minimum has stayed clear of 0. With less clearance the box is bisected.
     */
    constexpr double searched_clearance = 4;

    /** Children inherit the box's noise if the measured noise is above this fraction of it. */
    constexpr double confirmed_noise_share = 1. / 64;

    /**
     * The longest segment on which noise is measured, as a fraction of the box. A smooth function
     * is assumed to have no high modes on so short a segment.
     */
    constexpr double straight_share = 0.02;

    /**
     * Last modes count as noise if they are at most this multiple of the modes on such a segment.
     * Larger ones belong to the function.
     */
    constexpr double noise_scatter = 4;

    /**
     * From #kink_degree on, a last mode above this multiple of the noise is taken for a kink. The
     * box is then bisected, since no higher degree would help. Both numbers are empirical.
     */
    constexpr double kink_multiple = 1e5;

    /** See #kink_multiple. */
    constexpr unsigned int kink_degree = 6;

    /**
     * The interpolant of an almost aligned face is truncated at no less than this multiple of its
     * last modes, unless that exceeds the box's noise.
     */
    constexpr double tail_multiple = 8;

    /**
     * Two coordinates per axis, whose tensor grid gives the check points. None is a node of an
     * interpolation grid.
     */
    constexpr std::array<std::array<double, 2>, 3> inner_points{
      {{0.2137, 0.8219}, {0.1873, 0.7591}, {0.2593, 0.7919}}};

    constexpr std::array<double, 9> quadratic_to_bernstein{1, 0, 0, -0.5, 2, -0.5, 0, 0, 1};

    /**
     * The largest sum of the degrees along the axes. Beyond it the box is bisected, which is
     * cheaper, and the Bernstein form would amplify the noise too much.
     */
    constexpr unsigned int max_degree_sum = 40;

    /**
     * If the quadratic has the relative error e, then e^3 predicts that of #plain_degree. Above
     * this bound that interpolant is not tried.
     */
    constexpr double max_plain_forecast = 10 * plain_error;

    /**
     * Last modes above this fraction of the function's size are never taken for noise. The rounding
     * error of single precision is below it.
     */
    constexpr double max_relative_noise = 1e-4;

    /**
     * Noise is measured on a segment over which the function changes by about this multiple of the
     * last modes. So the segment covers several steps of a rounded function, but less than a period
     * of a ripple that is not steep.
     */
    constexpr double steps_in_view = 60;

    /**
     * Along an axis where a box is at most this multiple of jump_width() wide, it counts as thin.
     */
    constexpr double thin_widths = 20;

    /**
     * Whether an interpolant follows the function's shape. If not, the samples may see only the
     * tail of a narrow feature, and the error estimate means nothing.
     */
    bool
    follows_shape(const Interval &sampled, const double error)
    {
      return error <= following_share * sampled.width();
    }

    CellSign
    sign_of(const Interval &hull)
    {
      return hull.lower > 0 ? CellSign::positive : CellSign::negative;
    }

    unsigned int
    index_of_largest(const Vec3 &values)
    {
      return static_cast<unsigned int>(std::max_element(values.begin(), values.end()) -
                                       values.begin());
    }
  } // namespace

  FunctionInterpolator::FunctionInterpolator(const FitRequest &request, Arena &arena)
    : request(request)
    , arena(arena)
    , dim(request.level_sets.dim)
    , samples(request, arena)
    , checks{inner_points}
  {
    for (unsigned int axis = 0; axis < dim; ++axis)
      if (const double extent = request.box.extent(axis);
          extent < 1 && extent <= thin_widths * jump_width(request.level_sets.remoteness()))
        {
          thin_axes |= 1U << axis;
          checks.points[axis] = {0, 1};
        }
  }

  FunctionInterpolator::Result
  FunctionInterpolator::interpolate()
  {
    const Arena::Mark start = arena.mark();
    Result result = conclude();
    if (auto *cut = std::get_if<Bisection>(&result))
      {
        // The box's noise is too large for its children, which normally estimate their own. They
        // inherit it if it was measured, or at a kink, since they may not see the values that it
        // came from.
        const bool keeps_noise = cut->at_kink || measured_noise > confirmed_noise_share * noise;
        const std::vector<Sample> kept = samples.to_pass_on();
        arena.rewind(start);
        auto *copies = arena.array<Sample>(kept.size());
        std::copy(kept.begin(), kept.end(), copies);
        cut->inheritance =
          arena.make<Inheritance>(Inheritance{keeps_noise ? noise : request.inheritance.noise,
                                              copies,
                                              static_cast<unsigned int>(kept.size())});
      }
    else if (auto *found = std::get_if<Approximation>(&result); found == nullptr)
      arena.rewind(start);
    else if (request.inheritance.n_samples > 0)
      {
        // A cell may have thousands of boxes, and the samples take far more room than the result.
        Polynomial &p = found->polynomial;
        const std::vector<double> coefficients(p.coefficients, p.coefficients + p.size());
        arena.rewind(start);
        p = allocate(p.degree, arena);
        std::copy(coefficients.begin(), coefficients.end(), p.coefficients);
      }
    return result;
  }

  FunctionInterpolator::Result
  FunctionInterpolator::conclude()
  {
    const Polynomial quadratic = samples.on_lobatto_grid(uniform(2));
    take_values(checks);
    estimate_noise(quadratic);
    if (thin_axes != 0)
      return interpolate_to_rounding();

    const Interval sampled = range(quadratic);
    const double clearance = sampled.clearance();
    const double farthest = sampled.upper > -sampled.lower ? sampled.upper : sampled.lower;
    if (clearance >= -noise &&
        std::any_of(checks.values.coefficients,
                    checks.values.coefficients + checks.values.size(),
                    [&](const double value) { return std::abs(value - farthest) <= noise; }))
      samples.search_faces(farthest, noise);
    if (samples.least_magnitude <= noise)
      snap(quadratic, noise);
    values_to_bernstein(quadratic, quadratic_to_bernstein.data());

    const double quadratic_error = check_error(quadratic, checks);
    if (quadratic_error <= 2 * noise)
      return Approximation{quadratic, noise};
    if (samples.range.clearance() < -noise && !request.wants_field && request.face == no_face)
      return CellSign::cut;
    // On a smooth function every two degrees gain about the same factor, so degree 6 has about the
    // cube of the quadratic's relative error.
    if (const double share = quadratic_error / samples.magnitude;
        clearance < -noise && request.is_for_short_rules &&
        share * share * share <= max_plain_forecast)
      if (const std::optional<Result> plain =
            request.face == no_face ? interpolate_plain_cut() : interpolate_plain_face())
        return *plain;
    if (samples.range.clearance() <= noise || request.needs_bounds)
      return interpolate_to_rounding();
    if (const Interval hull = range(quadratic);
        hull.clearance() > quadratic_clearance * quadratic_error &&
        follows_shape(sampled, quadratic_error))
      return sign_of(hull);
    return confirm_sign();
  }

  FunctionInterpolator::Result
  FunctionInterpolator::confirm_sign()
  {
    const Polynomial values = samples.on_lobatto_grid(uniform(4));
    const Polynomial modes = values_to_modes(values, arena);
    const Polynomial quartic = modes_to_bernstein(modes, arena);
    const Interval hull = range(quartic);
    const double error =
      check_error(quartic, checks) +
      std::max({spectrum(modes, 0)[4], spectrum(modes, 1)[4], spectrum(modes, 2)[4]});
    const auto search = [&] {
      return search_keeps_sign(hull.lower > 0 ? 1 : -1, hull.clearance() / 2);
    };
    if (hull.clearance() > quartic_clearance * error &&
        (follows_shape(range(values), error) || search()))
      return sign_of(hull);

    const Result result = interpolate_to_rounding();
    // A distance function has kinks away from its zero set. No degree resolves them, but the sign
    // is all that is needed there.
    if (std::holds_alternative<Bisection>(result) &&
        hull.clearance() > searched_clearance * error && search())
      return sign_of(hull);
    return result;
  }

  Degrees
  FunctionInterpolator::uniform(const unsigned int degree) const
  {
    return {degree, dim > 1 ? degree : 0, dim > 2 ? degree : 0};
  }

  void
  FunctionInterpolator::estimate_noise(const Polynomial &values)
  {
    // The rounding of the coordinates causes the same error in a small box as in the whole cell, so
    // the slope is scaled up to the cell.
    double scale = samples.magnitude;
    const Box &box = request.box;
    if (box.extent(0) * box.extent(1) * box.extent(2) < 1)
      {
        const Bounds hull = bounds(values);
        for (unsigned int axis = 0; axis < dim; ++axis)
          if (!is_thin(axis))
            scale = std::max(scale, 0.5 * hull.gradient[axis].largest() / box.extent(axis));
      }
    noise = std::max(request.inheritance.noise,
                     round_noise(relative_noise(request.level_sets.remoteness()) * scale));
  }

  bool
  FunctionInterpolator::accept_as_noise(const double last_mode)
  {
    const double change = samples.range.width();
    if (last_mode > max_relative_noise * std::max(change, samples.magnitude))
      return false;
    if (!measured_noise)
      measured_noise =
        samples.last_modes_nearby(std::min(steps_in_view * last_mode / change, straight_share));
    if (last_mode > noise_scatter * *measured_noise)
      return false;
    noise =
      std::max(noise, round_noise(std::max(*measured_noise, last_mode / 2) / usual_noise_share));
    return true;
  }

  double
  FunctionInterpolator::check_error(const Polynomial &interpolant, const Checks &at) const
  {
    // Inherited samples are skipped in a thin box, where they may lie on either side of a jump.
    double error = thin_axes == 0 ? samples.largest_error(interpolant) / 2 : 0;
    const auto compare = [&](const auto n, const Lanes *line) CUTMAP_INLINE_LAMBDA {
      for (unsigned int i = 0; i < 2; ++i)
        {
          const Lanes found = evaluate_line(line, n, broadcast(at.points[0][i]))[0];
          for (unsigned int lane = 0; 2 * lane < at.values.size(); ++lane)
            error = std::max(error, std::abs(found[lane] - at.values.coefficients[2 * lane + i]));
        }
    };
    dispatch([&]() CUTMAP_INLINE_LAMBDA {
      const std::array<double, 2> y = at.points[1];
      const std::array<double, 2> z = at.points[2];
      with_line(
        interpolant, 0, Lanes{y[0], y[1], y[0], y[1]}, Lanes{z[0], z[0], z[1], z[1]}, compare);
    });
    return error;
  }

  void
  FunctionInterpolator::take_values(Checks &at)
  {
    Grid grid = single_point;
    for (unsigned int axis = 0; axis < dim; ++axis)
      {
        grid.coordinates[axis] = at.points[axis].data();
        grid.size[axis] = 2;
      }
    at.values = samples.on_grid(grid);
  }

  bool
  FunctionInterpolator::search_keeps_sign(const double sign, const double margin)
  {
    // The step, a fraction of the box, keeps its length while it finds lower values, and shrinks
    // otherwise. These numbers are tuned.
    constexpr double first_radius = 0.15;
    constexpr double shrinking = 0.55;
    constexpr double least_radius = 2e-3;
    constexpr unsigned int max_steps = 24;
    Vec3 centre = samples.lowest_point(sign);
    double radius = first_radius;
    for (unsigned int step = 0; step < max_steps && radius > least_radius; ++step)
      {
        const double lowest = (sign * samples.range).lower;
        Mat3 points{};
        Grid grid{{points[0].data(), points[1].data(), points[2].data()}, {1, 1, 1}};
        for (unsigned int axis = 0; axis < dim; ++axis)
          {
            const double middle = std::clamp(centre[axis], 0., 1.);
            points[axis] = {std::max(middle - radius, 0.), middle, std::min(middle + radius, 1.)};
            grid.size[axis] = 3;
          }
        const Polynomial near = samples.on_grid(grid);
        if ((sign * samples.range).lower < margin)
          return false;
        if ((sign * samples.range).lower >= lowest - noise)
          {
            radius *= shrinking;
            continue;
          }
        const double *first = near.coefficients;
        const auto less = [sign](double a, double b) { return sign * a < sign * b; };
        auto index = std::min_element(first, first + near.size(), less) - first;
        for (unsigned int axis = 0; axis < dim; ++axis, index /= 3)
          centre[axis] = points[axis][index % 3];
      }
    return true;
  }

  std::optional<unsigned int>
  FunctionInterpolator::degree_along(const unsigned int axis, double &last_mode)
  {
    constexpr unsigned int n = max_interpolation_degree;
    const Polynomial values = samples.on_line(axis, off_grid_points[0], lobatto_points(n), n + 1);
    const Spectrum modes = spectrum(values_to_modes(values, arena), axis);
    last_mode = std::max({modes[n], modes[n - 1], modes[n - 2]});
    if (last_mode > significant_share * noise && !accept_as_noise(last_mode))
      return std::nullopt;
    unsigned int degree = n;
    while (degree > 2 && modes[degree] <= significant_share * noise)
      --degree;
    return degree;
  }

  FunctionInterpolator::Result
  FunctionInterpolator::interpolate_to_rounding()
  {
    Degrees degree{};
    Vec3 last_mode{};
    bool resolved = true;
    for (unsigned int axis = 0; axis < dim; ++axis)
      {
        const std::optional<unsigned int> needed =
          is_thin(axis) ? 0 : degree_along(axis, last_mode[axis]);
        resolved = resolved && needed.has_value();
        // One extra degree shows whether the one that suffices on this line suffices on all.
        degree[axis] = std::min(needed.value_or(0) + 1, max_interpolation_degree);
      }

    while (resolved)
      {
        if (degree[0] + degree[1] + degree[2] > max_degree_sum)
          return find_cut(samples,
                          request,
                          index_of_largest({1. * degree[0], 1. * degree[1], 1. * degree[2]}),
                          noise);
        const Polynomial values = samples.on_lobatto_grid(degree);
        if (samples.least_magnitude <= noise)
          snap(values, noise);
        const Polynomial modes = values_to_modes(values, arena);
        for (unsigned int axis = 0; axis < dim; ++axis)
          last_mode[axis] = is_thin(axis) ? 0 : spectrum(modes, axis)[degree[axis]];
        const double worst = last_mode[index_of_largest(last_mode)];
        if (worst <= noise)
          if (const Polynomial result = truncate(modes, noise, arena);
              check_error(result, checks) <= max_check_error * noise &&
              (thin_axes != 0 || samples.error_on_coarse_grids(result) <= max_grid_error * noise))
            return Approximation{with_shared_faces(result, values), noise};

        resolved =
          worst < kink_multiple * noise || degree[index_of_largest(last_mode)] < kink_degree;
        resolved = resolved && thin_axes + 1 != 1U << dim;
        for (unsigned int axis = 0; axis < dim; ++axis)
          if (!is_thin(axis) && (last_mode[axis] > noise || worst <= noise))
            {
              resolved = resolved && degree[axis] < max_interpolation_degree;
              degree[axis] = std::min(degree[axis] + 3, max_interpolation_degree);
            }
      }
    return bisection(last_mode);
  }

  Polynomial
  FunctionInterpolator::with_shared_faces(Polynomial interpolant, const Polynomial &on_grid)
  {
    for (unsigned int face = 0; face < 2 * dim; ++face)
      if (is_almost_aligned(on_grid, samples.magnitude, face))
        {
          const unsigned int axis = face / 2;
          const double side = face % 2;
          Grid grid = single_point;
          for (unsigned int other = 0; other < dim; ++other)
            {
              const unsigned int n = is_thin(other) ? 1 : max_interpolation_degree;
              grid.coordinates[other] = lobatto_points(n);
              grid.size[other] = n + 1;
            }
          grid.coordinates[axis] = &side;
          grid.size[axis] = 1;
          const Polynomial values = samples.on_grid(grid);
          const Polynomial modes = values_to_modes(values, arena);
          double face_noise = relative_noise(1) * range(values).largest();
          for (unsigned int other = 0; other < dim; ++other)
            face_noise = std::max(face_noise, tail_multiple * tail(modes, other));
          const Polynomial shared = truncate(modes, std::min(face_noise, noise), arena);

          // Only the face's own coefficients change. Adding 0 times a polynomial raises the degrees
          // to match it.
          interpolant = add(interpolant, 0, shared, arena);
          set_face(
            interpolant, face, add(shared, 0, restrict_to_face(interpolant, face, arena), arena));
        }
    return interpolant;
  }

  Bisection
  FunctionInterpolator::bisection(const Vec3 &last_mode)
  {
    if (const unsigned int axis = index_of_largest(last_mode);
        last_mode[axis] > significant_share * noise)
      return find_cut(samples, request, axis, noise);
    // The modes have converged, so only isolated samples disagree, and they suggest no axis.
    Vec3 extents{};
    for (unsigned int axis = 0; axis < dim; ++axis)
      extents[axis] = request.box.extent(axis);
    return Bisection::near_middle(request.box, index_of_largest(extents));
  }
} // namespace CutMap::internal
