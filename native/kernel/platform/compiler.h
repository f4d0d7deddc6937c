// All that the kernel asks of a compiler beyond standard C++. Each is a hint, which may be empty.
#pragma once

#if defined(__GNUC__) || defined(__clang__)
#define CEOS_INLINE __attribute__((always_inline)) inline
#define CEOS_PREFETCH(address) __builtin_prefetch(address)
#else
#define CEOS_INLINE inline
#define CEOS_PREFETCH(address) static_cast<void>(address)
#endif

// Before a loop: its rounds do not depend on each other; or it is to be written out in full.
#if defined(__clang__)
#define CEOS_INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#define CEOS_UNROLLED _Pragma("unroll 8")
#elif defined(__GNUC__)
#define CEOS_INDEPENDENT _Pragma("GCC ivdep")
#define CEOS_UNROLLED _Pragma("GCC unroll 8")
#else
#define CEOS_INDEPENDENT
#define CEOS_UNROLLED
#endif

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define CEOS_BIG_ENDIAN true
#else
#define CEOS_BIG_ENDIAN false
#endif
