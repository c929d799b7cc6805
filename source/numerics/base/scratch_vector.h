#ifndef CUTMAP_NUMERICS_BASE_SCRATCH_VECTOR_H
#define CUTMAP_NUMERICS_BASE_SCRATCH_VECTOR_H

// Guards against false sharing. The allocator puts a small buffer into a gap between other small
// objects, such as those of a DoFHandler. If one thread writes the buffer in every cell, all
// threads that read the same cache line have to wait.

#include <cstddef>
#include <vector>

namespace CutMap::internal
{
  /**
   * The alignment, in bytes, of objects that one thread keeps writing to. It is two cache lines,
   * because processors fetch them in pairs.
   */
  inline constexpr std::size_t unshared_alignment = 128;

  /** An empty vector that reserves too much memory to be put into a gap between small objects. */
  template <typename T>
  std::vector<T>
  scratch_vector()
  {
    constexpr std::size_t bytes = 4096;
    std::vector<T> result;
    result.reserve(bytes / sizeof(T));
    return result;
  }
} // namespace CutMap::internal

#endif
