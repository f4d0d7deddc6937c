#include <algorithm>
#include <array>
#include <cmath>

#include "filter.h"

namespace ceos {
namespace {

using Shape = std::vector<Span>;  // the columns of each of a window's lines

// The whole square, and then its halves. Each half holds the middle, and the line through it.
std::array<Shape, 9> shapes_of(int64_t margin) {
  const int64_t side = 2 * margin + 1;
  std::array<Shape, 9> shapes;
  for (int64_t y = 0; y < side; ++y) {
    const Span own[] = {{0, side},
                        {0, margin + 1},
                        {margin, side},
                        {0, y <= margin ? side : 0},
                        {0, y >= margin ? side : 0},
                        {0, y + 1},
                        {y, side},
                        {0, side - y},
                        {side - 1 - y, side}};
    for (size_t i = 0; i < shapes.size(); ++i) shapes[i].push_back(own[i]);
  }
  return shapes;
}

// Running sums along each line, so that a window costs a subtraction for each of its lines.
class Sums {
 public:
  template <class Value>
  Sums(const FilterJob& job, Value value)
      : pitch_(job.pitch() + 1),
        sums_(static_cast<size_t>(pitch_ * (job.height + 2 * job.margin))) {
    int64_t at = 0;
    for (double* line = sums_.data(); line < sums_.data() + sums_.size(); line += pitch_) {
      for (int64_t x = 1; x < pitch_; ++x, ++at)
        line[x] = line[x - 1] + (std::isfinite(job.planes[0][at]) ? value(at) : 0.0);
    }
  }

  double over(const Shape& shape, int64_t x, int64_t y) const {
    double total = 0;
    const double* line = sums_.data() + y * pitch_ + x;
    for (const Span part : shape) total += line[part.end] - line[part.begin], line += pitch_;
    return total;
  }

  // Of the whole square, for every pixel of a line at once.
  void over_squares(int64_t side, int64_t y, std::vector<double>& totals) const {
    std::fill(totals.begin(), totals.end(), 0.0);
    for (const double* line = sums_.data() + y * pitch_; line < sums_.data() + (y + side) * pitch_;
         line += pitch_) {
      const double* ends = line + side;
      for (size_t x = 0; x < totals.size(); ++x) totals[x] += ends[x] - line[x];
    }
  }

 private:
  int64_t pitch_;
  std::vector<double> sums_;
};

// A pixel becomes `own` times itself, and `each` times the sum over its window.
struct Choice {
  size_t shape = 0;
  double own = 0, each = 0;
};

void blend(const FilterJob& job, const std::array<Shape, 9>& shapes,
           const std::vector<Choice>& choices) {
  std::vector<double> squares(static_cast<size_t>(job.width));
  for (size_t plane = 0; plane < job.planes.size(); ++plane) {
    const float* values = job.planes[plane];
    const Sums sums(job, [=](int64_t at) { return double{values[at]}; });
    for (int64_t y = 0; y < job.height; ++y) {
      sums.over_squares(2 * job.margin + 1, y, squares);
      const float* middle = values + (y + job.margin) * job.pitch() + job.margin;
      for (int64_t x = 0; x < job.width; ++x) {
        const Choice& choice = choices[static_cast<size_t>(y * job.width + x)];
        const double sum =
            choice.shape ? sums.over(shapes[choice.shape], x, y) : squares[static_cast<size_t>(x)];
        job.results[plane][y * job.width + x] =
            static_cast<float>(choice.own * middle[x] + choice.each * sum);
      }
    }
  }
}

}  // namespace

void boxcar(const FilterJob& job) {
  const Sums counts(job, [](int64_t) { return 1.0; });
  std::vector<double> totals(static_cast<size_t>(job.width));
  std::vector<Choice> choices;
  for (int64_t y = 0; y < job.height; ++y) {
    counts.over_squares(2 * job.margin + 1, y, totals);
    for (const double count : totals) choices.push_back({0, 0, 1 / count});
  }
  blend(job, shapes_of(job.margin), choices);
}

void refined_lee(const FilterJob& job, double looks) {
  const auto span = [&](int64_t at) {
    double total = 0;
    for (const size_t plane : job.powers) total += job.planes[plane][at];
    return total;
  };
  const Sums counts(job, [](int64_t) { return 1.0; }), powers(job, span),
      squares(job, [&](int64_t at) { return span(at) * span(at); });
  const auto shapes = shapes_of(job.margin);
  const double speckle = 1 / looks;  // its variance, over the squared mean
  std::vector<double> n(static_cast<size_t>(job.width)), sum(n), square(n);
  std::vector<Choice> choices;
  choices.reserve(static_cast<size_t>(job.width * job.height));
  for (int64_t y = 0; y < job.height; ++y) {
    counts.over_squares(2 * job.margin + 1, y, n);
    powers.over_squares(2 * job.margin + 1, y, sum);
    squares.over_squares(2 * job.margin + 1, y, square);
    for (int64_t x = 0; x < job.width; ++x) {
      const auto i = static_cast<size_t>(x);
      Choice& choice = choices.emplace_back(Choice{0, 0, 1 / n[i]});
      // Speckle alone seldom gives a variance that is three of its own deviations too high.
      const double usual = speckle * (1 + 3 * std::sqrt(2 * (1 + speckle) / n[i]));
      double least = square[i] * n[i] / (sum[i] * sum[i]) - 1, count = n[i];
      if (!(least > usual)) continue;
      for (size_t shape = 1; shape < shapes.size(); ++shape) {
        const double own = counts.over(shapes[shape], x, y),
                     total = powers.over(shapes[shape], x, y);
        const double variance = squares.over(shapes[shape], x, y) * own / (total * total) - 1;
        if (own > static_cast<double>(job.margin) &&
            (variance < least || (!choice.shape && variance >= least))) {
          least = variance, count = own, choice.shape = shape;
        }
      }
      choice.own = least > speckle ? 1 - speckle / least : 0;
      choice.each = (1 - choice.own) / count;
    }
  }
  blend(job, shapes, choices);
}

}  // namespace ceos
