#include <strings.h>

#include <cstdlib>

#include "loops.inc"

namespace ceos {

const Loops kPortableLoops = loops_named("portable");

const Loops& loops() {
  static const Loops* const chosen = [] {
    const char* setting = std::getenv("GDAL_CEOS_SIMD");
    if (setting && strcasecmp(setting, "OFF") == 0) return &kPortableLoops;
#ifdef CEOS_X86
    const bool capped = setting && strcasecmp(setting, "AVX2") == 0;
    if (!capped && __builtin_cpu_supports("avx512bw")) return &kAvx512Loops;
    if (__builtin_cpu_supports("avx2")) return &kAvx2Loops;
#endif
    return &kPortableLoops;
  }();
  return *chosen;
}

}  // namespace ceos
