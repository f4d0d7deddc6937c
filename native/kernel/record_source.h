// Samples in records of one length, one line to a record.
// Thread safety: as safe as its File.
#pragma once

#include <atomic>
#include <memory>

#include "file.h"
#include "source.h"

namespace ceos {

// A big-endian 32-bit word at a fixed place in every record. A negative offset means none.
struct Word {
  int64_t offset = -1;
  uint32_t value = 0;
  bool present() const { return offset >= 0; }
};

struct RecordLayout {
  std::string name;  // of the file, for messages
  Sample sample = Sample::UInt8;
  bool big_endian = true;
  int64_t width = 0;
  int64_t height = 0;
  int64_t start = 0;         // where the file's line 0 has its record
  int64_t first_line = 0;    // the file's line that is this raster's line 0
  int64_t stride = 0;        // record length
  int64_t pixel_offset = 0;  // within a record
  Word marker;               // the same in every record; shows that records lie where expected
  Word counter;              // has this value in line 0, and then counts up or stays
  Word lost;                 // has this value in lines that are flagged as lost
  int64_t sound_lines = 2 * kMaxSide;  // of the file; bytes are lost after these
  // The file's lines that show ground. Where there is a `lost` flag, the others count as lost.
  Span ground{0, 2 * kMaxSide};
};

class RecordSource final : public Source {
 public:
  RecordSource(std::shared_ptr<const File> file, RecordLayout layout);

  bool concurrent() const override { return file_->at_hand(records({0, height()})); }
  bool may_have_lost_lines() const override;
  size_t lines_at_once(Span columns) const override;
  void visit(const Visit& visit, LineSink& sink) const override;

 private:
  // Tells the file of the next lines from `first`, if they are scattered. Returns where they end.
  size_t expect(const Visit& visit, size_t first) const;
  // Of the visit's lines `first` to `end`.
  void visit_directly(const Visit& visit, size_t first, size_t end, LineSink& sink) const;
  void visit_as_batch(const Visit& visit, size_t first, size_t end, LineSink& sink) const;
  // Checks a line's prefix, or recalls it where none was read. Says whether the line is lost.
  bool examine(int64_t line, Piece prefix, Piece samples) const;
  Span records(Span lines) const;
  int64_t flag_bytes(bool with_lost) const;
  // False for a hole, whose other samples have yet to be seen.
  bool check(int64_t line, const std::byte* record, const std::byte* samples, int64_t count) const;
  bool is_lost(int64_t line, const std::byte* record) const;
  [[noreturn]] void fail(int64_t line, const std::string& problem) const;
  [[noreturn]] void fail_missing(int64_t line) const;

  std::shared_ptr<const File> file_;
  RecordLayout layout_;
  // What each line's prefix has shown. A window then costs one call for a line, not two.
  enum Finding : uint8_t { kUnread, kSound, kLost };
  mutable std::vector<std::atomic<Finding>> findings_;
};

}  // namespace ceos
