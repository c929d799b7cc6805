#include <numerics/base/vector_instructions.h>

namespace CutMap::internal
{
  namespace
  {
    bool
    processor_has_avx2() noexcept
    {
#if defined(__x86_64__)
      __builtin_cpu_init();
      return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#else
      return false;
#endif
    }

  } // namespace

  std::atomic<bool> avx2_in_use{processor_has_avx2()};

  void
  allow_avx2(const bool allowed)
  {
    avx2_in_use = allowed && processor_has_avx2();
  }
} // namespace CutMap::internal
