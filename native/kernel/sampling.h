// Turns one axis of a request for pixels into the kernel's cells.
#pragma once

#include <cmath>

#include "request.h"

namespace ceos {

// A band's pixels along one axis: `size` of them, spread evenly over the first `samples` samples.
// The two need not divide: an overview covers the same ground as its band.
struct Axis {
  int64_t size;
  int64_t samples;

  int64_t edge(int64_t pixel) const { return (2 * pixel * samples + size) / (2 * size); }
};

// `count` buffer values over the band's pixels from `offset` to `offset + extent`.
struct Stretch {
  double offset;
  double extent;
  int64_t count;

  bool is_exact() const {
    return extent == static_cast<double>(count) && offset == std::floor(offset);
  }
  bool shrinks() const { return extent > static_cast<double>(count); }
};

Cells whole_pixels(Axis axis, int64_t first, int64_t count);
// For each value the pixel under its centre, by GDAL's own rule.
Cells nearest_pixels(Axis axis, Stretch stretch);
// For each value all the samples under it.
Cells covered_samples(Axis axis, Stretch stretch);

}  // namespace ceos
