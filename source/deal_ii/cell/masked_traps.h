#ifndef CUTMAP_DEAL_II_CELL_MASKED_TRAPS_H
#define CUTMAP_DEAL_II_CELL_MASKED_TRAPS_H

// Keeps a program's floating-point traps away from the core, which lets infinities pass.

#ifdef __SSE2__
#include <xmmintrin.h>
#else
#include <cfenv>
#endif

namespace CutMap::internal
{
  /**
   * Switches floating-point traps off for its lifetime. deal.II's tests and some solvers turn them
   * on, and the core divides by 0 in lanes whose results it then discards.
   */
  class MaskedTraps
  {
  public:
    MaskedTraps(const MaskedTraps &) = delete;

    MaskedTraps &
    operator=(const MaskedTraps &) = delete;

#ifdef __SSE2__
    // Writing the register is slow, and seldom needed.
    MaskedTraps()
    {
      if (has_traps())
        _mm_setcsr(saved | _MM_MASK_MASK);
    }

    ~MaskedTraps()
    {
      if (has_traps())
        _mm_setcsr(saved);
    }

  private:
    bool
    has_traps() const
    {
      return (saved & _MM_MASK_MASK) != _MM_MASK_MASK;
    }

    const unsigned int saved = _mm_getcsr();
#else
    MaskedTraps()
    {
      std::feholdexcept(&saved);
    }

    ~MaskedTraps()
    {
      std::fesetenv(&saved);
    }

  private:
    std::fenv_t saved{};
#endif
  };
} // namespace CutMap::internal

#endif
