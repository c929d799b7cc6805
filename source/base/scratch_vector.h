#ifndef CUTMAP_BASE_SCRATCH_VECTOR_H
#define CUTMAP_BASE_SCRATCH_VECTOR_H

// A small buffer gets a gap between other small objects, such as those of a DoFHandler. If one
// thread writes it in every cell, all others that read the same cache line have to wait.

#include <cstddef>
#include <vector>

namespace CutMap::internal
{
  /** For objects that one thread keeps writing to. Processors fetch cache lines in pairs. */
  inline constexpr std::size_t unshared_alignment = 128;

  /** An empty vector whose memory is too large for such a gap. */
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
