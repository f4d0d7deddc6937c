// Linux and macOS.
#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/uio.h>
#include <unistd.h>
#ifdef __APPLE__
#include <mach-o/dyld.h>
#else
#include <link.h>
#endif

#include <cerrno>
#include <cstdlib>
#include <system_error>
#include <thread>

#include "system.h"

namespace ceos::platform {
namespace {

int descriptor(intptr_t handle) { return static_cast<int>(handle); }

std::vector<std::string> loaded_libraries() {
  std::vector<std::string> paths;
#ifdef __APPLE__
  for (uint32_t i = 0; const char* path = ::_dyld_get_image_name(i); ++i) paths.emplace_back(path);
#else
  ::dl_iterate_phdr(
      [](dl_phdr_info* library, size_t, void* found) {
        static_cast<std::vector<std::string>*>(found)->emplace_back(library->dlpi_name);
        return 0;
      },
      &paths);
#endif
  return paths;
}

}  // namespace

int clear_of_standard_streams(int own) {
  if (own < 0 || own > STDERR_FILENO) return own;
  const int moved = ::fcntl(own, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
  ::close(own);
  return moved;
}

OpenFile::~OpenFile() {
  if (*this) ::close(descriptor(handle_));
}

OpenFile OpenFile::to_read(const std::string& path) {
  OpenFile file;
  file.handle_ = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  return file;
}

OpenFile OpenFile::temporary(const std::string& folder) {
  std::string name = folder + "/gdal-ceos-XXXXXX";
  OpenFile file;
  file.handle_ = ::mkostemp(name.data(), O_CLOEXEC);
  if (file) ::unlink(name.c_str());
  file.handle_ = clear_of_standard_streams(descriptor(file.handle_));
  return file;
}

int64_t OpenFile::size() const {
  struct stat status {};
  return ::fstat(descriptor(handle_), &status) == 0 ? status.st_size : -1;
}

int64_t OpenFile::free_space() const {
  struct statvfs disk {};
  if (::fstatvfs(descriptor(handle_), &disk) != 0) return -1;
  return static_cast<int64_t>(disk.f_bavail) * static_cast<int64_t>(disk.f_frsize);
}

int64_t OpenFile::read(int64_t offset, Bytes into) const {
  for (;;) {
    const ssize_t got =
        ::pread(descriptor(handle_), into.start, static_cast<size_t>(into.count), offset);
    if (got >= 0 || errno != EINTR) return got;
  }
}

int64_t OpenFile::read(int64_t offset, const std::vector<Bytes>& parts) const {
  iovec vector[kMaxParts];
  int count = 0;
  for (const Bytes part : parts) vector[count++] = {part.start, static_cast<size_t>(part.count)};
  return ::preadv(descriptor(handle_), vector, count, offset);
}

int64_t OpenFile::write(int64_t offset, const std::byte* from, int64_t count) const {
  return ::pwrite(descriptor(handle_), from, static_cast<size_t>(count), offset);
}

#ifdef __linux__
// A read that puts the thread to sleep has missed the cache, on any kind of file system.
bool OpenFile::is_cached(const std::vector<int64_t>& offsets) const {
  const auto sleeps = [] {
    rusage usage{};
    ::getrusage(RUSAGE_THREAD, &usage);
    return usage.ru_nvcsw;
  };
  const auto before = sleeps();
  std::byte ignored;
  for (const int64_t offset : offsets) read(offset, {&ignored, 1});
  return sleeps() == before;
}

void OpenFile::read_ahead(int64_t offset, int64_t count) const {
  ::posix_fadvise(descriptor(handle_), offset, count, POSIX_FADV_WILLNEED);
}
#else
bool OpenFile::is_cached(const std::vector<int64_t>&) const { return true; }
void OpenFile::read_ahead(int64_t, int64_t) const {}
#endif

std::string last_error() { return std::generic_category().message(errno); }

Stamp stamp_of(const std::string& path) {
  struct stat status {};
  if (::stat(path.c_str(), &status) != 0) return {};
  const auto device = static_cast<int64_t>(status.st_dev),
             node = static_cast<int64_t>(status.st_ino);
  if (S_ISDIR(status.st_mode)) return {device, node};
#ifdef __APPLE__
  const timespec changed = status.st_ctimespec;
#else
  const timespec changed = status.st_ctim;
#endif
  return {device, node, status.st_size, changed.tv_sec, changed.tv_nsec};
}

std::optional<std::string> variable(const char* name) {
  const char* value = std::getenv(name);
  return value ? std::optional<std::string>(value) : std::nullopt;
}

std::string temporary_folder() { return "/tmp"; }

int usable_cores() {
#ifdef __linux__
  cpu_set_t cores;
  if (sched_getaffinity(0, sizeof cores, &cores) == 0) return CPU_COUNT(&cores);
#endif
  return static_cast<int>(std::thread::hardware_concurrency());
}

void around_forks(void (*before)(), void (*in_parent)(), void (*in_child)()) {
  ::pthread_atfork(before, in_parent, in_child);
}

std::vector<void*> loaded_gdals() {
  std::vector<void*> found;
  for (const std::string& path : loaded_libraries()) {
    if (path.compare(path.rfind('/') + 1, 7, "libgdal") != 0) continue;
    if (void* library = ::dlopen(path.c_str(), RTLD_LAZY | RTLD_NOLOAD)) found.push_back(library);
  }
  return found;
}

void* symbol_in(void* library, const char* name) { return ::dlsym(library, name); }

void describe_file(void* status, int64_t size) {
  static_cast<struct stat*>(status)->st_mode = S_IFREG | 0444;
  static_cast<struct stat*>(status)->st_size = size;
}

}  // namespace ceos::platform
