// A smooth factor over the image, given at a few rows and columns and interpolated bilinearly.
#pragma once

#include <vector>

#include "basics.h"

namespace ceos {

struct Grid {
  std::vector<double> lines;   // ascending, in pixel-centre coordinates; at least two
  std::vector<double> pixels;  // likewise
  std::vector<double> values;  // row by row

  bool empty() const { return values.empty(); }
  void check() const;
};

// Applies a grid to lines. It keeps the two grid rows in use expanded, so one serves one thread.
class GridCursor {
 public:
  GridCursor(const Grid& grid, Span columns) : grid_(grid), columns_(columns) {}
  void multiply(int64_t line, float* values);

 private:
  void expand(size_t row, std::vector<float>& into) const;

  const Grid& grid_;
  Span columns_;
  size_t row_ = 0;
  std::vector<float> above_;
  std::vector<float> below_;
};

}  // namespace ceos
