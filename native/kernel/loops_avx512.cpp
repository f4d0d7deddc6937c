// Compiled with -mavx512bw.
#include "loops.inc"

namespace ceos {
namespace {

// A line of taps fills two vectors of AVX2, and wider ones gain nothing.
constexpr Loops avx512_loops() {
  Loops set = loops_named("avx512");
  set.interpolate = [](const Interpolation& job) { kAvx2Loops.interpolate(job); };
  return set;
}

}  // namespace

const Loops kAvx512Loops = avx512_loops();

}  // namespace ceos
