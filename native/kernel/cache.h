// Keeps the values that were used last. Thread safety: safe, and values outlive their eviction.
#pragma once

#include <list>
#include <map>
#include <memory>
#include <mutex>

#include "basics.h"

namespace ceos {

template <class Value>
class Cache {
 public:
  using Key = std::pair<int64_t, int64_t>;  // row and column

  explicit Cache(size_t capacity) : capacity_(capacity) {}

  std::shared_ptr<const Value> find(Key key) {
    const std::lock_guard<std::mutex> hold(lock_);
    const auto found = places_.find(key);
    if (found == places_.end()) return nullptr;
    recent_.splice(recent_.begin(), recent_, found->second);
    return found->second->second;
  }

  void keep(Key key, std::shared_ptr<const Value> value) {
    const std::lock_guard<std::mutex> hold(lock_);
    if (places_.count(key)) return;
    recent_.emplace_front(key, std::move(value));
    places_[key] = recent_.begin();
    if (recent_.size() <= capacity_) return;
    places_.erase(recent_.back().first);
    recent_.pop_back();
  }

 private:
  using Entries = std::list<std::pair<Key, std::shared_ptr<const Value>>>;

  const size_t capacity_;
  std::mutex lock_;
  Entries recent_;
  std::map<Key, typename Entries::iterator> places_;
};

}  // namespace ceos
