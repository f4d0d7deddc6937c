// The bodies of the loops, written so that the compiler vectorises them: no branches, no calls.
// Everything here has internal linkage, so the linker cannot mix up the instruction sets.
#include <cstring>
#include <type_traits>

#include "loops.h"

namespace ceos {
namespace {

constexpr float kNoData = __builtin_nanf("");
constexpr float kLeastPower = 0x1p-126f;  // the smallest normal float; less counts as zero

template <class To, class From>
To bits_as(From from) {
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

inline uint8_t reversed(uint8_t bits) { return bits; }
inline uint16_t reversed(uint16_t bits) { return __builtin_bswap16(bits); }
inline uint32_t reversed(uint32_t bits) { return __builtin_bswap32(bits); }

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
  for (int64_t i = 0; i < count; ++i) {
    const T bits = load<T, true>(samples, i);
    std::memcpy(samples + i * int64_t{sizeof bits}, &bits, sizeof bits);
  }
}

void swap(Sample sample, std::byte* samples, int64_t count) {
  if (size_of(sample) == 2) swap_all<uint16_t>(samples, count);
  if (size_of(sample) >= 4) swap_all<uint32_t>(samples, count * size_of(sample) / 4);
}

// Hands each real sample, as a float, to `use(index, value)`.
template <bool Swapped, class Use>
void each_real(Sample sample, const std::byte* samples, int64_t count, Use use) {
  const auto run = [&](auto type) {
#pragma GCC ivdep
    for (int64_t i = 0; i < count; ++i) {
      use(i, static_cast<float>(load<decltype(type), Swapped>(samples, i)));
    }
  };
  if (sample == Sample::UInt8) run(uint8_t{});
  if (sample == Sample::UInt16) run(uint16_t{});
  if (sample == Sample::Int16) run(int16_t{});
  if (sample == Sample::Float32) run(float{});
}

template <bool Swapped, class Use>
void each_power(Sample sample, const std::byte* samples, int64_t count, Use use) {
  each_real<Swapped>(sample, samples, count, [=](int64_t i, float x) { use(i, x * x); });
  if (sample != Sample::CFloat32) return;
#pragma GCC ivdep
  for (int64_t i = 0; i < count; ++i) {
    const float real = load<float, Swapped>(samples, 2 * i);
    const float imaginary = load<float, Swapped>(samples, 2 * i + 1);
    use(i, real * real + imaginary * imaginary);
  }
}

void power(Sample sample, bool swapped, const std::byte* samples, int64_t count, float* out) {
  const auto use = [=](int64_t i, float p) { out[i] = p >= kLeastPower ? p : kNoData; };
  swapped ? each_power<true>(sample, samples, count, use)
          : each_power<false>(sample, samples, count, use);
}

void accumulate_power(Sample sample, bool swapped, const std::byte* samples, int64_t count,
                      float* sums, float* counts) {
  const auto use = [=](int64_t i, float p) {
    sums[i] += p >= kLeastPower ? p : 0.0f;
    counts[i] += p >= kLeastPower ? 1.0f : 0.0f;
  };
  swapped ? each_power<true>(sample, samples, count, use)
          : each_power<false>(sample, samples, count, use);
}

void value(Sample sample, bool swapped, const std::byte* samples, int64_t count, float nodata,
           float* out) {
  const auto use = [=](int64_t i, float x) { out[i] = x == nodata ? kNoData : x; };
  swapped ? each_real<true>(sample, samples, count, use)
          : each_real<false>(sample, samples, count, use);
}

void modulate(const float* __restrict above, const float* __restrict below, float weight,
              int64_t count, float* __restrict values) {
  for (int64_t i = 0; i < count; ++i) values[i] *= above[i] + weight * (below[i] - above[i]);
}

void accumulate(const float* __restrict values, int64_t count, float* __restrict sums,
                float* __restrict counts) {
  for (int64_t i = 0; i < count; ++i) {
    const bool valid = values[i] == values[i];
    sums[i] += valid ? values[i] : 0.0f;
    counts[i] += valid ? 1.0f : 0.0f;
  }
}

void add_pairs(const float* __restrict values, int64_t pairs, float* __restrict out) {
  for (int64_t i = 0; i < pairs; ++i) out[i] = values[2 * i] + values[2 * i + 1];
}

bool integrate(const float* __restrict values, int64_t count, const double* __restrict above,
               double* __restrict below) {
  uint32_t gaps = 0;
  for (int64_t i = 0; i < count; ++i) {
    const uint32_t bits = bits_as<uint32_t>(values[i]);
    const uint32_t gap = (bits & 0x7f800000) == 0x7f800000 ? ~0u : 0u;
    gaps |= gap;
    below[i] = above[i] + static_cast<double>(bits_as<float>(bits & ~gap));
  }
  return gaps == 0;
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
  finish(values, count, out, [=](float x) { return __builtin_sqrtf(x * gain); });
}

// With x = m 2^e and m within a factor √2 of 1, ln m = 2 atanh((m - 1) / (m + 1)). Three terms of
// that series leave 6e-6 dB. The gain is added as a logarithm, so that it cannot underflow x.
void decibel(const float* values, float gain, int64_t count, std::byte* out) {
  constexpr uint32_t kHalfRootTwo = 0x3f3504f3;
  constexpr float kPerOctave = 3.0102999566f;
  constexpr float kPerAtanh = 8.6858896381f;
  const auto offset = static_cast<float>(10 * __builtin_log10(static_cast<double>(gain)));
  finish(values, count, out, [=](float x) {
    const uint32_t shifted = bits_as<uint32_t>(x) - kHalfRootTwo;
    const auto exponent = static_cast<float>(static_cast<int32_t>(shifted) >> 23);
    const float mantissa = bits_as<float>((shifted & 0x007fffff) + kHalfRootTwo);
    const float s = (mantissa - 1) / (mantissa + 1);
    const float s2 = s * s;
    const float series = s * (kPerAtanh + s2 * (kPerAtanh / 3 + s2 * (kPerAtanh / 5)));
    const float level = exponent * kPerOctave + offset + series;
    const float finite = x < __builtin_inff() ? level : x;
    return x >= kLeastPower ? finite : kNoData;
  });
}

constexpr Loops loops_named(const char* name) {
  return {name,      swap,      power,  value, modulate, accumulate, accumulate_power,
          add_pairs, integrate, linear, root,  decibel};
}

}  // namespace
}  // namespace ceos
