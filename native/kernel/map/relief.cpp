#include "relief.h"

#include <algorithm>

#include "stored.h"

namespace ceos::map {
namespace {

constexpr int64_t kBlock = 128;
constexpr size_t kBlocksKept = 384;
constexpr int64_t kMaxPatch = 64 << 20;
constexpr float kVoid = std::numeric_limits<float>::quiet_NaN();

int64_t block_of(int64_t index) { return index / kBlock - (index % kBlock < 0); }

int64_t whole(double position) {
  require(std::abs(position) < 1e12, "a place in the DEM");
  return static_cast<int64_t>(std::floor(position));
}

Span around(double least, double most) { return {whole(least) - 2, whole(most) + 4}; }

Span common(Span a, Span b) { return {std::max(a.begin, b.begin), std::min(a.end, b.end)}; }

// Many at once, which the compiler does not do unasked where there may be NaN.
Extremes extremes_of(const float* heights, int64_t count) {
  constexpr int64_t kLanes = 32;
  float low[kLanes], high[kLanes];
  std::fill_n(low, kLanes, HUGE_VALF);
  std::fill_n(high, kLanes, -HUGE_VALF);
  for (int64_t at = 0; at < count; at += kLanes) {
    for (int64_t i = 0, end = std::min(kLanes, count - at); i < end; ++i) {
      low[i] = heights[at + i] < low[i] ? heights[at + i] : low[i];
      high[i] = heights[at + i] > high[i] ? heights[at + i] : high[i];
    }
  }
  return {*std::min_element(low, low + kLanes), *std::max_element(high, high + kLanes)};
}

double catmull_rom(double a, double b, double c, double d, double t) {
  return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)));
}

}  // namespace

const float* ReliefPatch::pixel_before(Point place, Point& fraction) const {
  const double x = place.x - static_cast<double>(columns_.begin);
  const double y = place.y - static_cast<double>(rows_.begin);
  if (!(x >= 1 && y >= 1 && x < static_cast<double>(columns_.size() - 2) &&
        y < static_cast<double>(rows_.size() - 2))) {
    return nullptr;
  }
  const auto column = static_cast<int64_t>(x), row = static_cast<int64_t>(y);
  fraction = {x - static_cast<double>(column), y - static_cast<double>(row)};
  return heights_.data() + row * columns_.size() + column;
}

double ReliefPatch::smooth(Point place) const {
  Point t;
  const float* pixel = pixel_before(place, t);
  if (!pixel) return kUnknown;
  const int64_t width = columns_.size();
  const auto y = static_cast<float>(t.y);
  const float weights[] = {y * (y * (2 - y) - 1) / 2, (y * y * (3 * y - 5) + 2) / 2,
                           y * (y * (4 - 3 * y) + 1) / 2, y * y * (y - 1) / 2};
  // Differences from one pixel keep their precision in single floats, four of which go at once.
  float columns[4] = {};
  for (int row = 0; row < 4; ++row) {
    const float* first = pixel + (row - 1) * width - 1;
    for (int i = 0; i < 4; ++i) columns[i] += weights[row] * (first[i] - *pixel);
  }
  const double height = *pixel + catmull_rom(columns[0], columns[1], columns[2], columns[3], t.x);
  return std::isnan(height) ? linear(place) : height;
}

double ReliefPatch::linear(Point place) const {
  Point t;
  const float* pixel = pixel_before(place, t);
  const int64_t width = columns_.size();
  if (!pixel || std::isnan(pixel[(t.y >= 0.5) * width + (t.x >= 0.5)])) return kUnknown;
  double sum = 0, total = 0;
  for (int i = 0; i < 4; ++i) {
    const double height = pixel[i / 2 * width + i % 2];
    const double weight = (i % 2 ? t.x : 1 - t.x) * (i / 2 ? t.y : 1 - t.y);
    if (std::isnan(height)) continue;
    sum += weight * height;
    total += weight;
  }
  return sum / total;
}

bool ReliefPatch::is_gentle(Point step, double rise) const {
  const int64_t width = columns_.size();
  const auto x = static_cast<float>(step.x / rise), y = static_cast<float>(step.y / rise);
  int steep = 0;
  for (int64_t row = 0; row + 1 < rows_.size() && !steep; ++row) {
    const float *above = heights_.data() + row * width, *below = above + width;
    for (int64_t i = 0; i + 1 < width; ++i) {
      const float top = above[i + 1] - above[i], bottom = below[i + 1] - below[i];
      const float left = below[i] - above[i], right = below[i + 1] - above[i + 1];
      const float twist = std::abs(x * (top - bottom)) + std::abs(y * (left - right));
      steep |= !(std::abs(x * top + y * left) + twist < 1);
    }
  }
  return !steep;
}

Relief::Relief(const Node& description, Host& host)
    : source_(make_source(description["source"], host)),
      period_(description["period"].integer()),
      scale_(description["scale"].number()),
      offset_(description["offset"].number()),
      blocks_(kBlocksKept) {
  require(source_->sample() == Sample::Float32, "heights are float32");
}

std::shared_ptr<const Relief::Block> Relief::block(int64_t row, int64_t column) const {
  if (auto known = blocks_.find({row, column})) return known;
  auto made = std::make_shared<Block>();
  const Span rows = common({row * kBlock, (row + 1) * kBlock}, {0, source_->height()});
  for (const int64_t turn : {0, -1, 1}) {
    const int64_t left = column * kBlock + turn * period_;
    const Span columns = common({left, left + kBlock}, {0, source_->width()});
    if (rows.size() <= 0 || columns.size() <= 0 || (turn != 0 && period_ == 0)) continue;
    made->heights.resize(kBlock * kBlock, kVoid);
    Request request = rectangle(rows, columns, made->heights.data() + columns.begin - left, 4);
    request.output.line_stride = kBlock * 4;
    read_stored(*source_, request);
  }
  for (float& stored : made->heights) {
    // Outside these lie the sea floor, and voids that the file does not declare.
    const double height = stored * scale_ + offset_;
    stored = (height >= kLowest) & (height <= kHighest) ? static_cast<float>(height) : kVoid;
  }
  made->extremes = extremes_of(made->heights.data(), static_cast<int64_t>(made->heights.size()));
  blocks_.keep({row, column}, made);
  return made;
}

// Calls `use(row, column, heights, count)` for each stretch of a row that lies in a block.
template <class Use>
void Relief::each_run(Span rows, Span columns, Use use) const {
  for (int64_t i = block_of(rows.begin); i * kBlock < rows.end; ++i) {
    for (int64_t j = block_of(columns.begin); j * kBlock < columns.end; ++j) {
      const auto held = block(i, j);
      if (!held->extremes.any()) continue;
      const Span down = common(rows, {i * kBlock, (i + 1) * kBlock});
      const Span across = common(columns, {j * kBlock, (j + 1) * kBlock});
      for (int64_t row = down.begin; row < down.end; ++row) {
        use(row, across.begin,
            held->heights.data() + (row - i * kBlock) * kBlock + across.begin - j * kBlock,
            across.size());
      }
    }
  }
}

ReliefPatch Relief::patch(const Box& box) const {
  ReliefPatch made;
  const Span rows = made.rows_ = around(box.least.y, box.most.y);
  const Span columns = made.columns_ = around(box.least.x, box.most.x);
  require(rows.size() <= kMaxPatch / columns.size(), "the DEM is too fine for this map");
  made.heights_.assign(static_cast<size_t>(rows.size() * columns.size()), kVoid);
  each_run(rows, columns, [&](int64_t row, int64_t column, const float* heights, int64_t count) {
    std::copy_n(
        heights, count,
        made.heights_.data() + (row - rows.begin) * columns.size() + column - columns.begin);
  });
  return made;
}

Extremes Relief::rough_extremes(const Box& box) const {
  const Span rows = around(box.least.y, box.most.y), columns = around(box.least.x, box.most.x);
  require(rows.size() <= kMaxPatch / columns.size(), "the DEM is too fine for this map");
  Extremes found;
  for (int64_t i = block_of(rows.begin); i * kBlock < rows.end; ++i) {
    for (int64_t j = block_of(columns.begin); j * kBlock < columns.end; ++j) {
      found.include(block(i, j)->extremes);
    }
  }
  return found;
}

Extremes Relief::extremes(Span rows, Span columns) const {
  Extremes found;
  each_run(rows, columns, [&](int64_t, int64_t, const float* heights, int64_t count) {
    found.include(extremes_of(heights, count));
  });
  return found;
}

bool Relief::is_void(Point place) const {
  const int64_t row = whole(place.y + 0.5), column = whole(place.x + 0.5);
  return !extremes({row, row + 1}, {column, column + 1}).any();
}

std::vector<double> survey(const Node& question, Host& host) {
  const Relief relief(question["relief"], host);
  const Node& window = question["window"];
  const Span rows{window.at(1).integer(), window.at(3).integer()};
  const Span columns{window.at(0).integer(), window.at(2).integer()};
  const auto& places = question["points"].items();
  Extremes found;
  double voids = 0;
  // A row of blocks at a time, so that each is decoded once.
  for (int64_t top = block_of(rows.begin) * kBlock; top < rows.end; top += kBlock) {
    found.include(relief.extremes(common(rows, {top, top + kBlock}), columns));
    for (const Node& pair : places) {
      const Point place{pair.at(0).number(), pair.at(1).number()};
      if (block_of(whole(place.y + 0.5)) * kBlock == top) voids += relief.is_void(place);
    }
  }
  return {found.low, found.high, voids / static_cast<double>(std::max<size_t>(places.size(), 1))};
}

}  // namespace ceos::map
