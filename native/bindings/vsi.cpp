#include "vsi.h"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <list>
#include <string_view>

#include "parallel.h"
#include "platform/system.h"
#include "served.h"

namespace ceos::bindings {
namespace {

constexpr const char* kPrefix = "/vsiceos/";                 // older GDALs keep the pointer
constexpr int kFailure = 3, kFileError = 3, kOpenError = 4;  // as in cpl_error.h

struct Gdal {
  void (*error)(int, int, const char*, ...);
  void* (*allocate)(size_t, size_t);
  const char* (*setting)(const char*, const char*);
};

struct Handle {
  const Gdal& gdal;
  std::shared_ptr<const TiledFile> file;  // null where what is written is thrown away
  uint64_t position = 0;
  bool at_end = false;
  TiledFile::Buffer buffer = {};

  uint64_t size() const { return file ? static_cast<uint64_t>(file->size()) : 0; }
};

// The start of VSIFilesystemPluginCallbacksStruct, as of GDAL 3.2. It only ever grows at its end.
struct Callbacks {
  Gdal* gdal;
  int (*stat)(Gdal*, const char*, void*, int);
  void *unlink, *rename, *mkdir, *rmdir, *read_dir;
  Handle* (*open)(Gdal*, const char*, const char*);
  uint64_t (*tell)(Handle*);
  int (*seek)(Handle*, uint64_t, int);
  size_t (*read)(Handle*, void*, size_t, size_t);
  void *read_multi_range, *get_range_status;
  int (*eof)(Handle*);
  size_t (*write)(Handle*, const void*, size_t, size_t);
  int (*flush)(Handle*);
  void* truncate;
  int (*close)(Handle*);
  size_t buffer_size, cache_size;
  char** (*sibling_files)(Gdal*, const char*);
};

// Only std::exception: a thread that Python ends at its exit must unwind past this.
template <class Action>
auto reporting(const Gdal& gdal, int number, Action action) -> decltype(action()) {
  try {
    return action();
  } catch (const std::exception&) {
    gdal.error(kFailure, number, "%s", message_of(std::current_exception()).c_str());
    errno = EIO;
    return {};
  }
}

bool holds_statistics(std::string_view name) {
  constexpr std::string_view kEnd = ".aux.xml";
  return name.size() > kEnd.size() && name.substr(name.size() - kEnd.size()) == kEnd;
}

int stat_file(Gdal*, const char* name, void* status, int) {
  try {
    if (const auto file = holds_statistics(name) ? nullptr : served(name)) {
      platform::describe_file(status, file->size());
      return 0;
    }
  } catch (const std::exception&) {
    // An open will say why.
  }
  errno = ENOENT;
  return -1;
}

Handle* open_file(Gdal* gdal, const char* name, const char* access) {
  const bool writes = std::strpbrk(access, "wa+") != nullptr;
  errno = writes ? EROFS : ENOENT;
  // GDAL saves statistics unasked, and would warn that it cannot.
  if (holds_statistics(name)) return writes ? new Handle{*gdal, nullptr} : nullptr;
  if (writes) return nullptr;
  return reporting(*gdal, kOpenError, [&] {
    auto file = served(name);
    errno = ENOENT;
    return file ? new Handle{*gdal, std::move(file)} : nullptr;
  });
}

int seek_file(Handle* handle, uint64_t offset, int whence) {
  handle->position = offset + (whence == SEEK_CUR   ? handle->position
                               : whence == SEEK_END ? handle->size()
                                                    : 0);
  handle->at_end = false;
  return 0;
}

size_t read_file(Handle* handle, void* into, size_t size, size_t count) {
  const uint64_t left = handle->size() - std::min(handle->position, handle->size());
  handle->at_end = size * count > left;
  if (size * count == 0 || left == 0) return 0;
  return reporting(handle->gdal, kFileError, [&] {
    const auto got = static_cast<size_t>(handle->file->read_at(
        static_cast<int64_t>(handle->position),
        static_cast<int64_t>(std::min<uint64_t>(size * count, left)), static_cast<std::byte*>(into),
        handle->buffer, thread_count(handle->gdal.setting("GDAL_NUM_THREADS", nullptr))));
    handle->position += got;
    return got / size;
  });
}

void fill_in(Callbacks& callbacks, Gdal& gdal) {
  callbacks.gdal = &gdal;
  callbacks.stat = stat_file;
  callbacks.open = open_file;
  callbacks.tell = [](Handle* handle) { return handle->position; };
  callbacks.seek = seek_file;
  callbacks.read = read_file;
  callbacks.eof = [](Handle* handle) -> int { return handle->at_end; };
  callbacks.write = [](Handle* handle, const void*, size_t, size_t count) {
    return handle->file ? 0 : count;
  };
  callbacks.flush = [](Handle*) { return 0; };
  callbacks.close = [](Handle* handle) { return delete handle, 0; };
  // An empty list, so that GDAL looks for no sidecars.
  callbacks.sibling_files = [](Gdal* own, const char*) {
    return static_cast<char**>(own->allocate(1, sizeof(char*)));
  };
}

template <class Function>
bool find(void* library, const char* name, Function*& function) {
  return (function = reinterpret_cast<Function*>(platform::symbol_in(library, name))) != nullptr;
}

}  // namespace

int install_file_system() {
  static auto& served_gdals = *new std::list<Gdal>;
  for (void* library : platform::loaded_gdals()) {
    Gdal gdal{};
    const char* (*version)(const char*) = nullptr;
    Callbacks* (*allocate)() = nullptr;
    int (*install)(const char*, const Callbacks*) = nullptr;
    if (!find(library, "CPLError", gdal.error)) continue;
    const auto same = [&](const Gdal& each) { return each.error == gdal.error; };
    if (std::any_of(served_gdals.begin(), served_gdals.end(), same) ||
        !find(library, "VSICalloc", gdal.allocate) ||
        !find(library, "CPLGetConfigOption", gdal.setting) ||
        !find(library, "GDALVersionInfo", version) || std::atoi(version("VERSION_NUM")) < 3020000 ||
        !find(library, "VSIAllocFilesystemPluginCallbacksStruct", allocate) ||
        !find(library, "VSIInstallPluginHandler", install)) {
      continue;
    }
    Callbacks* callbacks = allocate();  // GDAL's own size, zeroed
    fill_in(*callbacks, served_gdals.emplace_back(gdal));
    install(kPrefix, callbacks);
  }
  return static_cast<int>(served_gdals.size());
}

}  // namespace ceos::bindings
