#include "horizon.h"

#include <algorithm>

namespace ceos::map {
namespace {
constexpr double kEarthRadius = 6371e3;
constexpr float kFar = 1e9f;
}  // namespace

Horizon::Seen Horizon::seen(double distance, double height) const {
  const double above = height - distance * distance * (1 / (2 * kEarthRadius));
  const double along = distance * sine_ - above * cosine_;
  const double across = distance * cosine_ + above * sine_, tangent = across / (range_ + along);
  return {static_cast<float>(along + across * tangent / 2), static_cast<float>(range_ * tangent)};
}

void Horizon::trace(const Site& site, double finest) {
  beam_ = site.beam;
  range_ = std::hypot(beam_.distance, beam_.altitude);
  sine_ = beam_.distance / range_;
  cosine_ = beam_.altitude / range_;
  // Such ground has no layover or shadow at all.
  is_clear_ =
      site.dem.is_gentle(beam_.dem_step(), 0.8 * std::min(sine_ / cosine_, cosine_ / sine_));
  if (is_clear_) return;
  // Ground just outside layover shares samples with its edge, which is by far the brightest part.
  margin_ = site.sample_depth + finest * sine_ / 2;
  step_ = std::max(beam_.dem_spacing(), finest);
  const Box box = site.surroundings.grown(step_);
  first_ = box.least;
  const double length = (box.most.x - box.least.x) / step_,
               count = (box.most.y - box.least.y) / step_;
  require(length > 0 && count > 0 && length * count < 2e7, "the DEM is too fine for this map");
  length_ = static_cast<size_t>(length) + 2;
  count_ = static_cast<size_t>(count) + 2;
  points_.resize(length_ * count_);
  limits_.resize(points_.size());
  lit_.assign(count_, {});
  least_range_ = seen(box.least.x, kHighest).range - step_;
  most_range_ = seen(box.most.x + 2 * step_, kLowest).range + step_;
  is_clear_ = true;
  for (size_t profile = 0; profile < count_; ++profile)
    is_clear_ &= trace_profile(profile, site.dem);
}

// Says whether range and angle both rise all along it. A void is NaN, which changes no limit.
bool Horizon::trace_profile(size_t profile, const ReliefPatch& dem) {
  Seen* points = &points_[profile * length_];
  Limits* limits = &limits_[profile * length_];
  const double y = first_.y + static_cast<double>(profile) * step_;
  Limits running{-kFar, -kFar, kFar};
  bool folds = false;
  float last_range = -kFar;
  for (size_t i = 0; i < length_; ++i) {
    const double x = first_.x + static_cast<double>(i) * step_;
    const Seen point = points[i] = seen(x, dem.linear(beam_.to_dem(Point{x, y})));
    folds |= point.angle < running.angle_before || point.range < last_range;
    if (point.range < last_range) running.range_before = std::max(running.range_before, last_range);
    if (!std::isnan(point.range)) last_range = point.range;
    running.angle_before = std::max(running.angle_before, point.angle);
    limits[i] = running;
  }
  last_range = kFar;
  for (size_t i = length_; i-- > 0;) {
    if (points[i].range > last_range)
      running.range_after = std::min(running.range_after, last_range);
    if (!std::isnan(points[i].range)) last_range = points[i].range;
    limits[i].range_after = running.range_after;
  }
  return !folds;
}

Class Horizon::class_of(Point cell, double height) const {
  if (is_clear_) return kValid;
  const Point place = beam_.from_cell(cell);
  const double x = (place.x - first_.x) / step_, y = (place.y - first_.y) / step_;
  if (!(x >= 1 && y >= 0 && x < static_cast<double>(length_ - 2) &&
        y < static_cast<double>(count_ - 1))) {
    return kValid;
  }
  const auto index = static_cast<size_t>(x), profile = static_cast<size_t>(y);
  const double share = y - static_cast<double>(profile);
  // A whole step clear of the place itself, which the profiles only approximate.
  const Limits* before = &limits_[profile * length_ + index - 1];
  const Seen own = seen(place.x, height);
  if (own.angle <
      before->angle_before + share * (before[length_].angle_before - before->angle_before))
    return kShadow;
  const auto either = [&](float Limits::*which) {
    return std::minmax(before[1].*which, before[1 + length_].*which);
  };
  const bool overlaid = own.range - margin_ < either(&Limits::range_before).second ||
                        own.range + margin_ > either(&Limits::range_after).first;
  return overlaid ? kLayover : kValid;
}

// In bins as wide as a step on level ground.
std::vector<double> Horizon::lit_up_to_each_range(size_t profile) const {
  const double bin = step_ * sine_;
  std::vector<double> lit(static_cast<size_t>((most_range_ - least_range_) / bin) + 3);
  const Seen* points = &points_[profile * length_];
  const Limits* limits = &limits_[profile * length_];
  const auto in_bins = [&](double range) {
    return std::clamp((range - least_range_) / bin, 0.0, static_cast<double>(lit.size() - 3));
  };
  for (size_t i = 1; i < length_; ++i) {
    const double gained =
        (limits[i].angle_before - limits[i - 1].angle_before) * (1 + points[i].range / range_);
    if (!(gained > 0) || std::isnan(points[i - 1].range)) continue;
    const double a = in_bins(points[i - 1].range), b = in_bins(points[i].range);
    const double low = std::min(a, b), high = std::max(a, b) + 1e-6;
    for (double edge = std::floor(low); edge < high; ++edge) {
      const double part = (std::min(high, edge + 1) - std::max(low, edge)) / (high - low);
      lit[static_cast<size_t>(edge) + 1] += gained * part;
    }
  }
  for (size_t i = 1; i < lit.size(); ++i) lit[i] += lit[i - 1];
  return lit;
}

double Horizon::illumination(Point cell, double height) {
  if (is_clear_) return 0;
  const Point place = beam_.from_cell(cell);
  const double y =
      std::clamp((place.y - first_.y) / step_ + 0.5, 0.0, static_cast<double>(count_ - 1));
  std::vector<double>& lit = lit_[static_cast<size_t>(y)];
  if (lit.empty()) lit = lit_up_to_each_range(static_cast<size_t>(y));
  const double bin = step_ * sine_, middle = (seen(place.x, height).range - least_range_) / bin;
  const auto up_to = [&](double position) {
    position = std::clamp(position, 0.0, static_cast<double>(lit.size() - 2));
    const auto i = static_cast<size_t>(position);
    return lit[i] + (position - static_cast<double>(i)) * (lit[i + 1] - lit[i]);
  };
  return (up_to(middle + 0.5) - up_to(middle - 0.5)) / bin;
}

}  // namespace ceos::map
