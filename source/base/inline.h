#ifndef CUTMAP_BASE_INLINE_H
#define CUTMAP_BASE_INLINE_H

// Marks the code of kernels. It is compiled as part of its caller, and so for the instruction set
// that dispatch() has chosen.

#define CUTMAP_INLINE inline __attribute__((always_inline))
#define CUTMAP_INLINE_LAMBDA __attribute__((always_inline))

#endif
