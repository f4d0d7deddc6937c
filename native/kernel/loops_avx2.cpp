// Compiled with -mavx2. To part neighbouring values, compilers move each across the halves of a
// vector, which is slow. These loops do so once, at the end, and round as the plain ones do.
#include <immintrin.h>

#include "loops.inc"

namespace ceos {
namespace {

constexpr int64_t kLanes = 8;

// The sums of eight pairs, in the order 0 1 4 5 2 3 6 7.
__m256 pair_sums(__m256 first, __m256 second) {
  return _mm256_add_ps(_mm256_shuffle_ps(first, second, 0x88),
                       _mm256_shuffle_ps(first, second, 0xdd));
}

// Into that order, or out of it.
__m256 reordered(__m256 values) {
  return _mm256_castpd_ps(_mm256_permute4x64_pd(_mm256_castps_pd(values), 0xd8));
}

__m256 big_endian_squares(const std::byte* parts) {
  const __m256i reversal = _mm256_broadcastsi128_si256(
      _mm_setr_epi8(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12));
  const __m256i bits = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(parts));
  const __m256 values = _mm256_castsi256_ps(_mm256_shuffle_epi8(bits, reversal));
  return _mm256_mul_ps(values, values);
}

__m256 powers_at(const std::byte* samples, int64_t i) {
  return pair_sums(big_endian_squares(samples + 8 * i), big_endian_squares(samples + 8 * i + 32));
}

__m256 is_data(__m256 powers) {
  return _mm256_cmp_ps(powers, _mm256_set1_ps(kLeastPower), _CMP_GE_OQ);
}

// How many samples are done here; the plain loops take the rest.
int64_t in_vectors(Sample sample, bool swapped, int64_t count) {
  return sample == Sample::CFloat32 && swapped ? count - count % kLanes : 0;
}

void power_avx2(Sample sample, bool swapped, const std::byte* samples, int64_t count, float* out) {
  const int64_t done = in_vectors(sample, swapped, count);
  for (int64_t i = 0; i < done; i += kLanes) {
    const __m256 powers = reordered(powers_at(samples, i));
    _mm256_storeu_ps(out + i, _mm256_blendv_ps(_mm256_set1_ps(kNoData), powers, is_data(powers)));
  }
  power(sample, swapped, samples + 8 * done, count - done, out + done);
}

void accumulate_power_avx2(Sample sample, bool swapped, Lines lines, int64_t count, Totals totals) {
  const int64_t done = in_vectors(sample, swapped, count);
  for (int64_t i = 0; i < done; i += kLanes) {
    const auto so_far = [&](const float* values) {
      return totals.empty ? _mm256_setzero_ps() : reordered(_mm256_loadu_ps(values + i));
    };
    __m256 sums = so_far(totals.sums), counts = so_far(totals.counts);
    for (int64_t line = 0; line < lines.count; ++line) {
      const __m256 powers = powers_at(lines.first + line * lines.pitch, i);
      const __m256 valid = is_data(powers);
      sums = _mm256_add_ps(sums, _mm256_and_ps(valid, powers));
      counts = _mm256_add_ps(counts, _mm256_and_ps(valid, _mm256_set1_ps(1)));
    }
    _mm256_storeu_ps(totals.sums + i, reordered(sums));
    _mm256_storeu_ps(totals.counts + i, reordered(counts));
  }
  accumulate_power(sample, swapped, {lines.first + 8 * done, lines.pitch, lines.count},
                   count - done, {totals.sums + done, totals.counts + done, totals.empty});
}

void add_pairs_avx2(const float* values, int64_t pairs, float* out) {
  const int64_t done = pairs - pairs % kLanes;
  for (int64_t i = 0; i < done; i += kLanes) {
    const float* first = values + 2 * i;
    _mm256_storeu_ps(out + i,
                     reordered(pair_sums(_mm256_loadu_ps(first), _mm256_loadu_ps(first + kLanes))));
  }
  add_pairs(values + 2 * done, pairs - done, out + done);
}

void interpolate_avx2(const Interpolation& job) {
  constexpr int64_t kAhead = 8;  // a row of cells crosses the lines, which no processor foresees
  for (int64_t i = 0; i < job.count; ++i) {
    if (i + kAhead < job.count) {
      const float* later = Taps(job, i + kAhead).first + kTaps;
      for (int line = 0; line < kTaps; ++line)
        _mm_prefetch(reinterpret_cast<const char*>(later + line * job.pitch), _MM_HINT_T0);
    }
    const Taps taps(job, i);
    __m256 left = _mm256_setzero_ps(), right = left;
    for (int line = 0; line < kTaps; ++line) {
      const float* row = taps.first + line * job.pitch;
      const __m256 weight = _mm256_broadcast_ss(taps.down + line);
      left = _mm256_add_ps(left, _mm256_mul_ps(_mm256_loadu_ps(row), weight));
      right = _mm256_add_ps(right, _mm256_mul_ps(_mm256_loadu_ps(row + kLanes), weight));
    }
    const __m256 eight = _mm256_add_ps(_mm256_mul_ps(left, _mm256_loadu_ps(taps.across)),
                                       _mm256_mul_ps(right, _mm256_loadu_ps(taps.across + kLanes)));
    const __m128 four = _mm_add_ps(_mm256_castps256_ps128(eight), _mm256_extractf128_ps(eight, 1));
    const __m128 two =
        taps.is_there ? _mm_add_ps(four, _mm_movehl_ps(four, four)) : _mm_setzero_ps();
    _mm_store_ss(job.real + i, two);
    _mm_store_ss(job.imaginary + i, _mm_shuffle_ps(two, two, 1));
  }
}

constexpr Loops avx2_loops() {
  Loops set = loops_named("avx2");
  set.power = power_avx2;
  set.accumulate_power = accumulate_power_avx2;
  set.add_pairs = add_pairs_avx2;
  set.interpolate = interpolate_avx2;
  return set;
}

}  // namespace

const Loops kAvx2Loops = avx2_loops();

}  // namespace ceos
