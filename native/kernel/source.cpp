#include "source.h"

#include <cstring>

namespace ceos {

void fill_samples(Sample sample, double value, int64_t count, std::byte* into) {
  const auto fill = [&](auto typed) {
    for (int64_t i = 0; i < count; ++i)
      std::memcpy(into + i * size_of(sample), &typed, sizeof typed);
  };
  const auto whole = static_cast<int32_t>(value >= -32768 && value <= 65535 ? value : 0);
  switch (sample) {
    case Sample::UInt8: return fill(static_cast<uint8_t>(whole));
    case Sample::UInt16:
    case Sample::Int16: return fill(static_cast<uint16_t>(whole));
    case Sample::Float32: return fill(static_cast<float>(value));
    case Sample::CFloat32: return fill(0.0);
  }
}

Source::Source(int64_t width, int64_t height, Sample sample, bool big_endian)
    : width_(width), height_(height), sample_(sample), needs_swap_(big_endian != kHostIsBigEndian) {
  require_size(width, height);
}

DecodedSource::DecodedSource(int64_t width, int64_t height, Sample sample)
    : Source(width, height, sample, kHostIsBigEndian) {}

void DecodedSource::visit(const Visit& visit, LineSink& sink) const {
  const auto& lines = visit.lines;
  const int64_t line_bytes = visit.columns.size() * size_of(sample());
  std::vector<std::byte> batch;
  for (size_t first = 0, end = 0; first < lines.size(); first = end) {
    for (end = first + 1; end < lines.size(); ++end) {
      const bool fits = (lines[end] + 1 - lines[first]) * line_bytes <= kBatchBytes;
      if (lines[end] > lines[end - 1] + 1 || !fits) break;
    }
    const Span rectangle{lines[first], lines[end - 1] + 1};
    batch.resize(static_cast<size_t>(rectangle.size() * line_bytes));
    if (line_bytes > 0) decode(rectangle, visit.columns, batch.data());
    for (size_t i = first; i < end; ++i) {
      if (line_bytes > 0) {
        std::memcpy(sink.place(i), batch.data() + (lines[i] - rectangle.begin) * line_bytes,
                    static_cast<size_t>(line_bytes));
      }
      sink.filled(i, false);
    }
  }
}

}  // namespace ceos
