// Works out tiles of a map. A cell is either one point, or is split into facets as small as the
// DEM's pixels, each of which is a polygon in the image. One serves one thread, and keeps its
// memory from tile to tile.
#pragma once

#include "pair.h"
#include "pipeline/planes.h"

namespace ceos::map {

class Painter {
 public:
  Painter(const Plan& plan, const Planes& planes) : plan_(plan), planes_(planes) {}

  Tile paint(const Site& site);

 private:
  void paint_cells(const Site& site, const Take& take, const Sighting& sighting, size_t plane,
                   Tile& tile);
  // Where strips overlap, the first is taken.
  void pick_nearest(const Strip& strip, const Box& bounds, size_t input, int64_t size,
                    std::byte* out, std::vector<bool>& done);
  void interpolate(const Strip& strip, const Box& bounds, size_t input, float* out,
                   std::vector<bool>& done);

  const Plan& plan_;
  const Planes& planes_;
  Mesh corners_, centres_;
  Horizon horizon_;
  Facets facets_;
  Tallies tallies_;
  AreaMeans area_means_;
  PairMeans pair_means_;
  Resampler resampler_;
  Points points_;
  std::vector<double> ranges_;
  std::vector<std::byte> samples_;
};

}  // namespace ceos::map
