#ifndef CUTMAP_METHOD_MAPPING_STRETCH_H
#define CUTMAP_METHOD_MAPPING_STRETCH_H

// At a fold a height function behaves like sqrt(t), where t is the distance from the fold. The
// substitution t = s^2 makes it analytic in s, so that Gauss rules keep their order. A fold at the
// upper end takes t = 1 - (1 - s)^2, and folds at both ends take t = s^2 (3 - 2s).

#include <array>
#include <cstdint>

namespace CutMap::internal
{
  /** A change of variable on [0,1] that is quadratic at the named ends. */
  enum class Stretch : std::uint8_t
  {
    none,
    lower,
    upper,
    both
  };

  /** Returns t(s) and dt/ds. */
  template <typename Number>
  std::array<Number, 2>
  stretched(const Stretch stretch, const Number &s)
  {
    const Number rest = 1. - s;
    switch (stretch)
      {
        case Stretch::lower:
          return {s * s, s * 2.};
        case Stretch::upper:
          return {1. - rest * rest, rest * 2.};
        case Stretch::both:
          return {s * s * (rest * 2. + 1.), s * rest * 6.};
        default:
          return {s, Number{} + 1.};
      }
  }
} // namespace CutMap::internal

#endif
