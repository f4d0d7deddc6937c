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

// The mean of one column's F between two depths. F is straight within each line.
inline double column_mean(const double* column, int64_t width, int64_t last, double a, double b) {
  const double low = std::min(a, b), high = std::max(a, b);
  const int64_t top = std::min(static_cast<int64_t>(low), last);
  const int64_t bottom = std::min(static_cast<int64_t>(high), last);
  const double* f = column + top * width;
  if (top == bottom) return f[0] + ((a + b) / 2 - static_cast<double>(top)) * (f[width] - f[0]);
  const double head = static_cast<double>(top + 1) - low, tail = high - static_cast<double>(bottom);
  double twice = head * (2 * f[width] - head * (f[width] - f[0]));
  f += width;
  for (int64_t line = top + 1; line < bottom; ++line, f += width) twice += f[0] + f[width];
  twice += tail * (2 * f[0] + tail * (f[width] - f[0]));
  return twice / (2 * (high - low));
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
  sums_.resize(std::max(sums_.size(), static_cast<size_t>((height_ + 1) * width_)));
  std::fill_n(sums_.begin(), width_, 0.0);
  has_gaps_ = false;
  // On one thread the lines come in order, and are summed while they are in the cache.
  Output output{reinterpret_cast<std::byte*>(sums_.data()), 0, 0, {}};
  output.convert = [this, line = int64_t{0}](const std::byte* values, std::byte*, int64_t) mutable {
    add_line(reinterpret_cast<const float*>(values), line++);
  };
  strip.reader.read(strip.request(lines, pixels, std::move(output)));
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

Integral Integrals::along(Point from, Point to) const {
  const bool backwards = to.x < from.x;
  Point left = backwards ? to : from, right = backwards ? from : to;
  left = {left.x - origin_.x, left.y - origin_.y};
  right = {right.x - origin_.x, right.y - origin_.y};
  if (!(left.x < right.x)) return {};
  const bool within = left.x >= 0 && right.x <= static_cast<double>(width_) &&
                      std::min(left.y, right.y) >= 0 &&
                      std::max(left.y, right.y) <= static_cast<double>(height_);
  const Integral found = within ? inside(left, right) : clipped(left, right);
  return backwards ? Integral{} - found : found;
}

// F is zero beside the image, and stays as it is above and below it.
Integral Integrals::clipped(Point left, Point right) const {
  const double first = std::max(left.x, 0.0), last = std::min(right.x, static_cast<double>(width_));
  if (!(first < last)) return {};
  const double slope = (right.y - left.y) / (right.x - left.x), depth = static_cast<double>(height_);
  const auto crossing = [&](double y) {
    return slope == 0 ? first : std::clamp(left.x + (y - left.y) / slope, first, last);
  };
  const auto at = [&](double x) {
    return Point{x, std::clamp(left.y + slope * (x - left.x), 0.0, depth)};
  };
  const double a = crossing(0), b = crossing(depth);
  const double cuts[] = {first, std::min(a, b), std::max(a, b), last};
  Integral total;
  for (int i = 0; i < 3; ++i) {
    if (cuts[i] < cuts[i + 1]) total = total + inside(at(cuts[i]), at(cuts[i + 1]));
  }
  return total;
}

Integral Integrals::inside(Point left, Point right) const {
  return {walk(sums_.data(), left, right), has_gaps_ ? walk(counts_.data(), left, right)
                                                     : (right.x - left.x) * (left.y + right.y) / 2};
}

double Integrals::walk(const double* table, Point left, Point right) const {
  auto column = static_cast<int64_t>(left.x);
  double total = 0;
  Point from = left;
  if (static_cast<double>(column + 1) < right.x) {
    const double slope = (right.y - left.y) / (right.x - left.x);
    for (double x; (x = static_cast<double>(column + 1)) < right.x; ++column) {
      const double y = left.y + slope * (x - left.x);
      total += (x - from.x) * column_mean(table + column, width_, height_ - 1, from.y, y);
      from = {x, y};
    }
  }
  return total + (right.x - from.x) * column_mean(table + column, width_, height_ - 1, from.y, right.y);
}

}  // namespace ceos::map
