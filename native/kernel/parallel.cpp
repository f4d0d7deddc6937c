#include "parallel.h"

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include "platform/system.h"

namespace ceos {
namespace {

// Starting a thread costs about as much as reading a third of this.
constexpr int64_t kMinBytesPerThread = 1 << 20;
// Runs this long keep threads off each other's huge pages while they fault the output in.
constexpr int64_t kMaxBytesPerRun = 16 << 20;
// Memory bandwidth is spent well before this, and it bounds the scratch memory.
constexpr int kMaxThreads = 32;

}  // namespace

void Pace::advance() {
  if (!report_) return;
  const int64_t done = ++done_;
  if (std::this_thread::get_id() != caller_ || done >= rows_) return;
  if ((done - reported_) * 100 < rows_) return;
  reported_ = done;
  report_(static_cast<double>(done) / static_cast<double>(rows_));
}

void Pace::finish() const {
  if (report_) report_(1);
}

int thread_count(const char* setting) {
  const long asked = setting ? std::strtol(setting, nullptr, 10) : 0;
  return static_cast<int>(
      std::clamp<long>(asked > 0 ? asked : platform::usable_cores(), 1, kMaxThreads));
}

void for_rows(int64_t rows, int64_t bytes_per_row, int threads,
              const std::function<RowWorker()>& make_worker) {
  bytes_per_row = std::max<int64_t>(bytes_per_row, 1);
  const int64_t rows_worth_a_thread = (kMinBytesPerThread + bytes_per_row - 1) / bytes_per_row;
  const int64_t team = std::min<int64_t>({threads, kMaxThreads, rows / rows_worth_a_thread});
  if (team <= 1) return make_worker()({0, rows});

  const int64_t run =
      std::max<int64_t>(1, std::min(rows / (4 * team), kMaxBytesPerRun / bytes_per_row));
  std::atomic<int64_t> next{0};
  std::mutex failure_lock;
  std::exception_ptr failure;
  int64_t failed_row = rows;
  const auto work = [&] {
    int64_t first = 0;
    try {
      const RowWorker worker = make_worker();
      while ((first = next.fetch_add(run)) < rows) worker({first, std::min(first + run, rows)});
    } catch (...) {
      next = rows;
      const std::lock_guard<std::mutex> hold(failure_lock);
      if (first < failed_row) {
        failed_row = first;
        failure = std::current_exception();
      }
    }
  };

  std::vector<std::thread> others;
  others.reserve(static_cast<size_t>(team));
  try {
    for (int64_t i = 1; i < team; ++i) others.emplace_back(work);
  } catch (const std::system_error&) {
    // Out of threads: those that did start share the work.
  }
  work();
  for (auto& thread : others) thread.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace ceos
