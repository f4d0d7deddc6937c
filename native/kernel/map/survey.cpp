#include "survey.h"

#include <deque>

#include "registration.h"
#include "relief.h"

namespace ceos::map {
namespace {

constexpr int64_t kBlock = Relief::kBlock;

// Nearest neighbour repeats or skips whole rows and columns: between two like steps of a slope lies
// one that is nothing, or twice as large, and so it is for several pixels side by side.
class Steps {
 public:
  void look_at(const float* block) {
    for (int64_t a = 0; a + 3 < kBlock; ++a) {
      for (int64_t b = 0; b < kBlock; b += 4 * kSideBySide) {
        look_at(block + a * kBlock + b, kBlock, 1);
        look_at(block + b * kBlock + a, 1, kBlock);
      }
    }
  }
  double share() const { return odd_ < 20 ? 0 : odd_ / slopes_; }

 private:
  static constexpr int64_t kSideBySide = 4;
  static constexpr float kLeastStep = 3;  // metres; whole metres cannot then look like it

  void look_at(const float* heights, int64_t along, int64_t aside) {
    int repeats = 0, skips = 0;
    for (int64_t i = 0; i < kSideBySide; ++i, heights += aside) {
      const float first = heights[along] - heights[0],
                  last = heights[3 * along] - heights[2 * along];
      if (!(std::abs(first) >= kLeastStep && last / first > 0.6f && first / last > 0.6f)) return;
      const float ratio = 2 * (heights[2 * along] - heights[along]) / (first + last);
      repeats += ratio == 0;
      skips += ratio > 1.7f && ratio < 2.3f;
    }
    ++slopes_;
    odd_ += repeats == kSideBySide || skips == kSideBySide;
  }

  double slopes_ = 0, odd_ = 0;
};

// The pixels at the edge of wide voids, counted in cells.
class Rims {
 public:
  Rims(const Rectangle& window, int64_t cell, Extremes shore)
      : window_(window),
        cell_(cell),
        shore_(shore),
        cells_{{0, (window.rows.size() + cell - 1) / cell},
               {0, (window.columns.size() + cell - 1) / cell}},
        counts_(cells_.count()) {}

  void add(int64_t row, int64_t column, float height) {
    Count& count = counts_[cells_.index((row - window_.rows.begin) / cell_,
                                        (column - window_.columns.begin) / cell_)];
    ++count.all;
    count.low += height >= shore_.low && height <= shore_.high;
  }

  // A rim is a shore if a quarter of it thereabouts is low, which allows for cliffs.
  void append_sea(std::vector<double>& answer) const {
    constexpr double kUndecided = -1;
    std::vector<double> sea(cells_.count(), kUndecided);
    std::deque<std::pair<int64_t, int64_t>> decided;
    const auto around = [&](int64_t row, int64_t column) {
      return Rectangle{{row, row + 1}, {column, column + 1}}.grown(1).within(cells_);
    };
    cells_.each([&](int64_t row, int64_t column) {
      if (counts_[cells_.index(row, column)].all == 0) return;
      Count near;
      around(row, column).each([&](int64_t y, int64_t x) {
        near.all += counts_[cells_.index(y, x)].all;
        near.low += counts_[cells_.index(y, x)].low;
      });
      sea[cells_.index(row, column)] = 4 * near.low >= near.all;
      decided.emplace_back(row, column);
    });
    for (; !decided.empty(); decided.pop_front()) {
      const double own = sea[cells_.index(decided.front().first, decided.front().second)];
      around(decided.front().first, decided.front().second).each([&](int64_t y, int64_t x) {
        if (sea[cells_.index(y, x)] != kUndecided) return;
        sea[cells_.index(y, x)] = own;
        decided.emplace_back(y, x);
      });
    }
    answer.insert(answer.end(), sea.begin(), sea.end());
  }

 private:
  struct Count {
    int64_t all = 0, low = 0;
  };

  Rectangle window_;
  int64_t cell_;
  Extremes shore_;
  Rectangle cells_;
  std::vector<Count> counts_;
};

std::vector<double> survey_heights(const Node& question, Host& host) {
  const Relief relief(question["relief"], host);
  const Rectangle window = rectangle_of(question["window"]), blocks = blocks_of(window);
  const int64_t cell = question["cell"].integer();
  require(window.any() && cell > 0, "a survey's window");
  Rims rims(window, cell, {question["shore"].at(0).number(), question["shore"].at(1).number()});
  const auto& points = question["points"].items();
  std::vector<double> answer(3 + points.size(), 2);
  std::multimap<Cache<Relief::Block>::Key, size_t> points_by_block;
  for (size_t n = 0; n < points.size(); ++n) {
    const int64_t x = points[n].at(0).integer(), y = points[n].at(1).integer();
    const Rectangle own = blocks_of({{y, y + 1}, {x, x + 1}});
    points_by_block.insert({{own.rows.begin, own.columns.begin}, n});
  }

  Extremes found;
  Steps steps;
  bool has_wide_voids = false;
  // A rim may run along the edge of a block, so the last row and column are carried to the next.
  std::vector<float> above(static_cast<size_t>(window.columns.size())), before(kBlock);
  blocks.each([&](int64_t i, int64_t j) {
    const auto block = relief.bridged_block(i, j);
    const Rectangle own = area_of_block(i, j), part = own.within(window);
    const bool any = block->extremes.any();
    const auto height_at = [&](int64_t y, int64_t x) {
      return any ? block->heights[own.index(y, x)] : kVoid;
    };
    if (any) steps.look_at(block->heights.data());
    // With neither heights nor voids mixed in it, only its first row and column can be a rim.
    const bool is_mixed = !block->guessed.empty();
    for (int64_t y = part.rows.begin; y < part.rows.end; ++y) {
      if (any) {
        found.include(
            extremes_of(&block->heights[own.index(y, part.columns.begin)], part.columns.size()));
      }
      const int64_t end =
          is_mixed || y == part.rows.begin ? part.columns.end : part.columns.begin + 1;
      for (int64_t x = part.columns.begin; x < end; ++x) {
        const float height = height_at(y, x);
        has_wide_voids |= std::isnan(height);
        const float up = y == window.rows.begin ? height
                         : y == part.rows.begin
                             ? above[static_cast<size_t>(x - window.columns.begin)]
                             : height_at(y - 1, x);
        const float left = x == window.columns.begin ? height
                           : x == part.columns.begin
                               ? before[static_cast<size_t>(y - own.rows.begin)]
                               : height_at(y, x - 1);
        for (const float other : {up, left}) {
          if (std::isnan(height) != std::isnan(other)) rims.add(y, x, std::fmax(height, other));
        }
      }
      before[static_cast<size_t>(y - own.rows.begin)] = height_at(y, part.columns.end - 1);
    }
    for (int64_t x = part.columns.begin; x < part.columns.end; ++x) {
      above[static_cast<size_t>(x - window.columns.begin)] = height_at(part.rows.end - 1, x);
    }
    for (auto [at, end] = points_by_block.equal_range({i, j}); at != end && any; ++at) {
      const Node& point = points[at->second];
      const size_t index = own.index(point.at(1).integer(), point.at(0).integer());
      answer[3 + at->second] =
          std::isnan(block->heights[index]) ? 2 : is_mixed && block->guessed[index];
    }
  });
  answer[0] = found.low;
  answer[1] = found.high;
  answer[2] = steps.share();
  if (has_wide_voids) rims.append_sea(answer);
  return answer;
}

}  // namespace

std::vector<double> survey(const Node& question, Host& host) {
  return named<decltype(&survey)>(question.kind(), "question",
                                  {{"Heights", survey_heights},
                                   {"Centroids", measure_centroids},
                                   {"Offsets", measure_offsets}})(question, host);
}

}  // namespace ceos::map
