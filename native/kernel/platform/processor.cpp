#include "system.h"

#ifdef CEOS_X86
#ifdef _MSC_VER
#include <intrin.h>
#else
#include <cpuid.h>
#endif
#endif

namespace ceos::platform {
namespace {

#ifdef CEOS_X86
struct Registers {
  unsigned a, b, c, d;
};

Registers identified(unsigned leaf) {
  Registers found{};
#ifdef _MSC_VER
  __cpuidex(reinterpret_cast<int*>(&found), static_cast<int>(leaf), 0);
#else
  __cpuid_count(leaf, 0, found.a, found.b, found.c, found.d);
#endif
  return found;
}

// The vector registers that the system keeps across a switch of threads.
unsigned saved_registers() {
#ifdef _MSC_VER
  return static_cast<unsigned>(_xgetbv(0));
#else
  unsigned low = 0, high = 0;
  __asm__("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
  return low;
#endif
}

Processor examined() {
  constexpr unsigned kAuth = 0x68747541, kSavesAndAvx = 3u << 27, kAvx2 = 1u << 5,
                     kAvx512 = 1u << 16 | 1u << 30, kYmm = 0x06, kZmm = 0xe6;
  const auto has = [](unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; };
  Processor found;
  found.is_amd = identified(0).b == kAuth;
  if (identified(0).a < 7 || !has(identified(1).c, kSavesAndAvx)) return found;
  found.has_avx2 = has(saved_registers(), kYmm) && has(identified(7).b, kAvx2);
  found.has_avx512 = has(saved_registers(), kZmm) && has(identified(7).b, kAvx2 | kAvx512);
  return found;
}
#else
Processor examined() { return {}; }
#endif

}  // namespace

const Processor& processor() {
  static const Processor found = examined();
  return found;
}

}  // namespace ceos::platform
