// The files of a DEM or a geoid on one grid, in metres. NaN is a void, as is all beyond them.
// Positions count in the grid's pixels, with the centre of the first at (0, 0).
// Thread safety: as safe as its sources.
#pragma once

#include "host.h"
#include "vector.h"

namespace ceos::map {

constexpr float kVoid = std::numeric_limits<float>::quiet_NaN();

struct Rectangle {
  Span rows, columns;

  bool any() const { return rows.size() > 0 && columns.size() > 0; }
  size_t count() const { return any() ? static_cast<size_t>(rows.size() * columns.size()) : 0; }
  size_t index(int64_t row, int64_t column) const {
    return static_cast<size_t>((row - rows.begin) * columns.size() + column - columns.begin);
  }
  Rectangle within(const Rectangle& other) const {
    return {common(rows, other.rows), common(columns, other.columns)};
  }
  Rectangle grown(int64_t by) const {
    return {{rows.begin - by, rows.end + by}, {columns.begin - by, columns.end + by}};
  }
  template <class Use>
  void each(Use use) const {
    for (int64_t row = rows.begin; row < rows.end; ++row) {
      for (int64_t column = columns.begin; column < columns.end; ++column) use(row, column);
    }
  }
};

// From left, top, right and bottom.
Rectangle rectangle_of(const Node& sides);

class HeightTiles {
 public:
  HeightTiles(const Node& relief, Host& host);

  // Empty where no file reaches the area.
  std::vector<float> read(const Rectangle& area) const;

 private:
  struct Tile {
    Tile(const Node& description, Host& host);

    std::vector<float> read(const Rectangle& own) const;
    Rectangle reach(double margin) const;  // in the grid; the margin is in its own pixels
    void paint(const Rectangle& part, const Rectangle& area, std::vector<float>& heights) const;
    bool is_aligned() const;

    std::shared_ptr<const Source> source;
    double scale, offset;
    Point first, step;               // the centre of its first pixel, and a pixel's size
    std::vector<Rectangle> covered;  // in its own pixels; none stands for all
  };

  void paint(const Rectangle& area, std::vector<float>& heights) const;

  std::vector<Tile> tiles_;     // later ones lie over earlier ones
  std::vector<Rectangle> sea_;  // known to be at height 0
  int64_t period_;              // columns round the world, or 0
};

}  // namespace ceos::map
