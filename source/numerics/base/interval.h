#ifndef CUTMAP_NUMERICS_BASE_INTERVAL_H
#define CUTMAP_NUMERICS_BASE_INTERVAL_H

// Interval arithmetic, for bounds on values and slopes.

#include <algorithm>

namespace CutMap::internal
{
  /** A finite substitute for infinity, so that a product with 0 is 0 and not NaN. */
  inline constexpr double huge = 1e300;

  /** A positive substitute for 0, for use in a denominator. */
  inline constexpr double tiny = 1e-300;

  /** Bounds on a real number. They are not rounded outwards, so tests on them need a margin. */
  struct Interval
  {
    double lower;
    double upper;

    /**
     * Stands for the real line. The ends are so far below #huge that a product of a few is finite.
     */
    static constexpr Interval
    unbounded()
    {
      return {-1e60, 1e60};
    }

    double
    width() const
    {
      return upper - lower;
    }

    double
    largest() const
    {
      return std::max(-lower, upper);
    }

    /** The distance of the interval from 0. It is negative if 0 lies inside. */
    double
    clearance() const
    {
      return std::max(lower, -upper);
    }

    void
    include(const double value)
    {
      lower = std::min(lower, value);
      upper = std::max(upper, value);
    }
  };

  inline Interval
  operator+(const Interval &a, const Interval &b)
  {
    return {a.lower + b.lower, a.upper + b.upper};
  }

  inline Interval
  operator*(const double factor, const Interval &a)
  {
    return {std::min(factor * a.lower, factor * a.upper),
            std::max(factor * a.lower, factor * a.upper)};
  }

  inline Interval
  operator*(const Interval &a, const Interval &b)
  {
    const Interval first = a.lower * b;
    const Interval second = a.upper * b;
    return {std::min(first.lower, second.lower), std::max(first.upper, second.upper)};
  }

  inline Interval
  operator/(const Interval &a, const Interval &b)
  {
    return b.clearance() > 0 ? a * Interval{1 / b.upper, 1 / b.lower} : Interval::unbounded();
  }
} // namespace CutMap::internal

#endif
