#include "painter.h"

#include <utility>

#include "loops.h"
#include "stored.h"

namespace ceos::map {

Tile Painter::paint(const Site& site) {
  Tile tile = *planes_.empty_tile();
  const Point corner = site.cells.least;
  const auto cells = static_cast<size_t>(plan_.tile),
             side = cells * static_cast<size_t>(plan_.split) + 1;
  const double step = 1 / static_cast<double>(plan_.split);
  bool has_corners = false, has_centres = false;
  for (size_t n = 0, next = 0; n < plan_.takes.size(); ++n) {
    const Take& take = plan_.takes[n];
    const Sighting& sighting = site.sightings[n];
    const size_t plane = std::exchange(next, next + take.planes + take.ground.size());
    if (sighting.strips.empty()) continue;
    if (!take.takes_points()) {
      if (!std::exchange(has_corners, true)) {
        corners_.drape(
            plan_, site,
            {corner, {step, 0}, {0, step}, side, side, static_cast<size_t>(plan_.stride)});
      }
      paint_cells(site, take, sighting, plane, tile);
      continue;
    }
    if (!std::exchange(has_centres, true)) {
      centres_.drape(plan_, site,
                     {{corner.x + 0.5, corner.y + 0.5},
                      {1, 0},
                      {0, 1},
                      cells,
                      cells,
                      static_cast<size_t>(plan_.cell_stride)});
    }
    std::vector<std::vector<bool>> done(take.planes, std::vector<bool>(cells * cells));
    for (size_t i = 0; take.method == Take::Method::Gslc && i < take.planes; ++i) {
      std::fill_n(planes_.floats_of(tile, plane + i), 2 * cells * cells,
                  std::numeric_limits<float>::quiet_NaN());
    }
    for (const Strip* strip : sighting.strips) {
      const Box bounds = centres_.project(*strip);
      if (take.method == Take::Method::Gslc) centres_.measure(*strip, bounds, ranges_);
      for (size_t i = 0; i < take.planes; ++i) {
        if (!strip->channels.input(i).source) continue;
        take.method == Take::Method::Gslc
            ? interpolate(*strip, bounds, i, planes_.floats_of(tile, plane + i), done[i])
            : pick_nearest(*strip, bounds, i, size_of(planes_.types()[plane + i].sample),
                           &tile[planes_.offset_of(plane + i)], done[i]);
      }
    }
  }
  return tile;
}

void Painter::paint_cells(const Site& site, const Take& take, const Sighting& sighting,
                          size_t plane, Tile& tile) {
  const bool is_pair = take.method == Take::Method::Pair;
  const size_t groups = is_pair ? take.planes / 4 : sighting.strips.front()->channels.groups();
  if (take.needs_horizon()) horizon_.start(plan_, site, sighting);
  facets_.start(plan_);
  tallies_.start(facets_.cells.size(), take.planes, groups);
  for (const Strip* strip : sighting.strips) {
    const Box bounds = corners_.project(*strip);
    if (!bounds.meets(strip->image)) continue;
    facets_.survey(take, *strip, corners_, horizon_);
    if (is_pair) {
      pair_means_.add(*strip, bounds, sighting.secondary, corners_, facets_, tallies_);
    } else if (take.planes > 0) {
      area_means_.add(plan_, take, *strip, bounds, corners_, facets_, horizon_, tallies_);
    }
  }
  for (size_t cell = 0; take.method == Take::Method::Flattened && cell < tallies_.cells; ++cell) {
    const Class kind = facets_.cells[cell].kind();
    for (size_t group = 0; (kind == kShadow || kind == kGrazing) && group < groups; ++group)
      tallies_.cover[group * tallies_.cells + cell] = 0;
  }
  for (size_t channel = 0; channel < take.planes; ++channel) {
    float* out = planes_.floats_of(tile, plane + channel);
    const double* sums = &tallies_.sums[channel * tallies_.cells];
    for (size_t cell = 0, at = channel * groups / take.planes * tallies_.cells;
         cell < tallies_.cells; ++cell, ++at) {
      const double weight = std::max(tallies_.weights[at], tallies_.floors[at]);
      if (tallies_.cover[at] >= facets_.enough() && weight > 0)
        out[cell] = static_cast<float>(sums[cell] / weight);
    }
  }
  for (size_t i = 0; i < take.ground.size(); ++i)
    facets_.write(take.ground[i], &tile[planes_.offset_of(plane + take.planes + i)]);
}

void Painter::pick_nearest(const Strip& strip, const Box& bounds, size_t input, int64_t size,
                           std::byte* out, std::vector<bool>& done) {
  Span lines, pixels;
  if (!strip.window_of(bounds.grown(1), lines, pixels)) return;
  samples_.resize(static_cast<size_t>(lines.size() * pixels.size() * size));
  strip.channels.read_one(input, rectangle(lines, pixels, samples_.data(), size));
  std::vector<uint8_t> sound(static_cast<size_t>(lines.size()));
  read_line_mask({strip.channels.input(input).source.get()},
                 rectangle(lines, {0, 1}, sound.data(), 1));
  for (size_t cell = 0; cell < done.size(); ++cell) {
    const Point place = centres_.places()[cell];
    if (done[cell] || centres_.lacks_height(cell) || !strip.image.holds(place)) continue;
    const int64_t line = static_cast<int64_t>(place.y) - lines.begin;
    const int64_t pixel = static_cast<int64_t>(place.x) - pixels.begin;
    if (!sound[static_cast<size_t>(line)]) continue;
    std::copy_n(samples_.data() + (line * pixels.size() + pixel) * size, size,
                out + cell * static_cast<size_t>(size));
    done[cell] = true;
  }
}

// An echo carries exp(-4πi R / λ), which is taken off.
void Painter::interpolate(const Strip& strip, const Box& bounds, size_t input, float* out,
                          std::vector<bool>& done) {
  if (!resampler_.load(strip, input, bounds.grown(1))) return;
  const size_t count = done.size();
  const double per_metre = 2 / strip.echo.wavelength;
  points_.resize(count);
  std::vector<float> cycles(count);
  for (size_t cell = 0; cell < count; ++cell) {
    const Point place = centres_.places()[cell], at = resampler_.within(place);
    const double turns = ranges_[cell] * per_metre + resampler_.cycles_at(place);
    points_.x[cell] = static_cast<float>(at.x);
    points_.y[cell] = static_cast<float>(at.y);
    cycles[cell] =
        std::abs(turns) < 1e15
            ? static_cast<float>(turns - static_cast<double>(static_cast<int64_t>(turns)))
            : 0;
  }
  resampler_.sample(points_, count);
  loops().turn(cycles.data(), static_cast<int64_t>(count), points_.real.data(),
               points_.imaginary.data());
  for (size_t cell = 0; cell < count; ++cell) {
    const float real = points_.real[cell], imaginary = points_.imaginary[cell];
    if (done[cell] || centres_.lacks_height(cell) || (real == 0 && imaginary == 0) ||
        !strip.image.holds(centres_.places()[cell]))
      continue;
    out[2 * cell] = real;
    out[2 * cell + 1] = imaginary;
    done[cell] = true;
  }
}

}  // namespace ceos::map
