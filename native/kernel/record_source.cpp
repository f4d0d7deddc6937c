#include "record_source.h"

#include <algorithm>
#include <cstring>
#include <numeric>

namespace ceos {
namespace {

// With these bounds no offset arithmetic comes near 2^63.
constexpr int64_t kMaxStride = 32 << 20;
constexpr int64_t kMaxStart = int64_t{1} << 48;
// Unwanted bytes up to this many cost less than another request.
constexpr int64_t kMaxGapBytes = 32 << 10;
constexpr size_t kMaxLinesPerCall = 256;
// For fewer lines, to ask whether they are cached costs too large a part of reading them.
constexpr size_t kMinLinesExpected = 64, kMaxLinesExpected = 512;

// What one call reads is used straight after, so it should fit the core's own cache. AMD's shared
// cache is fast enough, and there the system copies a third faster in calls of over a megabyte.
int64_t bytes_per_call() { return platform::processor().is_amd ? 2 << 20 : 384 << 10; }

uint32_t big_endian_word(const std::byte* bytes) {
  uint32_t word = 0;
  for (int i = 0; i < 4; ++i) word = word << 8 | std::to_integer<uint32_t>(bytes[i]);
  return word;
}

}  // namespace

RecordSource::RecordSource(std::shared_ptr<const File> file, RecordLayout layout)
    : Source(layout.width, layout.height, layout.sample, layout.big_endian),
      file_(std::move(file)),
      layout_(std::move(layout)),
      findings_(static_cast<size_t>(height())) {
  const int64_t stride = layout_.stride;
  require(file_ != nullptr, "no file");
  require(layout_.start >= 0 && layout_.start <= kMaxStart, "first record offset");
  require(layout_.first_line >= 0 && layout_.first_line <= kMaxSide, "first line");
  require(stride > 0 && stride <= kMaxStride, "record length");
  require(layout_.pixel_offset >= 0 && layout_.pixel_offset <= stride - width() * size_of(sample()),
          "the pixels do not fit in a record");
  for (const Word word : {layout_.marker, layout_.counter, layout_.lost}) {
    require(!word.present() || word.offset <= stride - 4, "a flag lies outside the record");
  }
}

bool RecordSource::may_have_lost_lines() const {
  if (!layout_.lost.present()) return false;
  if (!concurrent()) return true;
  std::vector<std::byte> record(static_cast<size_t>(flag_bytes(true)));
  Visit all{std::vector<int64_t>(static_cast<size_t>(height())), {}};
  std::iota(all.lines.begin(), all.lines.end(), 0);
  for (size_t i = 0, expected = 0; i < all.lines.size(); ++i) {
    if (i == expected) expected = expect(all, i);
    const int64_t line = all.lines[i], count = flag_bytes(true);
    if (file_->read_at(records({line, line}).begin, count, record.data()) != count) break;
    if (is_lost(line, record.data())) return true;
  }
  return false;
}

size_t RecordSource::lines_at_once(Span columns) const {
  const int64_t unwanted = layout_.stride - columns.size() * size_of(sample());
  if (unwanted > kMaxSkip) return 1;
  // A power of two, so that the usual looks do not straddle groups.
  size_t lines = 1;
  while (lines < kMaxLinesPerCall &&
         static_cast<int64_t>(2 * lines) * layout_.stride <= bytes_per_call())
    lines *= 2;
  return lines;
}

void RecordSource::visit(const Visit& visit, LineSink& sink) const {
  const auto& lines = visit.lines;
  const int64_t stride = layout_.stride;
  for (size_t first = 0, end = 0, expected = 0; first < lines.size(); first = end) {
    for (end = first + 1; end < lines.size(); ++end) {
      const bool near = (lines[end] - lines[end - 1] - 1) * stride <= kMaxGapBytes;
      if (!near || (lines[end] + 1 - lines[first]) * stride > kBatchBytes) break;
    }
    if (layout_.first_line + lines[end - 1] >= layout_.sound_lines) {
      fail(std::max(lines[first], layout_.sound_lines - layout_.first_line),
           "is not where the image descriptor says: bytes are lost or added from line " +
               std::to_string(layout_.sound_lines) + " on");
    }
    while (expected < end) expected = expect(visit, expected);
    file_->at_hand(records({lines[first], lines[end - 1] + 1}))
        ? visit_directly(visit, first, end, sink)
        : visit_as_batch(visit, first, end, sink);
  }
}

size_t RecordSource::expect(const Visit& visit, size_t first) const {
  const size_t end = std::min(visit.lines.size(), first + kMaxLinesExpected);
  if (end - first < kMinLinesExpected) return end;
  const int64_t size = size_of(sample()), pixels = layout_.pixel_offset;
  const Span wanted = visit.columns.size() > 0 ? Span{pixels + visit.columns.begin * size,
                                                      pixels + visit.columns.end * size}
                                               : Span{0, 1};
  const int64_t covered = records({visit.lines[first], visit.lines[end - 1] + 1}).size();
  // The system reads ahead by itself where little is skipped.
  if (covered / static_cast<int64_t>(end - first) - wanted.size() <= kMaxSkip) return end;
  // Beyond the prefix, a little more costs no more, and the next window is likely to want it.
  const bool near = wanted.end <= kMaxSkip;
  const Span asked =
      near ? Span{0, std::max(wanted.end, flag_bytes(true))}
           : Span{wanted.begin / kMaxGapBytes * kMaxGapBytes,
                  std::min(layout_.stride, ((wanted.end - 1) / kMaxGapBytes + 1) * kMaxGapBytes)};
  const int64_t flags = asked.begin > 0 ? flag_bytes(true) : 0;
  std::vector<Span> spans;
  for (size_t i = first; i < end; ++i) {
    const int64_t line = visit.lines[i], start = records({line, line}).begin;
    if (flags > 0 && findings_[static_cast<size_t>(line)] == kUnread) {
      spans.push_back({start, start + flags});
    }
    spans.push_back({start + asked.begin, start + asked.end});
  }
  file_->expect(spans);
  return end;
}

void RecordSource::visit_directly(const Visit& visit, size_t first, size_t end,
                                  LineSink& sink) const {
  const int64_t count = visit.columns.size() * size_of(sample());
  const int64_t flags = flag_bytes(true);
  const int64_t offset =
      count > 0 ? layout_.pixel_offset + visit.columns.begin * size_of(sample()) : flags;
  const size_t group = lines_at_once(visit.columns);
  std::vector<std::byte> prefixes(std::min(group, end - first) * static_cast<size_t>(flags));
  std::vector<Piece> pieces;
  for (size_t next = first; first < end; first = next) {
    next = std::min(end, (first / group + 1) * group);
    pieces.clear();
    for (size_t i = first; i < next; ++i) {
      const int64_t line = visit.lines[i], start = records({line, line}).begin;
      // Where the prefix comes in the same call, it is checked again.
      const bool known = offset > kMaxSkip && findings_[static_cast<size_t>(line)] != kUnread;
      std::byte* prefix = prefixes.data() + static_cast<int64_t>(i - first) * flags;
      pieces.push_back(known ? Piece{start + offset, 0, prefix} : Piece{start, flags, prefix});
      pieces.push_back({start + offset, count, sink.place(i)});
    }
    const size_t whole = first + file_->read_pieces(pieces) / 2;
    for (size_t i = first; i < next; ++i) {
      if (i == whole) fail_missing(visit.lines[i]);
      const bool lost =
          examine(visit.lines[i], pieces[2 * (i - first)], pieces[2 * (i - first) + 1]);
      sink.filled(i, visit.wants_lost_flags && lost);
    }
  }
}

bool RecordSource::examine(int64_t line, Piece prefix, Piece samples) const {
  std::atomic<Finding>& finding = findings_[static_cast<size_t>(line)];
  if (prefix.count == 0) return finding == kLost;
  const bool lost = is_lost(line, prefix.into);
  if (check(line, prefix.into, samples.into, samples.count)) {
    finding.store(lost ? kLost : kSound, std::memory_order_relaxed);
  }
  return lost;
}

// Whole records, so that a compressed stream and a read-ahead see one forward pass.
void RecordSource::visit_as_batch(const Visit& visit, size_t first, size_t end,
                                  LineSink& sink) const {
  const auto& lines = visit.lines;
  const int64_t offset = layout_.pixel_offset + visit.columns.begin * size_of(sample());
  const int64_t count = visit.columns.size() * size_of(sample());
  const int64_t needed = std::max(offset + count, flag_bytes(visit.wants_lost_flags));
  const Span bytes = records({lines[first], lines[end - 1] + 1});
  const std::unique_ptr<std::byte[]> batch(new std::byte[static_cast<size_t>(bytes.size())]);
  const int64_t got = file_->read_at(bytes.begin, bytes.size(), batch.get());
  for (size_t i = first; i < end; ++i) {
    const int64_t at = (lines[i] - lines[first]) * layout_.stride;
    if (at + needed > got) fail_missing(lines[i]);
    const std::byte* record = batch.get() + at;
    check(lines[i], record, record + offset, count);
    if (count > 0) std::memcpy(sink.place(i), record + offset, static_cast<size_t>(count));
    sink.filled(i, visit.wants_lost_flags && is_lost(lines[i], record));
  }
}

Span RecordSource::records(Span lines) const {
  return {layout_.start + (layout_.first_line + lines.begin) * layout_.stride,
          layout_.start + (layout_.first_line + lines.end) * layout_.stride};
}

int64_t RecordSource::flag_bytes(bool with_lost) const {
  int64_t count = 0;
  for (const Word word : {layout_.marker, layout_.counter, with_lost ? layout_.lost : Word{}}) {
    if (word.present()) count = std::max(count, word.offset + 4);
  }
  return count;
}

bool RecordSource::is_lost(int64_t line, const std::byte* record) const {
  const Word lost = layout_.lost;
  if (!lost.present()) return false;
  const int64_t in_file = layout_.first_line + line;
  if (in_file < layout_.ground.begin || in_file >= layout_.ground.end) return true;
  return big_endian_word(record + lost.offset) == lost.value;
}

bool RecordSource::check(int64_t line, const std::byte* record, const std::byte* samples,
                         int64_t count) const {
  const Word marker = layout_.marker, counter = layout_.counter;
  if (!marker.present()) return true;
  const auto misplaced = [&](const char* field, uint32_t found, uint32_t expected) {
    fail(line, std::string("is not where the image descriptor says: its ") + field + " is " +
                   std::to_string(found) + ", not " + std::to_string(expected));
  };
  if (const uint32_t found = big_endian_word(record + marker.offset); found != marker.value) {
    // All zeros is a hole in a sparse file, and reads as no data.
    const auto zero = [](std::byte each) { return each == std::byte{0}; };
    if (found == 0 && std::all_of(samples, samples + count, zero)) return false;
    misplaced("record_length", found, marker.value);
  }
  if (!counter.present()) return true;
  const uint32_t found = big_endian_word(record + counter.offset);
  const uint32_t expected = counter.value + static_cast<uint32_t>(layout_.first_line + line);
  if (found != expected && found != counter.value) misplaced("record_number", found, expected);
  return true;
}

void RecordSource::fail(int64_t line, const std::string& problem) const {
  throw Error(layout_.name + ": line " + std::to_string(layout_.first_line + line) +
              " (counting from 0) " + problem);
}

void RecordSource::fail_missing(int64_t line) const {
  const int64_t size = file_->size();
  fail(line, size < records({line, line + 1}).end
                 ? "is missing: the file is cut short at " + std::to_string(size) + " bytes"
                 : "could not be read: the transfer failed or the archive is damaged");
}

}  // namespace ceos
