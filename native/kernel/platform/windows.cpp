#ifndef NOMINMAX
#define NOMINMAX
#endif
#include <windows.h>
// These need that one first.
#include <psapi.h>
#include <sys/stat.h>
#include <winioctl.h>

#include <algorithm>
#include <atomic>
#include <cstring>
#include <memory>

#include "system.h"

namespace ceos::platform {
namespace {

constexpr DWORD kShared = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
constexpr int64_t kMostInOneCall = 1 << 30;

HANDLE native(intptr_t handle) { return reinterpret_cast<HANDLE>(handle); }

std::wstring widened(const std::string& text) {
  std::wstring wide(text.size(), L'\0');
  const int size = static_cast<int>(text.size());
  const int count = ::MultiByteToWideChar(CP_UTF8, 0, text.data(), size, wide.data(), size);
  return wide.substr(0, static_cast<size_t>(count));
}

std::string narrowed(const std::wstring& wide) {
  std::string text(3 * wide.size(), '\0');
  const int count =
      ::WideCharToMultiByte(CP_UTF8, 0, wide.data(), static_cast<int>(wide.size()), text.data(),
                            static_cast<int>(text.size()), nullptr, nullptr);
  return text.substr(0, static_cast<size_t>(count));
}

// For calls that fill a buffer and give the length.
template <class Call>
std::wstring text_from(Call call) {
  std::wstring text(32768, L'\0');
  const DWORD count = call(text.data(), static_cast<DWORD>(text.size()));
  return text.substr(0, count < text.size() ? count : 0);
}

// In the spelling that has no limit of 260 characters.
std::wstring long_name(const std::string& path) {
  const std::wstring given = widened(path),
                     full = text_from([&](wchar_t*into, DWORD size) {
                       return ::GetFullPathNameW(given.c_str(), size, into, nullptr);
                     });
  if (full.size() < MAX_PATH || full[2] == L'?') return full;
  return full[1] == L':' ? L"\\\\?\\" + full : L"\\\\?\\UNC" + full.substr(1);
}

// The handles are overlapped, as Windows lets only one thread at a time use any other kind.
template <class Call>
int64_t at_offset(HANDLE file, int64_t offset, Call call) {
  OVERLAPPED place{};
  place.Offset = static_cast<DWORD>(offset);
  place.OffsetHigh = static_cast<DWORD>(offset >> 32);
  if (!(place.hEvent = ::CreateEventW(nullptr, TRUE, FALSE, nullptr))) return -1;
  DWORD count = 0;
  const bool is_done = (call(&place) || ::GetLastError() == ERROR_IO_PENDING) &&
                       ::GetOverlappedResult(file, &place, &count, TRUE);
  const DWORD error = ::GetLastError();
  ::CloseHandle(place.hEvent);
  ::SetLastError(error);
  return is_done ? int64_t{count} : error == ERROR_HANDLE_EOF ? 0 : -1;
}

}  // namespace

OpenFile::~OpenFile() {
  if (*this) ::CloseHandle(native(handle_));
}

OpenFile OpenFile::to_read(const std::string& path) {
  const std::wstring name = long_name(path);
  OpenFile file;
  file.handle_ = reinterpret_cast<intptr_t>(::CreateFileW(
      name.c_str(), GENERIC_READ, kShared, nullptr, OPEN_EXISTING, FILE_FLAG_OVERLAPPED, nullptr));
  return file;
}

OpenFile OpenFile::temporary(const std::string& folder) {
  static std::atomic<uint64_t> number{::GetTickCount64()};
  const std::wstring name =
      long_name(folder + "/gdal-ceos-" + std::to_string(::GetCurrentProcessId()) + "-" +
                std::to_string(++number));
  const HANDLE made = ::CreateFileW(
      name.c_str(), GENERIC_READ | GENERIC_WRITE, FILE_SHARE_DELETE, nullptr, CREATE_NEW,
      FILE_FLAG_OVERLAPPED | FILE_FLAG_DELETE_ON_CLOSE | FILE_ATTRIBUTE_TEMPORARY, nullptr);
  OpenFile file;
  file.handle_ = reinterpret_cast<intptr_t>(made);
  if (file) {
    at_offset(made, 0, [&](OVERLAPPED* place) {
      return ::DeviceIoControl(made, FSCTL_SET_SPARSE, nullptr, 0, nullptr, 0, nullptr, place);
    });
  }
  return file;
}

int64_t OpenFile::size() const {
  LARGE_INTEGER size{};
  return ::GetFileSizeEx(native(handle_), &size) ? size.QuadPart : -1;
}

int64_t OpenFile::free_space() const {
  std::wstring name = text_from([&](wchar_t* into, DWORD size) {
    return ::GetFinalPathNameByHandleW(native(handle_), into, size, 0);
  });
  name.resize(name.rfind(L'\\') + 1);
  ULARGE_INTEGER free{};
  if (!::GetDiskFreeSpaceExW(name.c_str(), &free, nullptr, nullptr)) return -1;
  return static_cast<int64_t>(free.QuadPart);
}

int64_t OpenFile::read(int64_t offset, Bytes into) const {
  return at_offset(native(handle_), offset, [&](OVERLAPPED* place) {
    const auto count = static_cast<DWORD>(std::min(into.count, kMostInOneCall));
    return ::ReadFile(native(handle_), into.start, count, nullptr, place);
  });
}

// Windows scatters only whole pages, so one read is shared out here.
int64_t OpenFile::read(int64_t offset, const std::vector<Bytes>& parts) const {
  int64_t total = 0;
  for (const Bytes part : parts) total += part.count;
  const std::unique_ptr<std::byte[]> bytes(new std::byte[static_cast<size_t>(total)]);
  if (read(offset, {bytes.get(), total}) != total) return -1;
  const std::byte* from = bytes.get();
  for (const Bytes part : parts) {
    std::memcpy(part.start, from, static_cast<size_t>(part.count));
    from += part.count;
  }
  return total;
}

int64_t OpenFile::write(int64_t offset, const std::byte* from, int64_t count) const {
  return at_offset(native(handle_), offset, [&](OVERLAPPED* place) {
    return ::WriteFile(native(handle_), from, static_cast<DWORD>(std::min(count, kMostInOneCall)),
                       nullptr, place);
  });
}

bool OpenFile::is_cached(const std::vector<int64_t>&) const { return true; }
void OpenFile::read_ahead(int64_t, int64_t) const {}

std::string last_error() {
  const DWORD error = ::GetLastError();
  const std::wstring text = text_from([&](wchar_t* into, DWORD size) {
    return ::FormatMessageW(FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS, nullptr,
                            error, 0, into, size - 1, nullptr);
  });
  return narrowed(text.substr(0, text.find_last_not_of(L".\r\n ") + 1));
}

Stamp stamp_of(const std::string& path) {
  const HANDLE file = ::CreateFileW(long_name(path).c_str(), FILE_READ_ATTRIBUTES, kShared, nullptr,
                                    OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS, nullptr);
  if (file == INVALID_HANDLE_VALUE) return {};
  BY_HANDLE_FILE_INFORMATION facts{};
  FILE_BASIC_INFO times{};
  ::GetFileInformationByHandle(file, &facts);
  ::GetFileInformationByHandleEx(file, FileBasicInfo, &times, sizeof times);
  ::CloseHandle(file);
  const auto joined = [](uint64_t high, uint64_t low) {
    return static_cast<int64_t>(high << 32 | low);
  };
  const int64_t volume = facts.dwVolumeSerialNumber,
                index = joined(facts.nFileIndexHigh, facts.nFileIndexLow);
  if (facts.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY) return {volume, index};
  return {volume, index, joined(facts.nFileSizeHigh, facts.nFileSizeLow),
          times.LastWriteTime.QuadPart, times.ChangeTime.QuadPart};
}

std::optional<std::string> variable(const char* name) {
  const std::wstring value = text_from([&](wchar_t* into, DWORD size) {
    return ::GetEnvironmentVariableW(widened(name).c_str(), into, size);
  });
  return value.empty() ? std::nullopt : std::optional(narrowed(value));
}

std::string temporary_folder() {
  return narrowed(text_from([](wchar_t* into, DWORD size) { return ::GetTempPathW(size, into); }));
}

int usable_cores() { return static_cast<int>(::GetActiveProcessorCount(ALL_PROCESSOR_GROUPS)); }

void around_forks(void (*)(), void (*)(), void (*)()) {}

std::vector<void*> loaded_gdals() {
  std::vector<HMODULE> modules(8192);
  DWORD bytes = 0;
  ::K32EnumProcessModules(::GetCurrentProcess(), modules.data(),
                          static_cast<DWORD>(modules.size() * sizeof(HMODULE)), &bytes);
  modules.resize(std::min<size_t>(modules.size(), bytes / sizeof(HMODULE)));
  std::vector<void*> found;
  for (const HMODULE module : modules) {
    if (symbol_in(module, "VSIInstallPluginHandler")) found.push_back(module);
  }
  return found;
}

void* symbol_in(void* library, const char* name) {
  return reinterpret_cast<void*>(::GetProcAddress(static_cast<HMODULE>(library), name));
}

void describe_file(void* status, int64_t size) {
  static_cast<struct _stat64*>(status)->st_mode = _S_IFREG | _S_IREAD;
  static_cast<struct _stat64*>(status)->st_size = size;
}

}  // namespace ceos::platform
