#include "composite.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "derived.h"
#include "stored.h"

namespace ceos {
namespace {

using Sources = std::vector<std::shared_ptr<const Source>>;

int64_t total_height(const Sources& segments) {
  int64_t height = 0;
  for (const auto& segment : segments) {
    require(segment->width() == segments[0]->width() && segment->sample() == segments[0]->sample(),
            "segments that differ");
    height += segment->height();
  }
  return height;
}

}  // namespace

StackedSource::StackedSource(Sources segments)
    : DecodedSource(segments.at(0)->width(), total_height(segments), segments.at(0)->sample()),
      segments_(std::move(segments)) {}

void StackedSource::decode(Span lines, Span columns, std::byte* into) const {
  const int64_t size = size_of(sample());
  int64_t top = 0;
  for (const auto& segment : segments_) {
    const Span part{std::max(lines.begin, top), std::min(lines.end, top + segment->height())};
    if (part.size() > 0) {
      read_stored(*segment,
                  rectangle({part.begin - top, part.end - top}, columns,
                            into + (part.begin - lines.begin) * columns.size() * size, size));
    }
    top += segment->height();
  }
}

FramedSource::FramedSource(std::shared_ptr<const Source> values,
                           std::shared_ptr<const Source> guide, double outside)
    : DecodedSource(values->width(), values->height(), Sample::Float32),
      values_(std::move(values)),
      guide_(std::move(guide)),
      outside_(outside) {}

void FramedSource::decode(Span lines, Span columns, std::byte* into) const {
  Derivation plain;
  plain.quantity = Quantity::Value;
  read_derived(values_.get(), plain, rectangle(lines, columns, into, sizeof(float)));
  std::vector<float> guide(static_cast<size_t>(lines.size() * columns.size()));
  plain.nodata = outside_;
  read_derived(guide_.get(), plain, rectangle(lines, columns, guide.data(), sizeof(float)));
  for (size_t i = 0; i < guide.size(); ++i) {
    if (std::isnan(guide[i])) std::memcpy(into + i * sizeof(float), &guide[i], sizeof(float));
  }
}

}  // namespace ceos
