#include "integrals.h"

#include "loops.h"

namespace ceos::map {
namespace {

// In pixels. In a smaller polygon, rounding would outweigh the integral.
constexpr double kLeastArea = 1e-8;
// A facet's sum is a difference of sums down whole columns. Under this share of them, as below one
// huge sample, it has fewer digits left than single precision.
constexpr double kLeastShare = 1e-8;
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
    constexpr void (Integrals::*kByLanes[kMaxLanes])(const float* const*, float*) = {
        &Integrals::integrate<1>, &Integrals::integrate<2>, &Integrals::integrate<3>,
        &Integrals::integrate<4>, &Integrals::integrate<5>};
    (this->*kByLanes[count - 1])(&planes[done], &means_[lanes() * shares_.size()]);
    for (size_t k = 0; k < count; ++k) has_gaps_.push_back(gaps >> k & 1);
    done += count;
  }
}

double Integrals::sum_locally(const float* plane, size_t corner) {
  const size_t side = mesh_->shape().columns;
  const Point* places = mesh_->places().data() + corner;
  const Point a = places[0], b = places[1], c = places[side + 1], d = places[side];
  const auto touched = [](std::initializer_list<double> ends, Span all) {
    const auto within = [&](double at) {
      return static_cast<int64_t>(
          std::clamp(at, static_cast<double>(all.begin), static_cast<double>(all.end)));
    };
    return Span{within(std::floor(std::min(ends))), within(std::ceil(std::max(ends)))};
  };
  const Window local(touched({a.y, b.y, c.y, d.y}, window_.lines),
                     touched({a.x, b.x, c.x, d.x}, window_.pixels));
  if (local.samples() == 0) return 0;
  const int64_t width = local.pixels.size();
  local_table_.assign(local.entries(), 0.0);
  double* above = local_table_.data();
  for (int64_t line = local.lines.begin; line < local.lines.end; ++line, above += width) {
    const float* values = plane + (line - window_.lines.begin) * window_.pixels.size() +
                          local.pixels.begin - window_.pixels.begin;
    loops().integrate(&values, 1, width, above, above + width);
  }
  std::copy_n(above, width, above + width);
  const auto edge = [&](Point from, Point to) {
    double sum = 0;
    local.along(from, to, 1, [&](int64_t entry, double weight) {
      sum += weight * local_table_[static_cast<size_t>(entry)];
    });
    return sum;
  };
  const double first = edge(a, b) + edge(b, c), second = edge(c, d) + edge(d, a);
  const bool is_folded = area_of(a, b, c) * area_of(a, c, d) < 0;
  return is_folded ? first - second + 2 * edge(c, a) : first + second;
}

template <size_t Lanes>
void Integrals::integrate(const float* const* planes, float* means) {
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
      for (size_t k = 0; k < Lanes; ++k) {
        const double parts = std::abs(tops[column][k]) + std::abs(bottom[k]) + std::abs(left[k]);
        if (std::abs(total[k]) < kLeastShare * parts && scale != 0)
          total[k] = sum_locally(planes[k], a);
        means[k * apart + facet] = static_cast<float>(total[k] * scale);
      }
      shares_[facet] = static_cast<float>(total[Lanes] * scale);
      tops[column] = bottom;
      left = right;
    }
  }
}

}  // namespace ceos::map
