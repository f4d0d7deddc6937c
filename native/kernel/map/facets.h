// What the geometry alone says of a tile's facets and cells. One serves one thread.
#pragma once

#include "horizon.h"

namespace ceos::map {

// Ground with under this share of level ground's lit area shows little but noise (Small 2011).
constexpr double kGrazingShare = 0.05;

class Facets {
 public:
  struct Run {
    size_t begin, end;
  };

  // Of one cell, over its facets and the strips that show them.
  struct Cell {
    int seen = 0, known = 0, shadow = 0, layover = 0,
        voids = 0;  // facets whose middle is in an image
    float lit = 0, slant = 0,
          level = 0;  // of those not in shadow; the last is `lit` were they level
    float surface = 0, angle = 0, samples = 0;
    double height = 0;
    float east = 0, north = 0, up = 0;

    Class kind() const;
  };

  static constexpr float kUnplaced = -1;  // as a weight: the facet has no height

  void start(const Plan& plan);
  // The mesh is projected into the strip. `horizon` is traced if the take needs it.
  void survey(const Take& take, const Strip& strip, Mesh& mesh, const Horizon& horizon);
  // A plane of the tile.
  void write(Ground layer, std::byte* into) const;
  // So many facets of a cell must be covered.
  float enough() const { return static_cast<float>(split_ * split_) * 0.4999f; }

  // Calls use(facet, cell) for those of the last strip.
  template <class Use>
  void each(Use use) const {
    for (size_t row = 0; row < runs.size(); ++row) {
      size_t cell = row / split_ * tile_ + runs[row].begin / split_,
             part = runs[row].begin % split_;
      for (size_t column = runs[row].begin; column < runs[row].end; ++column) {
        use(row * runs.size() + column, cell);
        if (++part == split_) part = 0, ++cell;
      }
    }
  }

  std::vector<Cell> cells;
  // The rest is of the last strip.
  std::vector<Run> runs;            // the facets of each row that touch it
  std::vector<float> weights, lit;  // its area in the slant plane, and as the sensor sees it
  bool is_rough = false;            // whether a sample may hold ground of unlike brightness

 private:
  void find_runs(const Strip& strip, const Mesh& mesh);
  void find_roughness();

  size_t tile_ = 0, split_ = 0;
  bool has_dem_ = false;
};

}  // namespace ceos::map
