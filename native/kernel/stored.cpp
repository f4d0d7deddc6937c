#include "stored.h"

#include <algorithm>
#include <cstring>

#include "line_group.h"
#include "loops.h"
#include "parallel.h"

namespace ceos {
namespace {

std::vector<int64_t> first_lines(const Cells& cells, Span rows) {
  std::vector<int64_t> lines;
  lines.reserve(static_cast<size_t>(rows.size()));
  for (int64_t row = rows.begin; row < rows.end; ++row) lines.push_back(cells[row].begin);
  return lines;
}

template <size_t Size>
void pick(const std::byte* line, const Cells& columns, std::byte* out) {
  const int64_t origin = columns[0].begin;
  for (int64_t i = 0; i < columns.count(); ++i, out += Size) {
    std::memcpy(out, line + (columns[i].begin - origin) * int64_t{Size}, Size);
  }
}

class StoredSink final : public LineSink {
 public:
  StoredSink(const Source& source, const Request& request, Pace& pace)
      : source_(source),
        request_(request),
        pace_(pace),
        size_(size_of(source.sample())),
        in_place_(request.columns.one_to_one() && request.output.packed(size_)) {
    const Cells& columns = request.columns;
    if (!in_place_) lines_ = {source, columns.extent(), request.rows.count()};
    if (!columns.one_to_one()) picked_.resize(static_cast<size_t>(columns.count() * size_));
  }

  void read(Span rows) {
    first_row_ = rows.begin;
    source_.visit(
        {first_lines(request_.rows, rows), request_.columns.extent(), false, request_.threads},
        *this);
  }

 private:
  int64_t row(size_t index) const { return first_row_ + static_cast<int64_t>(index); }

  std::byte* place(size_t index) override {
    return in_place_ ? request_.output.line(row(index)) : lines_.line(index);
  }

  // Swapping line by line finds the bytes still in the processor's cache.
  void filled(size_t index, bool) override {
    const Cells& columns = request_.columns;
    std::byte* values = place(index);
    if (!columns.one_to_one()) {
      const auto picker = size_ == 1   ? pick<1>
                          : size_ == 2 ? pick<2>
                          : size_ == 4 ? pick<4>
                                       : pick<8>;
      picker(values, columns, picked_.data());
      values = picked_.data();
    }
    if (source_.needs_swap()) loops().swap(source_.sample(), values, columns.count());
    if (!in_place_) request_.output.store(row(index), values, columns.count(), size_);
    pace_.advance();
  }

  const Source& source_;
  const Request& request_;
  Pace& pace_;
  const int64_t size_;
  const bool in_place_;
  int64_t first_row_ = 0;
  LineGroup lines_;
  std::vector<std::byte> picked_;
};

class FlagSink final : public LineSink {
 public:
  explicit FlagSink(std::vector<bool>& lost) : lost_(lost) {}

 private:
  std::byte* place(size_t) override { return nullptr; }
  void filled(size_t index, bool lost) override {
    if (lost) lost_[index] = true;
  }

  std::vector<bool>& lost_;
};

}  // namespace

void read_stored(const Source& source, const Request& request) {
  request.check(source.width(), source.height());
  const int64_t bytes_per_row = request.columns.extent().size() * size_of(source.sample());
  Pace pace(request.rows.count(), request.progress);
  for_rows(request.rows.count(), bytes_per_row, source.concurrent() ? request.threads : 1, [&] {
    return [sink = StoredSink(source, request, pace)](Span rows) mutable { sink.read(rows); };
  });
  pace.finish();
}

void read_line_mask(const std::vector<const Source*>& sources, const Request& request) {
  const Visit visit{first_lines(request.rows, {0, request.rows.count()}), {}, true};
  std::vector<bool> lost(visit.lines.size());
  FlagSink sink(lost);
  for (const Source* source : sources) {
    request.check(source->width(), source->height());
    source->visit(visit, sink);
  }
  Pace pace(request.rows.count(), request.progress);
  std::vector<std::byte> line(static_cast<size_t>(request.columns.count()));
  for (size_t row = 0; row < lost.size(); ++row, pace.advance()) {
    std::memset(line.data(), lost[row] ? 0 : 255, line.size());
    request.output.store(static_cast<int64_t>(row), line.data(), request.columns.count(), 1);
  }
  pace.finish();
}

}  // namespace ceos
