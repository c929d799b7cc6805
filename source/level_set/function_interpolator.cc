#include <level_set/alignment.h>
#include <level_set/element_basis.h>
#include <level_set/function_interpolator.h>
#include <level_set/lanes.h>
#include <level_set/modes.h>
#include <level_set/vector_instructions.h>

namespace CutMap::internal
{
  namespace
  {
    constexpr std::array<std::array<double, 2>, 3> check_points{
      {{0.2137, 0.8219}, {0.1873, 0.7591}, {0.2593, 0.7919}}};

    constexpr std::array<Vec3, 2> probe_points{
      {{0.3719, 0.6173, 0.4271}, {0.6871, 0.2917, 0.7307}}};

    constexpr std::array<double, 9> quadratic_to_bernstein{1, 0, 0, -0.5, 2, -0.5, 0, 0, 1};

    constexpr double origin = 0;

    /** Beyond this, bisecting is cheaper, and the Bernstein form amplifies noise too much. */
    constexpr unsigned int max_degree_sum = 40;

    /**
     * An interpolant of this degree serves short rules if it moves the zero set by less than this
     * share of the cell. Its error stays below that of 5 Gauss points until both are rounding.
     */
    constexpr unsigned int plain_degree = 6;
    constexpr double plain_error = 1e-9;

    /** A flat spectrum below this share of the function is rounding in its formula. */
    constexpr double max_relative_noise = 1e-11;

    /**
     * Whether an interpolant follows the function's shape. If not, the samples may be seeing only
     * the skirt of a narrow feature, and the error estimate means nothing.
     */
    bool
    follows_shape(const Interval &sampled, const double error)
    {
      return error <= 0.02 * sampled.width();
    }

    CellSign
    sign_of(const Interval &hull)
    {
      return hull.lower > 0 ? CellSign::positive : CellSign::negative;
    }

    Degrees
    position_in(const Polynomial &values, const unsigned int index)
    {
      return {index % values.stride(1),
              index % values.stride(2) / values.stride(1),
              index / values.stride(2)};
    }

    unsigned int
    index_of_least(const Polynomial &values, const double sign)
    {
      const double *first = values.coefficients;
      const auto less = [sign](double a, double b) { return sign * a < sign * b; };
      return static_cast<unsigned int>(std::min_element(first, first + values.size(), less) -
                                       first);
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
  {
  }

  FunctionInterpolator::Result
  FunctionInterpolator::interpolate()
  {
    const Polynomial quadratic = sample(uniform(2));
    Grid checks{{&origin, &origin, &origin}, {1, 1, 1}};
    for (unsigned int axis = 0; axis < dim; ++axis)
      {
        checks.coordinates[axis] = check_points[axis].data();
        checks.size[axis] = 2;
      }
    check_values = sample(checks);
    estimate_noise(quadratic);
    const Interval sampled = range(quadratic);
    const double clearance = sampled.smallest();
    if (least_magnitude <= noise)
      snap(quadratic, noise);
    values_to_bernstein(quadratic, quadratic_to_bernstein.data());

    const double quadratic_error = check_error(quadratic);
    if (quadratic_error <= 2 * noise)
      return Approximation{quadratic, noise};
    if (clearance < -noise && !request.wants_field && request.face == no_face)
      return CellSign::cut;
    if (clearance < -noise && request.is_for_short_rules)
      if (const std::optional<Polynomial> p = interpolate_plain_cut(quadratic_error))
        return Approximation{*p, noise};
    if (clearance <= noise)
      return interpolate_to_rounding();
    if (const Interval hull = range(quadratic);
        hull.smallest() > 1e3 * quadratic_error && follows_shape(sampled, quadratic_error))
      return sign_of(hull);

    const Polynomial values = sample(uniform(4));
    const Polynomial modes = values_to_modes(values, arena);
    const Polynomial quartic = modes_to_bernstein(modes, arena);
    const Interval hull = range(quartic);
    const double error =
      check_error(quartic) +
      std::max({spectrum(modes, 0)[4], spectrum(modes, 1)[4], spectrum(modes, 2)[4]});
    const auto search = [&] {
      return search_keeps_sign(values, hull.lower > 0 ? 1 : -1, hull.smallest() / 2);
    };
    if (hull.smallest() > 1e4 * error && (follows_shape(range(values), error) || search()))
      return sign_of(hull);

    const Result result = interpolate_to_rounding();
    // A kink away from the zero set, as a distance function has, never resolves and need not.
    if (std::holds_alternative<Bisection>(result) && hull.smallest() > 10 * error && search())
      return sign_of(hull);
    return result;
  }

  Degrees
  FunctionInterpolator::uniform(const unsigned int degree) const
  {
    return {degree, dim > 1 ? degree : 0, dim > 2 ? degree : 0};
  }

  Polynomial
  FunctionInterpolator::sample(const Degrees &degree)
  {
    return sample(
      Grid{{lobatto_points(degree[0]), lobatto_points(degree[1]), lobatto_points(degree[2])},
           {degree[0] + 1, degree[1] + 1, degree[2] + 1}});
  }

  Polynomial
  FunctionInterpolator::sample(const Grid &grid)
  {
    std::array<std::array<double, max_interpolation_degree + 1>, 3> coordinates;
    Grid in_cell = grid;
    for (unsigned int axis = 0; axis < 3; ++axis)
      {
        for (unsigned int i = 0; i < grid.size[axis]; ++i)
          coordinates[axis][i] = request.box.coordinate(axis, grid.coordinates[axis][i]);
        in_cell.coordinates[axis] = coordinates[axis].data();
      }
    const Polynomial values =
      allocate({grid.size[0] - 1, grid.size[1] - 1, grid.size[2] - 1}, arena);
    request.level_sets.sample(request.level_set, in_cell, values.coefficients);
    const Interval magnitudes =
      checked_magnitudes(values.coefficients, values.size(), request.level_set);
    magnitude = std::max(magnitude, magnitudes.upper);
    least_magnitude = std::min(least_magnitude, magnitudes.lower);
    return values;
  }

  Polynomial
  FunctionInterpolator::sample_line(const unsigned int axis,
                                    const Vec3 &through,
                                    const double *points,
                                    const unsigned int size)
  {
    Grid grid{{&origin, &origin, &origin}, {1, 1, 1}};
    for (unsigned int other = 0; other < dim; ++other)
      grid.coordinates[other] = &through[other];
    grid.coordinates[axis] = points;
    grid.size[axis] = size;
    return sample(grid);
  }

  void
  FunctionInterpolator::estimate_noise(const Polynomial &values)
  {
    // In a small box the coordinates' rounding weighs as much as in the whole cell.
    double size = magnitude;
    const Box &box = request.box;
    if (box.extent(0) * box.extent(1) * box.extent(2) < 1)
      {
        const Bounds hull = bounds(values);
        for (unsigned int axis = 0; axis < dim; ++axis)
          size = std::max(size, 0.5 * hull.gradient[axis].largest() / box.extent(axis));
      }
    noise = std::max(request.least_noise,
                     round_noise(relative_noise(request.level_sets.remoteness()) * size));
  }

  double
  FunctionInterpolator::check_error(const Polynomial &interpolant) const
  {
    double error = 0;
    const auto compare = [&](const auto n, const Lanes *line) CUTMAP_INLINE_LAMBDA {
      for (unsigned int i = 0; i < 2; ++i)
        {
          const Lanes found = evaluate_line(line, n, broadcast(check_points[0][i]))[0];
          for (unsigned int lane = 0; 2 * lane < check_values.size(); ++lane)
            error =
              std::max(error, std::abs(found[lane] - check_values.coefficients[2 * lane + i]));
        }
    };
    dispatch([&]() CUTMAP_INLINE_LAMBDA {
      constexpr std::array<double, 2> y = check_points[1];
      constexpr std::array<double, 2> z = check_points[2];
      with_line(
        interpolant, 0, Lanes{y[0], y[1], y[0], y[1]}, Lanes{z[0], z[0], z[1], z[1]}, compare);
    });
    return error;
  }

  bool
  FunctionInterpolator::search_keeps_sign(const Polynomial &values,
                                          const double sign,
                                          const double margin)
  {
    const Degrees start = position_in(values, index_of_least(values, sign));
    Vec3 centre{};
    for (unsigned int axis = 0; axis < dim; ++axis)
      centre[axis] = lobatto_points(values.degree[axis])[start[axis]];

    constexpr unsigned int n_steps = 8;
    for (unsigned int step = 0; step < n_steps; ++step)
      {
        const double radius = 0.15 * std::pow(0.55, step);
        Mat3 points{};
        Grid grid{{points[0].data(), points[1].data(), points[2].data()}, {1, 1, 1}};
        for (unsigned int axis = 0; axis < dim; ++axis)
          {
            const double middle = centre[axis];
            points[axis] = {std::max(middle - radius, 0.), middle, std::min(middle + radius, 1.)};
            grid.size[axis] = 3;
          }
        const Polynomial near = sample(grid);
        const unsigned int least = index_of_least(near, sign);
        if (sign * near.coefficients[least] < margin)
          return false;
        for (unsigned int axis = 0; axis < dim; ++axis)
          centre[axis] = points[axis][position_in(near, least)[axis]];
      }
    return true;
  }

  std::optional<unsigned int>
  FunctionInterpolator::probe_degree(const unsigned int axis, double &roughness)
  {
    constexpr unsigned int n = max_interpolation_degree;
    const Polynomial values = sample_line(axis, probe_points[0], lobatto_points(n), n + 1);
    const Spectrum modes = spectrum(values_to_modes(values, arena), axis);
    roughness = std::max({modes[n], modes[n - 1], modes[n - 2]});
    if (roughness > noise / 4)
      {
        const double earlier = *std::max_element(modes.begin() + n - 7, modes.begin() + n - 2);
        if (roughness > max_relative_noise * magnitude || earlier > 4 * roughness)
          return std::nullopt;
        noise = round_noise(16 * roughness);
      }
    unsigned int degree = n;
    while (degree > 2 && modes[degree] <= noise / 4)
      --degree;
    return degree;
  }

  std::optional<Polynomial>
  FunctionInterpolator::interpolate_plain_cut(const double quadratic_error)
  {
    // A second zero set or a neighbour's face would see the error as a gap, and on a smooth
    // function every two degrees gain about the same factor.
    const double share = quadratic_error / magnitude;
    if (request.level_sets.n_level_sets > 1 || request.face != no_face ||
        share * share * share > 10 * plain_error)
      return std::nullopt;

    static const std::vector<double> to_bernstein = lagrange_to_bernstein(
      {lobatto_points(plain_degree), lobatto_points(plain_degree) + plain_degree + 1});
    const Polynomial p = sample(uniform(plain_degree));
    if (least_magnitude <= noise)
      snap(p, noise);
    values_to_bernstein(p, to_bernstein.data());
    const std::array<Interval, 3> d = bounds(p).gradient;
    const double least_slope = std::max({d[0].smallest(), d[1].smallest(), d[2].smallest()});
    if (check_error(p) < plain_error * least_slope && faint_axes(p, magnitude) == 0)
      return p;
    return std::nullopt;
  }

  FunctionInterpolator::Result
  FunctionInterpolator::interpolate_to_rounding()
  {
    Degrees degree{};
    Vec3 roughness{};
    bool resolved = true;
    for (unsigned int axis = 0; axis < dim; ++axis)
      {
        const std::optional<unsigned int> needed = probe_degree(axis, roughness[axis]);
        resolved = resolved && needed.has_value();
        // One mode more than needed shows whether the other lines agree.
        degree[axis] = std::min(needed.value_or(0) + 1, max_interpolation_degree);
      }

    while (resolved)
      {
        if (degree[0] + degree[1] + degree[2] > max_degree_sum)
          return bisection(index_of_largest({1. * degree[0], 1. * degree[1], 1. * degree[2]}));
        const Polynomial values = sample(degree);
        if (least_magnitude <= noise)
          snap(values, noise);
        const Polynomial modes = values_to_modes(values, arena);
        for (unsigned int axis = 0; axis < dim; ++axis)
          roughness[axis] = spectrum(modes, axis)[degree[axis]];
        const double worst = roughness[index_of_largest(roughness)];
        if (worst <= noise)
          if (const Polynomial result = truncate(modes, noise, arena);
              check_error(result) <= 4 * noise)
            return Approximation{with_shared_faces(result), noise, true};

        // A last mode this large is a kink that the probes missed; no degree would mend it.
        resolved = worst < 1e5 * noise || degree[index_of_largest(roughness)] < 6;
        for (unsigned int axis = 0; axis < dim; ++axis)
          if (roughness[axis] > noise || worst <= noise)
            {
              resolved = resolved && degree[axis] < max_interpolation_degree;
              degree[axis] = std::min(degree[axis] + 3, max_interpolation_degree);
            }
      }
    return bisection(index_of_largest(roughness));
  }

  Polynomial
  FunctionInterpolator::with_shared_faces(Polynomial interpolant)
  {
    for (unsigned int face = 0; face < 2 * dim; ++face)
      if (is_faint_on_face(interpolant, magnitude, face))
        {
          constexpr unsigned int n = max_interpolation_degree;
          const unsigned int axis = face / 2;
          const double side = face % 2;
          Grid grid{{&origin, &origin, &origin}, {1, 1, 1}};
          std::fill_n(grid.coordinates.begin(), dim, lobatto_points(n));
          std::fill_n(grid.size.begin(), dim, n + 1);
          grid.coordinates[axis] = &side;
          grid.size[axis] = 1;
          const Polynomial values = sample(grid);
          const Polynomial modes = values_to_modes(values, arena);
          double face_noise = relative_noise(1) * range(values).largest();
          for (unsigned int other = 0; other < dim; ++other)
            face_noise = std::max(face_noise, 8 * tail(modes, other));
          const Polynomial shared = truncate(modes, std::min(face_noise, noise), arena);

          // Only the face's own coefficients change. The sum raises the degrees where needed.
          interpolant = add(interpolant, 0, shared, arena);
          const Polynomial raised =
            add(shared, 0, restrict_to_face(interpolant, face, arena), arena);
          const unsigned int inner = interpolant.stride(axis);
          const unsigned int layer = face % 2 * interpolant.degree[axis];
          for (unsigned int i = 0; i < raised.size(); ++i)
            interpolant.coefficients[i % inner +
                                     inner * (layer + i / inner * (interpolant.degree[axis] + 1))] =
              raised.coefficients[i];
        }
    return interpolant;
  }

  Bisection
  FunctionInterpolator::bisection(const unsigned int axis)
  {
    // Close in on the largest second difference along two lines. At a kink it shrinks with the
    // spacing, elsewhere with its square.
    constexpr unsigned int n = 8;
    const Bisection usual = Bisection::usual(request.box, axis);
    Interval window{0, 1};
    double last_peak = 0;
    for (unsigned int round = 0;; ++round)
      {
        const Arena::Scope scope(arena);
        std::array<double, n + 1> points;
        for (unsigned int i = 0; i <= n; ++i)
          points[i] = window.lower + window.width() * i / n;
        std::array<double, 2> peak{};
        std::array<unsigned int, 2> place{1, 1};
        for (unsigned int line = 0; line < 2; ++line)
          {
            const double *f =
              sample_line(axis, probe_points[line], points.data(), n + 1).coefficients;
            for (unsigned int i = 1; i < n; ++i)
              if (const double bend = std::abs(f[i - 1] - 2 * f[i] + f[i + 1]); bend > peak[line])
                {
                  peak[line] = bend;
                  place[line] = i;
                }
          }

        if (peak[0] <= noise / 2 || window.width() < 1e-15)
          {
            const double share = points[place[0]];
            const bool found = round > 4 && share > 1e-13 && share < 1 - 1e-13;
            return found ? Bisection{axis, request.box.coordinate(axis, share), true, noise}
                         : usual;
          }
        const bool lines_differ = place[0] > place[1] + 1 || place[1] > place[0] + 1;
        if ((lines_differ && peak[1] > 4 * noise) || 10 * peak[0] < last_peak)
          return usual;
        last_peak = peak[0];
        window = {points[place[0] - 1], points[place[0] + 1]};
      }
  }
} // namespace CutMap::internal
