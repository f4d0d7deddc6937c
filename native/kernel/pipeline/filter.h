// Filters work on the dataset's own pixels, on linear values. NaN stays, and stays out.
#pragma once

#include <vector>

#include "basics.h"

namespace ceos {

// A tile's pixels with a margin on every side, and where the tile's results go.
struct FilterJob {
  int64_t width, height, margin;
  std::vector<const float*> planes;  // lack data in the same places
  std::vector<size_t> powers;        // those of them whose sum is the span
  std::vector<float*> results;

  int64_t pitch() const { return width + 2 * margin; }
};

// The mean over a square of 2 * margin + 1.
void boxcar(const FilterJob& job);

// Lee's filter, over that square where it is even, and else over its most even half.
void refined_lee(const FilterJob& job, double looks);

// Of the four channels of a pair; the results are a real and an imaginary part. The tile's sides,
// and its margin, are multiples of kGoldsteinStep.
constexpr int64_t kGoldsteinStep = 16;
void goldstein(const FilterJob& job);

}  // namespace ceos
