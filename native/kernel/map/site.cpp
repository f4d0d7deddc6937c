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
Box surroundings_of(const Relief& dem, const Beam& beam, const Box& cells) {
  Box tile;
  for (const Point corner : corners(cells)) tile.include(beam.from_cell(corner));
  tile = tile.grown(3 * beam.dem_spacing());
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

Box Beam::to_dem(const Box& box) const {
  return image_of(box, [&](Point place) { return to_dem(place); });
}

double Beam::dem_spacing() const { return 1 / std::hypot(dem_per_x_.x, dem_per_x_.y); }

Site::Site(const Plan& plan, int64_t row, int64_t column) {
  const auto edge = [&](int64_t index) { return static_cast<double>(index * plan.tile); };
  cells = {{edge(column), edge(row)}, {edge(column + 1), edge(row + 1)}};
  for (const Strip& strip : plan.strips) {
    if (may_show(plan, strip, cells)) strips.push_back(&strip);
  }
  if (strips.empty() || !plan.dem) return;
  const auto under = [&](const PlacedRelief& placed, const Box& box) {
    return image_of(box, [&](Point cell) { return placed.pixels.point_at(cell); });
  };
  // The last nodes may lie beyond the tile.
  const double overhang = 1 + static_cast<double>(plan.stride / plan.split);
  if (plan.geoid) geoid = plan.geoid->relief.patch(under(*plan.geoid, cells.grown(overhang)));
  Box needed = under(*plan.dem, cells);
  if (plan.layer == Layer::Flattened || plan.layer == Layer::Mask) {
    const Strip& strip = *strips.front();
    const Point seen = strip.locate(plan.target(cells.middle(), 0), {kUnknown, 0});
    beam = Beam(plan, cells.middle(),
                strip.sensor_at(std::isnan(seen.x) ? strip.image.middle() : seen));
    sample_depth = strip.sample_depth();
    surroundings = surroundings_of(plan.dem->relief, beam, cells);
    const Box wider = beam.to_dem(surroundings);
    needed.include(wider.least);
    needed.include(wider.most);
  }
  dem = plan.dem->relief.patch(needed);
}

}  // namespace ceos::map
