#ifndef CUTMAP_NUMERICS_BASE_SANITIZERS_H
#define CUTMAP_NUMERICS_BASE_SANITIZERS_H

// Detects AddressSanitizer and ThreadSanitizer, which GCC and clang announce in different ways.

#ifdef __has_feature
#define CUTMAP_HAS_FEATURE(name) __has_feature(name)
#else
#define CUTMAP_HAS_FEATURE(name) 0
#endif

#if defined(__SANITIZE_ADDRESS__) || CUTMAP_HAS_FEATURE(address_sanitizer)
#define CUTMAP_ADDRESS_SANITIZER 1
#include <sanitizer/asan_interface.h>
#else
#define CUTMAP_ADDRESS_SANITIZER 0
#endif

#if defined(__SANITIZE_THREAD__) || CUTMAP_HAS_FEATURE(thread_sanitizer)
#define CUTMAP_THREAD_SANITIZER 1
#else
#define CUTMAP_THREAD_SANITIZER 0
#endif

#endif
