// Heights in metres, of a DEM or a geoid, with its voids mended as voids.h says. NaN is unknown.
// Positions count in its pixels, with the centre of the first at (0, 0).
// Thread safety: as safe as its sources. A ReliefPatch is immutable.
#pragma once

#include <algorithm>
#include <optional>

#include "cache.h"
#include "voids.h"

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
  void smooth(const double* x, const double* y, size_t count, double* heights) const;
  // One whose `smooth` is a cubic spline, which follows the curve of real ground better. Chords
  // between its points, `step` pixels apart, lie as much above that spline as below it.
  ReliefPatch as_spline(double step) const;
  // NaN where the nearest pixel is a void. Other voids are left out of the mean.
  double linear(Point place) const;
  // Whether the nearest pixel was a void in the files.
  bool is_guessed(Point place) const;
  // Whether there is no void, and no height changes by more than `rise` over the `step`.
  bool is_gentle(Point step, double rise) const;

 private:
  friend class Relief;
  static constexpr size_t kFew = 64;
  void smooth_few(const double* x, const double* y, size_t count, double* heights) const;
  // The pixel at or before `place`, or null without two more on every side.
  const float* pixel_before(Point place, Point& fraction) const;

  Span rows_, columns_;
  std::vector<float> heights_;
  bool is_spline_ = false;        // then the heights are its coefficients
  std::vector<uint8_t> guessed_;  // empty where none is
};

class Relief {
 public:
  static constexpr int64_t kBlock = 128;

  struct Block {
    std::vector<float> heights;
    std::vector<uint8_t> guessed;  // empty where none is
    Extremes extremes;
  };

  Relief(const Node& description, Host& host);

  // Enough to interpolate anywhere in the box.
  ReliefPatch patch(const Box& box) const;
  // Of the whole blocks that the box touches.
  Extremes rough_extremes(const Box& box) const;
  // With its narrow voids filled, and the others as they are. No heights where no file reaches.
  std::shared_ptr<const Block> bridged_block(int64_t row, int64_t column) const;

 private:
  std::shared_ptr<const Block> stored_block(int64_t row, int64_t column) const;
  std::shared_ptr<const Block> block(int64_t row, int64_t column) const;

  HeightTiles tiles_;
  int64_t span_;                  // of the widest void that is filled
  std::optional<Shores> shores_;  // without them, wide voids stay unknown
  mutable Cache<Block> stored_, mended_;
};

// The blocks that an area touches, and the area of one.
Rectangle blocks_of(const Rectangle& area);
Rectangle area_of_block(int64_t row, int64_t column);
Extremes extremes_of(const float* heights, int64_t count);

}  // namespace ceos::map
