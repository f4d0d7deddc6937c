#include "registration.h"

#include <numeric>

#include "mesh.h"
#include "pipeline/fourier.h"
#include "resampler.h"

namespace ceos::map {
namespace {

// Detection doubles the band, so a patch is sampled at half pixels.
constexpr size_t kSide = 128;
constexpr int kReach = 48;  // half pixels

// Where a patch lies in an image: its middle, and the steps along its rows and columns.
struct Patch {
  Point middle, along, down;

  Point at(double x, double y) const {
    return {middle.x + x * along.x + y * down.x, middle.y + x * along.y + y * down.y};
  }
};

// Amplitudes of mean 0 and length 1. Says whether the image covers the patch.
bool detect(const Strip& strip, const Patch& patch, Resampler& image, Square& into) {
  constexpr double kHalf = kSide / 2;
  Box box;
  for (const double y : {-kHalf, kHalf})
    box.include(patch.at(-kHalf, y)), box.include(patch.at(kHalf, y));
  if (!strip.image.holds(box.least) || !strip.image.holds(box.most) || !image.load(strip, 0, box))
    return false;
  Points points;
  const size_t count = kSide * kSide;
  points.resize(count);
  for (size_t i = 0; i < count; ++i) {
    const Point at = image.within(
        patch.at(static_cast<double>(i % kSide) - kHalf, static_cast<double>(i / kSide) - kHalf));
    points.x[i] = static_cast<float>(at.x), points.y[i] = static_cast<float>(at.y);
  }
  image.sample(points, count);
  for (size_t i = 0; i < count; ++i)
    into.real[i] =
        std::sqrt(points.real[i] * points.real[i] + points.imaginary[i] * points.imaginary[i]);
  if (std::count(into.real.begin(), into.real.end(), 0.0f) >
      static_cast<std::ptrdiff_t>(count / 20))
    return false;
  const auto mean =
      static_cast<float>(std::accumulate(into.real.begin(), into.real.end(), 0.0) / count);
  double squares = 0;
  for (float& value : into.real) value -= mean, squares += double{value} * value;
  if (!(squares > 1e-4 * mean * mean * count)) return false;
  for (float& value : into.real) value /= static_cast<float>(std::sqrt(squares));
  std::fill(into.imaginary.begin(), into.imaginary.end(), 0.0f);
  into.transform();
  return true;
}

// The shift in steps of the patch, and how far the peak stands over the ring round it. The land's
// own pattern gives a wide hill, on which speckle and points stand sharp.
std::array<double, 3> peak_of(const Square& first, Square& second) {
  for (size_t i = 0; i < first.real.size(); ++i) {
    const float real = second.real[i] * first.real[i] + second.imaginary[i] * first.imaginary[i];
    second.imaginary[i] = second.imaginary[i] * first.real[i] - second.real[i] * first.imaginary[i];
    second.real[i] = real;
  }
  second.transform_back();
  const auto at = [&](int x, int y) {
    return double{second.real[(static_cast<size_t>(y) % kSide) * kSide +
                              static_cast<size_t>(x) % kSide]} /
           (kSide * kSide);
  };
  const auto sharp = [&](int x, int y) {
    return at(x, y) - std::max(at(x - 4, y) + at(x + 4, y), at(x, y - 4) + at(x, y + 4)) / 2;
  };
  int x = 0, y = 0;
  double best = 0;
  for (int j = -kReach; j <= kReach; ++j) {
    for (int i = -kReach; i <= kReach; ++i) {
      if (const double own = sharp(i, j); own > best) best = own, x = i, y = j;
    }
  }
  const auto top = [](double before, double middle, double after) {
    const double bend = 2 * middle - before - after;
    return bend > 0 ? std::clamp((after - before) / (2 * bend), -1.0, 1.0) : 0;
  };
  return {x + top(at(x - 1, y), at(x, y), at(x + 1, y)),
          y + top(at(x, y - 1), at(x, y), at(x, y + 1)), best};
}

std::array<double, 3> offset_at(const Plan& plan, Point cell, Resampler* images) {
  Mesh mesh;
  mesh.drape(plan, Site(plan, Box{cell, cell}.grown(2)), {cell, {1, 0}, {0, 1}, 1, 1, 1});
  if (mesh.lacks_height(0)) return {};
  // A cell's steps in an image, on level ground at the patch's height.
  const auto patch_in = [&](const Strip& strip) {
    const auto place = [&](double x, double y) {
      return strip.locate(plan.target({cell.x + x, cell.y + y}, mesh.height_at(0)), {kUnknown, 0});
    };
    const Point here = place(0, 0), right = place(1, 0), below = place(0, 1);
    return Patch{here, {right.x - here.x, right.y - here.y}, {below.x - here.x, below.y - here.y}};
  };
  Square first(kSide), second(kSide);
  for (const Strip& one : plan.takes[0].strips) {
    const Patch own = patch_in(one);
    if (!detect(one, {own.middle, {0.5, 0}, {0, 0.5}}, images[0], first)) continue;
    const double area = 2 * (own.along.x * own.down.y - own.down.x * own.along.y);
    for (const Strip& other : plan.takes[0].secondary) {
      const Patch theirs = patch_in(other), steps{{}, theirs.along, theirs.down};
      const Patch matched{theirs.middle, steps.at(own.down.y / area, -own.along.y / area),
                          steps.at(-own.down.x / area, own.along.x / area)};
      if (!detect(other, matched, images[1], second)) continue;
      const auto [x, y, height] = peak_of(first, second);
      const Point shift = Patch{{}, matched.along, matched.down}.at(x, y);
      return {shift.x, shift.y, height};
    }
  }
  return {};
}

}  // namespace

std::vector<double> measure_centroids(const Node& question, Host& host) {
  const Channels channels(question["channels"], host);
  const bool is_across = question["lines_run_in_range"].flag();
  std::vector<double> answer;
  for (const Node& sides : question["windows"].items()) {
    const Rectangle window = rectangle_of(sides);
    require(window.any() && window.count() <= 1 << 22, "a window");
    std::vector<float> samples(2 * window.count());
    channels.read_amplitudes(0, window.rows, window.columns, samples.data(),
                             2 * window.columns.size());
    const size_t lag = is_across ? 2 : 2 * static_cast<size_t>(window.columns.size());
    double sums[3] = {};
    for (size_t i = lag; i < samples.size(); i += 2) {
      const double a = samples[i], b = samples[i + 1], c = samples[i - lag],
                   d = samples[i - lag + 1];
      // Every sample counts alike, or one bright target would decide.
      const double size = std::sqrt((a * a + b * b) * (c * c + d * d));
      if (!(size > 0) || !std::isfinite(size)) continue;
      sums[0] += (a * c + b * d) / size, sums[1] += (b * c - a * d) / size, ++sums[2];
    }
    answer.insert(answer.end(), sums, sums + 3);
  }
  return answer;
}

std::vector<double> measure_offsets(const Node& question, Host& host) {
  const Plan plan(question["map"], host);
  require(plan.takes.size() == 1, "one pair");
  Resampler images[2];
  std::vector<double> answer;
  for (const Node& cell : question["cells"].items()) {
    for (const double value : offset_at(plan, {cell.at(0).number(), cell.at(1).number()}, images))
      answer.push_back(value);
  }
  return answer;
}

}  // namespace ceos::map
