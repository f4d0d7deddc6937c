#include "file.h"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

namespace ceos {
namespace {
constexpr int64_t kMaxOffset = int64_t{1} << 60;
constexpr int kMaxParts = 1024;  // IOV_MAX on Linux and macOS
}  // namespace

int clear_of_standard_streams(int descriptor) {
  if (descriptor < 0 || descriptor > STDERR_FILENO) return descriptor;
  const int moved = ::fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
  ::close(descriptor);
  return moved;
}

bool File::read_whole(Piece piece) const {
  return piece.count == 0 || read_at(piece.offset, piece.count, piece.into) == piece.count;
}

size_t File::read_pieces(const std::vector<Piece>& pieces) const {
  size_t whole = 0;
  while (whole < pieces.size() && read_whole(pieces[whole])) ++whole;
  return whole;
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

size_t LocalFile::read_pieces(const std::vector<Piece>& pieces) const {
  std::byte skipped[kMaxSkip];
  iovec parts[kMaxParts];
  for (size_t first = 0, end = 0; first < pieces.size(); first = end) {
    const int64_t from = pieces[first].offset;
    int64_t to = from;
    int count = 0;
    for (; end < pieces.size() && count + 2 <= kMaxParts; ++end) {
      const Piece piece = pieces[end];
      const int64_t gap = piece.offset - to;
      if (gap < 0 || gap > kMaxSkip) break;
      if (gap > 0) parts[count++] = {skipped, static_cast<size_t>(gap)};
      if (piece.count > 0) parts[count++] = {piece.into, static_cast<size_t>(piece.count)};
      to = piece.offset + piece.count;
    }
    const bool joined = count > 1 && from >= 0 && to <= length_;
    if (joined && ::preadv(descriptor_, parts, count, start_ + from) == to - from) continue;
    for (size_t i = first; i < end; ++i) {
      if (!read_whole(pieces[i])) return i;
    }
  }
  return pieces.size();
}

void LocalFile::expect([[maybe_unused]] const std::vector<Span>& spans) const {
#ifdef __linux__
  // A read that puts the thread to sleep has missed the cache, on any kind of file system.
  const auto sleeps = [] {
    rusage usage{};
    ::getrusage(RUSAGE_THREAD, &usage);
    return usage.ru_nvcsw;
  };
  if (spans.empty()) return;
  const auto before = sleeps();
  std::byte ignored;
  for (const Span span : {spans.front(), spans[spans.size() / 2], spans.back()}) {
    for (const int64_t at : {span.begin + span.size() / 4, span.end - 1 - span.size() / 4}) {
      if (::pread(descriptor_, &ignored, 1, start_ + at) < 0) return;
    }
  }
  if (sleeps() == before) return;
  for (const Span span : spans) {
    ::posix_fadvise(descriptor_, start_ + span.begin, span.size(), POSIX_FADV_WILLNEED);
  }
#endif
}

}  // namespace ceos
