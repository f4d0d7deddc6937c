#include "relief.h"

#include <algorithm>
#include <array>
#include <limits>

namespace ceos::map {
namespace {

constexpr int64_t kBlock = Relief::kBlock;
constexpr size_t kBlocksKept = 384;
constexpr int64_t kMaxPatch = 64 << 20;

constexpr int kSplineTerms = 4;

// The weights of four pixels, for a place between the middle two.
std::array<float, 4> cardinal(float t) {
  return {t * (t * (2 - t) - 1) / 2, (t * t * (3 * t - 5) + 2) / 2, t * (t * (4 - 3 * t) + 1) / 2,
          t * t * (t - 1) / 2};
}

std::array<float, 4> b_spline(float t) {
  constexpr float kSixth = 1.f / 6;
  const float u = 1 - t;
  return {u * u * u * kSixth, t * t * (t / 2 - 1) + 4 * kSixth, u * u * (u / 2 - 1) + 4 * kSixth,
          t * t * t * kSixth};
}

int64_t block_of(int64_t index) { return floor_divided(index, kBlock); }

int64_t whole(double position) {
  require(std::abs(position) < 1e12, "a place in the DEM");
  return static_cast<int64_t>(std::floor(position));
}

Span around(double least, double most) { return {whole(least) - 2, whole(most) + 4}; }

Rectangle pixels_for(const Box& box) {
  const Rectangle area{around(box.least.y, box.most.y), around(box.least.x, box.most.x)};
  require(area.rows.size() <= kMaxPatch / area.columns.size(), "the DEM is too fine for this map");
  return area;
}

template <class T>
void copy_shared(const std::vector<T>& from, const Rectangle& own, std::vector<T>& to,
                 const Rectangle& area) {
  const Rectangle part = own.within(area);
  for (int64_t row = part.rows.begin; row < part.rows.end && part.any(); ++row) {
    std::copy_n(&from[own.index(row, part.columns.begin)], part.columns.size(),
                &to[area.index(row, part.columns.begin)]);
  }
}

bool has_voids(const Relief::Block& block) {
  int voids = block.heights.empty();
  for (const float height : block.heights) voids |= std::isnan(height);
  return voids;
}

}  // namespace

Rectangle blocks_of(const Rectangle& area) {
  return {{block_of(area.rows.begin), block_of(area.rows.end - 1) + 1},
          {block_of(area.columns.begin), block_of(area.columns.end - 1) + 1}};
}

Rectangle area_of_block(int64_t row, int64_t column) {
  return {{row * kBlock, (row + 1) * kBlock}, {column * kBlock, (column + 1) * kBlock}};
}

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

// Step by step over all the places, so that each step is short or is vectorised.
void ReliefPatch::smooth_few(const double* x, const double* y, size_t count,
                             double* heights) const {
  const float* pixels[kFew];
  double across[kFew];
  float down[kFew], weights[4][kFew], bases[kFew], columns[kFew][4];
  for (size_t i = 0; i < count; ++i) {
    Point t{};
    pixels[i] = pixel_before({x[i], y[i]}, t);
    across[i] = t.x;
    down[i] = static_cast<float>(t.y);
  }
  const auto weigh = [&](auto curve) {
    for (size_t i = 0; i < count; ++i) {
      const auto four = curve(down[i]);
      for (size_t row = 0; row < 4; ++row) weights[row][i] = four[row];
    }
  };
  is_spline_ ? weigh([](float t) { return b_spline(t); })
             : weigh([](float t) { return cardinal(t); });
  // Differences from one pixel keep their precision in single floats, four of which go at once.
  const int64_t width = columns_.size();
  for (size_t i = 0; i < count; ++i) {
    float sums[4] = {};
    const float base = pixels[i] ? *pixels[i] : std::numeric_limits<float>::quiet_NaN();
    if (pixels[i]) {
      for (int row = 0; row < 4; ++row) {
        const float* first = pixels[i] + (row - 1) * width - 1;
        for (int k = 0; k < 4; ++k) sums[k] += weights[row][i] * (first[k] - base);
      }
    }
    bases[i] = base;
    std::copy_n(sums, 4, columns[i]);
  }
  for (size_t i = 0; is_spline_ && i < count; ++i) {
    const auto w = b_spline(static_cast<float>(across[i]));
    const float* c = columns[i];
    heights[i] = double{bases[i]} + (c[0] * w[0] + c[1] * w[1] + c[2] * w[2] + c[3] * w[3]);
  }
  for (size_t i = 0; !is_spline_ && i < count; ++i) {
    const float* c = columns[i];
    heights[i] = bases[i] + catmull_rom(c[0], c[1], c[2], c[3], across[i]);
  }
  for (size_t i = 0; i < count; ++i) {
    if (std::isnan(heights[i])) heights[i] = linear({x[i], y[i]});
  }
}

void ReliefPatch::smooth(const double* x, const double* y, size_t count, double* heights) const {
  for (size_t at = 0; at < count; at += kFew)
    smooth_few(x + at, y + at, std::min(kFew, count - at), heights + at);
}

// The inverse of the spline's blur, as a series in second differences. Voids and edges stop it.
ReliefPatch ReliefPatch::as_spline(double step) const {
  ReliefPatch made = *this;
  made.is_spline_ = true;
  const auto blur = static_cast<float>(1. / 6 + step * step / 12);
  const int64_t width = columns_.size(), count = width * rows_.size();
  std::vector<float> term(heights_.size()), next(term);
  for (const int64_t apart : {int64_t{1}, width}) {
    term = made.heights_;
    for (int order = 0; order < kSplineTerms; ++order, term.swap(next)) {
      const float* from = term.data();
      float *to = next.data(), *sums = made.heights_.data();
      for (int64_t i = apart; i < count - apart; ++i) {
        const float bend = (from[i] - from[i - apart]) + (from[i] - from[i + apart]);
        to[i] = bend == bend ? blur * bend : 0;
      }
      for (int64_t i = 0; i < apart; ++i) to[i] = to[count - 1 - i] = 0;
      for (int64_t i = 0; apart == 1 && i < count; i += width) to[i] = to[i + width - 1] = 0;
      for (int64_t i = 0; i < count; ++i) sums[i] += to[i];
    }
  }
  return made;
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

bool ReliefPatch::is_guessed(Point place) const {
  Point t;
  const float* pixel = guessed_.empty() ? nullptr : pixel_before(place, t);
  return pixel && guessed_[static_cast<size_t>(pixel - heights_.data() +
                                               (t.y >= 0.5) * columns_.size() + (t.x >= 0.5))];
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
    : tiles_(description, host),
      span_(description["span"].integer()),
      stored_(kBlocksKept),
      mended_(kBlocksKept) {
  require(span_ >= 0 && span_ <= kBlock, "the span of a void");
  if (description["shores"].given()) shores_.emplace(description["shores"]);
}

std::shared_ptr<const Relief::Block> Relief::stored_block(int64_t row, int64_t column) const {
  if (auto known = stored_.find({row, column})) return known;
  auto made = std::make_shared<Block>();
  made->heights = tiles_.read(area_of_block(row, column));
  made->extremes = extremes_of(made->heights.data(), static_cast<int64_t>(made->heights.size()));
  stored_.keep({row, column}, made);
  return made;
}

std::shared_ptr<const Relief::Block> Relief::bridged_block(int64_t row, int64_t column) const {
  const auto stored = stored_block(row, column);
  // A block with no height at all is wider than any void that is filled.
  if (!stored->extremes.any() || !has_voids(*stored)) return stored;
  const Rectangle own = area_of_block(row, column), wider = own.grown(span_);
  std::vector<float> near(wider.count(), kVoid);
  blocks_of(wider).each([&](int64_t i, int64_t j) {
    const auto held = stored_block(i, j);
    if (held->extremes.any()) copy_shared(held->heights, area_of_block(i, j), near, wider);
  });
  auto made = std::make_shared<Block>(*stored);
  made->guessed.resize(own.count());
  own.each([&](int64_t y, int64_t x) {
    float& height = made->heights[own.index(y, x)];
    if (!std::isnan(height)) return;
    made->guessed[own.index(y, x)] = true;
    made->extremes.include(height = bridged(&near[wider.index(y, x)], wider.columns.size(), span_));
  });
  return made;
}

std::shared_ptr<const Relief::Block> Relief::block(int64_t row, int64_t column) const {
  if (auto known = mended_.find({row, column})) return known;
  auto found = bridged_block(row, column);
  if (shores_ && has_voids(*found)) {
    const Rectangle own = area_of_block(row, column);
    auto made = std::make_shared<Block>(*found);
    made->heights.resize(own.count(), kVoid);
    made->guessed.resize(own.count());
    own.each([&](int64_t y, int64_t x) {
      float& height = made->heights[own.index(y, x)];
      if (!std::isnan(height) || !shores_->is_sea(y, x)) return;
      made->guessed[own.index(y, x)] = true;
      made->extremes.include(height = 0);
    });
    found = made;
  }
  mended_.keep({row, column}, found);
  return found;
}

ReliefPatch Relief::patch(const Box& box) const {
  const Rectangle area = pixels_for(box);
  ReliefPatch made;
  made.rows_ = area.rows;
  made.columns_ = area.columns;
  made.heights_.assign(area.count(), kVoid);
  blocks_of(area).each([&](int64_t i, int64_t j) {
    const auto held = block(i, j);
    if (held->extremes.any()) copy_shared(held->heights, area_of_block(i, j), made.heights_, area);
    if (held->guessed.empty()) return;
    made.guessed_.resize(area.count());
    copy_shared(held->guessed, area_of_block(i, j), made.guessed_, area);
  });
  return made;
}

Extremes Relief::rough_extremes(const Box& box) const {
  Extremes found;
  blocks_of(pixels_for(box)).each([&](int64_t i, int64_t j) {
    found.include(block(i, j)->extremes);
  });
  return found;
}

}  // namespace ceos::map
