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
  std::vector<std::pair<Span, Span>> covered;
  for (const auto& [source, left, top] : pieces_) {
    const Span down = common(lines, {top, top + source->height()});
    const Span across = common(columns, {left, left + source->width()});
    if (down.size() <= 0 || across.size() <= 0) continue;
    std::byte* first =
        into + (down.begin - lines.begin) * pitch + (across.begin - columns.begin) * size;
    const bool overlaps = std::any_of(covered.begin(), covered.end(), [&](const auto& earlier) {
      return common(earlier.first, down).size() > 0 && common(earlier.second, across).size() > 0;
    });
    covered.emplace_back(down, across);
    const int64_t row = across.size() * size;
    std::vector<std::byte> above(static_cast<size_t>(overlaps ? down.size() * row : 0));
    Request request =
        rectangle({down.begin - top, down.end - top}, {across.begin - left, across.end - left},
                  overlaps ? above.data() : first, size);
    request.output.line_stride = overlaps ? row : pitch;
    read_stored(*source, request);
    for (int64_t y = 0; overlaps && y < down.size(); ++y) {
      overlay(above.data() + y * row, across.size(), first + y * pitch);
    }
  }
}

void JoinedSource::overlay(const std::byte* samples, int64_t count, std::byte* into) const {
  const auto size = static_cast<size_t>(size_of(sample()));
  std::vector<std::byte> blank(size);
  fill_samples(sample(), fill_, 1, blank.data());
  for (int64_t i = 0; i < count; ++i, samples += size, into += size) {
    // A NaN has many bit patterns, so its bytes do not tell.
    float real = 0;
    if (sample() == Sample::Float32) std::memcpy(&real, samples, sizeof real);
    if (std::isnan(real) || std::memcmp(samples, blank.data(), size) == 0) continue;
    std::memcpy(into, samples, size);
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
