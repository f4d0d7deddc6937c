// Every call to the operating system that the kernel and the bindings make. posix.cpp and
// windows.cpp answer them. Names are in UTF-8, or else in the bytes that the system gave.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace ceos::platform {

struct Bytes {
  std::byte* start;
  int64_t count;
};

// An open file, which others may rename or delete meanwhile. It has no cursor, so threads share it.
class OpenFile {
 public:
  OpenFile() = default;
  OpenFile(OpenFile&& other) noexcept { std::swap(handle_, other.handle_); }
  OpenFile& operator=(OpenFile other) noexcept { return std::swap(handle_, other.handle_), *this; }
  ~OpenFile();

  static OpenFile to_read(const std::string& path);
  // It may have holes, and is gone once it is closed.
  static OpenFile temporary(const std::string& folder);

  explicit operator bool() const { return handle_ != -1; }
  // Each of these gives -1 on failure. A read may fall short, and gives 0 at the end.
  int64_t size() const;
  int64_t free_space() const;
  int64_t read(int64_t offset, Bytes into) const;
  int64_t read(int64_t offset, const std::vector<Bytes>& parts) const;
  int64_t write(int64_t offset, const std::byte* from, int64_t count) const;
  // Whether these bytes are in memory. True where the system cannot tell.
  bool is_cached(const std::vector<int64_t>& offsets) const;
  void read_ahead(int64_t offset, int64_t count) const;

 private:
  intptr_t handle_ = -1;
};

constexpr size_t kMaxParts = 1024;  // of one read

// Of this thread's last failure.
std::string last_error();

// Tells a file from any other, and from itself before a change. Zeros where there is none.
// A folder's does not change with what it holds.
using Stamp = std::array<int64_t, 5>;
Stamp stamp_of(const std::string& path);

std::optional<std::string> variable(const char* name);  // of the environment, as it is now
std::string temporary_folder();
int usable_cores();
void around_forks(void (*before)(), void (*in_parent)(), void (*in_child)());

// The GDAL libraries that this process has loaded.
std::vector<void*> loaded_gdals();
void* symbol_in(void* library, const char* name);
// Fills GDAL's VSIStatBufL, for a file that can only be read.
void describe_file(void* status, int64_t size);

#ifndef _WIN32
// Moves a descriptor off 0, 1 and 2, where a host that closed one of those would print into it.
int clear_of_standard_streams(int descriptor);
#endif

struct Processor {
  bool has_avx2 = false, has_avx512 = false, is_amd = false;
};
const Processor& processor();

}  // namespace ceos::platform
