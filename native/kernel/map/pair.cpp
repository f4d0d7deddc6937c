#include "pair.h"

#include "loops.h"

namespace ceos::map {
namespace {

constexpr size_t kPointsAtOnce = 2048;

// A value that is given at a facet's corners, on a lattice of points within it.
void interpolate(double a, double b, double c, double d, int across, int down, float* out) {
  const float per_column = 1 / static_cast<float>(across), per_row = 1 / static_cast<float>(down);
  const auto left = static_cast<float>(d - a) * per_row,
             right = static_cast<float>(c - b) * per_row;
  for (int x = 0; x < across; ++x, out += down) {
    const float share = (static_cast<float>(x) + 0.5f) * per_column,
                step = left + share * (right - left);
    const float first = static_cast<float>(a) + share * static_cast<float>(b - a) + step / 2;
    // In whole vectors; the next points write over the rest.
    for (int y = 0; y < down; y += 4) {
      for (int k = 0; k < 4; ++k) out[y + k] = first + step * static_cast<float>(y + k);
    }
  }
}

}  // namespace

void PairMeans::add(const Strip& first, const Box& bounds, const std::vector<const Strip*>& seconds,
                    Mesh& mesh, const Facets& facets, Tallies& tallies) {
  dates_[0].places = mesh.places();
  mesh.measure(first, bounds, dates_[0].ranges);
  for (const Strip* second : seconds) {
    const Box other = mesh.project(*second);
    dates_[1].places = mesh.places();
    mesh.measure(*second, other, dates_[1].ranges);
    wavelengths_[0] = first.echo.wavelength;
    wavelengths_[1] = second->echo.wavelength;
    for (size_t input = 0; input < first.channels.count(); ++input) {
      if (dates_[0].image.load(first, input, bounds) &&
          dates_[1].image.load(*second, input, other)) {
        add_input(input, mesh, facets, tallies);
      }
    }
  }
}

void PairMeans::add_input(size_t input, const Mesh& mesh, const Facets& facets, Tallies& tallies) {
  const size_t side = mesh.shape().columns;
  facets.each([&](size_t facet, size_t cell) {
    if (facets.weights[facet] != Facets::kUnplaced)
      lay_points(facet + facet / (side - 1), side, cell);
    if (count_ >= kPointsAtOnce) gather(input, tallies);
  });
  gather(input, tallies);
}

void PairMeans::lay_points(size_t vertex, size_t side, size_t cell) {
  const size_t corners[] = {vertex, vertex + 1, vertex + side + 1, vertex + side};
  const Point* own = dates_[0].places.data();
  const Point a = own[corners[0]], b = own[corners[1]], c = own[corners[2]], d = own[corners[3]];
  const double area = std::abs(area_of(a, b, c)) + std::abs(area_of(a, c, d));
  if (!(area > 0 && area < 1e6)) return;
  const auto steps = [](Point from, Point to) {
    return static_cast<int>(
        std::min(std::max(std::abs(to.x - from.x), std::abs(to.y - from.y)), 1000.0) + 0.8);
  };
  const int across = std::max(1, steps(a, b)), down = std::max(1, steps(a, d));
  const auto count = static_cast<size_t>(across * down);
  double cycles[4] = {};
  for (size_t date = 0; date < 2; ++date) {
    Date& each = dates_[date];
    Point at[4];
    for (size_t k = 0; k < 4; ++k) {
      const Point place = each.places[corners[k]];
      at[k] = each.image.within(place);
      cycles[k] += (date ? -1 : 1) *
                   (2 * each.ranges[corners[k]] / wavelengths_[date] + each.image.cycles_at(place));
    }
    each.points.resize(count_ + count + 4);
    interpolate(at[0].x, at[1].x, at[2].x, at[3].x, across, down, &each.points.x[count_]);
    interpolate(at[0].y, at[1].y, at[2].y, at[3].y, across, down, &each.points.y[count_]);
  }
  if (!(std::abs(cycles[0]) + std::abs(cycles[1]) + std::abs(cycles[2]) + std::abs(cycles[3]) <
        1e15))
    return;
  cycles_.resize(dates_[0].points.x.size());
  const auto whole = static_cast<double>(static_cast<int64_t>(cycles[0]));
  interpolate(cycles[0] - whole, cycles[1] - whole, cycles[2] - whole, cycles[3] - whole, across,
              down, &cycles_[count_]);
  patches_.push_back({cell, count, area / static_cast<double>(count)});
  count_ += count;
}

void PairMeans::gather(size_t input, Tallies& tallies) {
  for (Date& date : dates_) date.image.sample(date.points, count_);
  Points &first = dates_[0].points, &second = dates_[1].points;
  loops().turn(cycles_.data(), static_cast<int64_t>(count_), first.real.data(),
               first.imaginary.data());
  // The channels of each point take the place of its samples, and whether it has data that of x.
  float *__restrict a = first.real.data(), *__restrict b = first.imaginary.data(), *__restrict there = first.x.data();
  float* __restrict c = second.real.data(), * __restrict d = second.imaginary.data();
  for (size_t i = 0, end = count_; i < end; ++i) {
    const float one = a[i] * a[i] + b[i] * b[i], other = c[i] * c[i] + d[i] * d[i];
    const float real = a[i] * c[i] + b[i] * d[i], imaginary = b[i] * c[i] - a[i] * d[i];
    there[i] = ((one > 0) & (other > 0)) ? 1.0f : 0.0f;
    a[i] = one * there[i], b[i] = real, c[i] = imaginary, d[i] = other * there[i];
  }
  size_t i = 0;
  for (const Patch& patch : patches_) {
    float sums[4] = {}, count = 0;
    for (const size_t end = i + patch.points; i < end; ++i)
      sums[0] += a[i], sums[1] += b[i], sums[2] += c[i], sums[3] += d[i], count += there[i];
    for (size_t k = 0; k < 4; ++k)
      tallies.sums[(4 * input + k) * tallies.cells + patch.cell] += sums[k] * patch.weight;
    tallies.weights[input * tallies.cells + patch.cell] += count * patch.weight;
    tallies.cover[input * tallies.cells + patch.cell] += count / static_cast<double>(patch.points);
  }
  patches_.clear();
  count_ = 0;
}

}  // namespace ceos::map
