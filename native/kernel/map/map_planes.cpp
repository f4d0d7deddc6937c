#include "map_planes.h"

#include <algorithm>

namespace ceos::map {
namespace {

// Each holds the samples under a tile, so this bounds the memory.
constexpr int kMaxPainters = 8;
constexpr size_t kSitesAtOnce = 64;

Planes::Layout layout_of(const Node& description) {
  const int64_t tile = description["tile"].integer();
  Planes::Layout layout{
      description["width"].integer(),        description["height"].integer(),       tile, tile,
      description["origin"].at(0).integer(), description["origin"].at(1).integer(), {}};
  for (const Node& take : description["takes"].items()) {
    for (const Node& plane : take["planes"].items()) {
      layout.types.push_back(
          {plane["name"].text(), sample_named(plane["sample"].text()), plane["fill"].number()});
    }
    for (const Node& name : take["ground"].items()) {
      layout.types.push_back(name.text() == "MASK" ? PlaneType{"MASK", Sample::UInt8, kOutside}
                                                   : PlaneType{name.text()});
    }
  }
  return layout;
}

}  // namespace

MapPlanes::MapPlanes(const Node& description, Host& host)
    : Planes(layout_of(description)), plan_(description, host) {}

Planes::Tiles MapPlanes::make(const std::vector<Place>& places, int threads) const {
  Tiles made(places.size(), empty_tile());
  for (size_t next = 0; next < places.size();) {
    std::vector<Site> sites;
    std::vector<size_t> numbers;
    int team = std::min(threads, kMaxPainters);
    for (; next < places.size() && sites.size() < kSitesAtOnce; ++next) {
      Site site(plan_, places[next].first, places[next].second);
      if (site.is_empty()) continue;
      if (!site.concurrent()) team = 1;
      sites.push_back(std::move(site));
      numbers.push_back(next);
    }
    for_tiles(sites.size(), team, [&](size_t i) {
      made[numbers[i]] = std::make_shared<Tile>(borrow_painter()->paint(sites[i]));
    });
  }
  return made;
}

std::shared_ptr<Painter> MapPlanes::borrow_painter() const {
  Idle& idle = idle_.get();
  const auto give_back = [&idle](Painter* painter) {
    std::unique_ptr<Painter> owned(painter);
    const std::lock_guard<std::mutex> hold(idle.lock);
    if (idle.painters.size() < kMaxPainters) idle.painters.push_back(std::move(owned));
  };
  const std::lock_guard<std::mutex> hold(idle.lock);
  if (idle.painters.empty()) return {new Painter(plan_, *this), give_back};
  Painter* painter = idle.painters.back().release();
  idle.painters.pop_back();
  return {painter, give_back};
}

}  // namespace ceos::map
