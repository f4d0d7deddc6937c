#include "forks.h"

#include "platform/system.h"

namespace ceos {
namespace {

std::atomic<int64_t> depth{0}, count{0};

// The parent counts afterwards, so that a file which is opened during the fork counts as shared.
[[maybe_unused]] const bool kIsCounting = [] {
  platform::around_forks(
      nullptr, [] { ++count; }, [] { ++count, ++depth; });
  return true;
}();

}  // namespace

int64_t fork_depth() { return depth; }
int64_t fork_count() { return count; }

}  // namespace ceos
