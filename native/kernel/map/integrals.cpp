#include "integrals.h"

#include "loops.h"

namespace ceos::map {
namespace {

// In pixels. In a smaller polygon, rounding would outweigh the integral.
constexpr double kLeastArea = 1e-8;
constexpr size_t kAhead = 4;  // facets

// The last is the integral of ones.
template <size_t Lanes>
using Integral = std::array<double, Lanes + 1>;

}  // namespace

void Integrals::start(const Window& window, const Mesh& mesh, const Facets& facets) {
  window_ = window;
  mesh_ = &mesh;
  facets_ = &facets;
  has_gaps_.clear();
  shares_.resize(facets.weights.size());
}

void Integrals::add(const std::vector<const float*>& planes) {
  const int64_t width = window_.pixels.size();
  const size_t passes = (planes.size() + kMaxLanes - 1) / kMaxLanes;
  means_.resize((lanes() + planes.size()) * shares_.size());
  for (size_t pass = 0, done = 0; pass < passes; ++pass) {
    const size_t count = (planes.size() - done) / (passes - pass);
    const int64_t pitch = width * static_cast<int64_t>(count);
    table_.resize(std::max(table_.size(), window_.entries() * count));
    double* above = table_.data();
    std::fill_n(above, pitch, 0.0);
    unsigned gaps = 0;
    for (int64_t line = 0; line < window_.lines.size(); ++line, above += pitch) {
      const float* values[kMaxLanes];
      for (size_t k = 0; k < count; ++k) values[k] = planes[done + k] + line * width;
      gaps |= loops().integrate(values, static_cast<int>(count), width, above, above + pitch);
    }
    std::copy_n(above, pitch, above + pitch);  // a place on the bottom edge needs a row below it
    constexpr void (Integrals::*kByLanes[kMaxLanes])(float*) = {
        &Integrals::integrate<1>, &Integrals::integrate<2>, &Integrals::integrate<3>,
        &Integrals::integrate<4>, &Integrals::integrate<5>};
    (this->*kByLanes[count - 1])(&means_[lanes() * shares_.size()]);
    for (size_t k = 0; k < count; ++k) has_gaps_.push_back(gaps >> k & 1);
    done += count;
  }
}

template <size_t Lanes>
void Integrals::integrate(float* means) {
  const size_t side = mesh_->shape().columns, count = side - 1, apart = shares_.size();
  const Point* places = mesh_->places().data();
  const double* table = table_.data();
  const Window window = window_;
  const Box box = window.box();
  const auto edge = [&](size_t from, size_t to) {
    Integral<Lanes> sum{};
    const double ones =
        window.along(places[from], places[to], 1, [&](int64_t entry, double weight) {
          for (size_t k = 0; k < Lanes; ++k)
            sum[k] += weight * table[static_cast<size_t>(entry) * Lanes + k];
        });
    sum[Lanes] = ones;
    return sum;
  };
  // The processor cannot foresee a walk down a column.
  const auto expect = [&](Point from, Point to) {
    if (!box.holds(from) || !box.holds(to)) return;
    const int64_t pitch = window.pixels.size() * int64_t{Lanes};
    const double* at = table + static_cast<int64_t>(std::min(from.y, to.y) - box.least.y) * pitch +
                       static_cast<int64_t>(from.x - box.least.x) * int64_t{Lanes};
    for (auto lines = static_cast<int64_t>(std::abs(to.y - from.y)) + 2; lines > 0;
         --lines, at += pitch)
      CEOS_PREFETCH(at);
  };
  std::vector<Integral<Lanes>> tops(count);
  Facets::Run known{};  // the facets whose tops were the last row's bottoms
  for (size_t row = 0; row < count; ++row) {
    const Facets::Run run = facets_->runs[row];
    for (size_t i = run.begin; i < run.end; ++i) {
      if (i < known.begin || i >= known.end) tops[i] = edge(row * side + i, row * side + i + 1);
    }
    known = run;
    if (run.begin == run.end) continue;
    Integral<Lanes> left = edge(row * side + run.begin, (row + 1) * side + run.begin);
    for (size_t column = run.begin; column < run.end; ++column) {
      const size_t a = row * side + column, d = a + side, facet = row * count + column;
      if (column + kAhead <= count) expect(places[a + kAhead], places[d + kAhead]);
      const Integral<Lanes> right = edge(a + 1, d + 1), bottom = edge(d, d + 1);
      const double first = area_of(places[a], places[a + 1], places[d + 1]),
                   second = area_of(places[a], places[d + 1], places[d]);
      const double area = std::abs(first) + std::abs(second);
      const double scale =
          area > kLeastArea ? ((first == 0 ? second : first) > 0 ? 1 : -1) / area : 0;
      Integral<Lanes> total;
      if (first * second >= 0) {
        for (size_t k = 0; k <= Lanes; ++k)
          total[k] = tops[column][k] + right[k] - bottom[k] - left[k];
      } else {  // a fold runs through it, so its two halves would cancel
        const Integral<Lanes> diagonal = edge(d + 1, a);
        for (size_t k = 0; k <= Lanes; ++k)
          total[k] = tops[column][k] + right[k] + bottom[k] + left[k] + 2 * diagonal[k];
      }
      for (size_t k = 0; k < Lanes; ++k)
        means[k * apart + facet] = static_cast<float>(total[k] * scale);
      shares_[facet] = static_cast<float>(total[Lanes] * scale);
      tops[column] = bottom;
      left = right;
    }
  }
}

}  // namespace ceos::map
