// All that the kernel asks of a compiler beyond standard C++. Each is a hint, which may be empty.
#pragma once

#if defined(__GNUC__) || defined(__clang__)
#define CEOS_INLINE __attribute__((always_inline)) inline
#define CEOS_PREFETCH(address) __builtin_prefetch(address)
#else
#define CEOS_INLINE inline
#define CEOS_PREFETCH(address) static_cast<void>(address)
#endif
