#include "virtual_file.h"

#include <algorithm>
#include <cstring>

#include "cpl_conv.h"
#include "cpl_string.h"
#include "cpl_vsi_error.h"

namespace ceos::plugin {
namespace {

constexpr size_t kNone = std::string::npos;

// The archive that a /vsizip/ or /vsitar/ path names; any other path itself.
std::string outermost(const std::string& path) {
  if (!STARTS_WITH(path.c_str(), "/vsizip/") && !STARTS_WITH(path.c_str(), "/vsitar/")) return path;
  if (path[8] == '{') return path.substr(9, path.rfind('}') - 9);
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

bool status_of(const std::string& path, VSIStatBufL& status) {
  // Only an open says what a server answered. GDAL keeps the answer for the stat.
  VSIErrorReset();
  if (is_remote(path) && outermost(path) == path) {
    if (VSILFILE* file = VSIFOpenExL(path.c_str(), "rb", TRUE)) VSIFCloseL(file);
  }
  const std::string said = VSIGetLastErrorMsg();
  const int kind = VSIGetLastErrorNo();
  VSIErrorReset();
  if (VSIStatL(path.c_str(), &status) == 0) return true;
  const size_t at = said.find("response code: ");
  const int code = at == kNone ? 0 : std::atoi(said.c_str() + at + 15);
  // These kinds are the object stores' own words for a 403. Their names vary with GDAL's version.
  const bool denied = code == 401 || code == 403 || kind == 6 || kind == 9 || kind == 10;
  const bool dropped = STARTS_WITH(said.c_str(), "CURL error") || (at != kNone && code < 400);
  if (!denied && !dropped && (code == 0 || code == 404 || code == 410)) return false;
  // GDAL would remember the file as absent.
  VSICurlPartialClearCache(path.substr(0, path.find('?')).c_str());
  if (dropped) throw Error(path + ": the connection failed: " + said);
  const std::string text = path + ": the server answers HTTP " + std::to_string(code ? code : 403);
  if (!denied) throw Error(text);
  throw Denied(text + (code == 401 ? " Unauthorized" : " Forbidden"));
}

VirtualFile::VirtualFile(std::string path, bool direct)
    : path_(std::move(path)), direct_(direct), file_(nullptr, VSIFCloseL) {
  const auto no_note = without_gzip_notes();
  VSIStatBufL status;
  if (status_of(path_, status)) file_.reset(VSIFOpenL(path_.c_str(), "rb"));
  if (!file_) throw Error(path_ + ": cannot be opened");
  size_ = status.st_size;
}

int64_t VirtualFile::read_at(int64_t offset, int64_t count, std::byte* into) const {
  const std::lock_guard<std::mutex> hold(cursor_);
  if (VSIFSeekL(file_.get(), static_cast<vsi_l_offset>(offset), SEEK_SET) != 0) return 0;
  const auto got =
      static_cast<int64_t>(VSIFReadL(into, 1, static_cast<size_t>(count), file_.get()));
  if (got < std::min(count, size_ - offset) && is_remote(path_)) {
    // A signature may have run out since the open. Asking again makes the server say so.
    const std::string url = outermost(path_);
    VSICurlPartialClearCache(url.substr(0, url.find('?')).c_str());
    VSIStatBufL status;
    status_of(url, status);
  }
  return got;
}

}  // namespace ceos::plugin
