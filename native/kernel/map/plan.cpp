#include "plan.h"

namespace ceos::map {
namespace {

constexpr int64_t kMaxFacetsPerSide = 512;

Vector normal_at(const Lattice& normals, Point cell) {
  const Lattice::Fields found = normals.at(cell);
  return unit({found[0], found[1], found[2]});
}

}  // namespace

Take::Take(const Node& description, Host& host)
    : method(named<Method>(description["method"].text(), "method of a map",
                           {{"none", Method::None},
                            {"mean", Method::Mean},
                            {"flattened", Method::Flattened},
                            {"nearest", Method::Nearest},
                            {"gslc", Method::Gslc},
                            {"pair", Method::Pair}})),
      planes(description["planes"].items().size()) {
  for (const Node& name : description["ground"].items()) {
    ground.push_back(named<Ground>(name.text(), "layer of the ground",
                                   {{"MASK", Ground::Mask},
                                    {"LOCAL_INCIDENCE", Ground::LocalIncidence},
                                    {"HEIGHT", Ground::Height},
                                    {"NUMBER_OF_LOOKS", Ground::Looks},
                                    {"GAMMA_TO_SIGMA", Ground::GammaToSigma},
                                    {"LOS_EAST", Ground::East},
                                    {"LOS_NORTH", Ground::North},
                                    {"LOS_UP", Ground::Up}}));
  }
  require(ground.empty() || !takes_points(), "the ground of single points");
  for (const Node& each : description["strips"].items()) {
    const size_t channels = strips.emplace_back(each, host).channels.count();
    require(planes == channels * (method == Method::Pair ? 4 : 1), "a plane for each channel");
  }
  for (const Node& each : description["secondary"].items()) {
    require(planes == 4 * secondary.emplace_back(each, host).channels.count(), "a pair's channels");
  }
  for (size_t i = 0; i < planes; ++i) {
    const Sample sample = sample_named(description["planes"].at(i)["sample"].text());
    for (const Strip& strip : strips) {
      const auto* input = method == Method::Nearest ? &strip.channels.input(i) : nullptr;
      const Sample own = method == Method::Gslc      ? Sample::CFloat32
                         : input && input->is_stored ? input->source->sample()
                                                     : Sample::Float32;
      require(sample == own || (input && !input->source), "a plane's type");
    }
  }
}

Plan::Plan(const Node& description, Host& host)
    : tile(description["tile"].integer()),
      split(description["split"].integer()),
      cell_stride(description["cell_stride"].integer()),
      stride(description["stride"].integer()),
      flat_height(description["flat_height"].number()),
      void_height(description["void_height"].number()) {
  require_size(tile, split);
  require(tile * split <= kMaxFacetsPerSide && stride >= 1 && stride <= kMaxFacetsPerSide, "tile");
  if (description["normals"].given()) normals.emplace(description["normals"]);
  if (description["dem"].given()) dem.emplace(description["dem"], host);
  if (description["geoid"].given()) geoid.emplace(description["geoid"], host);
  require(normals || !dem, "a DEM needs a sensor");
  require(cell_stride >= 1 && cell_stride <= tile, "tile");
  for (const Node& each : description["takes"].items()) {
    const Take& take = takes.emplace_back(each, host);
    require(dem || !take.needs_horizon(), "this layer needs a DEM");
    const bool has_phase = take.method == Take::Method::Gslc || take.method == Take::Method::Pair;
    require(normals || (take.ground.empty() && !has_phase), "this layer needs a sensor");
    for (const auto* strips : {&take.strips, &take.secondary}) {
      for (const Strip& strip : *strips)
        require(strip.has_sensor() == normals.has_value(), "a strip's model");
    }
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
