// The linear quantities of some images, which every kind of mean is right for: the power or the
// value of each, or the products of complex ones. Thread safety: as safe as its sources.
#pragma once

#include "derived.h"
#include "host.h"

namespace ceos {

struct Looks {
  explicit Looks(const Node& pair);

  int64_t down, across;
};

class Channels {
 public:
  struct Input {
    std::shared_ptr<const Source> source;  // null where a scan lacks this polarisation
    Derivation derivation;
    Grid root;  // of the derivation's grid
    bool is_stored = false;
  };

  Channels(const Node& description, Host& host);

  size_t count() const { return vectors_ ? vectors_ * vectors_ : inputs_.size(); }
  // Channels of one group lack data in the same places.
  size_t group_of(size_t channel) const { return vectors_ ? 0 : channel; }
  size_t groups() const { return vectors_ ? 1 : inputs_.size(); }
  const Input& input(size_t index) const { return inputs_.at(index); }
  bool concurrent() const;

  // Means over the looks, as one packed plane after another. NaN is no data.
  // A product has no data where any input is zero, as a mean of that input's power has none there.
  // Products go as PolSARpro has them: 11, the real and imaginary parts of 12 and 13, 22, ...
  void read(Span lines, Span pixels, Looks looks, float* into) const;
  // One input as it is stored, or else as single derived values.
  void read_one(size_t index, const Request& request) const;
  // Calibrated samples, real and imaginary parts in turn. A lost line is NaN. `pitch` is in floats.
  void read_amplitudes(size_t index, Span lines, Span pixels, float* into, int64_t pitch) const;

 private:
  void read_products(Span lines, Span pixels, Looks looks, float* into) const;
  void multiply(const float* samples, int64_t apart, int64_t count, float* parts,
                float* products) const;

  std::vector<Input> inputs_;
  std::vector<double> mixing_;  // a row of weights of the inputs, for each vector
  size_t vectors_ = 0;          // whose products the channels are
};

}  // namespace ceos
