// The bodies of the loops, written so that the compiler vectorises them: no branches, no calls.
// Everything here has internal linkage, so the linker cannot mix up the instruction sets.
// For the same reason it calls C's own mathematics, and none of the inline functions of C++'s.
#include <math.h>

#include <cstring>
#include <limits>
#include <type_traits>

#include "loops.h"

namespace ceos {
namespace {

constexpr float kNoData = std::numeric_limits<float>::quiet_NaN();
constexpr float kInfinity = std::numeric_limits<float>::infinity();
constexpr float kLeastPower = 0x1p-126f;  // the smallest normal float; less counts as zero

template <class To, class From>
To bits_as(From from) {
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

inline uint8_t reversed(uint8_t bits) { return bits; }
inline uint16_t reversed(uint16_t bits) { return static_cast<uint16_t>(bits << 8 | bits >> 8); }
inline uint32_t reversed(uint32_t bits) {
  return bits << 24 | (bits & 0xff00) << 8 | (bits >> 8 & 0xff00) | bits >> 24;
}

template <class T, bool Swapped>
T load(const std::byte* samples, int64_t index) {
  using Bits = std::conditional_t<sizeof(T) == 1, uint8_t,
                                  std::conditional_t<sizeof(T) == 2, uint16_t, uint32_t>>;
  Bits bits;
  std::memcpy(&bits, samples + index * int64_t{sizeof bits}, sizeof bits);
  return bits_as<T>(Swapped ? reversed(bits) : bits);
}

template <class T>
void swap_all(std::byte* samples, int64_t count) {
  const auto run = [=](int64_t first, int64_t end) {
    for (int64_t i = first; i < end; ++i) {
      const T bits = load<T, true>(samples, i);
      std::memcpy(samples + i * int64_t{sizeof bits}, &bits, sizeof bits);
    }
  };
  // From there on, no vector straddles two cache lines.
  const auto to_boundary =
      static_cast<int64_t>(-reinterpret_cast<uintptr_t>(samples) % 64 / sizeof(T));
  const int64_t head = count < to_boundary ? count : to_boundary;
  run(0, head);
  run(head, count);
}

void swap(Sample sample, std::byte* samples, int64_t count) {
  if (size_of(sample) == 2) swap_all<uint16_t>(samples, count);
  if (size_of(sample) >= 4) swap_all<uint32_t>(samples, count * size_of(sample) / 4);
}

struct Complex {};

// Calls `run` with a value of the sample's type, and with `swapped` as a constant.
template <class Run>
void for_type(Sample sample, bool swapped, Run run) {
  const auto with = [&](auto order) {
    if (sample == Sample::UInt8) run(uint8_t{}, order);
    if (sample == Sample::UInt16) run(uint16_t{}, order);
    if (sample == Sample::Int16) run(int16_t{}, order);
    if (sample == Sample::Float32) run(float{}, order);
    if (sample == Sample::CFloat32) run(Complex{}, order);
  };
  swapped ? with(std::true_type{}) : with(std::false_type{});
}

template <class T, bool Swapped>
float power_at(const std::byte* samples, int64_t i) {
  if constexpr (std::is_same_v<T, Complex>) {
    return power_at<float, Swapped>(samples, 2 * i) + power_at<float, Swapped>(samples, 2 * i + 1);
  } else {
    const auto x = static_cast<float>(load<T, Swapped>(samples, i));
    return x * x;
  }
}

void power(Sample sample, bool swapped, const std::byte* samples, int64_t count, float* out) {
  for_type(sample, swapped, [=](auto type, auto order) {
    CEOS_INDEPENDENT
    for (int64_t i = 0; i < count; ++i) {
      const float p = power_at<decltype(type), order>(samples, i);
      out[i] = p >= kLeastPower ? p : kNoData;
    }
  });
}

template <class T, bool Swapped, int Count, bool Empty>
void add_powers(const std::byte* __restrict first, int64_t pitch, int64_t width,
                float* __restrict sums, float* __restrict counts) {
  for (int64_t i = 0; i < width; ++i) {
    float sum = Empty ? 0.0f : sums[i], count = Empty ? 0.0f : counts[i];
    CEOS_UNROLLED
    for (int line = 0; line < Count; ++line) {
      const float p = power_at<T, Swapped>(first + line * pitch, i);
      sum += p >= kLeastPower ? p : 0.0f;
      count += p >= kLeastPower ? 1.0f : 0.0f;
    }
    sums[i] = sum;
    counts[i] = count;
  }
}

// Adds the lines in eights, then fours, and so on.
template <class T, bool Swapped, int Count = 8>
void add_lines(Lines lines, int64_t width, Totals totals) {
  for (; lines.count >= Count; lines.count -= Count, lines.first += Count * lines.pitch) {
    const auto add =
        totals.empty ? add_powers<T, Swapped, Count, true> : add_powers<T, Swapped, Count, false>;
    add(lines.first, lines.pitch, width, totals.sums, totals.counts);
    totals.empty = false;
  }
  if constexpr (Count > 1) add_lines<T, Swapped, Count / 2>(lines, width, totals);
}

void accumulate_power(Sample sample, bool swapped, Lines lines, int64_t count, Totals totals) {
  for_type(sample, swapped,
           [=](auto type, auto order) { add_lines<decltype(type), order>(lines, count, totals); });
}

void value(Sample sample, bool swapped, const std::byte* samples, int64_t count, float nodata,
           float* out) {
  for_type(sample, swapped, [=](auto type, auto order) {
    if constexpr (!std::is_same_v<decltype(type), Complex>) {
      CEOS_INDEPENDENT
      for (int64_t i = 0; i < count; ++i) {
        const auto x = static_cast<float>(load<decltype(type), order>(samples, i));
        out[i] = x == nodata ? kNoData : x;
      }
    }
  });
}

void modulate(const float* __restrict above, const float* __restrict below, float weight,
              int64_t count, float* __restrict values) {
  for (int64_t i = 0; i < count; ++i) values[i] *= above[i] + weight * (below[i] - above[i]);
}

void accumulate(const float* values, int64_t count, Totals totals) {
  if (totals.empty) {
    std::memset(totals.sums, 0, static_cast<size_t>(count) * sizeof(float));
    std::memset(totals.counts, 0, static_cast<size_t>(count) * sizeof(float));
  }
  CEOS_INDEPENDENT
  for (int64_t i = 0; i < count; ++i) {
    const bool valid = values[i] == values[i];
    totals.sums[i] += valid ? values[i] : 0.0f;
    totals.counts[i] += valid ? 1.0f : 0.0f;
  }
}

void add_pairs(const float* __restrict values, int64_t pairs, float* __restrict out) {
  for (int64_t i = 0; i < pairs; ++i) out[i] = values[2 * i] + values[2 * i + 1];
}

void divide(const float* __restrict sums, const float* __restrict counts, int64_t count,
            float* __restrict means) {
  for (int64_t i = 0; i < count; ++i) means[i] = counts[i] > 0 ? sums[i] / counts[i] : kNoData;
}

template <int Lanes>
unsigned integrate_lanes(const float* const* values, int64_t count, const double* __restrict above,
                         double* __restrict below) {
  const float* from[Lanes];
  uint32_t gaps[Lanes] = {};
  for (int k = 0; k < Lanes; ++k) from[k] = values[k];
  for (int64_t i = 0; i < count; ++i) {
    for (int k = 0; k < Lanes; ++k) {
      const uint32_t bits = bits_as<uint32_t>(from[k][i]);
      const uint32_t gap = (bits & 0x7f800000) == 0x7f800000 ? ~0u : 0u;
      gaps[k] |= gap;
      below[i * Lanes + k] =
          above[i * Lanes + k] + static_cast<double>(bits_as<float>(bits & ~gap));
    }
  }
  unsigned found = 0;
  for (int k = 0; k < Lanes; ++k) found |= (gaps[k] & 1) << k;
  return found;
}

unsigned integrate(const float* const* values, int lanes, int64_t count, const double* above,
                   double* below) {
  constexpr decltype(&integrate_lanes<1>) kByLanes[kMaxLanes] = {
      integrate_lanes<1>, integrate_lanes<2>, integrate_lanes<3>, integrate_lanes<4>,
      integrate_lanes<5>};
  return kByLanes[lanes - 1](values, count, above, below);
}

// A place's first tap, its weights, and whether the nearest sample is there.
struct Taps {
  Taps(const Interpolation& job, int64_t i) {
    const auto x = static_cast<int>(job.x[i] * kPhases + 0.5f),
               y = static_cast<int>(job.y[i] * kPhases + 0.5f);
    const auto whole = [](int at) {
      return static_cast<int64_t>(static_cast<unsigned>(at) / kPhases);
    };
    first = job.samples + whole(y) * job.pitch + 2 * whole(x);
    across = job.across + (x & (kPhases - 1)) * 2 * kTaps;
    down = job.down + (y & (kPhases - 1)) * kTaps;
    const float* nearest = job.samples + whole(y + kPhases * (kTaps - 1) / 2) * job.pitch +
                           2 * whole(x + kPhases * (kTaps - 1) / 2);
    is_there = (bits_as<uint32_t>(nearest[0]) | bits_as<uint32_t>(nearest[1])) << 1 != 0;
  }
  const float *first, *across, *down;
  bool is_there;
};

void interpolate(const Interpolation& job) {
  for (int64_t i = 0; i < job.count; ++i) {
    const Taps taps(job, i);
    float sums[2 * kTaps] = {};
    for (int line = 0; line < kTaps; ++line) {
      for (int k = 0; k < 2 * kTaps; ++k)
        sums[k] += taps.first[line * job.pitch + k] * taps.down[line];
    }
    for (int k = 0; k < 2 * kTaps; ++k) sums[k] *= taps.across[k];
    for (int half = kTaps; half > 1; half /= 2) {
      for (int k = 0; k < half; ++k) sums[k] += sums[k + half];
    }
    job.real[i] = taps.is_there ? sums[0] : 0;
    job.imaginary[i] = taps.is_there ? sums[1] : 0;
  }
}

// The series are for half the angle, which is then doubled. They leave 1e-5 of a radian.
void turn(const float* __restrict cycles, int64_t count, float* __restrict real,
          float* __restrict imaginary) {
  constexpr float kRounding = 12582912;  // to add and take off this leaves a whole number
  for (int64_t i = 0; i < count; ++i) {
    const float x = (cycles[i] - ((cycles[i] + kRounding) - kRounding)) * 3.14159265f, xx = x * x;
    const float sine =
        x * (1 + xx * (-1.f / 6 + xx * (1.f / 120 + xx * (-1.f / 5040 + xx * (1.f / 362880)))));
    const float cosine =
        1 + xx * (-0.5f +
                  xx * (1.f / 24 + xx * (-1.f / 720 + xx * (1.f / 40320 + xx * (-1.f / 3628800)))));
    const float c = cosine * cosine - sine * sine, s = 2 * sine * cosine, a = real[i],
                b = imaginary[i];
    real[i] = a * c - b * s;
    imaginary[i] = a * s + b * c;
  }
}

template <class Step>
void finish(const float* __restrict values, int64_t count, std::byte* __restrict out, Step step) {
  for (int64_t i = 0; i < count; ++i) {
    const float result = step(values[i]);
    std::memcpy(out + i * int64_t{sizeof result}, &result, sizeof result);
  }
}

void linear(const float* values, float gain, int64_t count, std::byte* out) {
  finish(values, count, out, [=](float x) { return x * gain; });
}

void root(const float* values, float gain, int64_t count, std::byte* out) {
  finish(values, count, out, [=](float x) { return ::sqrtf(x * gain); });
}

// With x = m 2^e and m within a factor √2 of 1, ln m = 2 atanh((m - 1) / (m + 1)). Three terms of
// that series leave 6e-6 dB. The gain is added as a logarithm, so that it cannot underflow x.
void decibel(const float* values, float gain, int64_t count, std::byte* out) {
  constexpr uint32_t kHalfRootTwo = 0x3f3504f3;
  constexpr float kPerOctave = 3.0102999566f;
  constexpr float kPerAtanh = 8.6858896381f;
  const auto offset = static_cast<float>(10 * ::log10(static_cast<double>(gain)));
  finish(values, count, out, [=](float x) {
    const uint32_t shifted = bits_as<uint32_t>(x) - kHalfRootTwo;
    const auto exponent = static_cast<float>(static_cast<int32_t>(shifted) >> 23);
    const float mantissa = bits_as<float>((shifted & 0x007fffff) + kHalfRootTwo);
    const float s = (mantissa - 1) / (mantissa + 1);
    const float s2 = s * s;
    const float series = s * (kPerAtanh + s2 * (kPerAtanh / 3 + s2 * (kPerAtanh / 5)));
    const float level = exponent * kPerOctave + offset + series;
    const float finite = x < kInfinity ? level : x;
    return x >= kLeastPower ? finite : kNoData;
  });
}

constexpr Loops loops_named(const char* name) {
  return {name,   swap,      power,       value, modulate, accumulate, accumulate_power, add_pairs,
          divide, integrate, interpolate, turn,  linear,   root,       decibel};
}

}  // namespace
}  // namespace ceos
