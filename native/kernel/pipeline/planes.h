// The named rasters that the bands of a dataset share. They are worked out together, in whole tiles
// that are fixed on the scene, so a value never depends on the window or the threads.
// Thread safety: as safe as the files and rasters behind them.
#pragma once

#include <functional>
#include <limits>

#include "cache.h"
#include "host.h"

namespace ceos {

struct PlaneType {
  std::string name;
  Sample sample = Sample::Float32;
  double fill = std::numeric_limits<double>::quiet_NaN();  // where there is no data
};

using Tile = std::vector<std::byte>;  // one plane after another

class Planes {
 public:
  using Place = Cache<Tile>::Key;
  using Tiles = std::vector<std::shared_ptr<const Tile>>;

  struct Layout {
    int64_t width, height;  // of the dataset
    int64_t tile_width, tile_height;
    int64_t left, top;  // of the dataset, among the tiles
    std::vector<PlaneType> types;

    Span tile_rows(Span lines) const;
    Span tile_columns(Span columns) const;
    // In the dataset, which a tile may reach beyond.
    Span lines_of(Place place) const;
    Span columns_of(Place place) const;
  };

  // Tiles that are held while they are read.
  class Block {
   public:
    void copy_line(size_t plane, int64_t line, Span columns, void* into) const;

   private:
    friend class Planes;
    const Planes* planes_ = nullptr;
    Span rows_, columns_;
    Tiles tiles_;
  };

  explicit Planes(Layout layout);
  virtual ~Planes() = default;

  const Layout& layout() const { return layout_; }
  const std::vector<PlaneType>& types() const { return layout_.types; }
  std::vector<std::string> names() const;
  size_t offset_of(size_t plane) const { return offsets_[plane]; }
  float* floats_of(Tile& tile, size_t plane) const {
    return reinterpret_cast<float*>(&tile[offsets_[plane]]);
  }
  const std::shared_ptr<const Tile>& empty_tile() const { return empty_; }
  // How many tiles are worth asking for at once.
  int64_t batch() const;

  // It may reach beyond the dataset.
  Block block(Span lines, Span columns, int threads) const;

 private:
  virtual Tiles make(const std::vector<Place>& places, int threads) const = 0;

  const Layout layout_;
  const std::vector<size_t> offsets_;  // of each plane in a tile, and its end
  std::shared_ptr<const Tile> empty_;
  mutable Cache<Tile> cache_;
};

size_t index_of(const std::string& name, const std::vector<std::string>& names);

// Runs `work` for each index, one at a time on each thread.
void for_tiles(size_t count, int threads, const std::function<void(size_t)>& work);

}  // namespace ceos
