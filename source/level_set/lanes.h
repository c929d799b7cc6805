#ifndef CUTMAP_LEVEL_SET_LANES_H
#define CUTMAP_LEVEL_SET_LANES_H

// The few operations that let one kernel serve a double and a vector of doubles. The vectors are
// the compiler's own: unlike Eigen's packets, their instruction set can differ from one function
// to the next, which is what dispatch at run time needs. All of this is inlined into the
// dispatched function, so no vector ever crosses a call.

#include <level_set/bernstein.h>

#include <cmath>
#include <cstring>

namespace CutMap::internal
{
  inline constexpr unsigned int n_lanes = 4;

  using Lanes = double __attribute__((vector_size(n_lanes * sizeof(double))));
  using LaneMask = decltype(Lanes{} < Lanes{});

  CUTMAP_INLINE Lanes
  load(const double *from)
  {
    Lanes result;
    std::memcpy(&result, from, sizeof(result));
    return result;
  }

  CUTMAP_INLINE Lanes
  broadcast(const double value)
  {
    return Lanes{value, value, value, value};
  }

  CUTMAP_INLINE void
  store(const Lanes &lanes, double *to)
  {
    std::memcpy(to, &lanes, sizeof(lanes));
  }

  template <typename Condition, typename Number>
  CUTMAP_INLINE Number
  select(const Condition &condition, const Number &if_true, const Number &if_false)
  {
    return condition ? if_true : if_false;
  }

  template <typename Condition>
  CUTMAP_INLINE Condition
  both(const Condition &a, const Condition &b)
  {
    return a & b;
  }

  template <typename Condition>
  CUTMAP_INLINE Condition
  either(const Condition &a, const Condition &b)
  {
    return a | b;
  }

  CUTMAP_INLINE bool
  all(const bool condition)
  {
    return condition;
  }

  CUTMAP_INLINE bool
  all(const LaneMask &condition)
  {
    return (condition[0] & condition[1] & condition[2] & condition[3]) != 0;
  }

  template <typename Number>
  CUTMAP_INLINE Number
  magnitude(const Number &a)
  {
    return select(a > -a, a, -a);
  }

  CUTMAP_INLINE Lanes
  magnitude(const Lanes &a)
  {
    return reinterpret_cast<Lanes>(reinterpret_cast<LaneMask>(a) & 0x7fffffffffffffff);
  }

  CUTMAP_INLINE double
  square_root(const double a)
  {
    return std::sqrt(a);
  }

  CUTMAP_INLINE Lanes
  square_root(const Lanes &a)
  {
    return Lanes{std::sqrt(a[0]), std::sqrt(a[1]), std::sqrt(a[2]), std::sqrt(a[3])};
  }

  /** A NaN becomes the lower end. */
  template <typename Number>
  CUTMAP_INLINE Number
  clamp(const Number &a, const Number &lower, const Number &upper)
  {
    const Number raised = select(a > lower, a, lower);
    return select(raised < upper, raised, upper);
  }
} // namespace CutMap::internal

#endif
