// All that makes a map, as mapping/plan.py describes it.
// Places on the map count in cells from the corner of its canvas, which covers the whole scene.
#pragma once

#include <algorithm>
#include <optional>

#include "relief.h"
#include "strip.h"

namespace ceos::map {

// model/layer_table.py names them.
enum Class : uint8_t { kOutside, kValid, kLayover, kShadow, kNoDem, kGrazing };

// What the geometry alone gives.
enum class Ground { Mask, LocalIncidence, Height, Looks, GammaToSigma, East, North, Up };

// Planes that come from one set of strips. pipeline.py explains the fields.
struct Take {
  enum class Method { None, Mean, Flattened, Nearest, Gslc, Pair };

  Take(const Node& description, Host& host);

  bool takes_points() const { return method == Method::Nearest || method == Method::Gslc; }
  bool has(Ground layer) const { return std::count(ground.begin(), ground.end(), layer) > 0; }
  bool needs_horizon() const {
    return method == Method::Flattened || has(Ground::Mask) || has(Ground::GammaToSigma);
  }

  Method method;
  size_t planes;               // of its channels
  std::vector<Ground> ground;  // whose planes follow those
  std::vector<Strip> strips, secondary;
};

struct PlacedRelief {
  PlacedRelief(const Node& description, Host& host)
      : relief(description["relief"], host), pixels(description["pixels"]) {}

  Relief relief;
  Lattice pixels;  // of the relief, by cell
};

// The ground about a place, in metres along the map's rows, across them, and up.
struct Frame {
  Vector origin, along, across, up;
  double row_step;  // a step along a row is (row_step, 0)
  Point down_step;

  Vector local(Vector direction) const {
    return {dot(direction, along), dot(direction, across), dot(direction, up)};
  }
};

struct Plan {
  Plan(const Node& description, Host& host);

  Target target(Point cell, double height) const;
  Frame frame(Point cell) const;

  int64_t tile;         // cells along a side
  int64_t split;        // facets along a cell's side
  int64_t cell_stride;  // the same in cells, where a cell is one point
  int64_t stride;       // facets between the nodes at which the geometry is solved
  double flat_height;   // of the ground without a DEM, or of the sea where the geoid has a void
  double void_height;   // at which ground with no height is looked for in the image
  std::optional<Lattice> normals;  // of the ellipsoid
  std::optional<PlacedRelief> dem, geoid;
  std::vector<Take> takes;
};

}  // namespace ceos::map
