#include "planes.h"

#include <algorithm>

#include "parallel.h"

namespace ceos {
namespace {

constexpr int64_t kCacheBytes = 48 << 20, kBatchTileBytes = 24 << 20, kMostCacheBytes = 160 << 20;

std::vector<size_t> offsets_in(const Planes::Layout& layout) {
  require_size(layout.width, layout.height);
  require_size(layout.tile_width, layout.tile_height);
  require(!layout.types.empty() && layout.tile_width * layout.tile_height <= 1 << 20, "a tile");
  std::vector<size_t> offsets{0};
  for (const PlaneType& type : layout.types) {
    const int64_t bytes = layout.tile_width * layout.tile_height * size_of(type.sample);
    offsets.push_back(offsets.back() + static_cast<size_t>((bytes + 7) / 8 * 8));
  }
  return offsets;
}

// A row of tiles for readers of single lines, and more for windows and filters that straddle rows.
size_t tiles_to_keep(const Planes::Layout& layout, int64_t bytes) {
  const int64_t row = layout.width / layout.tile_width + 3;
  const int64_t least = std::clamp(kMostCacheBytes / bytes, row, 3 * row);
  return static_cast<size_t>(
      std::clamp(kCacheBytes / bytes, least, row * (3 + 512 / layout.tile_height)));
}

Span tiles_along(Span cells, int64_t origin, int64_t side) {
  return {floor_divided(origin + cells.begin, side),
          floor_divided(origin + cells.end - 1, side) + 1};
}

}  // namespace

Span Planes::Layout::tile_rows(Span lines) const { return tiles_along(lines, top, tile_height); }
Span Planes::Layout::tile_columns(Span columns) const {
  return tiles_along(columns, left, tile_width);
}

Span Planes::Layout::lines_of(Place place) const {
  return {place.first * tile_height - top, (place.first + 1) * tile_height - top};
}

Span Planes::Layout::columns_of(Place place) const {
  return {place.second * tile_width - left, (place.second + 1) * tile_width - left};
}

Planes::Planes(Layout layout)
    : layout_(std::move(layout)),
      offsets_(offsets_in(layout_)),
      cache_(tiles_to_keep(layout_, static_cast<int64_t>(offsets_.back()))) {
  Tile empty(offsets_.back());
  for (size_t i = 0; i < types().size(); ++i) {
    fill_samples(types()[i].sample, types()[i].fill, layout_.tile_width * layout_.tile_height,
                 &empty[offsets_[i]]);
  }
  empty_ = std::make_shared<Tile>(std::move(empty));
}

std::vector<std::string> Planes::names() const {
  std::vector<std::string> found;
  for (const PlaneType& type : types()) found.push_back(type.name);
  return found;
}

int64_t Planes::batch() const {
  return std::clamp<int64_t>(kBatchTileBytes / static_cast<int64_t>(offsets_.back()), 8, 64);
}

Planes::Block Planes::block(Span lines, Span columns, int threads) const {
  Block held;
  held.planes_ = this;
  held.rows_ = layout_.tile_rows(lines);
  held.columns_ = layout_.tile_columns(columns);
  std::vector<Place> missing;
  for (int64_t row = held.rows_.begin; row < held.rows_.end; ++row) {
    for (int64_t column = held.columns_.begin; column < held.columns_.end; ++column) {
      if (!held.tiles_.emplace_back(cache_.find({row, column}))) missing.emplace_back(row, column);
    }
  }
  if (missing.empty()) return held;
  const Tiles made = make(missing, threads);
  size_t next = 0;
  for (auto& tile : held.tiles_) {
    if (!tile) cache_.keep(missing[next], tile = made[next]), ++next;
  }
  return held;
}

void Planes::Block::copy_line(size_t plane, int64_t line, Span columns, void* into) const {
  const Layout& layout = planes_->layout_;
  const int64_t size = size_of(layout.types[plane].sample),
                row = floor_divided(layout.top + line, layout.tile_height);
  auto* out = static_cast<std::byte*>(into);
  const Span tiles = layout.tile_columns(columns);
  for (int64_t column = tiles.begin; column < tiles.end; ++column) {
    const Span own = layout.columns_of({row, column}), part = common(own, columns);
    const Tile& tile = *tiles_[static_cast<size_t>((row - rows_.begin) * columns_.size() + column -
                                                   columns_.begin)];
    const int64_t first =
        (line - layout.lines_of({row, column}).begin) * layout.tile_width + part.begin - own.begin;
    out =
        std::copy_n(tile.data() + planes_->offsets_[plane] + first * size, part.size() * size, out);
  }
}

size_t index_of(const std::string& name, const std::vector<std::string>& names) {
  const auto found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) throw Error("unknown plane '" + name + "'");
  return static_cast<size_t>(found - names.begin());
}

void for_tiles(size_t count, int threads, const std::function<void(size_t)>& work) {
  constexpr int64_t kOneAtATime = int64_t{1} << 30;  // as bytes, a tile is worth a thread and a run
  for_rows(static_cast<int64_t>(count), kOneAtATime, threads, [&] {
    return [&](Span run) {
      for (int64_t i = run.begin; i < run.end; ++i) work(static_cast<size_t>(i));
    };
  });
}

}  // namespace ceos
