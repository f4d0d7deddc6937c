#include "identify.h"

#include <algorithm>
#include <string_view>

#include "compat.h"

namespace ceos::plugin {
namespace {

using namespace std::string_view_literals;

constexpr size_t kSignatureBytes = 92;
constexpr int kSidecarBytes = 8192;
constexpr int kMaxEntries = 20000;
constexpr int kMaxProbes = 64;  // files and folders opened for one answer
constexpr int kArchiveDepth = 4;

bool starts(std::string_view text, std::string_view head) {
  return text.substr(0, head.size()) == head;
}

bool ends(std::string_view text, std::string_view tail) {
  return text.size() >= tail.size() && text.substr(text.size() - tail.size()) == tail;
}

bool holds(std::string_view text, std::string_view part) { return text.find(part) != text.npos; }

std::string upper(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
  return result;
}

bool is_our_ceos_header(std::string_view header) {
  if (header.size() < kSignatureBytes || !starts(header, "\0\0\0\1"sv) || header[5] != '\xC0') {
    return false;
  }
  if (header[4] == '\xC0') {
    const std::string volume_set = upper(header.substr(76, 16));
    return (starts(volume_set, "ALOS") && holds(volume_set, "SAR")) ||
           starts(volume_set, "STRIX") || (starts(volume_set, "MOS") && holds(volume_set, "MESSR"));
  }
  const std::string file_id = upper(header.substr(48, 16));
  for (const auto head : {"AL1 PSR", "AL2 SAR", "AL4 SAR", "STRIX", "MO1 MES", "MO2 MES"}) {
    if (starts(file_id, head)) return true;
  }
  return false;
}

bool is_ceos_name(std::string_view name) {
  for (const auto head : {"VOL-", "LED-", "IMG-", "TRL-", "VOLD", "LEAD_", "IMGY_"}) {
    if (starts(name, head)) return true;
  }
  return ends(name, ".01") || ends(name, ".03");
}

bool is_metadata_name(std::string_view name) {
  if (starts(name, "._")) return false;
  if (ends(name, "_RSLC.TXT") || ends(name, "_GUNW.TXT")) return true;
  return holds(name, "STRIX") &&
         ((starts(name, "PAR-") && ends(name, ".XML")) || ends(name, "0-METADATA.XML"));
}

bool is_our_summary(GDALOpenInfo* info, std::string_view name) {
  if (name != "SUMMARY.TXT" && !starts(name, "WORKREPORT")) return false;
  info->TryToIngest(kSidecarBytes);
  std::string text = upper(
      {reinterpret_cast<const char*>(info->pabyHeader), static_cast<size_t>(info->nHeaderBytes)});
  text.erase(std::remove(text.begin(), text.end(), '\0'), text.end());  // UTF-16
  return holds(text, "SCS_SCENEID") && (holds(text, "ALOS2") || holds(text, "ALOS4") ||
                                        holds(text, "ALPSR") || holds(text, "STRIX"));
}

bool has_our_header(const std::string& path) {
  VSILFILE* file = VSIFOpenL(path.c_str(), "rb");
  if (file == nullptr) return false;
  char header[kSignatureBytes];
  const size_t got = VSIFReadL(header, 1, sizeof header, file);
  VSIFCloseL(file);
  return is_our_ceos_header({header, got});
}

// Looks `depth` folders down, and into the scene folders of a MOS medium.
bool holds_product(const std::string& folder, int depth, int& probes) {
  const CPLStringList names(VSIReadDirEx(folder.c_str(), kMaxEntries));
  for (int i = 0; i < names.size(); ++i) {
    const std::string name = upper(names[i]);
    if (is_metadata_name(name) || (holds(name, "STRIX") && ends(name, "-SICD.NITF"))) return true;
    if (is_ceos_name(name) && probes-- > 0 && has_our_header(folder + "/" + names[i])) return true;
  }
  for (int i = 0; i < names.size() && probes > 0; ++i) {
    const std::string name = upper(names[i]);
    const bool scene = depth == 0 && name.size() == 8 && starts(name, "SCENE");
    if (starts(name, ".") || !(scene || depth > 0)) continue;
    const std::string path = folder + "/" + names[i];
    VSIStatBufL status;
    if (VSIStatExL(path.c_str(), &status, VSI_STAT_NATURE_FLAG) != 0 ||
        !VSI_ISDIR(status.st_mode)) {
      continue;
    }
    --probes;
    if (holds_product(path, depth - 1, probes)) return true;
  }
  return false;
}

bool holds_product(const std::string& folder) {
  const bool archived = starts(folder, "/vsizip/") || starts(folder, "/vsitar/");
  int probes = kMaxProbes;
  // What goes wrong in a file that is not ours is for its own driver to report.
  const CPLErrorStateBackuper error_state;
  const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
  return holds_product(folder, archived ? kArchiveDepth : 0, probes);
}

}  // namespace

int identify(GDALOpenInfo* info) {
  const std::string path = info->pszFilename;
  if (starts(upper(path.substr(0, 16)), std::string(kDriverName) + ":")) return TRUE;
  if (info->bIsDirectory) return holds_product(path);
  if (info->nHeaderBytes == 0) return FALSE;

  const std::string_view header(reinterpret_cast<const char*>(info->pabyHeader),
                                static_cast<size_t>(info->nHeaderBytes));
  if (is_our_ceos_header(header)) return TRUE;
  const std::string name = upper(CPLGetFilename(path.c_str()));
  if (ends(name, ".ZIP") && starts(header, "PK")) return holds_product("/vsizip/" + path);
  if (ends(name, ".TAR")) return holds_product("/vsitar/" + path);
  return is_metadata_name(name) || is_our_summary(info, name);
}

}  // namespace ceos::plugin
