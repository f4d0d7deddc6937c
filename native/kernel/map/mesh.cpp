#include "mesh.h"

#include <algorithm>

namespace ceos::map {
namespace {

// Through three values at -1, 0 and 1.
struct Parabola {
  Parabola(Vector before, Vector at, Vector after)
      : middle(at), slope((after - before) * 0.5), bend((after + before) * 0.5 - at) {}
  Vector change(double t) const { return (slope + bend * t) * t; }

  Vector middle, slope, bend;
};

}  // namespace

Point Mesh::node(size_t index) const {
  return shape_.at(static_cast<double>(index % across_ * shape_.stride),
                   static_cast<double>(index / across_ * shape_.stride));
}

void Mesh::expand(const std::vector<double>& field, double row, std::vector<double>& into) const {
  const double position = row / static_cast<double>(shape_.stride);
  const size_t top = std::min(static_cast<size_t>(position), down_ - 2);
  const double share = position - static_cast<double>(top);
  const double* above = &field[top * across_];
  const auto at = [&](size_t i) { return above[i] + share * (above[across_ + i] - above[i]); };
  const int stride = static_cast<int>(shape_.stride);
  into.resize((across_ - 1) * shape_.stride + 1);
  for (size_t i = 0; i + 1 < across_; ++i) {
    const double start = at(i), slope = (at(i + 1) - start) / stride;
    double* out = &into[i * shape_.stride];
    for (int k = 0; k < stride; ++k) out[k] = start + slope * k;
  }
  into.back() = at(across_ - 1);
}

void Mesh::drape(const Plan& plan, const Site& site, const ReliefPatch& dem, const Shape& shape) {
  plan_ = &plan;
  shape_ = shape;
  const auto nodes = [&](size_t side) {
    return std::max<size_t>(2, (side + shape.stride - 2) / shape.stride + 1);
  };
  across_ = nodes(shape.columns);
  down_ = nodes(shape.rows);
  for (auto& field : fields_) field.resize(across_ * down_);
  views_.clear();
  places_.resize(shape.columns * shape.rows);
  heights_.assign(places_.size(), plan.flat_height);
  voids_.assign(places_.size(), 0);
  middle_height_ = plan.flat_height;
  height_span_ = 1;
  if (plan.dem) read_heights(site, dem);
}

void Mesh::read_heights(const Site& site, const ReliefPatch& dem) {
  for (size_t i = 0; i < across_ * down_; ++i) {
    const Point pixel = plan_->dem->pixels.point_at(node(i));
    const double sea = plan_->geoid ? site.geoid.linear(plan_->geoid->pixels.point_at(node(i))) : 0;
    fields_[0][i] = pixel.x;
    fields_[1][i] = pixel.y;
    fields_[2][i] = std::isnan(sea) ? plan_->flat_height : sea;
  }
  Extremes found;
  for (size_t row = 0, vertex = 0; row < shape_.rows; ++row) {
    for (size_t k = 0; k < 3; ++k) expand(fields_[k], static_cast<double>(row), rows_[k]);
    dem.smooth(rows_[0].data(), rows_[1].data(), shape_.columns, &heights_[vertex]);
    for (size_t column = 0; column < shape_.columns; ++column, ++vertex) {
      const bool is_known = !std::isnan(heights_[vertex]);
      voids_[vertex] =
          is_known ? dem.is_guessed({rows_[0][column], rows_[1][column]}) : kGuessed | kNoHeight;
      heights_[vertex] = rows_[2][column] + (is_known ? heights_[vertex] : plan_->void_height);
      if (!voids_[vertex]) found.include(heights_[vertex]);
    }
  }
  if (!found.any()) found = {0, 1000};
  middle_height_ = (found.low + found.high) / 2;
  height_span_ = std::max(100.0, (found.high - found.low) / 2);
}

Box Mesh::project(const Strip& strip) {
  Point middle{kUnknown, kUnknown};
  for (size_t i = 0; i < across_ * down_; ++i) {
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
  }
  Box bounds;
  const double per_metre = 1 / height_span_;
  for (size_t row = 0, vertex = 0; row < shape_.rows; ++row) {
    for (size_t k = 0; k < 6; ++k) expand(fields_[k], static_cast<double>(row), rows_[k]);
    for (size_t i = 0; i < shape_.columns; ++i, ++vertex) {
      const double level = (heights_[vertex] - middle_height_) * per_metre;
      bounds.include(places_[vertex] = {rows_[0][i] + level * (rows_[1][i] + level * rows_[2][i]),
                                        rows_[3][i] + level * (rows_[4][i] + level * rows_[5][i])});
    }
  }
  return bounds;
}

// Over a tile, the ellipsoid along a row and the orbit are parabolas to a few micrometres.
void Mesh::measure(const Strip& strip, const Box& bounds, std::vector<double>& ranges) const {
  // Beyond the image, the model of the sensor only runs straight on.
  const Box box{
      {std::max(bounds.least.x, strip.image.least.x),
       std::max(bounds.least.y, strip.image.least.y)},
      {std::min(bounds.most.x, strip.image.most.x), std::min(bounds.most.y, strip.image.most.y)}};
  const Point centre = box.middle(), half{box.most.x - centre.x + 1, box.most.y - centre.y + 1};
  const auto sensor = [&](double x, double y) {
    return strip.sensor_at({centre.x + x * half.x, centre.y + y * half.y}).position;
  };
  const Parabola by_pixel(sensor(-1, 0), sensor(0, 0), sensor(1, 0)),
      by_line(sensor(0, -1), sensor(0, 0), sensor(0, 1));
  const Vector twist = (sensor(1, 1) + sensor(-1, -1) - sensor(1, -1) - sensor(-1, 1)) * 0.25;
  const double middle = static_cast<double>(shape_.columns) / 2, per_column = 1 / middle;
  const Point scale{1 / half.x, 1 / half.y};
  ranges.resize(places_.size());
  for (size_t row = 0, vertex = 0; row < shape_.rows; ++row) {
    const auto at = [&](double column, double height) {
      return plan_->target(shape_.at(column * middle, static_cast<double>(row)), height).position -
             by_line.middle;
    };
    const Vector level[] = {at(0, 0), at(1, 0), at(2, 0)};
    const Parabola ground(level[0], level[1], level[2]),
        up(at(0, 1000) - level[0], at(1, 1000) - level[1], at(2, 1000) - level[2]);
    for (int column = 0; column < static_cast<int>(shape_.columns); ++column, ++vertex) {
      const double t = column * per_column - 1;
      const double x = (places_[vertex].x - centre.x) * scale.x,
                   y = (places_[vertex].y - centre.y) * scale.y;
      const Vector target =
          ground.middle + ground.change(t) + (up.middle + up.slope * t) * (heights_[vertex] * 1e-3);
      ranges[vertex] = length(target - by_pixel.change(x) - by_line.change(y) - twist * (x * y));
    }
  }
}

void Mesh::face(const Strip& strip) {
  for (size_t i = views_.size(); i < across_ * down_; ++i) {
    const Frame frame = plan_->frame(node(i));
    views_.push_back({frame, {}, frame.local(unit(cross({0, 0, 1}, frame.up)))});
  }
  node_before_.resize(shape_.columns);
  for (size_t i = 0; i < shape_.columns; ++i) node_before_[i] = i / shape_.stride;
  for (auto& field : sensors_) field.resize(views_.size());
  for (size_t i = 0; i < views_.size(); ++i) {
    const Sensor sensor = strip.sensor_at({fields_[0][i], fields_[3][i]});
    View& own = views_[i];
    const Vector toward = own.frame.local(sensor.position - own.frame.origin);
    const Vector forward = own.frame.local(sensor.forward);
    own.forward = forward * (strip.side / length(cross(forward, unit(toward))));
    sensors_[0][i] = toward.x;
    sensors_[1][i] = toward.y;
    sensors_[2][i] = toward.z;
  }
}

void Mesh::enter_row(size_t row) {
  for (size_t k = 0; k < 3; ++k)
    expand(sensors_[k], static_cast<double>(row) + 0.5, sensor_rows_[k]);
}

Vector Mesh::on_compass(size_t row, size_t column, Vector direction) const {
  const Vector east = view(row, column).east;
  return {dot(direction, east), direction.y * east.x - direction.x * east.y, direction.z};
}

}  // namespace ceos::map
