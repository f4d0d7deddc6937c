#include "channels.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "cell_means.h"
#include "stored.h"

namespace ceos {
namespace {

constexpr float kNoData = std::numeric_limits<float>::quiet_NaN();
constexpr int64_t kSamplesAtOnce = 32 << 10;

class AmplitudeSink final : public LineSink {
 public:
  AmplitudeSink(const Channels::Input& input, Span lines, Span pixels, float* into, int64_t pitch)
      : input_(input),
        first_(lines.begin),
        into_(into),
        pitch_(pitch),
        grid_(input.root, pixels),
        gains_(static_cast<size_t>(pixels.size())) {}

 private:
  float* line(size_t index) const { return into_ + static_cast<int64_t>(index) * pitch_; }
  std::byte* place(size_t index) override { return reinterpret_cast<std::byte*>(line(index)); }

  void filled(size_t index, bool lost) override {
    const auto count = static_cast<int64_t>(gains_.size());
    if (input_.source->needs_swap()) loops().swap(Sample::CFloat32, place(index), count);
    std::fill(gains_.begin(), gains_.end(),
              lost ? kNoData : static_cast<float>(std::sqrt(input_.derivation.gain)));
    if (!input_.root.empty()) grid_.multiply(first_ + static_cast<int64_t>(index), gains_.data());
    float* values = line(index);
    const float* gains = gains_.data();
    for (int64_t i = 0; i < count; ++i) {
      values[2 * i] *= gains[i];
      values[2 * i + 1] *= gains[i];
    }
  }

  const Channels::Input& input_;
  int64_t first_;
  float* into_;
  int64_t pitch_;
  GridCursor grid_;
  std::vector<float> gains_;
};

}  // namespace

Looks::Looks(const Node& pair) : down(pair.at(0).integer()), across(pair.at(1).integer()) {
  require_size(across, down);
}

Channels::Channels(const Node& description, Host& host) : mixing_(description["mixing"].numbers()) {
  for (const Node& each : description["inputs"].items()) {
    Input& input = inputs_.emplace_back();
    if (!each.given()) continue;
    if (each["source"].given()) input.source = make_source(each["source"], host);
    input.is_stored = !each["derivation"].given();
    require(input.source || !input.is_stored, "stored samples without a source");
    if (!input.is_stored) input.derivation = derivation_from(each["derivation"]);
    input.root = input.derivation.grid;
    for (double& value : input.root.values) value = std::sqrt(value);
  }
  if (mixing_.empty()) return;
  require(!inputs_.empty() && mixing_.size() % inputs_.size() == 0, "a mixing matrix");
  vectors_ = mixing_.size() / inputs_.size();
  for (const Input& input : inputs_) {
    require(input.source && input.source->sample() == Sample::CFloat32, "products of real samples");
  }
}

bool Channels::concurrent() const {
  return std::all_of(inputs_.begin(), inputs_.end(),
                     [](const Input& each) { return !each.source || each.source->concurrent(); });
}

void Channels::read_one(size_t index, const Request& request) const {
  const Input& own = input(index);
  own.is_stored ? read_stored(*own.source, request)
                : read_derived(own.source.get(), own.derivation, request);
}

void Channels::read(Span lines, Span pixels, Looks looks, float* into) const {
  if (vectors_) return read_products(lines, pixels, looks, into);
  for (const Input& each : inputs_) {
    require(!each.is_stored, "a mean of stored samples");
    Request request = rectangle(lines, pixels, into, sizeof(float));
    request.rows = Cells::regular(lines.begin * looks.down, lines.size(), looks.down);
    request.columns = Cells::regular(pixels.begin * looks.across, pixels.size(), looks.across);
    if (each.source || each.derivation.quantity == Quantity::One) {
      read_derived(each.source.get(), each.derivation, request);
    } else {
      std::fill_n(into, lines.size() * pixels.size(), kNoData);
    }
    into += lines.size() * pixels.size();
  }
}

void Channels::read_amplitudes(size_t index, Span lines, Span pixels, float* into,
                               int64_t pitch) const {
  const Input& own = input(index);
  require(own.source != nullptr, "an input is missing");
  Request request = rectangle(lines, pixels, into, 2 * sizeof(float));
  request.check(own.source->width(), own.source->height());
  if (own.source->sample() != Sample::CFloat32) {
    Derivation root = own.derivation;
    root.scale = Scale::Root;
    request.output.line_stride = pitch * int64_t{sizeof(float)};
    for (int64_t line = 0; line < lines.size(); ++line)
      std::fill_n(into + line * pitch, 2 * pixels.size(), 0.0f);
    return read_derived(own.source.get(), root, request);
  }
  Visit visit{std::vector<int64_t>(static_cast<size_t>(lines.size())), pixels, true};
  std::iota(visit.lines.begin(), visit.lines.end(), lines.begin);
  AmplitudeSink sink(own, lines, pixels, into, pitch);
  own.source->visit(visit, sink);
}

// Of one line. The inputs lie `apart`; the parts of the vectors, and the products, `count` apart.
void Channels::multiply(const float* samples, int64_t apart, int64_t count, float* parts,
                        float* products) const {
  const auto vectors = static_cast<int64_t>(vectors_);
  float* __restrict present =
      parts + 2 * vectors * count;  // inputs with data; then 0, or NaN for none
  std::fill_n(parts, (2 * vectors + 1) * count, 0.0f);
  for (size_t n = 0; n < inputs_.size(); ++n, samples += apart) {
    for (int64_t i = 0; i < count; ++i)
      present[i] += ((samples[2 * i] != 0) | (samples[2 * i + 1] != 0)) ? 1.0f : 0.0f;
    for (int64_t v = 0; v < vectors; ++v) {
      const auto weight = static_cast<float>(mixing_[static_cast<size_t>(v) * inputs_.size() + n]);
      float* __restrict real = parts + 2 * v * count, * __restrict imaginary =
                                                          parts + (2 * v + 1) * count;
      for (int64_t i = 0, end = weight == 0 ? 0 : count; i < end; ++i) {
        real[i] += weight * samples[2 * i];
        imaginary[i] += weight * samples[2 * i + 1];
      }
    }
  }
  const auto all = static_cast<float>(inputs_.size());
  for (int64_t i = 0; i < count; ++i) present[i] = present[i] == all ? 0 : kNoData;
  for (const float* part = parts; part < present; part += count) {
    for (int64_t i = 0; i < count; ++i) present[i] += 0 * part[i] * part[i];
  }
  for (int64_t v = 0; v < vectors; ++v) {
    const float *a = parts + 2 * v * count, *b = a + count;
    for (int64_t w = v; w < vectors; ++w) {
      const float *c = parts + 2 * w * count, *d = c + count;
      float* __restrict out = products;
      for (int64_t i = 0; i < count; ++i) out[i] = a[i] * c[i] + b[i] * d[i] + present[i];
      for (int64_t i = 0, end = v == w ? 0 : count; i < end; ++i)
        out[count + i] = b[i] * c[i] - a[i] * d[i] + present[i];
      products += v == w ? count : 2 * count;
    }
  }
}

void Channels::read_products(Span lines, Span pixels, Looks looks, float* into) const {
  const Cells columns = Cells::regular(pixels.begin * looks.across, pixels.size(), looks.across);
  const int64_t width = columns.extent().size(), batch = kSamplesAtOnce / width + 1,
                apart = 2 * width * batch;
  const auto floats = [](size_t rows, int64_t each) {
    return std::vector<float>(rows * static_cast<size_t>(each));
  };
  auto samples = floats(inputs_.size(), apart), parts = floats(2 * vectors_ + 1, width),
       products = floats(count(), width);
  std::vector<CellMeans> means(count(), CellMeans(columns));
  const int64_t first = lines.begin * looks.down, total = lines.size() * looks.down;
  for (int64_t line = 0; line < total; ++line) {
    for (size_t n = 0; line % batch == 0 && n < inputs_.size(); ++n) {
      read_amplitudes(n, {first + line, first + std::min(line + batch, total)}, columns.extent(),
                      samples.data() + static_cast<int64_t>(n) * apart, 2 * width);
    }
    multiply(samples.data() + line % batch * 2 * width, apart, width, parts.data(),
             products.data());
    float* out = into + line / looks.down * pixels.size();
    const float* values = products.data();
    for (CellMeans& mean : means) {
      if (looks.down == 1 && looks.across == 1) {
        std::copy_n(values, width, out);
      } else {
        mean.add(1, [&](int64_t, Totals totals) { loops().accumulate(values, width, totals); });
        if ((line + 1) % looks.down == 0) mean.take(out);
      }
      values += width;
      out += lines.size() * pixels.size();
    }
  }
}

}  // namespace ceos
