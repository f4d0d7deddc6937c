#include "spooled_file.h"

#include <fcntl.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>

#include "source.h"

namespace ceos {
namespace {

constexpr int64_t kBlock = 4096;
constexpr int64_t kMaxFileBytes = int64_t{1} << 40;
// The output that is being made from these bytes may lie on the same disk.
constexpr int64_t kRoomToLeave = 256 << 20;

Span blocks_of(Span bytes) { return {bytes.begin / kBlock, (bytes.end + kBlock - 1) / kBlock}; }

int open_nameless(const std::string& folder) {
  std::string name = folder + "/gdal-ceos-XXXXXX";
  const int descriptor = ::mkostemp(name.data(), O_CLOEXEC);
  if (descriptor >= 0) ::unlink(name.c_str());
  return clear_of_standard_streams(descriptor);
}

bool has_room(int descriptor, int64_t count) {
  struct statvfs disk {};
  return ::fstatvfs(descriptor, &disk) == 0 &&
         static_cast<int64_t>(disk.f_bavail * disk.f_frsize) >= count + kRoomToLeave;
}

}  // namespace

SpoolSettings SpoolSettings::from(const char* (*setting)(const char* name)) {
  SpoolSettings settings;
  for (const char* name : {"TMPDIR", "CPL_TMPDIR"}) {
    if (const char* folder = setting(name); folder && *folder) settings.folder = folder;
  }
  if (const char* megabytes = setting("GDAL_CEOS_SPOOL_MB")) {
    settings.limit = std::clamp<int64_t>(std::atoll(megabytes), 0, kMaxFileBytes >> 20) << 20;
  }
  return settings;
}

SpooledFile::SpooledFile(std::shared_ptr<const File> origin, bool stream, SpoolSettings settings)
    : origin_(std::move(origin)),
      size_(origin_->size()),
      stream_(stream),
      settings_(std::move(settings)),
      unusable_(size_ > kMaxFileBytes) {
  if (!unusable_) held_.resize(static_cast<size_t>(blocks_of({0, size_}).end));
}

SpooledFile::~SpooledFile() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

bool SpooledFile::at_hand(Span bytes) const {
  const std::lock_guard<std::mutex> hold(lock_);
  const Span blocks = blocks_of(bytes);
  if (bytes.end > size_ || unusable_ || owner_ != ::getpid()) return false;
  return std::all_of(held_.begin() + blocks.begin, held_.begin() + blocks.end,
                     [](bool held) { return held; });
}

int64_t SpooledFile::read_at(int64_t offset, int64_t count, std::byte* into) const {
  require(offset >= 0 && count >= 0, "file offset");
  count = std::min(count, size_ - offset);
  if (count <= 0) return 0;
  const std::lock_guard<std::mutex> hold(lock_);
  if (!unusable_ && fetch(blocks_of({offset, offset + count})) &&
      ::pread(descriptor_, into, static_cast<size_t>(count), offset) == count) {
    return count;
  }
  return origin_->read_at(offset, count, into);
}

bool SpooledFile::fetch(Span blocks) const {
  const auto held = [&](int64_t block) -> bool { return held_[static_cast<size_t>(block)]; };
  // The child of a fork must not write into its parent's spool.
  if (owner_ != ::getpid()) forget();
  while (blocks.size() > 0 && held(blocks.end - 1)) --blocks.end;
  if (blocks.size() == 0) return true;
  if (stream_ && reached_ < blocks.begin &&
      kept_ + (blocks.end - reached_) * kBlock <= settings_.limit) {
    blocks.begin = reached_;
  }
  if (kept_ + blocks.size() * kBlock > settings_.limit) {
    forget();
    return false;
  }
  std::vector<std::byte> bytes;
  for (int64_t first = blocks.begin, end = 0; first < blocks.end; first = end) {
    end = first + 1;
    if (held(first)) continue;
    while (end < blocks.end && !held(end) && (end - first) * kBlock < kBatchBytes) ++end;
    const int64_t count = std::min(end * kBlock, size_) - first * kBlock;
    bytes.resize(static_cast<size_t>(count));
    if (origin_->read_at(first * kBlock, count, bytes.data()) != count) return false;
    if (!keep(first, bytes.data(), count)) {
      forget();
      unusable_ = true;
      return false;
    }
    std::fill(held_.begin() + first, held_.begin() + end, true);
    reached_ = end;
  }
  return true;
}

bool SpooledFile::keep(int64_t block, const std::byte* bytes, int64_t count) const {
  if (descriptor_ < 0) descriptor_ = open_nameless(settings_.folder);
  kept_ += count;
  return descriptor_ >= 0 && has_room(descriptor_, count) &&
         ::pwrite(descriptor_, bytes, static_cast<size_t>(count), block * kBlock) == count;
}

void SpooledFile::forget() const {
  if (descriptor_ >= 0) ::close(descriptor_);
  descriptor_ = -1;
  owner_ = ::getpid();
  kept_ = 0;
  std::fill(held_.begin(), held_.end(), false);
}

}  // namespace ceos
