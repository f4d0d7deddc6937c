#include "site.h"

#include <algorithm>

namespace ceos::map {
namespace {

// How far along the beam a mountain is looked for.
constexpr double kMaxReachMetres = 30'000, kMaxReachPixels = 2048;

std::array<Point, 4> corners(const Box& box) {
  return {{box.least, {box.most.x, box.least.y}, {box.least.x, box.most.y}, box.most}};
}

// The margin allows for sides that bend.
template <class Transform>
Box image_of(const Box& box, Transform transform) {
  Box found;
  for (const Point corner : corners(box)) found.include(transform(corner));
  return found.grown(1 + (found.most.x - found.least.x + found.most.y - found.least.y) / 100);
}

bool may_show(const Plan& plan, const Strip& strip, const Box& cells) {
  if (!strip.reach.meets(cells)) return false;
  if (!plan.dem) return true;
  Box found;
  for (const double height : {kLowest, kHighest}) {
    const Box each = image_of(cells, [&](Point cell) {
      return strip.locate(plan.target(cell, height), {kUnknown, 0});
    });
    if (!(each.least.x < each.most.x)) continue;
    found.include(each.least);
    found.include(each.most);
  }
  return found.meets(strip.image);
}

// From the relief within the greatest reach follows a shorter reach, and so on.
Box surroundings_of(const Relief& dem, const Beam& beam, const Box& tile) {
  const Extremes own = dem.rough_extremes(beam.to_dem(tile));
  if (!own.any()) return tile;
  const double tangent = beam.distance / beam.altitude;
  const double limit = std::min(kMaxReachMetres, kMaxReachPixels * beam.dem_spacing());
  Extremes all{kLowest, kHighest};
  Box box = tile;
  for (int round = 0; round < 3; ++round) {
    if (round > 0) all = dem.rough_extremes(beam.to_dem(box));
    const double above = 1.1 * (all.high - own.low), below = 1.1 * (own.high - all.low);
    box.least.x = tile.least.x - std::min(limit, std::max(above * tangent, below / tangent));
    box.most.x = tile.most.x + std::min(limit, above / tangent);
  }
  return box;
}

}  // namespace

Beam::Beam(const Plan& plan, Point centre, const Sensor& sensor) : centre_(centre) {
  const Frame frame = plan.frame(centre);
  const Vector toward = frame.local(sensor.position - frame.origin);
  const Vector forward = frame.local(sensor.forward), track = unit({forward.x, forward.y, 0});
  Vector away{track.y, -track.x, 0};
  if (dot(away, toward) > 0) away = away * -1;
  distance = -dot(away, toward);
  altitude = toward.z;
  const Vector down{frame.down_step.x, frame.down_step.y, 0};
  per_column_ = {frame.row_step * away.x, frame.row_step * track.x};
  per_row_ = {dot(down, away), dot(down, track)};

  const Lattice& pixels = plan.dem->pixels;
  in_dem_ = pixels.point_at(centre);
  const Point right = pixels.point_at({centre.x + 1, centre.y});
  const Point below = pixels.point_at({centre.x, centre.y + 1});
  const double area = per_column_.x * per_row_.y - per_row_.x * per_column_.y;
  const auto in_pixels = [&](double columns, double rows) {
    return Point{(columns * (right.x - in_dem_.x) + rows * (below.x - in_dem_.x)) / area,
                 (columns * (right.y - in_dem_.y) + rows * (below.y - in_dem_.y)) / area};
  };
  dem_per_x_ = in_pixels(per_row_.y, -per_column_.y);
  dem_per_y_ = in_pixels(-per_row_.x, per_column_.x);
}

Point Beam::to_cell(Point place) const {
  const double area = per_column_.x * per_row_.y - per_row_.x * per_column_.y;
  return {centre_.x + (place.x * per_row_.y - place.y * per_row_.x) / area,
          centre_.y + (place.y * per_column_.x - place.x * per_column_.y) / area};
}

Box Beam::to_dem(const Box& box) const {
  return image_of(box, [&](Point place) { return to_dem(place); });
}

double Beam::dem_spacing() const { return 1 / std::hypot(dem_per_x_.x, dem_per_x_.y); }

Site::Site(const Plan& plan, int64_t row, int64_t column) {
  const auto edge = [&](int64_t index) { return static_cast<double>(index * plan.tile); };
  cells = {{edge(column), edge(row)}, {edge(column + 1), edge(row + 1)}};
  Box needed = cells;
  for (const Take& take : plan.takes) {
    Sighting& own = sightings.emplace_back();
    for (const Strip& strip : take.strips) {
      if (may_show(plan, strip, cells)) own.strips.push_back(&strip);
    }
    for (const Strip& strip : take.secondary) {
      if (may_show(plan, strip, cells)) own.secondary.push_back(&strip);
    }
    if (own.strips.empty() || !take.needs_horizon()) continue;
    const Strip& strip = *own.strips.front();
    const Point seen = strip.locate(plan.target(cells.middle(), 0), {kUnknown, 0});
    own.beam = Beam(plan, cells.middle(),
                    strip.sensor_at(std::isnan(seen.x) ? strip.image.middle() : seen));
    own.sample_depth = strip.sample_depth();
    for (const Point corner : corners(cells)) own.near.include(own.beam.from_cell(corner));
    own.near = own.near.grown(2 * own.beam.dem_spacing() +
                              8 * own.sample_depth * static_cast<double>(strip.looks.down));
    own.surroundings = surroundings_of(plan.dem->relief, own.beam, own.near);
    for (const Point corner : corners(own.surroundings)) needed.include(own.beam.to_cell(corner));
  }
  if (!is_empty()) gather_heights(plan, needed);
}

Site::Site(const Plan& plan, const Box& box) : cells(box) { gather_heights(plan, box); }

void Site::gather_heights(const Plan& plan, const Box& box) {
  const auto under = [&](const PlacedRelief& placed, double margin) {
    return placed.relief.patch(
        image_of(box.grown(margin), [&](Point cell) { return placed.pixels.point_at(cell); }));
  };
  if (plan.dem) dem = under(*plan.dem, 0);
  // The last nodes may lie beyond the mesh.
  if (plan.geoid) geoid = under(*plan.geoid, 2 + 2 * static_cast<double>(plan.cell_stride));
}

bool Site::is_empty() const {
  return std::all_of(sightings.begin(), sightings.end(),
                     [](const Sighting& each) { return each.strips.empty(); });
}

bool Site::concurrent() const {
  for (const Sighting& each : sightings) {
    for (const auto* strips : {&each.strips, &each.secondary}) {
      for (const Strip* strip : *strips) {
        if (!strip->channels.concurrent()) return false;
      }
    }
  }
  return true;
}

}  // namespace ceos::map
