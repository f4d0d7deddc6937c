#include "sampling.h"

#include <algorithm>
#include <cmath>

namespace ceos {
namespace {

template <class CellAt>
Cells list_cells(int64_t count, CellAt cell_at) {
  std::vector<Span> spans(static_cast<size_t>(count));
  for (int64_t i = 0; i < count; ++i) spans[static_cast<size_t>(i)] = cell_at(i);
  return Cells::listed(std::move(spans));
}

int64_t floor_within(double position, int64_t low, int64_t high) {
  require(std::isfinite(position), "window");
  return static_cast<int64_t>(
      std::clamp(position, static_cast<double>(low), static_cast<double>(high)));
}

}  // namespace

Cells whole_pixels(Axis axis, int64_t first, int64_t count) {
  if (axis.samples % axis.size == 0) {
    return Cells::regular(axis.edge(first), count, axis.samples / axis.size);
  }
  return list_cells(count, [&](int64_t i) {
    return Span{axis.edge(first + i), axis.edge(first + i + 1)};
  });
}

Cells nearest_pixels(Axis axis, Stretch stretch) {
  const double step = stretch.extent / static_cast<double>(stretch.count);
  return list_cells(stretch.count, [&](int64_t i) {
    const double centre = (static_cast<double>(i) + 0.5) * step + stretch.offset + 1e-10;
    const int64_t pixel = floor_within(centre, 0, axis.size - 1);
    return Span{axis.edge(pixel), axis.edge(pixel + 1)};
  });
}

Cells covered_samples(Axis axis, Stretch stretch) {
  const double step = stretch.extent / static_cast<double>(stretch.count);
  const double scale = static_cast<double>(axis.samples) / static_cast<double>(axis.size);
  const auto edge = [&](int64_t i) {
    return (static_cast<double>(i) * step + stretch.offset) * scale + 0.5 + 1e-9;
  };
  return list_cells(stretch.count, [&](int64_t i) {
    const int64_t begin = floor_within(edge(i), 0, axis.samples - 1);
    return Span{begin, floor_within(edge(i + 1), begin + 1, axis.samples)};
  });
}

}  // namespace ceos
