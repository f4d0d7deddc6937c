// Shares the rows of a request among threads.
// The threads last for one call only: with no pool, a fork finds nothing half-alive.
#pragma once

#include <functional>

#include "basics.h"

namespace ceos {

using RowWorker = std::function<void(Span rows)>;

// Each thread makes one worker, which owns its scratch memory, and feeds it runs of rows.
// If runs fail, the error of the earliest one is thrown.
void for_rows(int64_t rows, int64_t bytes_per_row, int threads,
              const std::function<RowWorker()>& make_worker);

// The meaning of GDAL_NUM_THREADS: a count, or all usable cores when null or anything else.
int thread_count(const char* setting);

}  // namespace ceos
