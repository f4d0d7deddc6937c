#include "plan.h"

namespace ceos::map {
namespace {

constexpr int64_t kMaxFacetsPerSide = 512;

Layer layer_named(const std::string& name) {
  if (name == "mean") return Layer::Mean;
  if (name == "nearest") return Layer::Nearest;
  if (name == "flattened") return Layer::Flattened;
  if (name == "local_incidence") return Layer::LocalIncidence;
  if (name == "height") return Layer::Height;
  if (name == "mask") return Layer::Mask;
  throw Error("unknown map layer '" + name + "'");
}

Vector normal_at(const Lattice& normals, Point cell) {
  const Lattice::Fields found = normals.at(cell);
  return unit({found[0], found[1], found[2]});
}

}  // namespace

Plan::Plan(const Node& description, Host& host)
    : layer(layer_named(description["layer"].text())),
      sample(sample_named(description["sample"].text())),
      fill(description["fill"].number()),
      tile(description["tile"].integer()),
      split(description["split"].integer()),
      stride(description["stride"].integer()),
      flat_height(description["flat_height"].number()),
      void_height(description["void_height"].number()) {
  require_size(tile, split);
  require(tile * split <= kMaxFacetsPerSide && stride >= 1 && stride <= kMaxFacetsPerSide, "tile");
  if (description["normals"].given()) normals.emplace(description["normals"]);
  if (description["dem"].given()) dem.emplace(description["dem"], host);
  if (description["geoid"].given()) geoid.emplace(description["geoid"], host);
  require(dem || layer <= Layer::Nearest, "this layer needs a DEM");
  require(normals || !dem, "a DEM needs a sensor");
  const Sample own = layer == Layer::Mask ? Sample::UInt8 : Sample::Float32;
  require(layer == Layer::Nearest ? split == 1 : sample == own, "a map's type");
  strips.reserve(description["strips"].items().size());
  for (const Node& each : description["strips"].items()) {
    const Strip& strip = strips.emplace_back(each, host);
    require(strip.has_sensor() == normals.has_value(), "a strip's model");
    require(!reads_samples() || (strip.reader.read && strip.reader.sample == sample), "its band");
  }
}

Target Plan::target(Point cell, double height) const {
  if (!normals) return {cell, {}};
  const Vector up = normal_at(*normals, cell);
  return {cell, on_ellipsoid(up) + up * height};
}

Frame Plan::frame(Point cell) const {
  const Vector up = normal_at(*normals, cell), origin = on_ellipsoid(up);
  const Vector right = target({cell.x + 1, cell.y}, 0).position - origin;
  const Vector below = target({cell.x, cell.y + 1}, 0).position - origin;
  const Vector across = unit(cross(up, right)), along = cross(across, up);
  return {origin, along, across, up, dot(right, along), {dot(below, along), dot(below, across)}};
}

}  // namespace ceos::map
