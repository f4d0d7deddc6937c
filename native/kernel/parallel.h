// Shares the rows of a request among threads.
// The threads last for one call only: with no pool, a fork finds nothing half-alive.
#pragma once

#include <atomic>
#include <functional>
#include <thread>

#include "basics.h"

namespace ceos {

// Counts the rows that all threads have finished, and reports from the thread that made it.
class Pace {
 public:
  Pace(int64_t rows, const std::function<void(double)>& report) : rows_(rows), report_(report) {}

  void advance();
  void finish() const;

 private:
  const int64_t rows_;
  const std::function<void(double)>& report_;
  const std::thread::id caller_ = std::this_thread::get_id();
  std::atomic<int64_t> done_{0};
  int64_t reported_ = 0;
};

using RowWorker = std::function<void(Span rows)>;

// Each thread makes one worker, which owns its scratch memory, and feeds it runs of rows.
// If runs fail, the error of the earliest one is thrown.
void for_rows(int64_t rows, int64_t bytes_per_row, int threads,
              const std::function<RowWorker()>& make_worker);

// The meaning of GDAL_NUM_THREADS: a count, or all usable cores when null or anything else.
int thread_count(const char* setting);

}  // namespace ceos
