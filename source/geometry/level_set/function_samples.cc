#include <geometry/level_set/function_samples.h>
#include <geometry/level_set/nodal_values.h>
#include <numerics/polynomial/bernstein.h>
#include <numerics/polynomial/modes.h>

namespace CutMap::internal
{
  namespace
  {
    /**
     * A box passes on this many of its own samples to its children. A later one is passed on only
     * if it is a new minimum or maximum.
     */
    constexpr std::size_t max_passed_on = 256;

    /**
     * The number of intervals per direction on a cell's face in search_faces(), by dimension. A
     * clipped distance varies only in a band of half-width c around its surface. At a radius of
     * curvature r, that band covers a chord of length sqrt(8 r c). These numbers find every band
     * that Options::max_boxes suffices for, down to r = 1/10 of the cell.
     */
    constexpr std::array<unsigned int, 4> face_intervals{0, 1, 128, 16};

    /** A grid with at most this many points per direction counts for error_on_coarse_grids(). */
    constexpr unsigned int max_coarse_size = 5;

    void
    bernstein_values(const unsigned int degree, const double t, double *values)
    {
      values[0] = 1;
      for (unsigned int n = 1; n <= degree; ++n)
        {
          values[n] = t * values[n - 1];
          for (unsigned int i = n - 1; i > 0; --i)
            values[i] = t * values[i - 1] + (1 - t) * values[i];
          values[0] *= 1 - t;
        }
    }

    unsigned int
    size_of(const Grid &grid)
    {
      return grid.size[0] * grid.size[1] * grid.size[2];
    }

    Vec3
    point_of(const Grid &grid, const unsigned int index)
    {
      return {grid.coordinates[0][index % grid.size[0]],
              grid.coordinates[1][index / grid.size[0] % grid.size[1]],
              grid.coordinates[2][index / grid.size[0] / grid.size[1]]};
    }
  } // namespace

  FunctionSamples::FunctionSamples(const FitRequest &request, Arena &arena)
    : request(request)
    , arena(arena)
    , dim(request.level_sets.dim)
  {
    const Box &box = request.box;
    for (unsigned int i = 0; i < request.inheritance.n_samples; ++i)
      {
        const Sample &sample = request.inheritance.samples[i];
        bool is_inside = true;
        for (unsigned int axis = 0; axis < dim; ++axis)
          is_inside &=
            sample.point[axis] >= box.lower[axis] && sample.point[axis] <= box.upper[axis];
        if (is_inside)
          {
            inherited.push_back(sample);
            range.include(sample.value);
          }
      }
  }

  FunctionSamples::Record
  FunctionSamples::take(const Grid &grid)
  {
    Record record{grid, nullptr};
    for (unsigned int axis = 0; axis < 3; ++axis)
      {
        auto *in_cell = arena.array<double>(grid.size[axis]);
        for (unsigned int i = 0; i < grid.size[axis]; ++i)
          in_cell[i] = request.box.coordinate(axis, grid.coordinates[axis][i]);
        record.grid.coordinates[axis] = in_cell;
      }
    auto *values = arena.array<double>(size_of(grid));
    request.level_sets.sample(request.level_set, record.grid, values);
    record.values = values;
    return record;
  }

  Polynomial
  FunctionSamples::on_grid(const Grid &grid)
  {
    const Record &record = records.emplace_back(take(grid));
    const Polynomial values =
      allocate({grid.size[0] - 1, grid.size[1] - 1, grid.size[2] - 1}, arena);
    std::copy_n(record.values, values.size(), values.coefficients);
    const Interval magnitudes = checked_magnitudes(record.values, values.size(), request.level_set);
    magnitude = std::max(magnitude, magnitudes.upper);
    least_magnitude = std::min(least_magnitude, magnitudes.lower);
    const Interval extremes = internal::range(values);
    range.include(extremes.lower);
    range.include(extremes.upper);
    return values;
  }

  Polynomial
  FunctionSamples::on_lobatto_grid(const Degrees &degree)
  {
    return on_grid(
      {{lobatto_points(degree[0]), lobatto_points(degree[1]), lobatto_points(degree[2])},
       {degree[0] + 1, degree[1] + 1, degree[2] + 1}});
  }

  Polynomial
  FunctionSamples::on_line(const unsigned int axis,
                           const Vec3 &through,
                           const double *points,
                           const unsigned int size)
  {
    Grid grid = single_point;
    for (unsigned int other = 0; other < dim; ++other)
      grid.coordinates[other] = &through[other];
    grid.coordinates[axis] = points;
    grid.size[axis] = size;
    return on_grid(grid);
  }

  bool
  FunctionSamples::changes_behind(const unsigned int face, const double level, const double noise)
  {
    const Box &box = request.box;
    const bool is_cell = box.extent(0) * box.extent(1) * box.extent(2) == 1;
    const Beyond beyond = is_cell ? request.level_sets.beyond(face) : Beyond::unknown;
    if (beyond != Beyond::neighbor)
      return beyond == Beyond::unknown;

    static constexpr std::array<double, 3> along{0.17, 0.5, 0.83};
    static constexpr std::array<std::array<double, 2>, 2> behind{{{-0.1, -0.4}, {1.1, 1.4}}};
    Grid grid = single_point;
    std::fill_n(grid.coordinates.begin(), dim, along.data());
    std::fill_n(grid.size.begin(), dim, along.size());
    grid.coordinates[face / 2] = behind[face % 2].data();
    grid.size[face / 2] = 2;
    const Arena::Scope scope(arena);
    const double *values = take(grid).values;
    return !std::all_of(values, values + size_of(grid), [&](const double value) {
      return std::abs(value - level) <= noise;
    });
  }

  void
  FunctionSamples::search_faces(const double level, const double noise)
  {
    for (unsigned int face = 0; dim > 1 && face < 2 * dim; ++face)
      if (changes_behind(face, level, noise))
        {
          const Arena::Scope scope(arena);
          const double side = face % 2;
          Grid grid = single_point;
          grid.coordinates[face / 2] = &side;
          for (unsigned int axis = 0; axis < dim; ++axis)
            if (axis != face / 2)
              {
                // The spacing shrinks like the square root of the box's width, since small boxes
                // occur near small features.
                const double wanted = face_intervals[dim] * std::sqrt(request.box.extent(axis));
                const unsigned int n = std::max(4U, static_cast<unsigned int>(wanted));
                auto *points = arena.array<double>(n + 1);
                for (unsigned int i = 0; i <= n; ++i)
                  points[i] = static_cast<double>(i) / n;
                grid.coordinates[axis] = points;
                grid.size[axis] = n + 1;
              }

          const Record record = take(grid);
          const double *values = record.values;
          checked_magnitudes(values, size_of(grid), request.level_set);
          const auto [least, most] = std::minmax_element(values, values + size_of(grid));
          for (const double *extreme : {least, most})
            if (std::abs(*extreme - level) > noise)
              {
                const auto index = static_cast<unsigned int>(extreme - values);
                inherited.push_back({point_of(record.grid, index), *extreme});
                range.include(*extreme);
              }
        }
  }

  double
  FunctionSamples::last_modes_nearby(const double share)
  {
    // The function changes along at least one of two oblique directions, so the larger result
    // counts. A kink is unlikely to pass through both points, so of those the smaller counts.
    constexpr std::array<Vec3, 2> directions{{{1, 0.73, 0.87}, {0.79, -1, 0.61}}};
    const auto near = [&](const Vec3 &point) {
      return std::max(last_modes_along(point, directions[0], share),
                      last_modes_along(point, directions[1], share));
    };
    return std::min(near(off_grid_points[0]), near(off_grid_points[1]));
  }

  double
  FunctionSamples::last_modes_along(const Vec3 &start, const Vec3 &direction, const double length)
  {
    constexpr unsigned int n = max_interpolation_degree;
    const Arena::Scope scope(arena);
    const Polynomial values = allocate({n, 0, 0}, arena);
    for (unsigned int i = 0; i <= n; ++i)
      {
        Vec3 point = start;
        Grid grid = single_point;
        for (unsigned int axis = 0; axis < dim; ++axis)
          {
            point[axis] += length * lobatto_points(n)[i] * direction[axis];
            grid.coordinates[axis] = &point[axis];
          }
        values.coefficients[i] = *take(grid).values;
      }
    checked_magnitudes(values.coefficients, n + 1, request.level_set);
    const Spectrum modes = spectrum(values_to_modes(values, arena), 0);
    return *std::max_element(modes.begin() + n / 2, modes.end());
  }

  Vec3
  FunctionSamples::in_box(const Vec3 &point) const
  {
    Vec3 x{};
    for (unsigned int axis = 0; axis < dim; ++axis)
      x[axis] = (point[axis] - request.box.lower[axis]) / request.box.extent(axis);
    return x;
  }

  double
  FunctionSamples::largest_error(const Polynomial &interpolant) const
  {
    double error = 0;
    for (const Sample &sample : inherited)
      error = std::max(error, std::abs(evaluate(interpolant, in_box(sample.point)) - sample.value));
    return error;
  }

  double
  FunctionSamples::error_on_coarse_grids(const Polynomial &interpolant) const
  {
    double error = 0;
    for (const Record &record : records)
      if (const Grid &grid = record.grid;
          *std::max_element(grid.size.begin(), grid.size.end()) <= max_coarse_size)
        {
          const Arena::Scope scope(arena);
          Polynomial values = interpolant;
          for (unsigned int axis = 3; axis-- > 0;)
            {
              const unsigned int n = values.degree[axis];
              auto *matrix = arena.array<double>(std::size_t(grid.size[axis]) * (n + 1));
              for (std::size_t i = 0; i < grid.size[axis]; ++i)
                bernstein_values(n,
                                 (grid.coordinates[axis][i] - request.box.lower[axis]) /
                                   request.box.extent(axis),
                                 matrix + i * (n + 1));
              values = apply_along(values, axis, matrix, grid.size[axis] - 1, arena);
            }
          for (unsigned int i = 0; i < values.size(); ++i)
            error = std::max(error, std::abs(values.coefficients[i] - record.values[i]));
        }
    return error;
  }

  template <typename Visit>
  void
  FunctionSamples::for_each_sample(const Visit &visit) const
  {
    for (const Sample &sample : inherited)
      visit(sample);
    for (const Record &record : records)
      for (unsigned int i = 0; i < size_of(record.grid); ++i)
        visit(Sample{point_of(record.grid, i), record.values[i]});
  }

  Vec3
  FunctionSamples::lowest_point(const double sign) const
  {
    Sample lowest{{}, sign * HUGE_VAL};
    for_each_sample([&](const Sample &sample) {
      if (sign * sample.value < sign * lowest.value)
        lowest = sample;
    });
    return in_box(lowest.point);
  }

  std::vector<Sample>
  FunctionSamples::to_pass_on() const
  {
    std::vector<Sample> kept;
    Interval covered{HUGE_VAL, -HUGE_VAL};
    for_each_sample([&](const Sample &sample) {
      if (kept.size() < inherited.size() + max_passed_on || sample.value < covered.lower ||
          sample.value > covered.upper)
        kept.push_back(sample);
      covered.include(sample.value);
    });
    return kept;
  }
} // namespace CutMap::internal
