#include "height_tiles.h"

#include <algorithm>

#include "stored.h"

namespace ceos::map {
namespace {

constexpr size_t kMaxPixels = 64 << 20;  // of a tile, under one block of the grid

int64_t floor_of(double value) { return static_cast<int64_t>(std::floor(value)); }

// Catmull-Rom through `count` values, carried on straight past their ends. Beside a void it is
// linear, or else the nearest.
double interpolated(const float* values, int64_t pitch, int64_t count, double position) {
  if (count == 1) return values[0];
  const int64_t i = std::clamp<int64_t>(floor_of(position), 0, count - 2);
  const double t = position - static_cast<double>(i), b = values[i * pitch],
               c = values[(i + 1) * pitch];
  if (std::isnan(b + c)) return t < 0.5 ? b : c;
  const double a = i > 0 ? values[(i - 1) * pitch] : 2 * b - c;
  const double d = i + 2 < count ? values[(i + 2) * pitch] : 2 * c - b;
  return t < 0 || t > 1 || std::isnan(a + d) ? b + t * (c - b) : catmull_rom(a, b, c, d, t);
}

}  // namespace

Rectangle rectangle_of(const Node& sides) {
  return {{sides.at(1).integer(), sides.at(3).integer()},
          {sides.at(0).integer(), sides.at(2).integer()}};
}

HeightTiles::Tile::Tile(const Node& description, Host& host)
    : source(make_source(description["source"], host)),
      scale(description["scale"].number()),
      offset(description["offset"].number()),
      first{description["first"].at(0).number(), description["first"].at(1).number()},
      step{description["step"].at(0).number(), description["step"].at(1).number()} {
  require(source->sample() == Sample::Float32, "heights are float32");
  require(step.x > 0 && step.y > 0 && step.x + step.y + std::abs(first.x) + std::abs(first.y) < 1e9,
          "a tile's place");
  for (const Node& sides : description["covered"].items()) covered.push_back(rectangle_of(sides));
}

bool HeightTiles::Tile::is_aligned() const {
  return step.x == 1 && step.y == 1 && first.x == std::floor(first.x) &&
         first.y == std::floor(first.y);
}

Rectangle HeightTiles::Tile::reach(double margin) const {
  const auto along = [&](double start, double size, int64_t count) {
    const auto edge = [&](double at) { return floor_of(start + at * size + 1 - 1e-6); };
    return Span{edge(-0.5 - margin), edge(static_cast<double>(count) - 0.5 + margin)};
  };
  return {along(first.y, step.y, source->height()), along(first.x, step.x, source->width())};
}

std::vector<float> HeightTiles::Tile::read(const Rectangle& own) const {
  require(own.count() <= kMaxPixels, "a DEM's tiles differ too much in resolution");
  std::vector<float> values(own.count());
  read_stored(*source, rectangle(own.rows, own.columns, values.data(), sizeof(float)));
  for (float& stored : values) {
    // Outside these lie the sea floor, and voids that the file does not declare.
    const double height = stored * scale + offset;
    stored = ((height >= kLowest) & (height <= kHighest)) ? static_cast<float>(height) : kVoid;
  }
  if (covered.empty()) return values;
  std::vector<float> kept(values.size(), kVoid);
  for (const Rectangle& part : covered) {
    part.within(own).each([&](int64_t row, int64_t column) {
      kept[own.index(row, column)] = values[own.index(row, column)];
    });
  }
  return kept;
}

void HeightTiles::Tile::paint(const Rectangle& part, const Rectangle& area,
                              std::vector<float>& heights) const {
  if (!part.any()) return;
  heights.resize(area.count(), kVoid);
  const auto row_at = [&](int64_t row) { return (static_cast<double>(row) - first.y) / step.y; };
  const auto column_at = [&](int64_t x) { return (static_cast<double>(x) - first.x) / step.x; };
  const Rectangle under{
      {floor_of(row_at(part.rows.begin)), floor_of(row_at(part.rows.end - 1)) + 1},
      {floor_of(column_at(part.columns.begin)), floor_of(column_at(part.columns.end - 1)) + 1}};
  if (is_aligned()) {
    const std::vector<float> values = read(under);
    for (int64_t row = part.rows.begin; row < part.rows.end; ++row) {
      const float* from = &values[part.index(row, part.columns.begin)];
      float* to = &heights[area.index(row, part.columns.begin)];
      for (int64_t i = 0; i < part.columns.size(); ++i)
        to[i] = std::isnan(from[i]) ? to[i] : from[i];
    }
    return;
  }
  const Rectangle own = under.grown(3).within({{0, source->height()}, {0, source->width()}});
  const std::vector<float> values = read(own);
  const Rectangle stretched{own.rows, part.columns};
  std::vector<float> rows(stretched.count());
  stretched.each([&](int64_t row, int64_t column) {
    rows[stretched.index(row, column)] = static_cast<float>(
        interpolated(&values[own.index(row, own.columns.begin)], 1, own.columns.size(),
                     column_at(column) - static_cast<double>(own.columns.begin)));
  });
  part.each([&](int64_t row, int64_t column) {
    const double height =
        interpolated(&rows[stretched.index(own.rows.begin, column)], part.columns.size(),
                     own.rows.size(), row_at(row) - static_cast<double>(own.rows.begin));
    if (!std::isnan(height)) heights[area.index(row, column)] = static_cast<float>(height);
  });
}

HeightTiles::HeightTiles(const Node& relief, Host& host) : period_(relief["period"].integer()) {
  for (const Node& each : relief["tiles"].items()) tiles_.emplace_back(each, host);
  for (const Node& sides : relief["sea"].items()) sea_.push_back(rectangle_of(sides));
}

void HeightTiles::paint(const Rectangle& area, std::vector<float>& heights) const {
  for (const Rectangle& sea : sea_) {
    if (sea.within(area).any()) heights.resize(area.count(), kVoid);
    sea.within(area).each([&](int64_t row, int64_t x) { heights[area.index(row, x)] = 0; });
  }
  // A coarser tile ends short of a finer neighbour, so it is first carried on under the others.
  for (const Tile& tile : tiles_) {
    const Rectangle part = tile.reach(0.5).within(area);
    if (!tile.is_aligned() && part.count() > tile.reach(0).within(area).count()) {
      tile.paint(part, area, heights);
    }
  }
  for (const Tile& tile : tiles_) tile.paint(tile.reach(0).within(area), area, heights);
}

std::vector<float> HeightTiles::read(const Rectangle& area) const {
  std::vector<float> heights;
  for (const int64_t turn : {-1, 1, 0}) {
    const int64_t shift = turn * period_;
    if (turn != 0 && shift == 0) continue;
    paint({area.rows, {area.columns.begin + shift, area.columns.end + shift}}, heights);
  }
  return heights;
}

}  // namespace ceos::map
