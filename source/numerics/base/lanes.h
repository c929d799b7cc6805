#ifndef CUTMAP_NUMERICS_BASE_LANES_H
#define CUTMAP_NUMERICS_BASE_LANES_H

// Operations that let one kernel work on a double or on Lanes, a SIMD vector of four doubles. Lanes
// is the compiler's own vector type: unlike Eigen's packets, it can be compiled for another
// instruction set in each function, which dispatch at run time needs. All of this is inlined into
// the dispatched function, so no vector is ever passed in a call.

#include <numerics/base/arena.h>
#include <numerics/base/inline.h>
#include <numerics/base/interval.h>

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

  /**
   * A load that may run past the end of an array in an Arena. The first lane must lie in the array.
   * Lanes past its end hold arbitrary values.
   */
  CUTMAP_INLINE Lanes
  load_overhanging(const double *from)
  {
#if CUTMAP_ADDRESS_SANITIZER
    Lanes result{from[0], huge, -huge, huge};
    for (unsigned int lane = 1; lane < n_lanes && __asan_address_is_poisoned(from + lane) == 0;
         ++lane)
      result[lane] = from[lane];
    return result;
#else
    return load(from);
#endif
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

  /** A NaN in @p a gives @p lower. */
  template <typename Number>
  CUTMAP_INLINE Number
  clamp(const Number &a, const Number &lower, const Number &upper)
  {
    const Number raised = select(a > lower, a, lower);
    return select(raised < upper, raised, upper);
  }

  /** The minimum in each lane. Where @p a is NaN, the result is @p b. */
  CUTMAP_INLINE Lanes
  lesser(const Lanes &a, const Lanes &b)
  {
    return select(a < b, a, b);
  }

  CUTMAP_INLINE Lanes
  greater(const Lanes &a, const Lanes &b)
  {
    return select(a > b, a, b);
  }

  /** The running minimum and maximum in each lane. */
  struct LaneBounds
  {
    Lanes lower = Lanes{} + huge;
    Lanes upper = Lanes{} - huge;

    CUTMAP_INLINE void
    include(const Lanes &values)
    {
      lower = lesser(values, lower);
      upper = greater(values, upper);
    }

    /** The hull of the first @p n lanes, times a @p factor >= 0. */
    CUTMAP_INLINE Interval
    joined(const unsigned int n, const double factor) const
    {
      if (factor == 0)
        return {0, 0};
      Interval result{lower[0], upper[0]};
      for (unsigned int lane = 1; lane < n_lanes; ++lane)
        if (lane < n)
          result = {std::min(result.lower, lower[lane]), std::max(result.upper, upper[lane])};
      return {factor * result.lower, factor * result.upper};
    }
  };

  /** An array of Lanes, in memory that is only aligned for a double. */
  class LaneArray
  {
  public:
    LaneArray() = default;

    CUTMAP_INLINE
    LaneArray(const std::size_t n_entries, Arena &arena)
      : values(arena.array<double>(n_entries * n_lanes))
    {
    }

    CUTMAP_INLINE Lanes
    operator[](const std::size_t entry) const
    {
      return load(values + entry * n_lanes);
    }

    CUTMAP_INLINE void
    set(const std::size_t entry, const Lanes &lanes) const
    {
      store(lanes, values + entry * n_lanes);
    }

    double *values = nullptr;
  };
} // namespace CutMap::internal

#endif
