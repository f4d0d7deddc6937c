// Keeps what it has fetched or inflated in a nameless temporary file, so each byte is paid for once
// and memory stays bounded. Where that file cannot be written, reads go straight through.
#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include "file.h"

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
  // All of these want the lock held.
  bool fetch(Span blocks) const;
  bool keep(int64_t block, const std::byte* bytes, int64_t count) const;
  void forget() const;

  const std::shared_ptr<const File> origin_;
  const int64_t size_;
  const bool stream_;
  const SpoolSettings settings_;
  mutable std::mutex lock_;
  mutable std::vector<bool> held_;  // by block
  mutable int64_t kept_ = 0;        // bytes
  mutable int64_t reached_ = 0;     // the block after the last one fetched
  mutable platform::OpenFile spool_;
  mutable int64_t owner_ = 0;  // the process
  mutable bool unusable_ = false;
};

}  // namespace ceos
