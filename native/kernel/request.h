// What to read and where to put it.
#pragma once

#include <functional>
#include <vector>

#include "basics.h"

namespace ceos {

// Along one axis, the source samples that make up each output value.
class Cells {
 public:
  // `count` adjacent cells of `size` samples each.
  static Cells regular(int64_t first, int64_t count, int64_t size = 1);
  // Any cells, so long as neither end ever moves backwards.
  static Cells listed(std::vector<Span> spans);

  Cells part(Span indices) const;

  int64_t count() const { return count_; }
  Span operator[](int64_t index) const {
    if (!spans_.empty()) return spans_[static_cast<size_t>(index)];
    return {first_ + index * size_, first_ + (index + 1) * size_};
  }
  Span extent() const { return {(*this)[0].begin, (*this)[count_ - 1].end}; }
  // The size of all the cells if they are regular, or else 0.
  int64_t common_size() const { return spans_.empty() ? size_ : 0; }
  // Whether the cells are just the samples of the extent.
  bool one_to_one() const { return common_size() == 1; }

 private:
  Cells() = default;
  int64_t first_ = 0;
  int64_t count_ = 0;
  int64_t size_ = 1;
  std::vector<Span> spans_;
};

struct Output {
  std::byte* data = nullptr;
  int64_t pixel_stride = 0;  // bytes; either stride may be negative
  int64_t line_stride = 0;
  // Stores one packed line as another type. Called from several threads. Empty: the same type.
  std::function<void(const std::byte* from, std::byte* to, int64_t count)> convert;

  std::byte* line(int64_t row) const { return data + row * line_stride; }
  // Whether values of this size can be produced in place.
  bool packed(int64_t value_size) const { return !convert && pixel_stride == value_size; }
  void store(int64_t row, const std::byte* values, int64_t count, int64_t value_size) const;
};

struct Request {
  Cells rows;
  Cells columns;
  Output output;
  int threads = 1;
  // Told the fraction done, on the calling thread only. It may throw, which ends the read.
  std::function<void(double)> progress = {};

  void check(int64_t width, int64_t height) const;
};

// Every sample of a rectangle, packed into a buffer.
Request rectangle(Span lines, Span columns, void* into, int64_t value_size);

}  // namespace ceos
