#include <algorithm>
#include <array>
#include <cmath>

#include "filter.h"

namespace ceos {
namespace {

using Shape = std::vector<Span>;  // the columns of each of a window's lines
constexpr size_t kShapes = 9;

// The whole square, and then its halves. Each half holds the middle, and the line through it.
std::array<Shape, kShapes> shapes_of(int64_t margin) {
  const int64_t side = 2 * margin + 1;
  std::array<Shape, kShapes> shapes;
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

// Sums a plane over the shapes of a window. It tabulates the sums of 1, 2, 4, ... neighbours along
// each line, and puts any run of pixels together from those. Running sums would be simpler, but
// their differences lose every digit after one huge sample, far outside the window.
class WindowSums {
 public:
  // Returns how many values its table needs.
  static size_t table_size(const FilterJob& job) {
    return static_cast<size_t>((levels_of(job) + 1) * job.pitch() * (job.height + 2 * job.margin));
  }

  WindowSums(const FilterJob& job, double* table)
      : job_(job),
        side_(2 * job.margin + 1),
        size_(job.pitch() * (job.height + 2 * job.margin)),
        levels_(levels_of(job)),
        table_(table) {
    const auto shapes = shapes_of(job.margin);
    for (size_t shape = 0; shape < kShapes; ++shape) {
      for (int64_t line = 0; line < side_; ++line) {
        const Span run = shapes[shape][static_cast<size_t>(line)];
        for (const int64_t term : run.size() == side_ ? Terms{levels_ * size_} : terms_of(run))
          terms_[shape].push_back(term + line * job.pitch());
      }
    }
  }

  // Takes value(index) for each pixel of the job that has data.
  template <class Value>
  void tabulate(Value value) {
    double* level = table_;
    const float* first = job_.planes[0];
    for (int64_t at = 0; at < size_; ++at) {
      const double own = value(at);
      // Only a finite number less itself is 0. Unlike std::isfinite, this test vectorises.
      level[at] = first[at] - first[at] == 0 ? own : 0.0;
    }
    for (int64_t run = 1; 2 * run <= side_; run *= 2, level += size_) {
      for (int64_t at = 0; at < size_ - run; ++at) level[size_ + at] = level[at] + level[at + run];
    }
    // The last level holds whole lines of the window.
    const Terms whole = terms_of({0, side_});
    for (int64_t at = 0; at < size_; at += job_.pitch())
      add_terms(whole, at, job_.width, level + size_ + at);
  }

  // Sums one shape of the window whose first pixel is (x, y).
  double over(size_t shape, int64_t x, int64_t y) const {
    const double* first = table_ + y * job_.pitch() + x;
    const Terms& terms = terms_[shape];
    // With four sums, an addition need not wait for the one before it.
    double sums[4] = {};
    size_t next = 0;
    for (; next + 4 <= terms.size(); next += 4) {
      for (size_t k = 0; k < 4; ++k) sums[k] += first[terms[next + k]];
    }
    for (; next < terms.size(); ++next) sums[0] += first[terms[next]];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
  }

  // Sums the whole square, for every pixel of a line at once.
  void over_squares(int64_t y, std::vector<double>& totals) const {
    add_terms(terms_[0], y * job_.pitch(), job_.width, totals.data());
  }

 private:
  using Terms = std::vector<int64_t>;  // places in the table, from a window's first pixel

  static int64_t levels_of(const FilterJob& job) {
    int64_t levels = 0;
    while (int64_t{1} << levels <= 2 * job.margin + 1) ++levels;
    return levels;
  }

  Terms terms_of(Span run) const {
    Terms terms;
    for (int64_t level = 0, at = run.begin; level < levels_; ++level) {
      if ((run.size() >> level & 1) == 0) continue;
      terms.push_back(level * size_ + at);
      at += int64_t{1} << level;
    }
    return terms;
  }

  void add_terms(const Terms& terms, int64_t first, int64_t count, double* __restrict sums) const {
    std::fill_n(sums, count, 0.0);
    for (const int64_t term : terms) {
      const double* values = table_ + first + term;
      for (int64_t x = 0; x < count; ++x) sums[x] += values[x];
    }
  }

  const FilterJob& job_;
  const int64_t side_, size_, levels_;
  double* const table_;
  std::array<Terms, kShapes> terms_;
};

// A pixel becomes `own` times itself, and `each` times the sum over its window.
struct Choice {
  size_t shape = 0;
  double own = 0, each = 0;
};

void blend(const FilterJob& job, WindowSums& sums, const std::vector<Choice>& choices) {
  std::vector<double> squares(static_cast<size_t>(job.width));
  for (size_t plane = 0; plane < job.planes.size(); ++plane) {
    const float* values = job.planes[plane];
    sums.tabulate([=](int64_t at) { return double{values[at]}; });
    for (int64_t y = 0; y < job.height; ++y) {
      sums.over_squares(y, squares);
      const float* middle = values + (y + job.margin) * job.pitch() + job.margin;
      for (int64_t x = 0; x < job.width; ++x) {
        const Choice& choice = choices[static_cast<size_t>(y * job.width + x)];
        const double sum =
            choice.shape ? sums.over(choice.shape, x, y) : squares[static_cast<size_t>(x)];
        job.results[plane][y * job.width + x] =
            static_cast<float>(choice.own * middle[x] + choice.each * sum);
      }
    }
  }
}

}  // namespace

void boxcar(const FilterJob& job) {
  std::vector<double> table(WindowSums::table_size(job));
  WindowSums counts(job, table.data());
  counts.tabulate([](int64_t) { return 1.0; });
  std::vector<double> totals(static_cast<size_t>(job.width));
  std::vector<Choice> choices;
  for (int64_t y = 0; y < job.height; ++y) {
    counts.over_squares(y, totals);
    for (const double count : totals) choices.push_back({0, 0, 1 / count});
  }
  blend(job, counts, choices);
}

void refined_lee(const FilterJob& job, double looks) {
  const auto span = [&](int64_t at) {
    double total = 0;
    for (const size_t plane : job.powers) total += job.planes[plane][at];
    return total;
  };
  // Three separate blocks would go back to the system after each tile, which costs half again.
  const size_t each = WindowSums::table_size(job);
  std::vector<double> tables(3 * each);
  WindowSums counts(job, &tables[0]), powers(job, &tables[each]), squares(job, &tables[2 * each]);
  counts.tabulate([](int64_t) { return 1.0; });
  powers.tabulate(span);
  squares.tabulate([&](int64_t at) { return span(at) * span(at); });
  const double speckle = 1 / looks;  // its variance, over the squared mean
  std::vector<double> n(static_cast<size_t>(job.width)), sum(n), square(n);
  std::vector<Choice> choices;
  choices.reserve(static_cast<size_t>(job.width * job.height));
  for (int64_t y = 0; y < job.height; ++y) {
    counts.over_squares(y, n);
    powers.over_squares(y, sum);
    squares.over_squares(y, square);
    for (int64_t x = 0; x < job.width; ++x) {
      const auto i = static_cast<size_t>(x);
      Choice& choice = choices.emplace_back(Choice{0, 0, 1 / n[i]});
      // Speckle alone seldom gives a variance that is three of its own deviations too high.
      const double usual = speckle * (1 + 3 * std::sqrt(2 * (1 + speckle) / n[i]));
      double least = square[i] * n[i] / (sum[i] * sum[i]) - 1, count = n[i];
      if (!(least > usual)) continue;
      for (size_t shape = 1; shape < kShapes; ++shape) {
        const double own = counts.over(shape, x, y), total = powers.over(shape, x, y);
        const double variance = squares.over(shape, x, y) * own / (total * total) - 1;
        if (own > static_cast<double>(job.margin) &&
            (variance < least || (!choice.shape && variance >= least))) {
          least = variance, count = own, choice.shape = shape;
        }
      }
      choice.own = least > speckle ? 1 - speckle / least : 0;
      choice.each = (1 - choice.own) / count;
    }
  }
  blend(job, powers, choices);
}

}  // namespace ceos
