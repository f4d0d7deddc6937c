// Exact integrals of an image over polygons, by Green's theorem: with F the sum down each column,
// the integral over a polygon is that of F dx round its edge. Neighbours share an edge, so every
// sample is counted once. One serves one thread.
#pragma once

#include <algorithm>

#include "strip.h"

namespace ceos::map {

struct Integral {
  double sum = 0;
  double area = 0;  // of the valid samples
};

inline Integral operator+(Integral a, Integral b) { return {a.sum + b.sum, a.area + b.area}; }
inline Integral operator-(Integral a, Integral b) { return {a.sum - b.sum, a.area - b.area}; }

// The whole pixels of the strip that a box touches. Says whether there are any.
bool window_of(const Strip& strip, const Box& box, Span& lines, Span& pixels);

class Integrals {
 public:
  // Reads the part of the strip in the box. Says whether there is any.
  bool load(const Strip& strip, const Box& box);
  // The ends may lie anywhere.
  Integral along(Point from, Point to) const;
  // Asks the processor for what an edge will need. It cannot foresee a walk down a column.
  void expect(Point from, Point to) const;

 private:
  void add_line(const float* values, int64_t line);
  Integral clipped(Point left, Point right) const;
  Integral inside(double x0, double y0, double x1, double y1) const;
  double walk(const double* table, double x0, double y0, double x1, double y1) const;

  Point origin_, size_;
  int64_t width_ = 0, height_ = 0;
  std::vector<double> sums_;  // two rows more than the lines
  std::vector<double> counts_;
  bool has_gaps_ = false;  // without any, the counts are not kept
};

// These run twice for every facet, which is most of a map's time.

[[gnu::always_inline]] inline void Integrals::expect(Point from, Point to) const {
  const double x = from.x - origin_.x, top = std::min(from.y, to.y) - origin_.y;
  const double bottom = std::max(from.y, to.y) - origin_.y;
  if (!(x >= 0 && x < size_.x && top >= 0 && bottom < size_.y)) return;
  const double* at = sums_.data() + static_cast<int64_t>(top) * width_ + static_cast<int64_t>(x);
  for (auto lines = static_cast<int64_t>(bottom - top) + 2; lines > 0; --lines, at += width_) {
    __builtin_prefetch(at);
  }
}

[[gnu::always_inline]] inline Integral Integrals::along(Point from, Point to) const {
  double x0 = from.x - origin_.x, y0 = from.y - origin_.y, x1 = to.x - origin_.x,
         y1 = to.y - origin_.y;
  const double sign = x1 < x0 ? -1 : 1;
  if (x1 < x0) std::swap(x0, x1), std::swap(y0, y1);
  if (!(x0 < x1)) return {};
  const bool within =
      x0 >= 0 && x1 <= size_.x && std::min(y0, y1) >= 0 && std::max(y0, y1) <= size_.y;
  const Integral found = within ? inside(x0, y0, x1, y1) : clipped({x0, y0}, {x1, y1});
  return {sign * found.sum, sign * found.area};
}

[[gnu::always_inline]] inline Integral Integrals::inside(double x0, double y0, double x1,
                                                         double y1) const {
  return {walk(sums_.data(), x0, y0, x1, y1),
          has_gaps_ ? walk(counts_.data(), x0, y0, x1, y1) : (x1 - x0) * (y0 + y1) / 2};
}

// F is straight within a sample, so its mean over a piece of the edge is that at the middle.
inline double Integrals::walk(const double* table, double x0, double y0, double x1,
                              double y1) const {
  const int64_t width = width_;
  const double slope = (y1 - y0) / (x1 - x0), half_run = 0.5 * (x1 - x0) / std::abs(y1 - y0);
  double total = 0;
  for (auto column = static_cast<int64_t>(x0);; ++column) {
    const double x = std::min(x1, static_cast<double>(column + 1)), y = y1 - slope * (x1 - x);
    const double low = std::min(y0, y), high = std::max(y0, y);
    const auto top = static_cast<int64_t>(low), bottom = static_cast<int64_t>(high);
    const double* f = table + top * width + column;
    const double into = low - static_cast<double>(top);
    if (top == bottom) {
      total += (x - x0) * (f[0] + (into + (high - low) / 2) * (f[width] - f[0]));
    } else {
      const double head = 1 - into, tail = high - static_cast<double>(bottom);
      double twice = head * (2 * f[width] - head * (f[width] - f[0]));
      f += width;
      for (int64_t line = top + 1; line < bottom; ++line, f += width) twice += f[0] + f[width];
      twice += tail * (2 * f[0] + tail * (f[width] - f[0]));
      // On a nearly level edge, rounding leaves `half_run` and the rise at odds.
      total += twice * (half_run < 100 ? half_run
                                       : 0.5 * (x - x0) /
                                             (head + tail + static_cast<double>(bottom - top - 1)));
    }
    if (x >= x1) return total;
    x0 = x;
    y0 = y;
  }
}

}  // namespace ceos::map
