#include "cell_means.h"

#include <limits>
#include <utility>

namespace ceos {

Totals CellMeans::totals() {
  for (auto* columns : {&column_sums_, &column_counts_, &halved_}) {
    columns->resize(static_cast<size_t>(columns_.extent().size()));
  }
  return {column_sums_.data(), column_counts_.data(), pending_ == 0};
}

int64_t CellMeans::halve() {
  int64_t size = columns_.common_size();
  for (; size > 0 && size % 2 == 0; size /= 2) {
    for (auto* columns : {&column_sums_, &column_counts_}) {
      loops().add_pairs(columns->data(), columns_.count() * size / 2, halved_.data());
      columns->swap(halved_);
    }
  }
  return size;
}

void CellMeans::fold() {
  if (!std::exchange(folded_, true)) {
    sums_.assign(static_cast<size_t>(columns_.count()), 0);
    counts_.assign(sums_.size(), 0);
  }
  if (std::exchange(pending_, 0) == 0) return;
  const int64_t size = halve();
  fold_into(column_sums_, size, sums_);
  fold_into(column_counts_, size, counts_);
}

void CellMeans::fold_into(const std::vector<float>& columns, int64_t size,
                          std::vector<double>& cells) const {
  const int64_t origin = columns_.extent().begin;
  for (int64_t i = 0; i < columns_.count(); ++i) {
    const Span cell = size > 0 ? Span{origin + i * size, origin + (i + 1) * size} : columns_[i];
    double total = 0;
    for (int64_t x = cell.begin; x < cell.end; ++x) {
      total += static_cast<double>(columns[static_cast<size_t>(x - origin)]);
    }
    cells[static_cast<size_t>(i)] += total;
  }
}

void CellMeans::take(float* means) {
  // Halving leaves the usual looks with one value to a cell, which needs no double precision.
  const int64_t size = columns_.common_size();
  if (!folded_ && pending_ > 0 && size > 0 && (size & (size - 1)) == 0) {
    halve();
    pending_ = 0;
    return loops().divide(column_sums_.data(), column_counts_.data(), columns_.count(), means);
  }
  fold();
  folded_ = false;
  for (size_t i = 0; i < sums_.size(); ++i) {
    const auto mean = static_cast<float>(sums_[i] / counts_[i]);
    means[i] = counts_[i] > 0 ? mean : std::numeric_limits<float>::quiet_NaN();
  }
}

}  // namespace ceos
