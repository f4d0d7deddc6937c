#include "map_source.h"

#include <algorithm>

#include "parallel.h"

namespace ceos::map {
namespace {

// Each holds the samples under a tile, so this bounds the memory.
constexpr int kMaxPainters = 8;
constexpr size_t kSitesAtOnce = 32;
constexpr int64_t kCacheBytes = 48 << 20;

int64_t tile_of(int64_t index, int64_t side) { return index / side - (index % side < 0); }

// A row of tiles for readers of single lines, and more for windows that straddle the rows.
size_t tiles_to_keep(const Plan& plan, int64_t width) {
  const int64_t row = width / plan.tile + 2, bytes = plan.tile * plan.tile * size_of(plan.sample);
  return static_cast<size_t>(std::clamp(kCacheBytes / bytes, row, row * (2 + 512 / plan.tile)));
}

}  // namespace

MapSource::MapSource(const Node& description, Host& host)
    : Source(description["width"].integer(), description["height"].integer(),
             sample_named(description["sample"].text()), kHostIsBigEndian),
      plan_(description, host),
      left_(description["origin"].at(0).integer()),
      top_(description["origin"].at(1).integer()),
      empty_(std::make_shared<Tile>(empty_tile(plan_))),
      cache_(tiles_to_keep(plan_, width())) {}

void MapSource::visit(const Visit& visit, LineSink& sink) const {
  const int64_t side = plan_.tile, size = size_of(sample());
  const Span cells{left_ + visit.columns.begin, left_ + visit.columns.end};
  const int64_t first = tile_of(cells.begin, side);
  const Span columns{first, cells.size() > 0 ? tile_of(cells.end - 1, side) + 1 : first};
  const auto row_of = [&](size_t i) { return tile_of(top_ + visit.lines[i], side); };
  const auto across = static_cast<size_t>(columns.size());
  for (size_t i = 0, end = 0; i < visit.lines.size();) {
    // A narrow window takes several rows of tiles at once, to keep the threads busy.
    std::vector<Place> places;
    for (; end < visit.lines.size(); ++end) {
      if (end > i && row_of(end) == row_of(end - 1)) continue;
      if (end > i && places.size() + across > kSitesAtOnce) break;
      for (int64_t column = columns.begin; column < columns.end; ++column) {
        places.emplace_back(row_of(end), column);
      }
    }
    const Tiles held = tiles(places, visit.threads);
    for (size_t at = 0; i < end; ++i) {
      const int64_t line = top_ + visit.lines[i] - row_of(i) * side;
      std::byte* out = sink.place(i);
      for (size_t n = 0; n < across; ++n) {
        const int64_t left = places[at + n].second * side;
        const int64_t from = std::max(left, cells.begin), to = std::min(left + side, cells.end);
        out = std::copy_n(held[at + n]->data() + (line * side + from - left) * size,
                          (to - from) * size, out);
      }
      sink.filled(i, false);
      if (i + 1 < end && row_of(i + 1) != row_of(i)) at += across;
    }
  }
}

MapSource::Tiles MapSource::tiles(const std::vector<Place>& places, int threads) const {
  Tiles found(places.size());
  std::vector<Site> sites;
  std::vector<size_t> wanted;
  for (size_t n = 0; n < places.size(); ++n) {
    auto& tile = found[n] = cache_.find(places[n]);
    if (!tile && sites.emplace_back(plan_, places[n].first, places[n].second).strips.empty()) {
      sites.pop_back();
      cache_.keep(places[n], tile = empty_);
    }
    if (!tile) wanted.push_back(n);
    if (sites.size() < kSitesAtOnce && n + 1 < places.size()) continue;
    Tiles made(sites.size());
    paint(sites, made, threads);
    for (size_t i = 0; i < made.size(); ++i)
      cache_.keep(places[wanted[i]], found[wanted[i]] = made[i]);
    sites.clear();
    wanted.clear();
  }
  return found;
}

void MapSource::paint(const std::vector<Site>& sites, Tiles& into, int threads) const {
  for (const Site& site : sites) {
    for (const Strip* strip : site.strips) {
      if (strip->reader.source && !strip->reader.source->concurrent()) threads = 1;
    }
  }
  if (sites.empty()) return;
  constexpr int64_t kOneAtATime = int64_t{1} << 30;  // as bytes, a tile is worth a thread and a run
  for_rows(static_cast<int64_t>(sites.size()), kOneAtATime, std::min(threads, kMaxPainters), [&] {
    return [&, painter = borrow_painter()](Span run) {
      for (auto i = static_cast<size_t>(run.begin); i < static_cast<size_t>(run.end); ++i) {
        into[i] = std::make_shared<Tile>(painter->paint(sites[i]));
      }
    };
  });
}

std::shared_ptr<Painter> MapSource::borrow_painter() const {
  const auto give_back = [this](Painter* painter) {
    std::unique_ptr<Painter> owned(painter);
    const std::lock_guard<std::mutex> hold(lock_);
    if (idle_.size() < kMaxPainters) idle_.push_back(std::move(owned));
  };
  const std::lock_guard<std::mutex> hold(lock_);
  if (idle_.empty()) return {new Painter(plan_), give_back};
  Painter* painter = idle_.back().release();
  idle_.pop_back();
  return {painter, give_back};
}

}  // namespace ceos::map
