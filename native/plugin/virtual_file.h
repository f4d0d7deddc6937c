// A /vsi path as the kernel's File, and what it costs to read.
#pragma once

#include <functional>
#include <memory>
#include <mutex>

#include "cpl_conv.h"
#include "cpl_string.h"
#include "cpl_vsi.h"
#include "file.h"
#include "forks.h"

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

// Makes the child of a fork connect anew. GDAL keeps a thread's connections to servers open, and a
// child that went on with one would take answers meant for its parent. Call it before using GDAL.
void drop_inherited_connections();

// Returns the .tar.gz on a local disk that holds `path`, or "" if there is none.
std::string local_gzip_of(const std::string& path);

// Starts the path of a zip whose names are in Shift-JIS, as in model/paths.py.
constexpr const char* kShiftJisZip = "/vsizip/{/vsisubfile/0,";

// If `path` lies in such a zip, has GDAL list that with the right names. GDAL keeps the listing.
void list_as_shift_jis(const std::string& path);

// Thrown where bytes could not be had from a server, which says nothing of the product.
class TransferError : public Error {
 public:
  using Error::Error;
};

// Thrown where a server answers 401 or 403.
class Denied : public TransferError {
 public:
  using TransferError::TransferError;
};

// All that follows asks a server again after a passing fault, by the policy of model/retries.py.

// Tells whether there is such a file. Throws TransferError where a server fails to say.
bool status_of(const std::string& path, VSIStatBufL& status);

// Lists a folder. The list is empty where that cannot be done.
CPLStringList names_in(const std::string& folder);

// Makes a call in which GDAL opens or reads `path`, and that throws Error if it fails.
void through_gdal(const std::string& path, const std::function<void()>& call);

class VirtualFile final : public File {
 public:
  VirtualFile(std::string path, bool direct);

  int64_t size() const override { return size_; }
  int64_t read_at(int64_t offset, int64_t count, std::byte* into) const override;
  bool at_hand(Span) const override { return direct_; }

 private:
  struct Handle {
    std::mutex lock;  // guards the rest, and the position in the file
    std::unique_ptr<VSILFILE, int (*)(VSILFILE*)> file{nullptr, VSIFCloseL};
    int64_t forks = 0;  // fork_count() before it was opened
  };

  // Opens the file into `handle`, and returns its size in bytes.
  int64_t open(Handle& handle) const;

  const std::string path_;
  const bool direct_;
  PerProcess<Handle> handle_;
  const int64_t size_;
};

}  // namespace ceos::plugin
