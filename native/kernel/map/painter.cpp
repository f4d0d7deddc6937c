#include "painter.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "stored.h"

namespace ceos::map {
namespace {

constexpr double kDegrees = 57.29577951308232;
// In pixels. In a smaller polygon, rounding would outweigh the integral.
constexpr double kLeastArea = 1e-8;
constexpr size_t kAhead = 4;  // facets

// With the sign that Integrals gives it.
double area_of(Point a, Point b, Point c) {
  return ((c.x - a.x) * (b.y - a.y) - (b.x - a.x) * (c.y - a.y)) / 2;
}

template <class T>
void fill_with(Tile& tile, double value) {
  const auto typed = static_cast<T>(value);
  for (size_t at = 0; at < tile.size(); at += sizeof typed)
    std::memcpy(&tile[at], &typed, sizeof typed);
}

}  // namespace

Tile empty_tile(const Plan& plan) {
  Tile tile(static_cast<size_t>(plan.tile * plan.tile * size_of(plan.sample)));
  if (plan.sample == Sample::UInt8) fill_with<uint8_t>(tile, plan.fill);
  if (plan.sample == Sample::UInt16) fill_with<uint16_t>(tile, plan.fill);
  if (plan.sample == Sample::Int16) fill_with<int16_t>(tile, plan.fill);
  if (plan.sample == Sample::Float32) fill_with<float>(tile, plan.fill);
  return tile;
}

Tile Painter::paint(const Site& site) {
  Tile tile = empty_tile(plan_);
  const auto cells = static_cast<size_t>(plan_.tile * plan_.tile);
  const Point corner = site.cells.least;
  if (plan_.layer == Layer::Nearest) {
    mesh_.drape(plan_, site, {corner.x + 0.5, corner.y + 0.5}, 1, plan_.tile);
    std::vector<bool> done(cells);
    for (const Strip* strip : site.strips) pick_nearest(*strip, tile, done);
    return tile;
  }
  const double step = 1 / static_cast<double>(plan_.split);
  mesh_.drape(plan_, site, corner, step, plan_.tile * plan_.split + 1);
  if (plan_.layer == Layer::Flattened || plan_.layer == Layer::Mask) {
    horizon_.trace(site, plan_.frame(site.cells.middle()).row_step * step);
  }
  tallies_.assign(cells, {});
  for (const Strip* strip : site.strips) {
    if (plan_.layer == Layer::Mean) add_strip<Layer::Mean>(site, *strip);
    if (plan_.layer == Layer::Flattened) add_strip<Layer::Flattened>(site, *strip);
    if (plan_.layer == Layer::LocalIncidence) add_strip<Layer::LocalIncidence>(site, *strip);
    if (plan_.layer == Layer::Height) add_strip<Layer::Height>(site, *strip);
    if (plan_.layer == Layer::Mask) add_strip<Layer::Mask>(site, *strip);
  }
  finish(tile);
  return tile;
}

// Where strips overlap, the first is taken.
void Painter::pick_nearest(const Strip& strip, Tile& tile, std::vector<bool>& done) {
  Span lines, pixels;
  if (!window_of(strip, mesh_.project(strip).grown(1), lines, pixels)) return;
  const int64_t size = size_of(plan_.sample);
  samples_.resize(static_cast<size_t>(lines.size() * pixels.size() * size));
  strip.reader.read(
      strip.request(lines, pixels, {samples_.data(), size, pixels.size() * size, {}}));
  std::vector<uint8_t> sound(static_cast<size_t>(lines.size()));
  read_line_mask({strip.reader.source.get()}, rectangle(lines, {0, 1}, sound.data(), 1));
  for (size_t cell = 0; cell < done.size(); ++cell) {
    const Point place = mesh_.place(cell);
    if (done[cell] || mesh_.lacks_height(cell) || !strip.image.holds(place)) continue;
    const int64_t line = static_cast<int64_t>(place.y) - lines.begin;
    const int64_t pixel = static_cast<int64_t>(place.x) - pixels.begin;
    if (!sound[static_cast<size_t>(line)]) continue;
    std::copy_n(samples_.data() + (line * pixels.size() + pixel) * size, size,
                &tile[cell * static_cast<size_t>(size)]);
    done[cell] = true;
  }
}

// The corners go round, and each edge leaves the corner of its number.
inline Integral Painter::mean_over(const std::array<Point, 4>& corners,
                                   const std::array<Integral, 4>& edges) const {
  const double first = area_of(corners[0], corners[1], corners[2]);
  const double second = area_of(corners[0], corners[2], corners[3]);
  const double area = std::abs(first) + std::abs(second);
  if (!(area > kLeastArea)) return {};
  Integral total = edges[0] + edges[1];
  if (first * second >= 0) {
    total = total + edges[2] + edges[3];
  } else {  // a fold runs through it, so its two halves would cancel
    const Integral diagonal = integrals_.along(corners[2], corners[0]);
    total = total + diagonal - (edges[2] + edges[3] - diagonal);
  }
  const double scale = ((first == 0 ? second : first) > 0 ? 1 : -1) / area;
  return {total.sum * scale, total.area * scale};
}

template <Layer layer>
void Painter::add_strip(const Site& site, const Strip& strip) {
  constexpr bool reads = layer == Layer::Mean || layer == Layer::Flattened;
  const Box bounds = mesh_.project(strip);
  if (!(reads ? integrals_.load(strip, bounds) : bounds.meets(strip.image))) return;
  const auto split = static_cast<size_t>(plan_.split), tile = static_cast<size_t>(plan_.tile);
  const size_t count = tile * split, side = count + 1;
  const double step = 1 / static_cast<double>(split);
  const auto edge = [&](size_t from, size_t to) {
    return reads ? integrals_.along(mesh_.place(from), mesh_.place(to)) : Integral{};
  };
  std::vector<Integral> tops(count);
  size_t begin = 0, end = 0;  // of the facets that touch the strip, whose bottoms are the next tops
  for (size_t row = 0; row < count; ++row) {
    const auto misses = [&](size_t column) {
      Box box;
      for (const size_t corner : {size_t{0}, size_t{1}, side, side + 1})
        box.include(mesh_.place(row * side + column + corner));
      return !box.meets(strip.image);
    };
    const size_t known_from = std::exchange(begin, 0), known_to = std::exchange(end, count);
    while (begin < end && misses(begin)) ++begin;
    while (begin < end && misses(end - 1)) --end;
    if (begin == end) continue;
    for (size_t i = begin; i < end; ++i) {
      if (i < known_from || i >= known_to) tops[i] = edge(row * side + i, row * side + i + 1);
    }
    if (plan_.dem) mesh_.enter_row(row);
    Integral left = edge(row * side + begin, (row + 1) * side + begin);
    Tally* tally = &tallies_[row / split * tile + begin / split];
    for (size_t column = begin, part = begin % split; column < end; ++column) {
      const size_t first = row * side + column, below = first + side;
      const std::array<Point, 4> corners{mesh_.place(first), mesh_.place(first + 1),
                                         mesh_.place(below + 1), mesh_.place(below)};
      const bool is_seen =
          layer != Layer::Mean &&
          strip.image.holds({(corners[0].x + corners[2].x) / 2, (corners[0].y + corners[2].y) / 2});
      Integral mean{0, is_seen ? 1.0 : 0.0};
      if constexpr (reads) {
        if (column + kAhead <= count)
          integrals_.expect(mesh_.place(first + kAhead), mesh_.place(below + kAhead));
        const Integral right = edge(first + 1, below + 1), bottom = edge(below, below + 1);
        mean = mean_over(corners, {tops[column], right, Integral{} - bottom, Integral{} - left});
        tops[column] = bottom;
        left = right;
      }
      const Point cell{site.cells.least.x + (static_cast<double>(column) + 0.5) * step,
                       site.cells.least.y + (static_cast<double>(row) + 0.5) * step};
      if (is_seen || mean.area > 1e-6) add_facet<layer>(cell, row, column, mean, is_seen, *tally);
      if (++part == split) part = 0, ++tally;
    }
  }
}

// `mean.area` is the share of the facet that has data, by which `mean.sum` falls short too.
template <Layer layer>
inline void Painter::add_facet(Point cell, size_t row, size_t column, Integral mean, bool is_seen,
                               Tally& tally) {
  const auto add = [&](double sum, double weight) {
    tally.sum += sum;
    tally.weight += weight;
  };
  const size_t index = row * static_cast<size_t>(plan_.tile * plan_.split + 1) + column;
  const int doubts = mesh_.doubts(index);
  if ((doubts & Mesh::kNoHeight) && layer != Layer::Mask) return;
  tally.cover += static_cast<float>(mean.area);
  tally.seen += is_seen;
  if (layer == Layer::Height) return add(mesh_.height(index), 1);
  if (layer == Layer::Mean && (!plan_.dem || plan_.split == 1)) return add(mean.sum, mean.area);
  const Facet facet = mesh_.facet(row, column);
  const double slant = std::abs(facet.slant);
  if (layer == Layer::Mean) return add(mean.sum * slant, mean.area * slant);
  if (layer == Layer::LocalIncidence) {
    return add(kDegrees * std::atan2(length(cross(facet.normal, facet.toward)), facet.lit), 1);
  }

  const bool has_void = doubts;
  const double height = mesh_.height(index) - mesh_.sea_level();
  const Class found = has_void         ? kValid
                      : facet.lit <= 0 ? kShadow
                                       : horizon_.class_of(cell, height);
  tally.voids += has_void && is_seen;
  if (found == kShadow) {
    tally.shadow += is_seen;
    return;
  }
  double share = slant;  // of the image, whose power is its own
  if (found == kLayover || facet.slant < 0) {
    tally.layover += is_seen;
    // Its samples hold the echoes of other ground too, which share them by their lit areas.
    const double all = layer == Layer::Flattened ? horizon_.illumination(cell, height) : 0;
    if (all > 0) share = facet.lit / all;
  }
  add(mean.sum * share, mean.area * facet.lit);
}

void Painter::finish(Tile& tile) const {
  const auto enough = static_cast<float>(plan_.split * plan_.split) * 0.4999f;
  for (size_t cell = 0; cell < tallies_.size(); ++cell) {
    const Tally& tally = tallies_[cell];
    if (tally.cover < enough) continue;
    const int half = std::max(1, (tally.seen + 1) / 2);
    if (plan_.layer == Layer::Mask) {
      tile[cell] = std::byte{tally.shadow >= half    ? kShadow
                             : tally.layover >= half ? kLayover
                             : tally.voids >= half   ? kNoDem
                                                     : kValid};
    } else if (tally.shadow < half) {
      const auto value = static_cast<float>(tally.sum / tally.weight);
      std::memcpy(&tile[cell * sizeof value], &value, sizeof value);
    }
  }
}

}  // namespace ceos::map
