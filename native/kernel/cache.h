// Keeps the values that were used last. Thread safety: safe, and values outlive their eviction.
#pragma once

#include <list>
#include <map>
#include <memory>
#include <mutex>

#include "basics.h"
#include "forks.h"

namespace ceos {

template <class Value>
class Cache {
 public:
  using Key = std::pair<int64_t, int64_t>;  // row and column

  explicit Cache(size_t capacity) : capacity_(capacity) {}

  std::shared_ptr<const Value> find(Key key) {
    auto& [lock, recent, places] = kept_.get();
    const std::lock_guard<std::mutex> hold(lock);
    const auto found = places.find(key);
    if (found == places.end()) return nullptr;
    recent.splice(recent.begin(), recent, found->second);
    return found->second->second;
  }

  void keep(Key key, std::shared_ptr<const Value> value) {
    auto& [lock, recent, places] = kept_.get();
    const std::lock_guard<std::mutex> hold(lock);
    if (places.count(key)) return;
    recent.emplace_front(key, std::move(value));
    places[key] = recent.begin();
    if (recent.size() <= capacity_) return;
    places.erase(recent.back().first);
    recent.pop_back();
  }

 private:
  using Entries = std::list<std::pair<Key, std::shared_ptr<const Value>>>;

  struct Kept {
    std::mutex lock;
    Entries recent;
    std::map<Key, typename Entries::iterator> places;
  };

  const size_t capacity_;
  PerProcess<Kept> kept_;
};

}  // namespace ceos
