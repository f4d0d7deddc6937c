// Averages lines into one row of cells, leaving out no data. One serves one thread.
#pragma once

#include <vector>

#include "request.h"

namespace ceos {

class CellMeans {
 public:
  explicit CellMeans(const Cells& columns) : columns_(columns) {}

  // `accumulate(sums, counts)` adds one line to the totals of each column of the cells' extent.
  template <class Accumulate>
  void add(Accumulate accumulate) {
    if (pending_ == 0) clear_columns();
    accumulate(column_sums_.data(), column_counts_.data());
    if (++pending_ == kLinesPerFold) fold();
  }

  // Writes the means, NaN for an empty cell, and starts the next row.
  void take(float* means);

 private:
  // Column totals are single precision for speed, and move to double before rounding can add up.
  static constexpr int64_t kLinesPerFold = 64;

  void clear_columns();
  void fold();
  void fold_into(std::vector<float>& columns, std::vector<double>& cells);

  const Cells& columns_;
  int64_t pending_ = 0;
  std::vector<float> column_sums_;
  std::vector<float> column_counts_;
  std::vector<float> halved_;
  std::vector<double> sums_;
  std::vector<double> counts_;
};

}  // namespace ceos
