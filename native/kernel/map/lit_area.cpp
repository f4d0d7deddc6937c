#include "lit_area.h"

#include <utility>

namespace ceos::map {

const float* LitArea::render(const Plan& plan, const Strip& strip, const Window& window,
                             Horizon& horizon) {
  window_ = window;
  horizon.trace();
  Mesh& mesh = horizon.mesh();
  mesh.project(strip);
  // The image's scale at two ranges, from a square of level ground at each.
  constexpr double kSide = 100, kApart = 1000;
  double scales[2], ranges[2];
  for (const int end : {0, 1}) {
    const double x = (end - 0.5) * kApart, height = mesh.middle_height();
    const auto place = [&](double across, double along) {
      return strip.locate(plan.target(horizon.beam().to_cell({across, along}), height),
                          window.box().middle());
    };
    const double near = horizon.seen(x, height).range, far = horizon.seen(x + kSide, height).range;
    scales[end] = 2 *
                  std::abs(area_of(place(x, 0), place(x + kSide, 0), place(x + kSide / 2, kSide))) /
                  (kSide * (far - near));
    ranges[end] = (near + far) / 2;
  }
  scale_slope_ = (scales[1] - scales[0]) / (ranges[1] - ranges[0]);
  scale_ = scales[0] - scale_slope_ * ranges[0];

  table_.assign(window.entries(), 0);
  above_.assign(mesh.shape().columns, 0);
  follow(horizon, 0, profiles_[0]);
  for (size_t row = 1; row <= mesh.shape().rows; ++row) {
    Profile &upper = profiles_[(row + 1) % 2], &lower = profiles_[row % 2];
    if (row < mesh.shape().rows) {
      follow(horizon, row, lower);
    } else {  // which closes the last row's polygons
      std::fill(upper.lit.begin(), upper.lit.end(), 0.0);
      lower = upper;
    }
    spread(upper, lower);
  }

  // An entry of F holds all the samples above it, so a sample gets the weights of all below it.
  const auto width = static_cast<size_t>(window.pixels.size());
  values_.resize(window.samples());
  sums_.assign(table_.end() - window.pixels.size(), table_.end());
  for (size_t end = values_.size(); end > 0; end -= width) {
    for (size_t x = 0; x < width; ++x)
      values_[end - width + x] = static_cast<float>(sums_[x] += table_[end + x]);
  }
  return values_.data();
}

void LitArea::follow(Horizon& horizon, size_t row, Profile& into) const {
  const size_t length = horizon.mesh().shape().columns;
  const Point* places = &horizon.mesh().places()[row * length];
  const Horizon::Seen* points = &horizon.points()[row * length];
  const Horizon::Limits* limits = &horizon.limits()[row * length];
  into.places.assign(places, places + length);
  into.lit.resize(length - 1);
  const double per_range = 1 / horizon.range(), half = horizon.step() / 2;
  for (size_t i = 0; i + 1 < length; ++i) {
    const double gained = limits[i + 1].angle_before - limits[i].angle_before,
                 range = points[i].range;
    const double rise = points[i + 1].angle - points[i].angle;
    const bool is_lit = gained > 0 && rise > 0;
    into.lit[i] =
        is_lit ? gained * (1 + range * per_range) * half * (scale_ + scale_slope_ * range) : 0;
    if (!is_lit || !(gained < rise)) continue;
    // The ground comes out of a shadow here, so the stretch starts where it does.
    const double hidden = 1 - gained / rise;
    into.places[i] = {places[i].x + hidden * (places[i + 1].x - places[i].x),
                      places[i].y + hidden * (places[i + 1].y - places[i].y)};
  }
}

// Each edge is weighed by the difference of the densities on its two sides.
void LitArea::spread(const Profile& upper, const Profile& lower) {
  const Window window = window_;
  const Box box = window.box();
  double* table = table_.data();
  const auto edge = [&](Point from, Point to, double weight) {
    if (weight != 0)
      window.along(from, to, weight, [=](int64_t entry, double part) { table[entry] += part; });
  };
  const auto density = [](double lit, double area) {
    return std::abs(area) > 1e-7 ? lit / area : 0;
  };
  double before = 0;
  for (size_t i = 0; i < upper.lit.size(); ++i) {
    const Point a = upper.places[i], b = upper.places[i + 1], c = lower.places[i + 1],
                d = lower.places[i];
    Box own;
    for (const Point corner : {a, b, c, d}) own.include(corner);
    double top = 0, bottom = 0;  // of the triangles abc and acd
    if (own.meets(box)) {
      const double first = area_of(a, b, c), second = area_of(a, c, d);
      const double x = upper.lit[i] * second, y = lower.lit[i] * first;
      if (first * second > 0 && std::abs(x - y) <= 0.15 * std::abs(x + y)) {
        top = bottom = density(upper.lit[i] + lower.lit[i], first + second);
      } else {
        top = density(upper.lit[i], first);
        bottom = density(lower.lit[i], second);
        edge(c, a, top - bottom);
      }
    }
    edge(a, b, top - std::exchange(above_[i], bottom));
    edge(a, d, std::exchange(before, top) - bottom);
  }
  edge(upper.places.back(), lower.places.back(), before);
}

}  // namespace ceos::map
