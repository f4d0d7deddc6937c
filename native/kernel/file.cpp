#include "file.h"

#include <algorithm>

namespace ceos {
namespace {
constexpr int64_t kMaxOffset = int64_t{1} << 60;
}  // namespace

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
  file_ = platform::OpenFile::to_read(path_);
  if (!file_) fail();
}

void LocalFile::fail() const { throw Error(path_ + ": " + platform::last_error()); }

int64_t LocalFile::size() const {
  const int64_t whole = file_.size();
  if (whole < 0) fail();
  return std::clamp<int64_t>(whole - start_, 0, length_);
}

int64_t LocalFile::read_at(int64_t offset, int64_t count, std::byte* into) const {
  require(offset >= 0 && count >= 0, "file offset");
  count = std::min(count, length_ - offset);
  int64_t done = 0;
  while (done < count) {
    const int64_t got = file_.read(start_ + offset + done, {into + done, count - done});
    if (got < 0) fail();
    if (got == 0) break;
    done += got;
  }
  return done;
}

size_t LocalFile::read_pieces(const std::vector<Piece>& pieces) const {
  std::byte skipped[kMaxSkip];
  std::vector<platform::Bytes> parts;
  parts.reserve(std::min(2 * pieces.size(), platform::kMaxParts));
  for (size_t first = 0, end = 0; first < pieces.size(); first = end) {
    const int64_t from = pieces[first].offset;
    int64_t to = from;
    for (parts.clear(); end < pieces.size() && parts.size() + 2 <= platform::kMaxParts; ++end) {
      const Piece piece = pieces[end];
      const int64_t gap = piece.offset - to;
      if (gap < 0 || gap > kMaxSkip) break;
      if (gap > 0) parts.push_back({skipped, gap});
      if (piece.count > 0) parts.push_back({piece.into, piece.count});
      to = piece.offset + piece.count;
    }
    const bool joined = parts.size() > 1 && from >= 0 && to <= length_;
    if (joined && file_.read(start_ + from, parts) == to - from) continue;
    for (size_t i = first; i < end; ++i) {
      if (!read_whole(pieces[i])) return i;
    }
  }
  return pieces.size();
}

void LocalFile::expect(const std::vector<Span>& spans) const {
  if (spans.empty()) return;
  std::vector<int64_t> probes;
  for (const Span span : {spans.front(), spans[spans.size() / 2], spans.back()}) {
    probes.push_back(start_ + span.begin + span.size() / 4);
    probes.push_back(start_ + span.end - 1 - span.size() / 4);
  }
  if (file_.is_cached(probes)) return;
  for (const Span span : spans) file_.read_ahead(start_ + span.begin, span.size());
}

}  // namespace ceos
