// A /vsi path as the kernel's File, and what it costs to read.
#pragma once

#include <memory>
#include <mutex>

#include "cpl_conv.h"
#include "cpl_vsi.h"
#include "file.h"

namespace ceos::plugin {

enum class Access {
  Direct,  // in memory, or stored as it is in a local archive
  Ranges,  // on a server
  Stream,  // compressed
};

Access access_to(const std::string& path);
bool is_remote(const std::string& path);

// While this lives, GDAL leaves no note of its size beside a user's .tar.gz.
inline CPLConfigOptionSetter without_gzip_notes() {
  return {"CPL_VSIL_GZIP_WRITE_PROPERTIES", "NO", true};
}

// Thrown where a server answers 401 or 403.
class Denied : public Error {
 public:
  using Error::Error;
};

// Whether there is such a file. Throws Denied, or Error where a server fails to say.
bool status_of(const std::string& path, VSIStatBufL& status);

class VirtualFile final : public File {
 public:
  VirtualFile(std::string path, bool direct);

  int64_t size() const override { return size_; }
  int64_t read_at(int64_t offset, int64_t count, std::byte* into) const override;
  bool at_hand(Span) const override { return direct_; }

 private:
  std::string path_;
  bool direct_;
  int64_t size_ = 0;
  std::unique_ptr<VSILFILE, int (*)(VSILFILE*)> file_;
  mutable std::mutex cursor_;
};

}  // namespace ceos::plugin
