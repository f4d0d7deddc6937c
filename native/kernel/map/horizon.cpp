#include "horizon.h"

#include <algorithm>
#include <utility>

namespace ceos::map {
namespace {
constexpr double kEarthRadius = 6371e3;
constexpr float kFar = 1e9f;
constexpr double kGentleStep = 0.8, kSteepStep = 0.4;  // of the DEM's spacing
constexpr double kFinestStep = 0.7;                    // of a sample
constexpr double kMostPoints = 1.5e6, kNodeSpacing = 700;
}  // namespace

Horizon::Seen Horizon::seen(double distance, double height) const {
  const double above = height - distance * distance * (1 / (2 * kEarthRadius));
  const double along = distance * sine_ - above * cosine_;
  const double across = distance * cosine_ + above * sine_, tangent = across / (range_ + along);
  return {static_cast<float>(along + across * tangent / 2), static_cast<float>(range_ * tangent)};
}

void Horizon::start(const Plan& plan, const Site& site, const Sighting& sighting) {
  plan_ = &plan, site_ = &site, sighting_ = &sighting;
  range_ = std::hypot(beam().distance, beam().altitude);
  sine_ = beam().distance / range_;
  cosine_ = beam().altitude / range_;
  is_clear_ = is_gentle_ =
      site.dem.is_gentle(beam().dem_step(), 0.8 * std::min(sine_ / cosine_, cosine_ / sine_));
  is_traced_ = false;
  if (is_gentle_) return;
  is_clear_ = true;
  trace();
}

void Horizon::trace() {
  if (std::exchange(is_traced_, true)) return;
  const double cell = plan_->frame(site_->cells.middle()).row_step,
               facet = cell / static_cast<double>(plan_->split);
  // Ground just outside layover shares samples with its edge, which is by far the brightest part.
  margin_ = sighting_->sample_depth + facet * sine_ / 2;
  // Steep ground puts much of its echo into few samples, so its curve must be followed closely.
  const double finest = std::min(facet, sighting_->sample_depth / sine_) * kFinestStep;
  step_ = std::max(beam().dem_spacing() * (is_gentle_ ? kGentleStep : kSteepStep), finest);
  const Box& box = is_gentle_ ? sighting_->near : sighting_->surroundings;
  first_ = box.least;
  step_ = std::max(
      step_, std::sqrt((box.most.x - box.least.x) * (box.most.y - box.least.y) / kMostPoints));
  const double length = (box.most.x - box.least.x) / step_,
               count = (box.most.y - box.least.y) / step_;
  require(length > 0 && count > 0 && length + count < kMostPoints,
          "the DEM is too fine for this map");
  length_ = static_cast<size_t>(length) + 2;
  count_ = static_cast<size_t>(count) + 2;
  const Point origin = beam().to_cell(first_);
  const auto step_to = [&](double x, double y) {
    const Point next = beam().to_cell({first_.x + x, first_.y + y});
    return Point{next.x - origin.x, next.y - origin.y};
  };
  const auto stride = static_cast<size_t>(std::clamp(kNodeSpacing / step_, 1.0, 256.0));
  mesh_.drape(*plan_, *site_,
              site_->dem.as_spline(std::min(step_ / beam().dem_spacing(), kGentleStep)),
              {origin, step_to(step_, 0), step_to(0, step_), length_, count_, stride});
  points_.resize(length_ * count_);
  limits_.resize(points_.size());
  for (size_t profile = 0; profile < count_; ++profile) {
    if (!trace_profile(profile)) is_clear_ = false;
  }
  // So that a class does not depend on whether the lit area was asked for.
  if (is_gentle_) is_clear_ = true;
}

// Says whether range and angle both rise all along it. A void is NaN, which changes no limit.
bool Horizon::trace_profile(size_t profile) {
  Seen* points = &points_[profile * length_];
  Limits* limits = &limits_[profile * length_];
  Limits running{-kFar, -kFar, kFar};
  bool folds = false;
  float last_range = -kFar;
  for (size_t i = 0; i < length_; ++i) {
    const double x = first_.x + static_cast<double>(i) * step_;
    const size_t vertex = profile * length_ + i;
    const Seen point = points[i] =
        seen(x, mesh_.lacks_height(vertex) ? kUnknown : mesh_.height_at(vertex));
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

Class Horizon::classify(Point cell, double height) const {
  const Point place = beam().from_cell(cell);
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

}  // namespace ceos::map
