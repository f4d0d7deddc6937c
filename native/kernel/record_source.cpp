#include "record_source.h"

#include <algorithm>
#include <cstring>

namespace ceos {
namespace {

// With these bounds no offset arithmetic comes near 2^63.
constexpr int64_t kMaxStride = 32 << 20;
constexpr int64_t kMaxStart = int64_t{1} << 48;
// Unwanted bytes up to this many cost less than another request.
constexpr int64_t kMaxGapBytes = 32 << 10;

uint32_t big_endian_word(const std::byte* bytes) {
  uint32_t word = 0;
  for (int i = 0; i < 4; ++i) word = word << 8 | std::to_integer<uint32_t>(bytes[i]);
  return word;
}

}  // namespace

RecordSource::RecordSource(std::shared_ptr<const File> file, RecordLayout layout)
    : Source(layout.width, layout.height, layout.sample, true),
      file_(std::move(file)),
      layout_(std::move(layout)) {
  const int64_t stride = layout_.stride;
  require(file_ != nullptr, "no file");
  require(layout_.start >= 0 && layout_.start <= kMaxStart, "first record offset");
  require(layout_.first_line >= 0 && layout_.first_line <= kMaxSide, "first line");
  require(stride > 0 && stride <= kMaxStride, "record length");
  require(layout_.pixel_offset >= 0 && layout_.pixel_offset <= stride - width() * size_of(sample()),
          "the pixels do not fit in a record");
  for (const Word word : {layout_.marker, layout_.lost}) {
    require(!word.present() || word.offset <= stride - 4, "a flag lies outside the record");
  }
}

void RecordSource::visit(const Visit& visit, LineSink& sink) const {
  if (visit.lines.empty()) return;
  file_->cheap_calls() ? visit_directly(visit, sink) : visit_in_batches(visit, sink);
}

void RecordSource::visit_directly(const Visit& visit, LineSink& sink) const {
  const int64_t offset = layout_.pixel_offset + visit.columns.begin * size_of(sample());
  const int64_t count = visit.columns.size() * size_of(sample());
  const bool flags = visit.wants_lost_flags && layout_.lost.present();
  for (size_t i = 0; i < visit.lines.size(); ++i) {
    const int64_t line = visit.lines[i];
    if (count > 0) read_exactly(line, offset, count, sink.place(i));
    sink.filled(i, flags && read_word(line, layout_.lost) == layout_.lost.value);
  }
  // Dropped or inserted bytes shift all that follows, so the last line speaks for the others.
  const int64_t last = visit.lines.back();
  if (layout_.marker.present()) check_marker(last, read_word(last, layout_.marker));
}

void RecordSource::visit_in_batches(const Visit& visit, LineSink& sink) const {
  const auto& lines = visit.lines;
  const int64_t stride = layout_.stride;
  const int64_t offset = layout_.pixel_offset + visit.columns.begin * size_of(sample());
  const int64_t count = visit.columns.size() * size_of(sample());
  const bool flags = visit.wants_lost_flags && layout_.lost.present();
  const int64_t needed =
      std::max({offset + count, layout_.marker.offset + 4, flags ? layout_.lost.offset + 4 : 0});
  std::vector<std::byte> batch;
  for (size_t first = 0, end = 0; first < lines.size(); first = end) {
    for (end = first + 1; end < lines.size(); ++end) {
      const bool near = (lines[end] - lines[end - 1] - 1) * stride <= kMaxGapBytes;
      if (!near || (lines[end] + 1 - lines[first]) * stride > kBatchBytes) break;
    }
    // Whole records, so that a compressed stream and a read-ahead see one forward pass.
    const int64_t wanted = (lines[end - 1] + 1 - lines[first]) * stride;
    batch.resize(static_cast<size_t>(wanted));
    const int64_t got = file_->read_at(record_offset(lines[first]), wanted, batch.data());
    for (size_t i = first; i < end; ++i) {
      const int64_t at = (lines[i] - lines[first]) * stride;
      if (at + std::min(needed, stride) > got) fail_missing(lines[i]);
      const std::byte* record = batch.data() + at;
      if (layout_.marker.present()) {
        check_marker(lines[i], big_endian_word(record + layout_.marker.offset));
      }
      if (count > 0) std::memcpy(sink.place(i), record + offset, static_cast<size_t>(count));
      sink.filled(i, flags && big_endian_word(record + layout_.lost.offset) == layout_.lost.value);
    }
  }
}

int64_t RecordSource::record_offset(int64_t line) const {
  return layout_.start + (layout_.first_line + line) * layout_.stride;
}

void RecordSource::read_exactly(int64_t line, int64_t offset, int64_t count,
                                std::byte* into) const {
  if (file_->read_at(record_offset(line) + offset, count, into) != count) fail_missing(line);
}

uint32_t RecordSource::read_word(int64_t line, Word word) const {
  std::byte bytes[4];
  read_exactly(line, word.offset, 4, bytes);
  return big_endian_word(bytes);
}

void RecordSource::check_marker(int64_t line, uint32_t found) const {
  // Zero is a hole in a sparse file. Its samples are zero too, which is no data.
  if (found == layout_.marker.value || found == 0) return;
  throw Error(layout_.name + ": line " + std::to_string(layout_.first_line + line) +
              " (counting from 0) is not where the image descriptor says: its record_length is " +
              std::to_string(found) + ", not " + std::to_string(layout_.marker.value));
}

void RecordSource::fail_missing(int64_t line) const {
  const int64_t size = file_->size();
  const bool cut = size < record_offset(line) + layout_.stride;
  throw Error(layout_.name + ": line " + std::to_string(layout_.first_line + line) +
              " (counting from 0) " +
              (cut ? "is missing: the file is cut short at " + std::to_string(size) + " bytes"
                   : "could not be read: the transfer failed or the archive is damaged"));
}

}  // namespace ceos
