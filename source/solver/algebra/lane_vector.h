#ifndef CUTMAP_SOLVER_ALGEBRA_LANE_VECTOR_H
#define CUTMAP_SOLVER_ALGEBRA_LANE_VECTOR_H

// Kernels in this folder work on several cells or blocks at once, one in each vector lane.

#include <numerics/base/lanes.h>

#include <boost/align/aligned_allocator.hpp>

#include <array>
#include <vector>

namespace CutMap::internal
{
  /** Without AVX, the compiler's own allocator would align Lanes too weakly for AVX kernels. */
  using LaneVector = std::vector<Lanes, boost::alignment::aligned_allocator<Lanes, sizeof(Lanes)>>;

  /** Memory of this thread for at least @p size Lanes. It is valid until the next call. */
  inline Lanes *
  lane_scratch(const std::size_t size)
  {
    thread_local LaneVector scratch;
    if (scratch.size() < size)
      scratch.resize(size);
    return scratch.data();
  }

  /** For arrays that are too large for the caches. The processor's own prefetching is slower. */
  CUTMAP_INLINE void
  prefetch_ahead(const void *present)
  {
    constexpr std::size_t distance = 2048;
    __builtin_prefetch(static_cast<const char *>(present) + distance);
  }

  /** Each lane's list of entries in a vector. */
  using LaneIndices = std::array<const unsigned int *, n_lanes>;

  CUTMAP_INLINE void
  gather(const double *source, const LaneIndices &indices, const unsigned int n, Lanes *result)
  {
    const auto [a, b, c, d] = indices;
    for (unsigned int i = 0; i < n; ++i)
      result[i] = Lanes{source[a[i]], source[b[i]], source[c[i]], source[d[i]]};
  }

  /** Adds the first @p n_used lanes. */
  CUTMAP_INLINE void
  scatter(const Lanes *source,
          const LaneIndices &indices,
          const unsigned int n,
          const unsigned int n_used,
          double *result)
  {
    for (unsigned int lane = 0; lane < n_used; ++lane)
      for (unsigned int i = 0; i < n; ++i)
        result[indices[lane][i]] += source[i][lane];
  }
} // namespace CutMap::internal

#endif
