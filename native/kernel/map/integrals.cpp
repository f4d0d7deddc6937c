#include "integrals.h"

#include <algorithm>

#include "loops.h"

namespace ceos::map {
namespace {

constexpr int64_t kMaxSamples = 32 << 20;

Span touched(double least, double most, double first, double end) {
  return {static_cast<int64_t>(std::floor(std::max(least, first))),
          static_cast<int64_t>(std::ceil(std::min(most, end)))};
}

}  // namespace

bool window_of(const Strip& strip, const Box& box, Span& lines, Span& pixels) {
  if (!box.meets(strip.image)) return false;
  pixels = touched(box.least.x, box.most.x, strip.image.least.x, strip.image.most.x);
  lines = touched(box.least.y, box.most.y, strip.image.least.y, strip.image.most.y);
  require(lines.size() * pixels.size() <= kMaxSamples, "a cell of the map holds too many samples");
  return lines.size() > 0 && pixels.size() > 0;
}

bool Integrals::load(const Strip& strip, const Box& box) {
  Span lines, pixels;
  if (!window_of(strip, box, lines, pixels)) return false;
  origin_ = {static_cast<double>(pixels.begin), static_cast<double>(lines.begin)};
  width_ = pixels.size();
  height_ = lines.size();
  size_ = {static_cast<double>(width_), static_cast<double>(height_)};
  sums_.resize(std::max(sums_.size(), static_cast<size_t>((height_ + 2) * width_)));
  std::fill_n(sums_.begin(), width_, 0.0);
  has_gaps_ = false;
  // On one thread the lines come in order, and are summed while they are in the cache.
  Output output{reinterpret_cast<std::byte*>(sums_.data()), 0, 0, {}};
  output.convert = [this, line = int64_t{0}](const std::byte* values, std::byte*, int64_t) mutable {
    add_line(reinterpret_cast<const float*>(values), line++);
  };
  strip.reader.read(strip.request(lines, pixels, std::move(output)));
  // A place on the bottom edge needs a row below it.
  std::copy_n(sums_.data() + height_ * width_, width_, sums_.data() + (height_ + 1) * width_);
  if (has_gaps_)
    std::copy_n(counts_.data() + height_ * width_, width_, counts_.data() + (height_ + 1) * width_);
  return true;
}

void Integrals::add_line(const float* values, int64_t line) {
  double* above = sums_.data() + line * width_;
  if (!loops().integrate(values, width_, above, above + width_) && !has_gaps_) {
    has_gaps_ = true;
    counts_.resize(sums_.size());
    for (int64_t row = 0; row <= line; ++row) {
      std::fill_n(counts_.data() + row * width_, width_, static_cast<double>(row));
    }
  }
  if (!has_gaps_) return;
  above = counts_.data() + line * width_;
  for (int64_t i = 0; i < width_; ++i) {
    above[width_ + i] = above[i] + (values[i] - values[i] == 0 ? 1.0 : 0.0);
  }
}

// F is zero beside the image, and stays as it is above and below it.
Integral Integrals::clipped(Point left, Point right) const {
  const double first = std::max(left.x, 0.0), last = std::min(right.x, size_.x);
  if (!(first < last)) return {};
  const double slope = (right.y - left.y) / (right.x - left.x), depth = size_.y;
  const auto crossing = [&](double y) {
    return slope == 0 ? first : std::clamp(left.x + (y - left.y) / slope, first, last);
  };
  const auto at = [&](double x) { return std::clamp(left.y + slope * (x - left.x), 0.0, depth); };
  const double a = crossing(0), b = crossing(depth);
  const double cuts[] = {first, std::min(a, b), std::max(a, b), last};
  Integral total;
  for (int i = 0; i < 3; ++i) {
    if (cuts[i] < cuts[i + 1])
      total = total + inside(cuts[i], at(cuts[i]), cuts[i + 1], at(cuts[i + 1]));
  }
  return total;
}

}  // namespace ceos::map
