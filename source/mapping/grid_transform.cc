#include <level_set/roots.h>
#include <level_set/vector_instructions.h>
#include <mapping/body.h>
#include <mapping/grid_transform.h>
#include <mapping/probe.h>

namespace CutMap::internal
{
  namespace
  {
    std::size_t
    padded(const std::size_t n)
    {
      return (n + n_lanes - 1) / n_lanes * n_lanes;
    }

    /** The nodes of the levels done so far. The last is repeated to fill the lanes. */
    struct Columns
    {
      std::size_t size = 1;
      std::array<double *, 3> u{};
      double *weights = nullptr;
    };

    CUTMAP_INLINE std::array<Lanes, 3>
    coordinates(const Columns &columns, const int n_levels, const std::size_t first)
    {
      std::array<Lanes, 3> u{};
      for (int level = 0; level < 3; ++level)
        if (level < n_levels)
          u[level] = load(columns.u[level] + first);
      return u;
    }

    /** A height on all columns: an array, or one value. */
    struct HeightValues
    {
      const double *values;
      double constant;

      CUTMAP_INLINE Lanes
      lanes(const std::size_t first) const
      {
        return values != nullptr ? load(values + first) : Lanes{} + constant;
      }

      double
      operator[](const std::size_t i) const
      {
        return values != nullptr ? values[i] : constant;
      }
    };

    void
    find_oblique_roots(const Frame &frame,
                       const Height &height,
                       const Columns &columns,
                       const HeightValues &lower,
                       const HeightValues &upper,
                       double *roots)
    {
      dispatch([&]() CUTMAP_INLINE_LAMBDA {
        const Polynomial &p = height.trace.field->polynomial;
        const int top = frame.top();
        for (std::size_t i = 0; i < columns.size; i += n_lanes)
          {
            std::array<Lanes, 3> u = coordinates(columns, top, i);
            const auto function = [&](const Lanes &t) CUTMAP_INLINE_LAMBDA {
              u[top] = t;
              const std::array<Lanes, 4> f = differentiate(p, frame.position(u));
              return std::array<Lanes, 2>{f[0], frame.component(std::array{f[1], f[2], f[3]}, top)};
            };
            const Lanes from = lower.lanes(i);
            const Lanes to = upper.lanes(i);
            store(newton(function, from, to, 0.5 * (from + to), height.rising), roots + i);
          }
      });
    }

    HeightValues
    find_roots(const Frame &frame, const Height &height, const Columns &columns, Arena &scratch);

    CUTMAP_INLINE HeightValues
    evaluate(const Frame &frame, const Height &height, const Columns &columns, Arena &scratch)
    {
      return height.is_constant() ? HeightValues{nullptr, height.value}
                                  : find_roots(frame, height, columns, scratch);
    }

    HeightValues
    find_roots(const Frame &frame, const Height &height, const Columns &columns, Arena &scratch)
    {
      const Trace &trace = height.trace;
      const std::size_t size = padded(columns.size);
      auto *roots = scratch.array<double>(size);
      if (height.wall || (trace.level < frame.top() && !runs_along_axis(frame, trace)))
        {
          const Probe probe(frame, Probe::Purpose::nodes);
          for (std::size_t i = 0; i < columns.size; ++i)
            roots[i] =
              probe.height(height, {columns.u[0][i], trace.level > 1 ? columns.u[1][i] : 0, 0});
          std::fill(roots + columns.size, roots + size, roots[columns.size - 1]);
          return {roots, 0};
        }

      const HeightValues lower = evaluate(frame, *height.lower, columns, scratch);
      const HeightValues upper = evaluate(frame, *height.upper, columns, scratch);
      if (!frame.along_axes)
        {
          find_oblique_roots(frame, height, columns, lower, upper, roots);
          return {roots, 0};
        }
      const unsigned int axis = frame.axis[trace.level];

      // The other two levels, in the order of their axes.
      const int other_level = trace.level == 2 ? 1 : 2;
      std::array<HeightValues, 2> across{{{columns.u[0], 0}, {columns.u[1], 0}}};
      if (trace.level == 1)
        across[1] = {nullptr, frame.top() == 2 ? trace.on[2]->value : 0};
      if (frame.axis[0] > frame.axis[other_level])
        std::swap(across[0], across[1]);

      dispatch([&]() CUTMAP_INLINE_LAMBDA {
        for (std::size_t i = 0; i < size; i += n_lanes)
          with_line(trace.field->polynomial,
                    axis,
                    across[0].lanes(i),
                    across[1].lanes(i),
                    [&](auto n, const Lanes *line) CUTMAP_INLINE_LAMBDA {
                      store(monotone_root(line, n, lower.lanes(i), upper.lanes(i), height.rising),
                            roots + i);
                    });
      });
      return {roots, 0};
    }

    /** A rule in shares of the way between two heights. */
    CUTMAP_INLINE LineNodes
    shares(const NestedMapping &mapping,
           const unsigned int parameter,
           const LineNodes &rule,
           Arena &scratch)
    {
      if (mapping.stretch[parameter] == Stretch::none && mapping.window.extent(parameter) == 1)
        return rule;
      auto *points = scratch.array<double>(rule.size);
      auto *weights = scratch.array<double>(rule.size);
      for (unsigned int i = 0; i < rule.size; ++i)
        {
          const auto [share, slope] = mapping.share(parameter, rule.points[i]);
          points[i] = share;
          weights[i] = slope * rule.weights[i];
        }
      return {points, weights, rule.size};
    }

    template <int level>
    CUTMAP_INLINE void
    add_level(Columns &columns,
              const HeightValues &lower,
              const HeightValues &upper,
              const LineNodes &rule,
              Arena &scratch)
    {
      Columns next{columns.size * rule.size};
      const std::size_t room = padded(next.size);
      next.weights = scratch.array<double>(room * (level + 2));
      for (int l = 0; l <= level; ++l)
        next.u[l] = next.weights + room * (l + 1);

      std::size_t node = 0;
      for (std::size_t i = 0; i < columns.size; ++i)
        {
          const double extent = std::max(upper[i] - lower[i], 0.);
          for (unsigned int k = 0; k < rule.size; ++k, ++node)
            {
              for (int l = 0; l < level; ++l)
                next.u[l][node] = columns.u[l][i];
              next.u[level][node] = lower[i] + extent * rule.points[k];
              next.weights[node] = columns.weights[i] * extent * rule.weights[k];
            }
        }
      for (; node < room; ++node)
        {
          next.weights[node] = next.weights[node - 1];
          for (int l = 0; l <= level; ++l)
            next.u[l][node] = next.u[l][node - 1];
        }
      columns = next;
    }

    CUTMAP_INLINE void
    pin_level(Columns &columns, const int level, const HeightValues &height, Arena &scratch)
    {
      const std::size_t room = padded(columns.size);
      columns.u[level] = scratch.array<double>(room);
      for (std::size_t i = 0; i < room; i += n_lanes)
        store(height.lanes(i), columns.u[level] + i);
    }

    /** The top level of a volume goes straight into the output. */
    bool
    write_columns(const Placement &placement,
                  const Columns &columns,
                  const HeightValues &lower,
                  const HeightValues &upper,
                  const LineNodes &rule,
                  const NodeArrays &out)
    {
      bool positive = true;
      dispatch([&]() CUTMAP_INLINE_LAMBDA {
        const Frame &frame = *placement.frame;
        const int top = frame.top();
        const Vec3 corner = placement.in_cell(Vec3{});
        const auto step = [&](const int level) CUTMAP_INLINE_LAMBDA {
          const Vec3 &d = frame.direction[level];
          const Vec3 &e = placement.extent;
          return Lanes{d[0] * e[0], d[1] * e[1], d[2] * e[2], 0};
        };
        const Lanes origin{corner[0], corner[1], corner[2], 0};
        const std::array<Lanes, 2> base_steps{step(0), step(1)};
        const Lanes top_step = step(top);

        double *points = out.points;
        double *weights = out.weights;
        for (std::size_t i = 0; i < columns.size; ++i)
          {
            Lanes foot = origin + lower[i] * top_step;
            for (int level = 0; level < 2; ++level)
              if (level < top)
                foot += columns.u[level][i] * base_steps[level];
            const double extent = upper[i] - lower[i];
            const Lanes column = extent * top_step;
            const double weight = columns.weights[i] * extent * placement.volume;
            positive = positive && weight > 1e-300;
            for (unsigned int k = 0; k < rule.size; ++k, points += out.dim)
              {
                store(foot + rule.points[k] * column, points);
                *weights++ = weight * rule.weights[k];
              }
          }
      });
      return positive;
    }

    bool
    write_zero_set(const NestedMapping &mapping, const Columns &columns, const NodeArrays &out)
    {
      bool positive = true;
      dispatch([&]() CUTMAP_INLINE_LAMBDA {
        const Placement &placement = *mapping.placement;
        const unsigned int codimension = mapping.body->codimension;
        const double orientation = mapping.flipped ? -1 : 1;
        for (std::size_t i = 0; i < columns.size; i += n_lanes)
          {
            const auto u = coordinates(columns, static_cast<int>(placement.frame->n_levels), i);
            ZeroSetGeometry<Lanes> geometry;
            zero_set_geometry(placement, *mapping.body, u, geometry);
            const Lanes weights = geometry.density * load(columns.weights + i);
            store(weights, out.weights + i);
            positive = positive && all(both(weights > 0., weights < 1e300));

            const std::array<Lanes, 3> x = placement.in_cell(u);
            for (unsigned int lane = 0; lane < n_lanes; ++lane)
              {
                store(Lanes{x[0][lane], x[1][lane], x[2][lane], 0},
                      out.points + (i + lane) * out.dim);
                for (unsigned int k = 0; k < codimension; ++k)
                  {
                    const std::array<Lanes, 3> &n = geometry.normals[k];
                    store(orientation * Lanes{n[0][lane], n[1][lane], n[2][lane], 0},
                          out.normals + ((i + lane) * codimension + k) * out.dim);
                  }
              }
          }
      });
      return positive;
    }
  } // namespace

  bool
  transform(const NestedMapping &mapping,
            const TensorRule &rule,
            const NodeArrays &out,
            Arena &scratch)
  {
    const Arena::Scope scope(scratch);
    const Frame &frame = *mapping.placement->frame;
    const Tile &tile = mapping.body->tile;
    if (frame.n_levels == 0)
      {
        const Vec3 point = mapping.placement->in_cell(Vec3{});
        std::copy(point.begin(), point.end(), out.points);
        out.weights[0] = 1;
        return true;
      }

    std::array<double, n_lanes> ones{1, 1, 1, 1};
    Columns columns{1, {}, ones.data()};
    unsigned int parameter = 0;
    for (int level = 0; level <= frame.top(); ++level)
      {
        const HeightValues lower = evaluate(frame, *tile.lower[level], columns, scratch);
        if (tile.is_pinned(level))
          {
            pin_level(columns, level, lower, scratch);
            continue;
          }
        const HeightValues upper = evaluate(frame, *tile.upper[level], columns, scratch);
        const LineNodes nodes = shares(mapping, parameter, rule[parameter], scratch);
        ++parameter;
        if (level == frame.top() && mapping.body->codimension == 0)
          return write_columns(*mapping.placement, columns, lower, upper, nodes, out);
        if (level == 0)
          add_level<0>(columns, lower, upper, nodes, scratch);
        else if (level == 1)
          add_level<1>(columns, lower, upper, nodes, scratch);
        else
          add_level<2>(columns, lower, upper, nodes, scratch);
      }
    return write_zero_set(mapping, columns, out);
  }
} // namespace CutMap::internal
