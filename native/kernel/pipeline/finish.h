// The last step, from the means of linear planes to a band: all that is not linear happens here.
#pragma once

#include "derived.h"

namespace ceos {

struct FinishRule {
  size_t inputs, outputs;
  // Each is a line of `count` values. Null where the input is the output.
  void (*apply)(const float* const* inputs, int64_t count, float* const* outputs);
  bool is_complex = false;
};

struct Finish {
  Finish() = default;
  Finish(const Node& description, const std::vector<std::string>& plane_names);

  // Stored samples and classes are never mixed, and have no rule.
  bool is_stored() const { return rule == nullptr; }
  bool is_linear() const { return !rule || (scale == Scale::Linear && !rule->apply); }
  Sample sample() const { return rule->is_complex ? Sample::CFloat32 : Sample::Float32; }

  const FinishRule* rule = nullptr;
  std::vector<size_t> planes;
  size_t output = 0;
  Scale scale = Scale::Linear;
};

// Finishes lines. Bands that follow each other and share a rule share its work.
// One serves one thread.
class Finisher {
 public:
  void start_line() { last_ = nullptr; }
  // `means` has a line for each plane. `out` needs no alignment.
  void apply(const Finish& finish, const float* const* means, int64_t count, std::byte* out);

 private:
  const Finish* last_ = nullptr;
  std::vector<float> results_;
};

}  // namespace ceos
