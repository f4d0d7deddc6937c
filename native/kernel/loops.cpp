#include <cctype>

#include "loops.inc"
#include "platform/system.h"

namespace ceos {

const Loops kPortableLoops = loops_named("portable");

const Loops& loops() {
  static const Loops* const chosen = [] {
    std::string setting = platform::variable("GDAL_CEOS_SIMD").value_or("");
    for (char& c : setting) c = static_cast<char>(std::toupper(static_cast<unsigned char>(c)));
    if (setting == "OFF") return &kPortableLoops;
#ifdef CEOS_X86
    if (setting != "AVX2" && platform::processor().has_avx512) return &kAvx512Loops;
    if (platform::processor().has_avx2) return &kAvx2Loops;
#endif
    return &kPortableLoops;
  }();
  return *chosen;
}

}  // namespace ceos
