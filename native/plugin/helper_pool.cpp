#include "helper_pool.h"

#include <pthread.h>

#include <chrono>
#include <condition_variable>
#include <list>
#include <mutex>

namespace ceos::plugin {
namespace {

// One helper serves all threads. But the thread that has it may be waiting on a slow server, or on
// a lock that a waiting thread holds (Python's GIL), so after this long a waiter starts its own.
constexpr std::chrono::milliseconds kPatience{500};

struct Pool {
  std::mutex lock;
  std::condition_variable returned;
  std::list<HelperProcess> idle;  // one at the most
  std::list<HelperProcess> busy;
};

// Never destroyed: threads may still be opening files while the process exits.
Pool* pool = new Pool;

void start_afresh_in_child() {
  // The child must not hold the sockets open, or the helpers would outlive their host.
  for (auto* helpers : {&pool->idle, &pool->busy}) {
    for (HelperProcess& helper : *helpers) helper.disown();
  }
  pool = new Pool;
}

[[maybe_unused]] const int kForkHandlers =
    pthread_atfork([] { pool->lock.lock(); }, [] { pool->lock.unlock(); }, start_afresh_in_child);

std::list<HelperProcess>::iterator borrow() {
  std::unique_lock<std::mutex> hold(pool->lock);
  pool->returned.wait_for(hold, kPatience,
                          [] { return !pool->idle.empty() || pool->busy.empty(); });
  if (pool->idle.empty()) pool->idle.emplace_back();
  pool->busy.splice(pool->busy.begin(), pool->idle);
  return pool->busy.begin();
}

void give_back(std::list<HelperProcess>::iterator helper, bool healthy) {
  const std::lock_guard<std::mutex> hold(pool->lock);
  if (healthy && pool->idle.empty()) {
    pool->idle.splice(pool->idle.begin(), pool->busy, helper);
  } else {
    pool->busy.erase(helper);
  }
  pool->returned.notify_one();
}

}  // namespace

void with_helper(const std::function<void(HelperProcess&)>& converse) {
  const auto helper = borrow();
  try {
    converse(*helper);
  } catch (...) {
    give_back(helper, false);
    throw;
  }
  give_back(helper, true);
}

void end_idle_helper() {
  const std::lock_guard<std::mutex> hold(pool->lock);
  pool->idle.clear();
}

}  // namespace ceos::plugin
