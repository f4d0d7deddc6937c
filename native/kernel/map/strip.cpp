#include "strip.h"

#include <algorithm>

namespace ceos::map {

Echo::Echo(const Node& description) {
  if (!description.given()) return;
  wavelength = description["wavelength"].number();
  lines_run_in_range = description["lines_run_in_range"].flag();
  is_conjugate = description["is_conjugate"].flag();
  const Node& terms = description["carrier"];
  carrier = terms.at(0).number();
  carrier_slope = {terms.at(1).number(), terms.at(2).number()};
  range_band = description["range_band"].number();
  require(wavelength > 0 && std::isfinite(carrier + carrier_slope.x + carrier_slope.y), "an echo");
}

Strip::Strip(const Node& description, Host& host)
    : channels(description["channels"], host),
      looks(description["looks"]),
      echo(description["echo"]),
      image(box_of(description["image"])),
      reach(box_of(description["reach"])),
      side(description["side"].number()),
      model_(description["model"]) {
  require(model_.fields() == 2 || model_.fields() == 8, "a strip's model");
  const Box largest{{0, 0}, {kMaxSide + 1, kMaxSide + 1}};
  require(largest.holds(image.least) && largest.holds(image.most), "a strip's size");
}

Point Strip::miss(const Target& target, Point place) const {
  const Lattice::Fields f = model_.at(place);
  if (!has_sensor()) return {f[0] - target.cell.x, f[1] - target.cell.y};
  const Vector look = target.position - Vector{f[0], f[1], f[2]};
  return {f[7] - length(look), f[6] - dot(look, unit({f[3], f[4], f[5]}))};
}

Sensor Strip::sensor_at(Point place) const {
  const Lattice::Fields f = model_.at(place);
  return {{f[0], f[1], f[2]}, unit({f[3], f[4], f[5]})};
}

double Strip::sample_depth() const {
  const Point at = image.middle();
  const double range = model_.at(at)[7];
  return std::hypot(model_.at({at.x + 1, at.y})[7] - range, model_.at({at.x, at.y + 1})[7] - range);
}

Point Strip::locate(const Target& target, Point guess) const {
  Point place = std::isnan(guess.x) ? image.middle() : guess;
  for (int round = 0; round < 20; ++round) {
    const Point here = miss(target, place);
    const Point right = miss(target, {place.x + 1, place.y});
    const Point below = miss(target, {place.x, place.y + 1});
    const double a = right.x - here.x, b = below.x - here.x;
    const double c = right.y - here.y, d = below.y - here.y;
    const Point step{(d * here.x - b * here.y) / (a * d - b * c),
                     (a * here.y - c * here.x) / (a * d - b * c)};
    place = {place.x - step.x, place.y - step.y};
    // So nearly straight is the model that what is left after a small step is nothing.
    if (!(std::abs(step.x) + std::abs(step.y) < 0.05)) continue;
    if (!has_sensor()) return place;
    // The same range and Doppler are met on the other side of the track too.
    const Sensor sensor = sensor_at(place);
    const Vector right_hand = cross(sensor.forward, sensor.position);
    if (dot(target.position - sensor.position, right_hand) * side > 0) return place;
    break;
  }
  return {kUnknown, kUnknown};
}

bool Strip::window_of(const Box& box, Span& lines, Span& pixels) const {
  constexpr int64_t kMaxSamples = 32 << 20;
  if (!box.meets(image)) return false;
  const auto touched = [](double least, double most, double first, double end) {
    return Span{static_cast<int64_t>(std::floor(std::max(least, first))),
                static_cast<int64_t>(std::ceil(std::min(most, end)))};
  };
  pixels = touched(box.least.x, box.most.x, image.least.x, image.most.x);
  lines = touched(box.least.y, box.most.y, image.least.y, image.most.y);
  require(lines.size() * pixels.size() <= kMaxSamples, "a cell of the map holds too many samples");
  return lines.size() > 0 && pixels.size() > 0;
}

}  // namespace ceos::map
