#include "mesh.h"

#include <algorithm>

namespace ceos::map {

Point Mesh::node(size_t index) const {
  const double spacing = step_ * static_cast<double>(stride_);
  return {first_.x + static_cast<double>(index % nodes_) * spacing,
          first_.y + static_cast<double>(index / nodes_) * spacing};
}

void Mesh::expand(const std::vector<double>& field, double row, std::vector<double>& into) const {
  const double position = row / static_cast<double>(stride_);
  const size_t top = std::min(static_cast<size_t>(position), nodes_ - 2);
  const double share = position - static_cast<double>(top);
  const double* above = &field[top * nodes_];
  const auto at = [&](size_t i) { return above[i] + share * (above[nodes_ + i] - above[i]); };
  const int stride = static_cast<int>(stride_);
  into.resize((nodes_ - 1) * stride_ + 1);
  for (size_t i = 0; i + 1 < nodes_; ++i) {
    const double start = at(i), slope = (at(i + 1) - start) / stride;
    double* out = &into[i * stride_];
    for (int k = 0; k < stride; ++k) out[k] = start + slope * k;
  }
  into.back() = at(nodes_ - 1);
}

void Mesh::drape(const Plan& plan, const Site& site, Point first, double step, int64_t side) {
  plan_ = &plan;
  first_ = first;
  step_ = step;
  side_ = static_cast<size_t>(side);
  stride_ = static_cast<size_t>(plan.stride);
  nodes_ = std::max<size_t>(2, (side_ + stride_ - 2) / stride_ + 1);
  for (auto& field : fields_) field.resize(nodes_ * nodes_);
  for (auto& field : sensors_) field.resize(nodes_ * nodes_);
  node_before_.resize(side_);
  for (size_t i = 0; i < side_; ++i) node_before_[i] = i / stride_;
  places_.resize(side_ * side_);
  heights_.assign(places_.size(), plan.flat_height);
  voids_.assign(places_.size(), 0);
  middle_height_ = plan.flat_height;
  height_span_ = 1;
  if (plan.dem) read_heights(site);
}

void Mesh::read_heights(const Site& site) {
  views_.resize(nodes_ * nodes_);
  for (size_t i = 0; i < nodes_ * nodes_; ++i) {
    const Point pixel = plan_->dem->pixels.point_at(node(i));
    const double sea = plan_->geoid ? site.geoid.linear(plan_->geoid->pixels.point_at(node(i))) : 0;
    fields_[0][i] = pixel.x;
    fields_[1][i] = pixel.y;
    fields_[2][i] = std::isnan(sea) ? plan_->flat_height : sea;
    views_[i].frame = plan_->frame(node(i));
  }
  sea_level_ = fields_[2][nodes_ / 2 * (nodes_ + 1)];
  Extremes found;
  for (size_t row = 0, vertex = 0; row < side_; ++row) {
    for (size_t k = 0; k < 3; ++k) expand(fields_[k], static_cast<double>(row), rows_[k]);
    for (size_t column = 0; column < side_; ++column, ++vertex) {
      const Point pixel{rows_[0][column], rows_[1][column]};
      const double height = site.dem.smooth(pixel);
      const bool is_known = !std::isnan(height);
      voids_[vertex] = is_known ? site.dem.is_guessed(pixel) : kGuessed | kNoHeight;
      heights_[vertex] = rows_[2][column] + (is_known ? height : plan_->void_height);
      if (!voids_[vertex]) found.include(heights_[vertex]);
    }
  }
  if (!found.any()) found = {0, 1000};
  middle_height_ = (found.low + found.high) / 2;
  height_span_ = std::max(100.0, (found.high - found.low) / 2);
}

Box Mesh::project(const Strip& strip) {
  Point middle{kUnknown, kUnknown};
  for (size_t i = 0; i < nodes_ * nodes_; ++i) {
    const auto locate = [&](double level) {
      return strip.locate(plan_->target(node(i), middle_height_ + level * height_span_), middle);
    };
    middle = locate(0);
    const Point low = plan_->dem ? locate(-1) : middle, high = plan_->dem ? locate(1) : middle;
    fields_[0][i] = middle.x;
    fields_[1][i] = (high.x - low.x) / 2;
    fields_[2][i] = (high.x + low.x) / 2 - middle.x;
    fields_[3][i] = middle.y;
    fields_[4][i] = (high.y - low.y) / 2;
    fields_[5][i] = (high.y + low.y) / 2 - middle.y;
    if (!plan_->dem) continue;
    const Sensor sensor = strip.sensor_at(middle);
    View& view = views_[i];
    const Vector toward = view.frame.local(sensor.position - view.frame.origin);
    const Vector forward = view.frame.local(sensor.forward);
    view.forward = forward * (strip.side / length(cross(forward, unit(toward))));
    sensors_[0][i] = toward.x;
    sensors_[1][i] = toward.y;
    sensors_[2][i] = toward.z;
  }
  Box bounds;
  const double per_metre = 1 / height_span_;
  for (size_t row = 0, vertex = 0; row < side_; ++row) {
    for (size_t k = 0; k < 6; ++k) expand(fields_[k], static_cast<double>(row), rows_[k]);
    for (size_t i = 0; i < side_; ++i, ++vertex) {
      const double level = (heights_[vertex] - middle_height_) * per_metre;
      bounds.include(places_[vertex] = {rows_[0][i] + level * (rows_[1][i] + level * rows_[2][i]),
                                        rows_[3][i] + level * (rows_[4][i] + level * rows_[5][i])});
    }
  }
  return bounds;
}

void Mesh::enter_row(size_t row) {
  for (size_t k = 0; k < 3; ++k)
    expand(sensors_[k], static_cast<double>(row) + 0.5, sensor_rows_[k]);
}

}  // namespace ceos::map
