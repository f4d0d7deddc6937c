// The mean of each channel over each cell, from the polygons of its facets (Shiroma, Lavalle and
// Buckley 2022). Flattened, it is the power in those polygons over the lit area in the same ones.
// One serves one thread.
#pragma once

#include "integrals.h"
#include "lit_area.h"

namespace ceos::map {

// What a tile's cells have gathered, from all the strips that show them.
struct Tallies {
  void start(size_t cell_count, size_t channels, size_t groups);

  size_t cells = 0;
  std::vector<double> sums;                    // by channel, then by cell
  std::vector<double> weights, cover, floors;  // by group; a flattened weight is at least its floor
};

class AreaMeans {
 public:
  void add(const Plan& plan, const Take& take, const Strip& strip, const Box& bounds,
           const Mesh& mesh, const Facets& facets, Horizon& horizon, Tallies& tallies);

 private:
  Integrals integrals_;
  LitArea lit_area_;
  std::vector<float> channels_, masks_;
};

}  // namespace ceos::map
