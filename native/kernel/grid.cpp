#include "grid.h"

#include <algorithm>
#include <cmath>

#include "loops.h"

namespace ceos {
namespace {

// The interval that holds `position`; the outer ones reach on past the ends.
size_t interval_of(const std::vector<double>& nodes, double position) {
  const auto after = std::upper_bound(nodes.begin() + 1, nodes.end() - 1, position);
  return static_cast<size_t>(after - nodes.begin()) - 1;
}

bool all_within(const std::vector<double>& numbers, double limit) {
  return std::all_of(numbers.begin(), numbers.end(),
                     [=](double x) { return std::abs(x) <= limit; });
}

}  // namespace

void Grid::check() const {
  if (empty()) return;
  for (const auto* nodes : {&lines, &pixels}) {
    const auto too_close = [](double a, double b) { return b - a < 1e-3; };
    require(nodes->size() >= 2 && all_within(*nodes, 2.0 * kMaxSide) &&
                std::adjacent_find(nodes->begin(), nodes->end(), too_close) == nodes->end(),
            "grid nodes");
  }
  require(values.size() % lines.size() == 0 && values.size() / lines.size() == pixels.size() &&
              all_within(values, 1e25),
          "grid values");
}

void GridCursor::expand(size_t row, std::vector<float>& into) const {
  const std::vector<double>& nodes = grid_.pixels;
  const double* values = grid_.values.data() + row * nodes.size();
  into.resize(static_cast<size_t>(columns_.size()));
  size_t k = interval_of(nodes, static_cast<double>(columns_.begin));
  for (int64_t x = columns_.begin; x < columns_.end; ++k) {
    const double slope = (values[k + 1] - values[k]) / (nodes[k + 1] - nodes[k]);
    const bool last = k + 2 == nodes.size();
    for (; x < columns_.end && (last || static_cast<double>(x) < nodes[k + 1]); ++x) {
      into[static_cast<size_t>(x - columns_.begin)] =
          static_cast<float>(values[k] + slope * (static_cast<double>(x) - nodes[k]));
    }
  }
}

void GridCursor::multiply(int64_t line, float* values) {
  const auto y = static_cast<double>(line);
  const size_t row = interval_of(grid_.lines, y);
  if (above_.empty() || row != row_) {
    row_ = row;
    expand(row, above_);
    expand(row + 1, below_);
  }
  const double weight = (y - grid_.lines[row]) / (grid_.lines[row + 1] - grid_.lines[row]);
  loops().modulate(above_.data(), below_.data(), static_cast<float>(weight), columns_.size(),
                   values);
}

}  // namespace ceos
