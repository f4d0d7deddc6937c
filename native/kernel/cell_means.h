// Averages lines into one row of cells, leaving out no data. One serves one thread.
#pragma once

#include <algorithm>
#include <vector>

#include "loops.h"
#include "request.h"

namespace ceos {

class CellMeans {
 public:
  explicit CellMeans(const Cells& columns) : columns_(columns) {}

  // `accumulate(n, totals)` adds the next n lines to each column of the cells' extent.
  template <class Accumulate>
  void add(int64_t lines, Accumulate accumulate) {
    for (int64_t some = 0; lines > 0; lines -= some) {
      if (pending_ == kLinesPerFold) fold();
      some = std::min(lines, kLinesPerFold - pending_);
      accumulate(some, totals());
      pending_ += some;
    }
  }

  // Writes the means, NaN for an empty cell, and starts the next row.
  void take(float* means);

 private:
  // Column totals are single precision for speed, and move to double before rounding can add up.
  static constexpr int64_t kLinesPerFold = 64;

  Totals totals();
  // Adds neighbours while the cells' size is even. Returns how many values a cell is left with.
  int64_t halve();
  void fold();
  void fold_into(const std::vector<float>& columns, int64_t size, std::vector<double>& cells) const;

  const Cells& columns_;
  int64_t pending_ = 0;
  bool folded_ = false;
  std::vector<float> column_sums_;
  std::vector<float> column_counts_;
  std::vector<float> halved_;
  std::vector<double> sums_;
  std::vector<double> counts_;
};

}  // namespace ceos
