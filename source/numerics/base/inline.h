#ifndef CUTMAP_NUMERICS_BASE_INLINE_H
#define CUTMAP_NUMERICS_BASE_INLINE_H

// These macros force a kernel to be inlined. It is then compiled with its caller, and so for the
// instruction set that dispatch() has chosen.

#define CUTMAP_INLINE inline __attribute__((always_inline))
#define CUTMAP_INLINE_LAMBDA __attribute__((always_inline))

#endif
