// A file is its size and reads at an offset, with no shared cursor.
// Thread safety: all may be called from several threads at once on any File.
#pragma once

#include <vector>

#include "basics.h"
#include "platform/system.h"

namespace ceos {

// Copying this many unwanted bytes costs as much as a second call.
constexpr int64_t kMaxSkip = 4096;

struct Piece {
  int64_t offset;
  int64_t count;
  std::byte* into;
};

class File {
 public:
  virtual ~File() = default;
  virtual int64_t size() const = 0;
  // Returns the number of bytes read, which falls short only at the end of the file.
  virtual int64_t read_at(int64_t offset, int64_t count, std::byte* into) const = 0;
  // Returns how many pieces, from the first on, were read whole.
  virtual size_t read_pieces(const std::vector<Piece>& pieces) const;
  // True where a call for these bytes costs next to nothing. Others get few, large, ascending
  // reads.
  virtual bool at_hand(Span) const { return false; }
  // A hint that these scattered bytes are about to be read.
  virtual void expect(const std::vector<Span>&) const {}

 protected:
  bool read_whole(Piece piece) const;
};

// It is not mapped into memory: a file cut under a mapping would kill the host.
class LocalFile final : public File {
 public:
  // A start and a length single out a member stored uncompressed in an archive.
  explicit LocalFile(std::string path, int64_t start = 0, int64_t length = -1);

  int64_t size() const override;
  int64_t read_at(int64_t offset, int64_t count, std::byte* into) const override;
  // Ascending pieces with little between them take one call.
  size_t read_pieces(const std::vector<Piece>& pieces) const override;
  bool at_hand(Span) const override { return true; }
  // What is not cached is asked of the disk all at once, so that the waits overlap.
  void expect(const std::vector<Span>& spans) const override;

 private:
  [[noreturn]] void fail() const;

  std::string path_;
  int64_t start_;
  int64_t length_;
  platform::OpenFile file_;
};

}  // namespace ceos
