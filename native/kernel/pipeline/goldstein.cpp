// Goldstein and Werner 1998: each patch's spectrum is weighted by a power of its own smoothed size.
#include <limits>

#include "filter.h"
#include "fourier.h"

namespace ceos {
namespace {

constexpr int64_t kSide = 2 * kGoldsteinStep;
constexpr float kAlpha = 0.75f;

float taper(int64_t at) {
  return static_cast<float>(std::min(2 * at + 1, 2 * (kSide - at) - 1)) / kSide;
}

void sharpen(Square& patch) {
  static_assert(kAlpha == 0.75f, "it is taken by square roots");
  std::vector<float> sizes(patch.real.size()), summed(sizes);
  for (size_t i = 0; i < sizes.size(); ++i)
    sizes[i] = std::sqrt(patch.real[i] * patch.real[i] + patch.imaginary[i] * patch.imaginary[i]);
  for (const size_t step : {size_t{1}, size_t{kSide}}) {
    const size_t mask = step * (kSide - 1);
    for (size_t i = 0; i < sizes.size(); ++i) {
      summed[i] =
          sizes[i] +
          (sizes[(i & ~mask) | ((i + step) & mask)] + sizes[(i & ~mask) | ((i - step) & mask)]) / 2;
    }
    sizes.swap(summed);
  }
  const float peak = std::max(*std::max_element(sizes.begin(), sizes.end()), 1e-20f);
  for (size_t i = 0; i < sizes.size(); ++i) {
    const float root = std::sqrt(sizes[i] / peak),
                weight = root * std::sqrt(root) / (kSide * kSide);
    patch.real[i] *= weight;
    patch.imaginary[i] *= weight;
  }
}

}  // namespace

void goldstein(const FilterJob& job) {
  // Each pixel counts by its coherence, so that a bright one does not rule its patch.
  const auto coherence = [&](size_t part, int64_t at) {
    const float value =
        job.planes[1 + part][at] / (std::sqrt(job.planes[0][at]) * std::sqrt(job.planes[3][at]));
    return std::isfinite(value) ? value : 0;
  };
  for (int64_t y = 0; y < job.height; ++y) {
    for (int64_t x = 0; x < job.width; ++x) {
      const float blank = 0 * job.planes[0][(y + job.margin) * job.pitch() + x + job.margin];
      job.results[0][y * job.width + x] = job.results[1][y * job.width + x] = blank;
    }
  }
  Square patch(kSide);
  for (int64_t top = -kGoldsteinStep; top < job.height; top += kGoldsteinStep) {
    for (int64_t left = -kGoldsteinStep; left < job.width; left += kGoldsteinStep) {
      for (int64_t i = 0; i < kSide * kSide; ++i) {
        const int64_t at =
            (top + i / kSide + job.margin) * job.pitch() + left + i % kSide + job.margin;
        patch.real[static_cast<size_t>(i)] = coherence(0, at);
        patch.imaginary[static_cast<size_t>(i)] = coherence(1, at);
      }
      patch.transform();
      sharpen(patch);
      patch.transform_back();
      for (int64_t y = std::max<int64_t>(top, 0); y < std::min(top + kSide, job.height); ++y) {
        for (int64_t x = std::max<int64_t>(left, 0); x < std::min(left + kSide, job.width); ++x) {
          const auto i = static_cast<size_t>((y - top) * kSide + x - left);
          const float weight = taper(y - top) * taper(x - left);
          job.results[0][y * job.width + x] += weight * patch.real[i];
          job.results[1][y * job.width + x] += weight * patch.imaginary[i];
        }
      }
    }
  }
}

}  // namespace ceos
