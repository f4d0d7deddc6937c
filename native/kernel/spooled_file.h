// Keeps what it has fetched or inflated in a nameless temporary file, so each byte is paid for once
// and memory stays bounded. Where that file cannot be written, reads go straight through.
#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include "file.h"
#include "forks.h"

namespace ceos {

struct SpoolSettings {
  std::string folder = platform::temporary_folder();
  int64_t limit = int64_t{16} << 30;  // a spool that would outgrow this starts again, empty

  // From a look-up of settings, such as platform::variable.
  static SpoolSettings from(const std::function<std::optional<std::string>(const char*)>& setting);
};

class SpooledFile final : public File {
 public:
  // A `stream`, such as a deflated one, reaches a byte only through all that come before it.
  SpooledFile(std::shared_ptr<const File> origin, bool stream, SpoolSettings settings);

  int64_t size() const override { return size_; }
  int64_t read_at(int64_t offset, int64_t count, std::byte* into) const override;
  bool at_hand(Span bytes) const override;

 private:
  struct Spool {
    void forget();

    std::mutex lock;  // guards the rest
    platform::OpenFile file;
    std::vector<bool> held;  // by block; empty until the first fetch
    int64_t kept = 0;        // bytes
    int64_t reached = 0;     // the block after the last one fetched
    bool is_unusable = false;
  };

  // These two want the spool's lock held.
  bool fetch(Spool& spool, Span blocks) const;
  bool keep(Spool& spool, int64_t block, const std::byte* bytes, int64_t count) const;

  const std::shared_ptr<const File> origin_;
  const int64_t size_;
  const bool stream_;
  const SpoolSettings settings_;
  PerProcess<Spool> spool_;
};

}  // namespace ceos
