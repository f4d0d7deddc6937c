#include "virtual_file.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

#include "checksums.h"
#include "cpl_conv.h"
#include "cpl_multiproc.h"
#include "cpl_string.h"
#include "cpl_vsi_error.h"
#include "tables.h"

namespace ceos::plugin {
namespace {

constexpr size_t kNone = std::string::npos;

// The archive that a /vsizip/ or /vsitar/ path names; any other path itself.
std::string outermost(const std::string& path) {
  if (!STARTS_WITH(path.c_str(), "/vsizip/") && !STARTS_WITH(path.c_str(), "/vsitar/")) return path;
  if (path[8] == '{') {
    size_t start = 9;
    for (const char* head : {"/vsitar/{/vsigzip/", kShiftJisZip}) {
      if (STARTS_WITH(path.c_str(), head)) start = std::strlen(head);
    }
    return path.substr(start, path.rfind('}') - start);
  }
  const std::string rest = path.substr(STARTS_WITH(path.c_str() + 8, "vsi") ? 7 : 8);
  const std::string lower = CPLString(rest).tolower();
  for (const std::string ending : {".zip/", ".tar/", ".tar.gz/", ".tgz/"}) {
    if (const size_t at = lower.rfind(ending); at != kNone) {
      return rest.substr(0, at + ending.size() - 1);
    }
  }
  return rest;
}

// GDAL 3.6 does not say how a member is packed. The directory at the zip's end does, in the
// 46 bytes before the member's name, and GDAL has fetched it already.
bool is_stored_in_zip(const std::string& path) {
  const std::string archive = outermost(path);
  const size_t member_at = path.find(archive) + archive.size() + (path[8] == '{' ? 2 : 1);
  if (member_at >= path.size()) return false;
  const std::string member = path.substr(member_at);
  const VirtualFile zip(archive, false);
  for (const int64_t reach : {8 << 10, 4 << 20}) {
    std::string tail(static_cast<size_t>(std::min(reach, zip.size())), '\0');
    const auto count = static_cast<int64_t>(tail.size());
    zip.read_at(zip.size() - count, count, reinterpret_cast<std::byte*>(tail.data()));
    for (size_t at = tail.find(member, 46); at != kNone; at = tail.find(member, at + 1)) {
      if (tail.compare(at - 46, 4, "PK\1\2") == 0) return tail[at - 36] == 0;
    }
  }
  return false;
}

// A fault that may be gone at the next attempt.
class Passing : public TransferError {
 public:
  using TransferError::TransferError;
};

bool is_among(int code, std::initializer_list<int> codes) {
  return std::find(codes.begin(), codes.end(), code) != codes.end();
}

double number_setting(const char* name, double fallback) {
  const char* text = CPLGetConfigOption(name, "");
  return CPLGetValueType(text) == CPL_VALUE_STRING ? fallback : CPLAtof(text);
}

void with_retries(const std::function<void()>& attempt) {
  const double retries =
      std::min<double>(number_setting("GDAL_HTTP_MAX_RETRY", CEOS_RETRIES), CEOS_MOST_RETRIES);
  const double pause = std::max(0.0, number_setting("GDAL_HTTP_RETRY_DELAY", CEOS_FIRST_PAUSE));
  // GDAL's own retries, which leave out 408 and dropped connections, would multiply these.
  const CPLConfigOptionSetter only_these("GDAL_HTTP_MAX_RETRY", "0", false);
  for (int number = 0;; ++number) {
    try {
      return attempt();
    } catch (const Passing&) {
      if (number >= retries) throw;
    }
    CPLSleep(std::min(std::ldexp(pause, number), CEOS_LONGEST_PAUSE));
  }
}

// The file on a server that holds what a remote path names.
std::string remote_file(const std::string& path) {
  const std::string outer = outermost(path);
  return outer == path ? path : remote_file(outer);
}

// GDAL would remember a file as absent, or as short.
void forget(const std::string& url) {
  VSICurlPartialClearCache(url.substr(0, url.find('?')).c_str());
}

// Tells whether a server has a file, in one attempt.
bool is_on_server(const std::string& url, VSIStatBufL& status) {
  // Only an open says what a server answered. GDAL keeps the answer for the stat.
  VSIErrorReset();
  if (VSILFILE* file = VSIFOpenExL(url.c_str(), "rb", TRUE)) VSIFCloseL(file);
  const std::string said = VSIGetLastErrorMsg();
  const int kind = VSIGetLastErrorNo();
  VSIErrorReset();
  if (VSIStatL(url.c_str(), &status) == 0) return true;
  const size_t at = said.find("response code: ");
  const int code = at == kNone ? 0 : std::atoi(said.c_str() + at + 15);
  // These kinds are the object stores' own words for a 403. Their names vary with GDAL's version.
  const bool denied = code == 401 || code == 403 || kind == 6 || kind == 9 || kind == 10;
  const bool dropped = STARTS_WITH(said.c_str(), "CURL error") || (at != kNone && code < 400);
  if (!denied && !dropped && (code == 0 || is_among(code, CEOS_ABSENT_STATUSES))) return false;
  forget(url);
  if (dropped) {
    const std::string text = url + ": the connection failed: " + said;
    for (const char* word : CEOS_LASTING_WORDS) {
      if (said.find(word) != kNone) throw TransferError(text);
    }
    throw Passing(text);
  }
  const std::string text = url + ": the server answers HTTP " + std::to_string(code ? code : 403);
  if (denied) throw Denied(text + (code == 401 ? " Unauthorized" : " Forbidden"));
  if (is_among(code, CEOS_PASSING_STATUSES)) throw Passing(text);
  throw TransferError(text);
}

// A failed read gives no reason, and a signature may have run out since the open. Asking again
// makes the server say so, by an exception. Tells whether the file is still there.
bool is_still_on_server(const std::string& path) {
  const std::string url = remote_file(path);
  forget(url);
  VSIStatBufL status;
  return is_on_server(url, status);
}

// To GDAL, a member is absent also where its archive's list of members did not arrive.
void require_members(const std::string& path) {
  list_as_shift_jis(path);
  const std::string archive = outermost(path);
  const size_t end = path[8] == '{' ? path.rfind('}') + 1 : path.find(archive) + archive.size();
  if (CPLStringList(VSIReadDir(path.substr(0, end).c_str())).size() > 0) return;
  if (is_still_on_server(path)) {
    throw Passing(archive + ": it cannot be listed: it is damaged, or the connection failed");
  }
}

bool start_arrives(const std::string& path) {
  char byte;
  VSILFILE* file = VSIFOpenL(path.c_str(), "rb");
  const bool has_arrived = file != nullptr && VSIFReadL(&byte, 1, 1, file) == 1;
  if (file != nullptr) VSIFCloseL(file);
  return has_arrived;
}

}  // namespace

bool is_remote(const std::string& path) {
  for (size_t at = path.find("/vsi"); at != kNone; at = path.find("/vsi", at + 1)) {
    if (!VSIIsLocal(path.c_str() + at)) return true;
  }
  return false;
}

Access access_to(const std::string& path) {
  const std::string lower = CPLString(path).tolower();
  for (const char* sign : {"/vsigzip/", ".tar.gz", ".tgz", "/vsi7z/", "/vsirar/"}) {
    if (lower.find(sign) != kNone) return Access::Stream;
  }
  const bool in_zip = STARTS_WITH(path.c_str(), "/vsizip/");
  if (in_zip && !is_stored_in_zip(path)) return Access::Stream;
  // Other handlers may call back into a host that does not expect our threads.
  const bool plain = in_zip || STARTS_WITH(path.c_str(), "/vsitar/");
  const bool on_disk = plain && !STARTS_WITH(outermost(path).c_str(), "/vsi");
  return on_disk || STARTS_WITH(path.c_str(), "/vsimem/") ? Access::Direct : Access::Ranges;
}

std::string local_gzip_of(const std::string& path) {
  const std::string archive = outermost(path);
  const CPLString lower = CPLString(archive).tolower();
  const bool is_gzip = lower.endsWith(".tar.gz") || lower.endsWith(".tgz");
  return archive != path && is_gzip && !STARTS_WITH(archive.c_str(), "/vsi") ? archive : "";
}

void list_as_shift_jis(const std::string& path) {
  if (!STARTS_WITH(path.c_str(), kShiftJisZip)) return;
  const CPLConfigOptionSetter encoding("CPL_ZIP_ENCODING", "CP932", false);
  CSLDestroy(VSIReadDir(path.substr(0, path.rfind('}') + 1).c_str()));
}

bool status_of(const std::string& path, VSIStatBufL& status) {
  drop_inherited_connections();
  list_as_shift_jis(path);
  if (!is_remote(path)) return VSIStatL(path.c_str(), &status) == 0;
  bool is_there = false;
  with_retries([&] {
    const bool is_member = outermost(path) != path;
    if (is_member) require_members(path);
    is_there = is_member ? VSIStatL(path.c_str(), &status) == 0 : is_on_server(path, status);
  });
  return is_there;
}

CPLStringList names_in(const std::string& folder) {
  list_as_shift_jis(folder);
  if (is_remote(folder) && outermost(folder) != folder) {
    with_retries([&] { require_members(folder); });
  }
  return CPLStringList(VSIReadDir(folder.c_str()));
}

void through_gdal(const std::string& path, const std::function<void()>& call) {
  if (!STARTS_WITH(path.c_str(), "/vsi") || !is_remote(path)) return call();
  bool had_start = false;
  with_retries([&] {
    try {
      call();
    } catch (const Error& failure) {
      // GDAL says the same of a file whose start was lost as of one that is no raster.
      const bool is_unknown = std::strstr(failure.what(), "not recognized") != nullptr;
      if ((is_unknown && had_start) || !is_still_on_server(path)) throw;
      had_start = start_arrives(path);
      throw Passing(failure.what());
    }
  });
}

void drop_inherited_connections() {
  thread_local int64_t depth = fork_depth();
  if (std::exchange(depth, fork_depth()) != fork_depth()) VSICurlClearCache();
}

VirtualFile::VirtualFile(std::string path, bool direct)
    : path_(std::move(path)), direct_(direct), size_(open(handle_.get())) {}

int64_t VirtualFile::open(Handle& handle) const {
  handle.file.reset();
  handle.forks = fork_count();
  const auto no_note = without_gzip_notes();
  VSIStatBufL status;
  if (!status_of(path_, status)) throw Error(path_ + ": cannot be opened");
  through_gdal(path_, [&] {
    handle.file.reset(VSIFOpenL(path_.c_str(), "rb"));
    if (!handle.file) throw Error(path_ + ": cannot be opened");
  });
  return status.st_size;
}

int64_t VirtualFile::read_at(int64_t offset, int64_t count, std::byte* into) const {
  drop_inherited_connections();
  Handle& handle = handle_.get();
  const std::lock_guard<std::mutex> hold(handle.lock);
  const auto read = [&]() -> int64_t {
    if (!handle.file || handle.forks != fork_count()) open(handle);
    VSILFILE* file = handle.file.get();
    if (VSIFSeekL(file, static_cast<vsi_l_offset>(offset), SEEK_SET) != 0) return 0;
    size_t got = 0;
    const auto fetch = [&] { got = VSIFReadL(into, 1, static_cast<size_t>(count), file); };
    if (direct_ || offset + count < size_ || !STARTS_WITH(path_.c_str(), "/vsizip/")) {
      fetch();
    } else {
      checking_crc(path_, [&] {
        fetch();
        // Damage may lengthen a member, and its checksum is tested only at its true end.
        for (char rest[4096]; VSIFReadL(rest, 1, sizeof rest, file) > 0;) continue;
      });
    }
    return static_cast<int64_t>(got);
  };
  if (direct_ || !is_remote(path_)) return read();
  int64_t got = 0;
  with_retries([&] {
    const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);  // The exception reports a failure.
    if ((got = read()) >= std::min(count, size_ - offset)) return;
    handle.file.reset();
    if (!is_still_on_server(path_)) throw TransferError(path_ + ": it is no longer on the server");
    throw Passing(path_ + ": the connection failed at byte " + std::to_string(offset + got));
  });
  return got;
}

}  // namespace ceos::plugin
