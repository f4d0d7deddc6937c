#include "voids.h"

#include <algorithm>

namespace ceos::map {

float bridged(const float* place, int64_t pitch, int64_t span) {
  double sum = 0, total = 0;
  int bridges = 0;
  for (const int64_t step : {int64_t{1}, pitch, pitch + 1, pitch - 1}) {
    const bool is_diagonal = step != 1 && step != pitch;
    const int64_t most = is_diagonal ? span * 5 / 7 : span;
    int64_t before = 1, after = 1;
    while (before < most && std::isnan(place[-before * step])) ++before;
    while (before + after <= most && std::isnan(place[after * step])) ++after;
    if (before + after > most) continue;
    const auto a = static_cast<double>(before), b = static_cast<double>(after);
    const double weight = 1 / (a * b * (is_diagonal ? 2 : 1));
    sum += weight * (b * place[-before * step] + a * place[after * step]) / (a + b);
    total += weight;
    ++bridges;
  }
  // One bridge alone cuts the corner of any void, however wide.
  return bridges >= 2 ? static_cast<float>(sum / total) : kVoid;
}

Shores::Shores(const Node& description)
    : window_(rectangle_of(description["window"])),
      cell_(description["cell"].integer()),
      sea_(description["sea"].text()) {
  require(window_.any() && cell_ > 0, "shores");
  const auto cells = [&](Span span) { return (span.size() + cell_ - 1) / cell_; };
  require(static_cast<int64_t>(sea_.size()) == cells(window_.rows) * cells(window_.columns),
          "shores");
}

bool Shores::is_sea(int64_t row, int64_t column) const {
  const auto cell_of = [&](int64_t at, Span span) {
    return (std::clamp(at, span.begin, span.end - 1) - span.begin) / cell_;
  };
  const int64_t across = cell_of(window_.columns.end, window_.columns) + 1;
  return sea_[static_cast<size_t>(cell_of(row, window_.rows) * across +
                                  cell_of(column, window_.columns))] == '1';
}

}  // namespace ceos::map
