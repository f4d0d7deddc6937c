#include "strip.h"

namespace ceos::map {

Strip::Strip(const Node& description, Host& host)
    : reader(description["band"].given() ? make_reader(description["band"], host) : Reader{}),
      image(box_of(description["image"])),
      reach(box_of(description["reach"])),
      side(description["side"].number()),
      model_(description["model"]),
      looks_down_(description["looks"].at(0).integer()),
      looks_across_(description["looks"].at(1).integer()) {
  require(model_.fields() == 2 || model_.fields() == 8, "a strip's model");
  require_size(looks_across_, looks_down_);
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

Request Strip::request(Span lines, Span pixels, Output output) const {
  return {Cells::regular(lines.begin * looks_down_, lines.size(), looks_down_),
          Cells::regular(pixels.begin * looks_across_, pixels.size(), looks_across_),
          std::move(output)};
}

}  // namespace ceos::map
