#ifndef CUTMAP_NUMERICS_BASE_VECTOR_INSTRUCTIONS_H
#define CUTMAP_NUMERICS_BASE_VECTOR_INSTRUCTIONS_H

// The choice, at run time, between kernels compiled for AVX2 and portable ones.

#include <atomic>

/** Marks a function that may be called only if use_avx2(). */
#if defined(__x86_64__)
#define CUTMAP_AVX2 __attribute__((target("avx2,fma")))
#else
#define CUTMAP_AVX2
#endif

namespace CutMap::internal
{
  extern std::atomic<bool> avx2_in_use;

  /** Whether the processor has AVX2 and FMA, and they are allowed. */
  inline bool
  use_avx2()
  {
    return avx2_in_use.load(std::memory_order_relaxed);
  }

  /** Lets a test switch AVX2 off, to compare those kernels with the portable ones. */
  void
  allow_avx2(bool allowed);

  template <typename Kernel>
  CUTMAP_AVX2 void
  run_with_avx2(const Kernel &kernel)
  {
    kernel();
  }

  template <typename Kernel>
  __attribute__((noinline)) void
  run_portably(const Kernel &kernel)
  {
    kernel();
  }

  /** Runs an always-inline lambda, compiled for the widest instructions that may be used. */
  template <typename Kernel>
  void
  dispatch(const Kernel &kernel)
  {
    if (use_avx2())
      run_with_avx2(kernel);
    else
      run_portably(kernel);
  }
} // namespace CutMap::internal

#endif
