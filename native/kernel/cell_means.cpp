#include "cell_means.h"

#include <limits>

#include "loops.h"

namespace ceos {

void CellMeans::clear_columns() {
  const auto width = static_cast<size_t>(columns_.extent().size());
  column_sums_.assign(width, 0);
  column_counts_.assign(width, 0);
  halved_.resize(width);
}

void CellMeans::fold() {
  sums_.resize(static_cast<size_t>(columns_.count()));
  counts_.resize(sums_.size());
  if (pending_ == 0) return;
  pending_ = 0;
  fold_into(column_sums_, sums_);
  fold_into(column_counts_, counts_);
}

void CellMeans::fold_into(std::vector<float>& columns, std::vector<double>& cells) {
  // Halving is vectorised, and for the usual looks it leaves one value to a cell.
  int64_t size = columns_.common_size();
  for (; size > 0 && size % 2 == 0; size /= 2) {
    loops().add_pairs(columns.data(), columns_.count() * size / 2, halved_.data());
    columns.swap(halved_);
  }
  if (size == 1) {
    for (size_t i = 0; i < cells.size(); ++i) cells[i] += static_cast<double>(columns[i]);
    return;
  }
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
  fold();
  for (size_t i = 0; i < sums_.size(); ++i) {
    const auto mean = static_cast<float>(sums_[i] / counts_[i]);
    means[i] = counts_[i] > 0 ? mean : std::numeric_limits<float>::quiet_NaN();
    sums_[i] = counts_[i] = 0;
  }
}

}  // namespace ceos
