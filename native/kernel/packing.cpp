#include "packing.h"

#include <cstring>
#include <vector>

namespace ceos {

void predict_floats(const float* values, int64_t rows, int64_t count, int64_t samples,
                    uint8_t* out) {
  std::vector<uint8_t> row(static_cast<size_t>(4 * count + samples));
  uint8_t* __restrict planes = row.data() + samples;
  for (; rows > 0; --rows, values += count, out += 4 * count) {
    for (int plane = 0; plane < 4; ++plane) {
      for (int64_t i = 0; i < count; ++i) {
        uint32_t bits;
        std::memcpy(&bits, values + i, sizeof bits);
        planes[plane * count + i] = static_cast<uint8_t>(bits >> (24 - 8 * plane));
      }
    }
    for (int64_t i = 0; i < 4 * count; ++i)
      out[i] = static_cast<uint8_t>(planes[i] - planes[i - samples]);
  }
}

void halve_lines(const float* upper, const float* lower, int64_t width, float* sums,
                 float* counts) {
  const int64_t lone = width % 2 ? width / 4 : width / 2;  // the cell of one column
  const auto halve = [&](float* __restrict out, auto value) {
    std::memset(out, 0, static_cast<size_t>((width + 1) / 2) * sizeof(float));
    for (const float* line : {upper, lower}) {
      if (!line) continue;
      for (int64_t i = 0; i < lone; ++i) out[i] += value(line[2 * i]) + value(line[2 * i + 1]);
      if (width % 2) out[lone] += value(line[2 * lone]);
      for (int64_t i = lone + 1; i < (width + 1) / 2; ++i)
        out[i] += value(line[2 * i - 1]) + value(line[2 * i]);
    }
  };
  halve(sums, [](float x) { return x == x ? x : 0.0f; });
  if (counts) halve(counts, [](float x) { return x == x ? 1.0f : 0.0f; });
}

}  // namespace ceos
