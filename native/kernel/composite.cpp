#include "composite.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "derived.h"
#include "stored.h"

namespace ceos {

JoinedSource::JoinedSource(int64_t width, int64_t height, Sample sample, std::vector<Piece> pieces,
                           double fill)
    : DecodedSource(width, height, sample), pieces_(std::move(pieces)), fill_(fill) {
  for (const Piece& piece : pieces_) {
    require(piece.source->sample() == sample, "pieces that differ");
    concurrent_ = concurrent_ && piece.source->concurrent();
  }
}

void JoinedSource::decode(Span lines, Span columns, std::byte* into) const {
  const int64_t size = size_of(sample()), pitch = columns.size() * size;
  fill_samples(sample(), fill_, lines.size() * columns.size(), into);
  for (const auto& [source, left, top] : pieces_) {
    const Span down = common(lines, {top, top + source->height()});
    const Span across = common(columns, {left, left + source->width()});
    if (down.size() <= 0 || across.size() <= 0) continue;
    std::byte* first =
        into + (down.begin - lines.begin) * pitch + (across.begin - columns.begin) * size;
    Request request = rectangle({down.begin - top, down.end - top},
                                {across.begin - left, across.end - left}, first, size);
    request.output.line_stride = pitch;
    read_stored(*source, request);
  }
}

AngledSource::AngledSource(std::shared_ptr<const Source> amplitudes,
                           std::shared_ptr<const Source> cosines, Use use)
    : DecodedSource(amplitudes->width(), amplitudes->height(), Sample::Float32),
      amplitudes_(std::move(amplitudes)),
      cosines_(std::move(cosines)),
      use_(use) {}

void AngledSource::decode(Span lines, Span columns, std::byte* into) const {
  Derivation plain;
  plain.quantity = Quantity::Value;
  plain.nodata = 0;
  std::vector<float> values(static_cast<size_t>(lines.size() * columns.size())), cosines(values);
  read_derived(cosines_.get(), plain, rectangle(lines, columns, cosines.data(), sizeof(float)));
  if (use_ != Use::Degrees) {
    read_derived(amplitudes_.get(), plain, rectangle(lines, columns, values.data(), sizeof(float)));
  }
  for (size_t i = 0; i < values.size(); ++i) {
    const float cosine = std::abs(cosines[i]);
    values[i] =
        use_ == Use::Degrees
            ? std::acos(cosine) * 57.29578f
            : values[i] / std::sqrt(use_ == Use::Gamma ? cosine : std::sqrt(1 - cosine * cosine));
  }
  std::memcpy(into, values.data(), values.size() * sizeof(float));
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
