#ifndef CUTMAP_NUMERICS_POLYNOMIAL_ROOTS_H
#define CUTMAP_NUMERICS_POLYNOMIAL_ROOTS_H

// Roots and extrema in one variable, within [0,1]. A polynomial's root is found in closed form up
// to degree 2, and otherwise by Newton's method safeguarded with bisection.

#include <numerics/base/lanes.h>
#include <numerics/polynomial/bernstein.h>

namespace CutMap::internal
{
  /** About the machine precision, and so the absolute accuracy of a root in [0,1]. */
  inline constexpr double resolution = 2e-16;

  /**
   * Whether Newton's method has converged, given the lengths of its last two steps. It has if the
   * next step, predicted as step^3 / step_before^2, is well below #resolution.
   */
  template <typename Number>
  CUTMAP_INLINE auto
  leaves_rounding(const Number &step, const Number &step_before)
  {
    // Convergence is taken to be quadratic below this step length, as the prediction requires.
    constexpr double quadratic_regime = 1e-6;
    constexpr double safety = 0.05;
    return both(step < quadratic_regime,
                step * step * step <= safety * resolution * step_before * step_before);
  }

  /**
   * Safeguarded Newton iteration, started at @p t, for the one root in [lower, upper] of a function
   * that changes sign as @p rising says. @p function returns value and derivative. A step that
   * leaves the bracket, or is longer than half the step before last, is replaced by a bisection.
   * Without a sign change, the result is the end beyond which the root lies.
   */
  template <typename Number, typename Function>
  CUTMAP_INLINE Number
  newton(const Function &function, Number lower, Number upper, Number t, const bool rising)
  {
    constexpr unsigned int max_steps = 128;
    const Number zero{};
    Number last = zero + 4.;
    Number before_last = last;
    auto done = last < zero;
    auto last_was_newton = done;
    for (unsigned int i = 0; i < max_steps; ++i)
      {
        const std::array<Number, 2> f = function(t);
        const auto beyond = (rising ? f[0] : -f[0]) > zero;
        lower = select(beyond, lower, t);
        upper = select(beyond, t, upper);

        const Number guess = select(f[0] == zero, t, t - f[0] / f[1]);
        const auto accept =
          both(both(guess >= lower, guess <= upper), 2. * magnitude(guess - t) <= before_last);
        const Number next = select(accept, guess, 0.5 * (lower + upper));
        const Number step = magnitude(next - t);
        t = select(done, t, next);

        const auto converged = both(both(accept, last_was_newton), leaves_rounding(step, last));
        done = either(done, either(converged, step <= resolution));
        if (all(done))
          break;
        before_last = last;
        last = step;
        last_was_newton = accept;
      }
    return t;
  }

  /** The root of the secant through the values at both ends, clamped to the interval. */
  template <typename Number>
  CUTMAP_INLINE Number
  chord_root(const Number &lower,
             const Number &upper,
             const Number &at_lower,
             const Number &at_upper)
  {
    return clamp(lower + (upper - lower) * (at_lower / (at_lower - at_upper)), lower, upper);
  }

  /** The root of a polynomial in one variable that is monotone on [lower, upper]. */
  template <typename Number, typename Degree>
  CUTMAP_INLINE Number
  monotone_root(
    const Number *line, const Degree n, const Number &lower, const Number &upper, const bool rising)
  {
    if (n == 1)
      return clamp(line[0] / (line[0] - line[1]), lower, upper);
    if constexpr ((capacity<Degree>) > 2)
      if (n == 2)
        {
          const Number half_b = line[1] - line[0];
          const Number a = line[2] - line[1] - half_b;
          const Number discriminant = line[1] * line[1] - line[0] * line[2];
          const Number root = square_root(select(discriminant > 0., discriminant, Number{}));
          const Number half_slope = rising ? root : -root;
          // Of the two forms of the quadratic formula, take the one without cancellation.
          const auto same_sign = (rising ? half_b : -half_b) > 0.;
          return clamp(select(same_sign, -line[0], half_slope - half_b) /
                         select(same_sign, half_b + half_slope, a),
                       lower,
                       upper);
        }
    const auto function = [&](const Number &t)
                            CUTMAP_INLINE_LAMBDA { return evaluate_line(line, n, t); };
    const Number start = chord_root(lower, upper, function(lower)[0], function(upper)[0]);
    return newton(function, lower, upper, start, rising);
  }

  /**
   * Writes, in ascending order, the points inside (0,1) where a polynomial in one variable has an
   * extremum, and returns their number.
   */
  unsigned int
  find_extrema(const double *line, unsigned int degree, double *points);
} // namespace CutMap::internal

#endif
