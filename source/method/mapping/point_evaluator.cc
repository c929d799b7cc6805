#include <method/mapping/point_evaluator.h>
#include <numerics/polynomial/roots.h>

#include <cassert>

namespace CutMap::internal
{
  Vec3
  PointEvaluator::point_in(const Tile &tile, const int level, const Vec3 &t) const
  {
    Vec3 u{};
    for (int l = 0; l <= level; ++l)
      {
        const double lower = height(*tile.lower[l], u);
        u[l] = tile.is_pinned(l) ? lower : (1 - t[l]) * lower + t[l] * height(*tile.upper[l], u);
      }
    return u;
  }

  double
  PointEvaluator::snap(const Trace &trace, const Vec3 &u, const double value) const
  {
    if (!snaps || std::abs(value) > noise_growth * trace.field->noise)
      return value;
    const double noise = noise_factor(frame, trace) * trace.field->noise_at(position(u));
    return std::abs(value) > noise ? value : 0;
  }

  double
  PointEvaluator::value(const Trace &trace, const Vec3 &u) const
  {
    const Vec3 lifted = lift(trace, u);
    const Vec3 x = position(lifted, trace.lies_on_wall(frame));
    return snap(trace, lifted, internal::value(trace.field->polynomial, x));
  }

  double
  PointEvaluator::raw_value(const Trace &trace, const Vec3 &u) const
  {
    return internal::value(trace.field->polynomial,
                           position(lift(trace, u), trace.lies_on_wall(frame)));
  }

  ValueAndGradient
  PointEvaluator::total_derivatives(const Trace &trace, const Vec3 &u) const
  {
    const int top = frame.top();
    assert(trace.level >= top - 1);
    const Vec3 x = position(lift(trace, u), trace.lies_on_wall(frame));
    const auto [value, gradient] = value_and_gradient(trace.field->polynomial, x);
    if (trace.level == top)
      return {value, multiply(frame.direction, gradient)};
    const HeightFunction &sheet = *trace.on[top];

    // On a face of the box, the derivative normal to it cancels in the chain rule. Dropping it
    // beforehand keeps its rounding error out of the result.
    const Vec3 d =
      multiply(frame.direction,
               across_axis(sheet.box_face) == no_face ? gradient
                                                      : replaced(gradient, sheet.box_face / 2, 0));
    if (sheet.is_constant() || trace.on_own_contour(top))
      return {value, replaced(d, top, 0)};
    const Vec3 normal =
      multiply(frame.direction, value_and_gradient(sheet.trace.field->polynomial, x).gradient);
    const double ratio = d[top] / normal[top];
    return {value, {d[0] - ratio * normal[0], top > 1 ? d[1] - ratio * normal[1] : 0, 0}};
  }

  double
  PointEvaluator::remembered_root(const HeightFunction &height, const Vec3 &u) const
  {
    if (height.trace.level != 1)
      return root(height, u);
    if (height.memo.abscissa != u[0] || height.memo.snapped != snaps)
      height.memo = {u[0], root(height, u), snaps};
    return height.memo.result;
  }

  double
  PointEvaluator::root(const HeightFunction &height, const Vec3 &base) const
  {
    const Trace &trace = height.trace;
    const int level = trace.level;
    assert(level > 0 && !height.wall);
    const double lower = this->height(*height.lower, base);
    const double upper = std::max(lower, this->height(*height.upper, base));
    const auto at = [&base, level](const double t) { return replaced(base, level, t); };
    const auto nearer_end = [&](const double at_lower, const double at_upper) {
      return std::abs(at_lower) <= std::abs(at_upper) ? lower : upper;
    };

    if (runs_along_axis(frame, trace))
      {
        const Vec3 u = lift(trace, base);
        const Vec3 x = frame.position(u);
        const unsigned int axis = frame.axis[level];
        const auto across = other_axes(axis);
        const auto solve = [&](auto n, const double *line) {
          if (snaps)
            {
              const double at_lower = evaluate_line(line, n, lower)[0];
              const double at_upper = evaluate_line(line, n, upper)[0];
              if (snap(trace, replaced(u, level, lower), at_lower) == 0 ||
                  snap(trace, replaced(u, level, upper), at_upper) == 0)
                return nearer_end(at_lower, at_upper);
            }
          return monotone_root(line, n, lower, upper, height.rising);
        };
        return with_line(trace.field->polynomial, axis, x[across[0]], x[across[1]], solve);
      }

    const double at_lower = value(trace, at(lower));
    const double at_upper = value(trace, at(upper));
    if (at_lower == 0 || at_upper == 0 || (at_lower > 0) == (at_upper > 0))
      return nearer_end(at_lower, at_upper);
    const PointEvaluator smooth(frame, Purpose::nodes);
    const auto function = [&](const double t) {
      const ValueAndGradient f = smooth.total_derivatives(trace, at(t));
      // At a fold of the sheet the slope is infinite, and the Newton step would be 0. A slope of 0
      // makes newton() bisect instead.
      return std::array<double, 2>{f.value,
                                   std::isfinite(f.gradient[level]) ? f.gradient[level] : 0};
    };
    return newton(
      function, lower, upper, chord_root(lower, upper, at_lower, at_upper), height.rising);
  }
} // namespace CutMap::internal
