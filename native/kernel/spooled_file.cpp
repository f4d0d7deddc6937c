#include "spooled_file.h"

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

}  // namespace

SpoolSettings SpoolSettings::from(
    const std::function<std::optional<std::string>(const char*)>& setting) {
  SpoolSettings settings;
  for (const char* name : {"TMPDIR", "CPL_TMPDIR"}) {
    if (const auto folder = setting(name); folder && !folder->empty()) settings.folder = *folder;
  }
  if (const auto megabytes = setting("GDAL_CEOS_SPOOL_MB")) {
    settings.limit = std::clamp<int64_t>(std::atoll(megabytes->c_str()), 0, kMaxFileBytes >> 20)
                     << 20;
  }
  return settings;
}

SpooledFile::SpooledFile(std::shared_ptr<const File> origin, bool stream, SpoolSettings settings)
    : origin_(std::move(origin)),
      size_(origin_->size()),
      stream_(stream),
      settings_(std::move(settings)) {}

bool SpooledFile::at_hand(Span bytes) const {
  Spool& spool = spool_.get();
  const std::lock_guard<std::mutex> hold(spool.lock);
  const Span blocks = blocks_of(bytes);
  if (bytes.end > size_ || spool.held.empty()) return false;
  return std::all_of(spool.held.begin() + blocks.begin, spool.held.begin() + blocks.end,
                     [](bool held) { return held; });
}

int64_t SpooledFile::read_at(int64_t offset, int64_t count, std::byte* into) const {
  require(offset >= 0 && count >= 0, "file offset");
  count = std::min(count, size_ - offset);
  if (count <= 0) return 0;
  Spool& spool = spool_.get();
  const std::lock_guard<std::mutex> hold(spool.lock);
  if (fetch(spool, blocks_of({offset, offset + count})) &&
      spool.file.read(offset, {into, count}) == count) {
    return count;
  }
  return origin_->read_at(offset, count, into);
}

bool SpooledFile::fetch(Spool& spool, Span blocks) const {
  if (spool.is_unusable || size_ > kMaxFileBytes) return false;
  spool.held.resize(static_cast<size_t>(blocks_of({0, size_}).end));
  const auto held = [&](int64_t block) -> bool { return spool.held[static_cast<size_t>(block)]; };
  while (blocks.size() > 0 && held(blocks.end - 1)) --blocks.end;
  if (blocks.size() == 0) return true;
  if (stream_ && spool.reached < blocks.begin &&
      spool.kept + (blocks.end - spool.reached) * kBlock <= settings_.limit) {
    blocks.begin = spool.reached;
  }
  if (spool.kept + blocks.size() * kBlock > settings_.limit) {
    spool.forget();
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
    if (!keep(spool, first, bytes.data(), count)) {
      spool.forget();
      spool.is_unusable = true;
      return false;
    }
    std::fill(spool.held.begin() + first, spool.held.begin() + end, true);
    spool.reached = end;
  }
  return true;
}

bool SpooledFile::keep(Spool& spool, int64_t block, const std::byte* bytes, int64_t count) const {
  if (!spool.file) spool.file = platform::OpenFile::temporary(settings_.folder);
  spool.kept += count;
  return spool.file && spool.file.free_space() >= count + kRoomToLeave &&
         spool.file.write(block * kBlock, bytes, count) == count;
}

void SpooledFile::Spool::forget() {
  file = {};
  kept = 0;
  held.clear();
}

}  // namespace ceos
