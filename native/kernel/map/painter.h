// Works out tiles of a map. A cell is split into facets as small as the DEM's pixels, and each
// facet is a polygon in the image (Shiroma, Lavalle and Buckley 2022, after Small 2011). One serves
// one thread, and keeps its memory from tile to tile.
#pragma once

#include "horizon.h"
#include "integrals.h"
#include "mesh.h"

namespace ceos::map {

using Tile = std::vector<std::byte>;

class Painter {
 public:
  explicit Painter(const Plan& plan) : plan_(plan) {}

  Tile paint(const Site& site);

 private:
  // Of one cell, over its facets and the strips that show them.
  struct Tally {
    double sum = 0, weight = 0;
    float cover = 0;
    int seen = 0, shadow = 0, layover = 0, voids = 0;  // facets whose middle is in an image
  };

  void pick_nearest(const Strip& strip, Tile& tile, std::vector<bool>& done);
  template <Layer layer>
  void add_strip(const Site& site, const Strip& strip);
  template <Layer layer>
  void add_facet(Point cell, size_t row, size_t column, Integral mean, bool is_seen, Tally& tally);
  Integral mean_over(const std::array<Point, 4>& corners,
                     const std::array<Integral, 4>& edges) const;
  void finish(Tile& tile) const;

  const Plan& plan_;
  Mesh mesh_;
  Horizon horizon_;
  Integrals integrals_;
  std::vector<Tally> tallies_;
  std::vector<std::byte> samples_;
};

Tile empty_tile(const Plan& plan);

}  // namespace ceos::map
