#include "file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

namespace ceos {
namespace {
constexpr int64_t kMaxOffset = int64_t{1} << 60;
}  // namespace

int clear_of_standard_streams(int descriptor) {
  if (descriptor < 0 || descriptor > STDERR_FILENO) return descriptor;
  const int moved = ::fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
  ::close(descriptor);
  return moved;
}

bool File::read_both(Piece first, Piece second) const {
  return read_at(first.offset, first.count, first.into) == first.count &&
         (second.count == 0 || read_at(second.offset, second.count, second.into) == second.count);
}

LocalFile::LocalFile(std::string path, int64_t start, int64_t length)
    : path_(std::move(path)), start_(start), length_(length < 0 ? kMaxOffset : length) {
  require(start_ >= 0 && start_ <= kMaxOffset && length_ <= kMaxOffset, "archive member");
  descriptor_ = ::open(path_.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor_ < 0) fail();
}

LocalFile::~LocalFile() { ::close(descriptor_); }

void LocalFile::fail() const { throw Error(path_ + ": " + std::generic_category().message(errno)); }

int64_t LocalFile::size() const {
  struct stat status {};
  if (::fstat(descriptor_, &status) != 0) fail();
  return std::clamp<int64_t>(status.st_size - start_, 0, length_);
}

int64_t LocalFile::read_at(int64_t offset, int64_t count, std::byte* into) const {
  require(offset >= 0 && count >= 0, "file offset");
  count = std::min(count, length_ - offset);
  int64_t done = 0;
  while (done < count) {
    const ssize_t got = ::pread(descriptor_, into + done, static_cast<size_t>(count - done),
                                start_ + offset + done);
    if (got == 0) break;
    if (got > 0) {
      done += got;
    } else if (errno != EINTR) {
      fail();
    }
  }
  return done;
}

bool LocalFile::read_both(Piece first, Piece second) const {
  const int64_t gap = second.offset - first.offset - first.count;
  if (gap >= 0 && gap <= kMaxSkip && first.offset >= 0 && second.offset + second.count <= length_) {
    std::byte skipped[kMaxSkip];
    const iovec parts[] = {{first.into, static_cast<size_t>(first.count)},
                           {skipped, static_cast<size_t>(gap)},
                           {second.into, static_cast<size_t>(second.count)}};
    const ssize_t got = ::preadv(descriptor_, parts, 3, start_ + first.offset);
    if (got == first.count + gap + second.count) return true;
  }
  return File::read_both(first, second);
}

}  // namespace ceos
