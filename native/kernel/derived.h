// Float32 values derived from samples: scale(gain * mean over a cell of (grid * (quantity +
// bias))). Each line goes through all the steps while it is in the processor's cache. No data and
// lines flagged as lost stay out of the mean; a cell with nothing else is NaN.
#pragma once

#include <limits>

#include "grid.h"
#include "node.h"
#include "request.h"
#include "source.h"

namespace ceos {

enum class Quantity {
  Power,  // I² + Q², or the square of a real sample; zero is no data
  Value,  // a real sample itself
  Phase,  // of a complex sample, in radians; never averaged
  One,    // no sample at all, which leaves the grid
};

enum class Scale { Linear, Root, Decibel };

Scale scale_named(const std::string& name);

struct Derivation {
  Quantity quantity = Quantity::Power;
  Scale scale = Scale::Linear;
  double gain = 1;
  double bias = 0;
  double nodata = std::numeric_limits<double>::quiet_NaN();  // of the samples, for Value
  Grid grid;
};

Derivation derivation_from(const Node& step);

// The last step of every band: `out`, which needs no alignment, gets scale(gain * value).
void apply_scale(Scale scale, float gain, const float* values, int64_t count, std::byte* out);

// `source` is null exactly when the quantity is One.
void read_derived(const Source* source, const Derivation& derivation, const Request& request);

}  // namespace ceos
