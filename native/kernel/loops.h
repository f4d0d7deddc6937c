// The inner loops, compiled once for each instruction set and chosen at run time.
// All sets give the same bits. NaN stands for no data throughout.
#pragma once

#include "basics.h"

namespace ceos {

// A running sum and count for each column. While `empty`, they hold nothing yet, not even zeros.
struct Totals {
  float* sums;
  float* counts;
  bool empty;
};

struct Lines {
  const std::byte* first;
  int64_t pitch;  // bytes
  int64_t count;
};

constexpr int kMaxLanes = 5;
constexpr int kTaps = 8, kPhases = 512;

// Complex samples at places between them. Where the nearest sample is 0, so is the result.
struct Interpolation {
  const float* samples;  // real and imaginary parts in turn
  int64_t pitch;         // floats
  // For each of kPhases + 1 fractions, the weights of kTaps samples; across, each is there twice.
  const float *across, *down;
  const float *x, *y;  // of the first tap, plus the fraction
  int64_t count;
  float *real, *imaginary;
};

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
  void (*accumulate)(const float* values, int64_t count, Totals totals);
  // power and accumulate in one step, which is where averaged backscatter spends its time.
  // Lines are added in order, so the totals do not depend on how many come at once.
  void (*accumulate_power)(Sample sample, bool swapped, Lines lines, int64_t count, Totals totals);
  // Adds neighbours in pairs.
  void (*add_pairs)(const float* values, int64_t pairs, float* out);
  // NaN where nothing was counted.
  void (*divide)(const float* sums, const float* counts, int64_t count, float* means);
  // below = above + values, for up to kMaxLanes lines of values side by side, leaving out those
  // that are not finite. Gives a bit for each lane that had such.
  unsigned (*integrate)(const float* const* values, int lanes, int64_t count, const double* above,
                        double* below);
  void (*interpolate)(const Interpolation& job);
  // Multiplies by exp(2πi cycles).
  void (*turn)(const float* cycles, int64_t count, float* real, float* imaginary);

  // The three ways to finish, each of gain * value. `out` needs no alignment.
  void (*linear)(const float* values, float gain, int64_t count, std::byte* out);
  void (*root)(const float* values, float gain, int64_t count, std::byte* out);
  void (*decibel)(const float* values, float gain, int64_t count, std::byte* out);
};

extern const Loops kPortableLoops;
#ifdef CEOS_X86
extern const Loops kAvx2Loops;
extern const Loops kAvx512Loops;
#endif

// The best set for this processor. GDAL_CEOS_SIMD caps it at AVX2, or at OFF for the portable one.
const Loops& loops();

}  // namespace ceos
