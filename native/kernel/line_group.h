// Room for the lines that a source places at once, each at the start of a cache line.
#pragma once

#include <algorithm>
#include <memory>

#include "source.h"

namespace ceos {

class LineGroup {
 public:
  LineGroup() = default;
  // For visits of at most `lines` lines.
  LineGroup(const Source& source, Span columns, int64_t lines)
      : size_(source.lines_at_once(columns)),
        pitch_((columns.size() * size_of(source.sample()) + kAlignment - 1) / kAlignment *
               kAlignment),
        bytes_(new std::byte[static_cast<size_t>(
            std::min(lines, static_cast<int64_t>(size_)) * pitch_ + kAlignment)]) {
    const auto address = reinterpret_cast<uintptr_t>(bytes_.get());
    first_ = bytes_.get() + (kAlignment - address % kAlignment);
  }

  std::byte* line(size_t index) const {
    return first_ + static_cast<int64_t>(index % size_) * pitch_;
  }
  int64_t pitch() const { return pitch_; }
  // After such a line, the source may write over all of the group.
  bool ends_with(size_t index) const { return (index + 1) % size_ == 0; }

 private:
  static constexpr int64_t kAlignment = 64;

  size_t size_ = 1;
  int64_t pitch_ = 0;
  std::shared_ptr<std::byte[]> bytes_;
  std::byte* first_ = nullptr;
};

}  // namespace ceos
