// A north-up map as a source. It is worked out in whole tiles that are fixed on the scene, so a
// value never depends on the window or the threads. Thread safety: as safe as its files and
// rasters.
#pragma once

#include "painter.h"

namespace ceos::map {

class MapSource final : public Source {
 public:
  MapSource(const Node& description, Host& host);

  void visit(const Visit& visit, LineSink& sink) const override;

 private:
  using Tiles = std::vector<std::shared_ptr<const Tile>>;
  using Place = Cache<Tile>::Key;

  Tiles tiles(const std::vector<Place>& places, int threads) const;
  void paint(const std::vector<Site>& sites, Tiles& into, int threads) const;
  std::shared_ptr<Painter> borrow_painter() const;

  const Plan plan_;
  const int64_t left_, top_;  // of the dataset, on the canvas
  const std::shared_ptr<const Tile> empty_;
  mutable Cache<Tile> cache_;
  mutable std::mutex lock_;
  mutable std::vector<std::unique_ptr<Painter>> idle_;
};

}  // namespace ceos::map
