// A raster of heights in metres: a DEM or a geoid. NaN is a void, as is all beyond its edges.
// Positions count in its pixels, with the centre of the first at (0, 0).
// Thread safety: as safe as its source. A ReliefPatch is immutable.
#pragma once

#include <algorithm>

#include "cache.h"
#include "reader.h"
#include "vector.h"

namespace ceos::map {

struct Extremes {
  double low = HUGE_VAL, high = -HUGE_VAL;

  bool any() const { return low <= high; }
  void include(double height) {
    low = height < low ? height : low;
    high = height > high ? height : high;
  }
  void include(Extremes other) { *this = {std::min(low, other.low), std::max(high, other.high)}; }
};

class ReliefPatch {
 public:
  // Catmull-Rom, whose slopes are continuous. Beside a void it falls back on `linear`.
  double smooth(Point place) const;
  // NaN where the nearest pixel is a void. Other voids are left out of the mean.
  double linear(Point place) const;
  // Whether there is no void, and no height changes by more than `rise` over the `step`.
  bool is_gentle(Point step, double rise) const;

 private:
  friend class Relief;
  // The pixel at or before `place`, or null without two more on every side.
  const float* pixel_before(Point place, Point& fraction) const;

  Span rows_, columns_;
  std::vector<float> heights_;
};

class Relief {
 public:
  Relief(const Node& description, Host& host);

  // Enough to interpolate anywhere in the box.
  ReliefPatch patch(const Box& box) const;
  // Of the whole blocks that the box touches.
  Extremes rough_extremes(const Box& box) const;
  Extremes extremes(Span rows, Span columns) const;
  bool is_void(Point place) const;

 private:
  struct Block {
    std::vector<float> heights;  // none where it lies outside the raster
    Extremes extremes;
  };

  std::shared_ptr<const Block> block(int64_t row, int64_t column) const;
  template <class Use>
  void each_run(Span rows, Span columns, Use use) const;

  std::shared_ptr<const Source> source_;
  int64_t period_;  // columns round the world, or 0
  double scale_, offset_;
  mutable Cache<Block> blocks_;
};

// The lowest and highest height in a window, and the share of some points that are voids.
// mapping/heights.py asks.
std::vector<double> survey(const Node& question, Host& host);

}  // namespace ceos::map
