// Exact integrals of an image over polygons, by Green's theorem: with F the sum down each column,
// the integral over a polygon is that of F dx round its edge. Neighbours share an edge, so every
// sample is counted once. Run backwards, the same weights spread a polygon over its samples.
#pragma once

#include <algorithm>

#include "basics.h"
#include "vector.h"

namespace ceos::map {

// With the sign that a Window gives it.
inline double area_of(Point a, Point b, Point c) {
  return ((c.x - a.x) * (b.y - a.y) - (b.x - a.x) * (c.y - a.y)) / 2;
}

// Part of an image. F has an entry above each sample, and two more rows below them.
class Window {
 public:
  Window() = default;
  Window(Span own_lines, Span own_pixels)
      : lines(own_lines),
        pixels(own_pixels),
        origin_{static_cast<double>(pixels.begin), static_cast<double>(lines.begin)},
        size_{static_cast<double>(pixels.size()), static_cast<double>(lines.size())} {}

  size_t samples() const { return static_cast<size_t>(lines.size() * pixels.size()); }
  size_t entries() const { return static_cast<size_t>((lines.size() + 2) * pixels.size()); }
  Box box() const { return {origin_, {origin_.x + size_.x, origin_.y + size_.y}}; }

  // Calls use(entry, weight) for each entry of F that the edge needs, times `factor`. The ends may
  // lie anywhere. Gives the integral for an image of ones.
  template <class Use>
  double along(Point from, Point to, double factor, Use&& use) const {
    Point a{from.x - origin_.x, from.y - origin_.y}, b{to.x - origin_.x, to.y - origin_.y};
    if (b.x < a.x) std::swap(a, b), factor = -factor;
    if (!(a.x < b.x)) return 0;
    if (a.x >= 0 && b.x <= size_.x && std::min(a.y, b.y) >= 0 && std::max(a.y, b.y) <= size_.y)
      return walk(a, b, factor, use);
    // F is zero beside the image, and stays as it is above and below it.
    const double first = std::max(a.x, 0.0), last = std::min(b.x, size_.x),
                 slope = (b.y - a.y) / (b.x - a.x);
    if (!(first < last) || !std::isfinite(slope)) return 0;
    const auto crossing = [&](double y) {
      return slope == 0 ? first : std::clamp(a.x + (y - a.y) / slope, first, last);
    };
    const auto at = [&](double x) {
      return Point{x, std::clamp(a.y + slope * (x - a.x), 0.0, size_.y)};
    };
    const double top = crossing(0), bottom = crossing(size_.y);
    const double cuts[] = {first, std::min(top, bottom), std::max(top, bottom), last};
    double total = 0;
    for (int i = 0; i < 3; ++i) {
      if (cuts[i] < cuts[i + 1]) total += walk(at(cuts[i]), at(cuts[i + 1]), factor, use);
    }
    return total;
  }

  Span lines, pixels;

 private:
  // F is straight within a sample, so its mean over a piece of the edge is that at the middle.
  template <class Use>
  CEOS_INLINE double walk(Point a, Point b, double factor, Use& use) const {
    const int64_t width = pixels.size();
    const double slope = (b.y - a.y) / (b.x - a.x),
                 half_run = 0.5 * (b.x - a.x) / std::abs(b.y - a.y);
    const double ones = factor * (b.x - a.x) * (a.y + b.y) / 2;
    for (auto column = static_cast<int64_t>(a.x);; ++column) {
      const double x = std::min(b.x, static_cast<double>(column + 1)), y = b.y - slope * (b.x - x);
      const double low = std::min(a.y, y), high = std::max(a.y, y);
      const auto top = static_cast<int64_t>(low), bottom = static_cast<int64_t>(high);
      int64_t entry = top * width + column;
      const double into = low - static_cast<double>(top);
      if (top == bottom) {
        const double run = factor * (x - a.x), lower = run * (into + (high - low) / 2);
        use(entry, run - lower);
        use(entry + width, lower);
      } else {
        const double head = 1 - into, tail = high - static_cast<double>(bottom);
        // On a nearly level edge, rounding leaves `half_run` and the rise at odds.
        const double half =
            factor * (half_run < 100 ? half_run
                                     : 0.5 * (x - a.x) /
                                           (head + tail + static_cast<double>(bottom - top - 1)));
        use(entry, half * head * head);
        double carried = half * head * (2 - head);
        for (int64_t line = top + 1; line < bottom; ++line, carried = half)
          use(entry += width, carried + half);
        use(entry + width, carried + half * tail * (2 - tail));
        use(entry + 2 * width, half * tail * tail);
      }
      if (x >= b.x) return ones;
      a = {x, y};
    }
  }

  Point origin_, size_;
};

}  // namespace ceos::map
