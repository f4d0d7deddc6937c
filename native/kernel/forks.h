// Keeps caches, locks and open files right across a fork.
//
// The child of a fork has only the thread that forked. So a lock that another thread held is never
// released there, and whatever that thread was changing is half changed. The child also shares the
// position in each open file with its parent.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>

namespace ceos {

// Counts the forks between the first process and this one. It differs between parent and child.
int64_t fork_depth();

// Counts the forks that this process has been through, as parent or as child. A file with a
// position must be opened again once this has changed.
int64_t fork_count();

// Holds a State of which each process has its own: a child starts with a new, empty one. The
// parent's is never touched there, not even to destroy it. Any thread may call get().
template <class State>
class PerProcess {
 public:
  PerProcess() = default;
  PerProcess(const PerProcess&) = delete;
  PerProcess& operator=(const PerProcess&) = delete;
  ~PerProcess() {
    if (Owned* owned = owned_.load(); is_ours(owned)) delete owned;
  }

  State& get() const {
    Owned* owned = owned_.load();
    if (is_ours(owned)) return owned->state;
    auto made = std::make_unique<Owned>();
    // Where another thread was quicker, the exchange fails and leaves its State in `owned`.
    return (owned_.compare_exchange_strong(owned, made.get()) ? made.release() : owned)->state;
  }

 private:
  struct Owned {
    const int64_t depth = fork_depth();
    State state;
  };

  static bool is_ours(const Owned* owned) { return owned && owned->depth == fork_depth(); }

  mutable std::atomic<Owned*> owned_{nullptr};
};

}  // namespace ceos
