#include "resampler.h"

#include <algorithm>

#include "loops.h"

namespace ceos::map {
namespace {

constexpr double kPi = 3.141592653589793;
constexpr int64_t kBorder = kTaps;  // of zeros, round what is read
// Of Kaiser's window. With the usual oversampling of 1.2, it best keeps both coherence and power.
constexpr double kTaper = 2.5;

double bessel(double x) {
  double sum = 1, term = 1;
  for (int k = 1; k < 16; ++k) sum += term *= x * x / (4 * k * k);
  return sum;
}

// `band` is the share of the sampled band that is kept.
std::vector<float> weights_for(double band, int repeats) {
  std::vector<float> table;
  for (int phase = 0; phase < kPhases; ++phase) {
    double weights[kTaps], passed = 0;
    for (int tap = 0; tap < kTaps; ++tap) {
      const double t = tap - (kTaps / 2 - 1) - static_cast<double>(phase) / kPhases,
                   edge = t / (kTaps / 2);
      weights[tap] = (t == 0 ? band : std::sin(kPi * band * t) / (kPi * t)) *
                     bessel(kTaper * std::sqrt(1 - edge * edge));
      // Its mean gain over the middle of the band.
      passed +=
          weights[tap] * (t == 0 ? 1 : std::sin(0.7 * kPi * band * t) / (0.7 * kPi * band * t));
    }
    for (const double weight : weights)
      table.insert(table.end(), static_cast<size_t>(repeats), static_cast<float>(weight / passed));
  }
  return table;
}

}  // namespace

void Points::resize(size_t count) {
  if (count <= x.size()) return;
  for (auto* each : {&x, &y, &real, &imaginary}) each->resize(2 * count);
}

void Resampler::make_weights(const Echo& echo) {
  const Point bands =
      echo.lines_run_in_range ? Point{1, echo.range_band} : Point{echo.range_band, 1};
  if (bands.x != bands_.x) across_ = weights_for(bands.x, 2);
  if (bands.y != bands_.y) down_ = weights_for(bands.y, 1);
  bands_ = bands;
}

bool Resampler::load(const Strip& strip, size_t input, const Box& box) {
  Span lines, pixels;
  if (!box.meets(strip.image) || !strip.window_of(box.grown(kTaps / 2 + 1), lines, pixels))
    return false;
  const Echo& echo = strip.echo;
  make_weights(echo);
  first_ = {static_cast<double>(pixels.begin) + 0.5, static_cast<double>(lines.begin) + 0.5};
  origin_ = {first_.x - kBorder + (kTaps / 2 - 1), first_.y - kBorder + (kTaps / 2 - 1)};
  last_ = {static_cast<double>(pixels.size() + kBorder - 1),
           static_cast<double>(lines.size() + kBorder - 1)};
  const double carrier = echo.carrier +
                         echo.carrier_slope.x * static_cast<double>(pixels.begin + pixels.end) / 2 +
                         echo.carrier_slope.y * static_cast<double>(lines.begin + lines.end) / 2;
  carrier_ = echo.lines_run_in_range ? Point{carrier, 0} : Point{0, carrier};

  pitch_ = 2 * (pixels.size() + 2 * kBorder);
  samples_.resize(
      std::max(samples_.size(), static_cast<size_t>(pitch_ * (lines.size() + 2 * kBorder))));
  float* first = samples_.data() + kBorder * pitch_ + 2 * kBorder;
  std::fill(samples_.data(), first, 0.0f);
  std::fill_n(first + lines.size() * pitch_, kBorder * pitch_ - 2 * kBorder, 0.0f);
  strip.channels.read_amplitudes(input, lines, pixels, first, pitch_);

  // With the carrier taken off, real weights will do.
  const auto turn = [](double cycles) {
    return std::pair{static_cast<float>(std::cos(2 * kPi * cycles)),
                     static_cast<float>(-std::sin(2 * kPi * cycles))};
  };
  const auto multiply = [](float* z, std::pair<float, float> by) {
    const float real = z[0] * by.first - z[1] * by.second,
                imaginary = z[0] * by.second + z[1] * by.first;
    z[0] = real - real == 0 ? real : 0;
    z[1] = imaginary - imaginary == 0 ? imaginary : 0;
  };
  std::vector<std::pair<float, float>> by_pixel;
  for (int64_t x = 0; carrier_.x != 0 && x < pixels.size(); ++x)
    by_pixel.push_back(turn(carrier_.x * static_cast<double>(x)));
  for (int64_t y = 0; y < lines.size(); ++y, first += pitch_) {
    for (int64_t x = 0; echo.is_conjugate && x < pixels.size(); ++x) first[2 * x + 1] *= -1;
    const auto by_line = turn(carrier_.y * static_cast<double>(y));
    for (int64_t x = 0, end = pixels.size(); x < end; ++x) multiply(first + 2 * x, by_line);
    for (size_t x = 0; x < by_pixel.size(); ++x) multiply(first + 2 * x, by_pixel[x]);
    std::fill_n(first + 2 * pixels.size(), 4 * kBorder, 0.0f);
  }
  return true;
}

void Resampler::sample(Points& points, size_t count) const {
  const auto keep = [count](float* values, float most) {
    for (size_t i = 0; i < count; ++i)
      values[i] = values[i] > 0 ? (values[i] < most ? values[i] : most) : 0;
  };
  keep(points.x.data(), static_cast<float>(last_.x));
  keep(points.y.data(), static_cast<float>(last_.y));
  loops().interpolate({samples_.data(), pitch_, across_.data(), down_.data(), points.x.data(),
                       points.y.data(), static_cast<int64_t>(count), points.real.data(),
                       points.imaginary.data()});
}

}  // namespace ceos::map
