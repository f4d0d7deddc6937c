#include "chunked.h"

#include <algorithm>

#include "stored.h"

namespace ceos {
namespace {

constexpr int64_t kLeastPixels = 64 << 10, kMostPixels = 4 << 20;  // in a chunk
constexpr int64_t kRowsKept = 5;  // four polarisations and their mask

}  // namespace

void ChunkCache::make_room_for_row(int64_t bytes) {
  Kept& kept = kept_.get();
  const std::lock_guard<std::mutex> hold(kept.lock);
  kept.capacity = std::max(kept.capacity, kRowsKept * bytes);
}

ChunkCache::Claim ChunkCache::claim(Key key, bool waits, Bytes& found) {
  Kept& kept = kept_.get();
  std::unique_lock<std::mutex> hold(kept.lock);
  for (;; kept.settled.wait(hold)) {
    const auto [entry, is_new] = kept.entries.try_emplace(key);
    if (is_new) return Claim::Mine;
    if ((found = entry->second.bytes)) {
      kept.recent.splice(kept.recent.begin(), kept.recent, entry->second.place);
      return Claim::Held;
    }
    if (!waits) return Claim::Busy;
  }
}

void ChunkCache::settle(Key key, Bytes bytes) {
  Kept& kept = kept_.get();
  const std::lock_guard<std::mutex> hold(kept.lock);
  kept.settled.notify_all();
  if (!bytes) return static_cast<void>(kept.entries.erase(key));
  kept.bytes += static_cast<int64_t>(bytes->size());
  kept.entries[key] = {std::move(bytes), kept.recent.insert(kept.recent.begin(), key)};
  for (; kept.bytes > kept.capacity; kept.recent.pop_back()) {
    const auto oldest = kept.entries.extract(kept.recent.back());
    kept.bytes -= static_cast<int64_t>(oldest.mapped().bytes->size());
  }
}

ChunkedSource::ChunkedSource(std::shared_ptr<const Source> origin, int64_t block_width,
                             int64_t block_height, std::shared_ptr<ChunkCache> cache)
    : DecodedSource(origin->width(), origin->height(), origin->sample()),
      origin_(std::move(origin)),
      cache_(std::move(cache)),
      id_(cache_->add_raster()) {
  const auto blocks_for = [](int64_t size, int64_t block) {
    return (size + block - 1) / block * block;
  };
  across_ = std::min(width(), blocks_for(256, std::max<int64_t>(block_width, 1)));
  down_ = blocks_for(kLeastPixels / across_ + (across_ > kLeastPixels),
                     std::max<int64_t>(block_height, 1));
  down_ = std::min(down_, kMostPixels / across_);
}

ChunkCache::Bytes ChunkedSource::chunk(const Place& place, bool waits) const {
  const ChunkCache::Key key{id_, place.number};
  ChunkCache::Bytes found;
  if (cache_->claim(key, waits, found) != ChunkCache::Claim::Mine) return found;
  try {
    const int64_t size = size_of(sample());
    auto made = std::make_shared<std::vector<std::byte>>(
        static_cast<size_t>(place.lines.size() * place.columns.size() * size));
    read_stored(*origin_, rectangle(place.lines, place.columns, made->data(), size));
    found = std::move(made);
  } catch (...) {
    cache_->settle(key, nullptr);
    throw;
  }
  cache_->settle(key, found);
  return found;
}

void ChunkedSource::decode(Span lines, Span columns, std::byte* into) const {
  const int64_t size = size_of(sample());
  cache_->make_room_for_row(columns.size() * down_ * size);
  const auto copied = [&](const Place& place, bool waits) {
    const ChunkCache::Bytes bytes = chunk(place, waits);
    if (!bytes) return false;
    const Span down = common(lines, place.lines), across = common(columns, place.columns);
    const auto offset = [&](Span rows, Span within, int64_t line) {
      return ((line - rows.begin) * within.size() + across.begin - within.begin) * size;
    };
    for (int64_t line = down.begin; line < down.end; ++line) {
      std::copy_n(bytes->data() + offset(place.lines, place.columns, line), across.size() * size,
                  into + offset(lines, columns, line));
    }
    return true;
  };
  // Those that other threads are at come last, so that threads on one row share its chunks out.
  std::vector<Place> busy;
  for (int64_t top = lines.begin / down_ * down_; top < lines.end; top += down_) {
    for (int64_t left = columns.begin / across_ * across_; left < columns.end; left += across_) {
      const Place place{top * width() + left,
                        {top, std::min(top + down_, height())},
                        {left, std::min(left + across_, width())}};
      if (!copied(place, false)) busy.push_back(place);
    }
  }
  for (const Place& place : busy) copied(place, true);
}

}  // namespace ceos
