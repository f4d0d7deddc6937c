#include "request.h"

#include <cstring>

namespace ceos {

Cells Cells::regular(int64_t first, int64_t count, int64_t size) {
  require(first >= 0 && first <= kMaxSide, "window offset");
  require_size(count, size);
  Cells cells;
  cells.first_ = first;
  cells.count_ = count;
  cells.size_ = size;
  return cells;
}

Cells Cells::listed(std::vector<Span> spans) {
  require(!spans.empty(), "empty window");
  Span previous;
  for (const Span span : spans) {
    require(span.begin >= previous.begin && span.end >= previous.end && span.end > span.begin,
            "cells out of order");
    previous = span;
  }
  Cells cells;
  cells.count_ = static_cast<int64_t>(spans.size());
  cells.spans_ = std::move(spans);
  return cells;
}

Cells Cells::part(Span indices) const {
  if (spans_.empty()) return regular((*this)[indices.begin].begin, indices.size(), size_);
  return listed({spans_.begin() + indices.begin, spans_.begin() + indices.end});
}

void Output::store(int64_t row, const std::byte* values, int64_t count, int64_t value_size) const {
  std::byte* to = line(row);
  if (convert) {
    convert(values, to, count);
  } else if (pixel_stride == value_size) {
    std::memcpy(to, values, static_cast<size_t>(count * value_size));
  } else if (value_size == 4) {
    for (int64_t i = 0; i < count; ++i) std::memcpy(to + i * pixel_stride, values + 4 * i, 4);
  } else {
    for (int64_t i = 0; i < count; ++i) {
      std::memcpy(to + i * pixel_stride, values + i * value_size, static_cast<size_t>(value_size));
    }
  }
}

Request rectangle(Span lines, Span columns, void* into, int64_t value_size) {
  return {Cells::regular(lines.begin, lines.size()),
          Cells::regular(columns.begin, columns.size()),
          {static_cast<std::byte*>(into), value_size, columns.size() * value_size, {}}};
}

void Request::check(int64_t width, int64_t height) const {
  require(rows.extent().end <= height && columns.extent().end <= width,
          "the window reaches outside the raster");
  require(output.data != nullptr, "no buffer");
  const auto fits = [](int64_t count, int64_t stride) {
    return stride <= INT64_MAX / count && stride >= INT64_MIN / count;
  };
  require(fits(rows.count(), output.line_stride) && fits(columns.count(), output.pixel_stride),
          "buffer spacing");
}

}  // namespace ceos
