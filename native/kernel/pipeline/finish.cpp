#include "finish.h"

#include <array>
#include <cmath>
#include <cstring>

#include "decompositions.h"
#include "planes.h"

namespace ceos {
namespace {

void as_complex(const float* const* in, int64_t count, float* const* out) {
  for (int64_t i = 0; i < count; ++i) out[0][2 * i] = in[0][i], out[0][2 * i + 1] = in[1][i];
}

void as_phase(const float* const* in, int64_t count, float* const* out) {
  for (int64_t i = 0; i < count; ++i) out[0][i] = std::atan2(in[1][i], in[0][i]);
}

// Of the four channels of two inputs.
void as_coherence(const float* const* in, int64_t count, float* const* out) {
  for (int64_t i = 0; i < count; ++i) {
    const double real = in[1][i], imaginary = in[2][i];
    const double value =
        std::sqrt((real * real + imaginary * imaginary) / (double{in[0][i]} * in[3][i]));
    out[0][i] = static_cast<float>(value > 1 ? 1 : value);
  }
}

constexpr FinishRule kValue{1, 1, nullptr}, kComplex{2, 1, as_complex, true},
    kPhase{2, 1, as_phase}, kCoherence{4, 1, as_coherence},
    kOfThree{9, 3, entropy_anisotropy_alpha}, kOfTwo{4, 2, entropy_alpha},
    kYamaguchi{9, 4, yamaguchi}, kY4r{9, 4, y4r};

}  // namespace

Finish::Finish(const Node& description, const std::vector<std::string>& plane_names)
    : rule(named<const FinishRule*>(description["rule"].text(), "finish",
                                    {{"stored", nullptr},
                                     {"value", &kValue},
                                     {"complex", &kComplex},
                                     {"phase", &kPhase},
                                     {"coherence", &kCoherence},
                                     {"h_a_alpha", &kOfThree},
                                     {"h_alpha", &kOfTwo},
                                     {"yamaguchi", &kYamaguchi},
                                     {"y4r", &kY4r}})),
      output(static_cast<size_t>(description["output"].integer())),
      scale(scale_named(description["scale"].text())) {
  for (const Node& name : description["planes"].items())
    planes.push_back(index_of(name.text(), plane_names));
  require(planes.size() == (rule ? rule->inputs : 1) && output < (rule ? rule->outputs : 1),
          "a finish");
}

void Finisher::apply(const Finish& finish, const float* const* means, int64_t count,
                     std::byte* out) {
  const FinishRule& rule = *finish.rule;
  if (!rule.apply) return apply_scale(finish.scale, 1, means[finish.planes[0]], count, out);
  const auto each = static_cast<size_t>(count) * (rule.is_complex ? 2 : 1);
  if (!last_ || last_->rule != &rule || last_->planes != finish.planes) {
    results_.resize(each * rule.outputs);
    std::array<const float*, 9> inputs{};
    std::array<float*, 4> outputs{};
    for (size_t i = 0; i < rule.inputs; ++i) inputs[i] = means[finish.planes[i]];
    for (size_t i = 0; i < rule.outputs; ++i) outputs[i] = &results_[i * each];
    rule.apply(inputs.data(), count, outputs.data());
    last_ = &finish;
  }
  apply_scale(finish.scale, 1, &results_[finish.output * each], static_cast<int64_t>(each), out);
}

}  // namespace ceos
