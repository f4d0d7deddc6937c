// A file is two calls, size and read-at-offset, with no shared cursor.
// Thread safety: both may be called from several threads at once on any File.
#pragma once

#include "basics.h"

namespace ceos {

class File {
 public:
  virtual ~File() = default;
  virtual int64_t size() const = 0;
  // Returns the number of bytes read, which falls short only at the end of the file.
  virtual int64_t read_at(int64_t offset, int64_t count, std::byte* into) const = 0;
  // True where a call costs next to nothing. Other files get few, large, ascending reads.
  virtual bool cheap_calls() const { return false; }
};

// Uses pread, not mmap: a file cut under a mapping would kill the host with SIGBUS.
class LocalFile final : public File {
 public:
  // A start and a length single out a member stored uncompressed in an archive.
  explicit LocalFile(std::string path, int64_t start = 0, int64_t length = -1);
  LocalFile(const LocalFile&) = delete;
  LocalFile& operator=(const LocalFile&) = delete;
  ~LocalFile() override;

  int64_t size() const override;
  int64_t read_at(int64_t offset, int64_t count, std::byte* into) const override;
  bool cheap_calls() const override { return true; }

 private:
  [[noreturn]] void fail() const;

  std::string path_;
  int64_t start_;
  int64_t length_;
  int descriptor_ = -1;
};

}  // namespace ceos
