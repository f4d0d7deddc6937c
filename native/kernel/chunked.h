// A raster that another library decodes, taken in chunks that follow its own blocks. Threads share
// the chunks, so each is decoded once however the reads are cut. Thread safety: as its origin.
#pragma once

#include <condition_variable>
#include <list>
#include <map>
#include <memory>
#include <mutex>

#include "forks.h"
#include "source.h"

namespace ceos {

// The chunks that were used last, of all the rasters of a dataset.
class ChunkCache {
 public:
  using Key = std::pair<int64_t, int64_t>;  // the raster, and the chunk
  using Bytes = std::shared_ptr<const std::vector<std::byte>>;
  enum class Claim { Held, Mine, Busy };

  int64_t add_raster() { return rasters_++; }
  // So that a reader of single lines finds a whole row of chunks still there.
  void make_room_for_row(int64_t bytes);
  // After `Mine`, the caller must `settle` it.
  Claim claim(Key key, bool waits, Bytes& found);
  void settle(Key key, Bytes bytes);  // null where it failed

 private:
  struct Entry {
    Bytes bytes;  // null while it is being decoded
    std::list<Key>::iterator place;
  };

  struct Kept {
    std::mutex lock;
    std::condition_variable settled;
    std::map<Key, Entry> entries;
    std::list<Key> recent;
    int64_t bytes = 0, capacity = 48 << 20;
  };

  std::atomic<int64_t> rasters_{0};
  PerProcess<Kept> kept_;
};

class ChunkedSource final : public DecodedSource {
 public:
  ChunkedSource(std::shared_ptr<const Source> origin, int64_t block_width, int64_t block_height,
                std::shared_ptr<ChunkCache> cache);

  bool concurrent() const override { return origin_->concurrent(); }

 private:
  struct Place {
    int64_t number;
    Span lines, columns;
  };

  void decode(Span lines, Span columns, std::byte* into) const override;
  // Null where another thread is at it, unless it `waits`.
  ChunkCache::Bytes chunk(const Place& place, bool waits) const;

  std::shared_ptr<const Source> origin_;
  std::shared_ptr<ChunkCache> cache_;
  int64_t id_, across_, down_;
};

}  // namespace ceos
