// The inner loops, compiled once for each instruction set and chosen at run time.
// All sets give the same bits. NaN stands for no data throughout.
#pragma once

#include "basics.h"

namespace ceos {

struct Loops {
  const char* name;
  // Reverses the bytes of each number, in place. No alignment is needed.
  void (*swap)(Sample sample, std::byte* samples, int64_t count);
  // I² + Q², or the square of a real sample. Zero is no data.
  void (*power)(Sample sample, bool swapped, const std::byte* samples, int64_t count, float* out);
  // A real sample as it is.
  void (*value)(Sample sample, bool swapped, const std::byte* samples, int64_t count, float nodata,
                float* out);
  // values *= above + weight * (below - above)
  void (*modulate)(const float* above, const float* below, float weight, int64_t count,
                   float* values);
  void (*accumulate)(const float* values, int64_t count, float* sums, float* counts);
  // The three ways to finish, each of gain * value, in place.
  void (*linear)(float gain, int64_t count, float* values);
  void (*root)(float gain, int64_t count, float* values);
  void (*decibel)(float gain, int64_t count, float* values);
};

extern const Loops kPortableLoops;
#ifdef CEOS_HAS_AVX2
extern const Loops kAvx2Loops;
#endif

// The best set for this processor; the portable one if GDAL_CEOS_SIMD is OFF.
const Loops& loops();

}  // namespace ceos
