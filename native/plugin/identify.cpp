#include "identify.h"

#include <algorithm>
#include <mutex>
#include <regex>
#include <string_view>
#include <vector>

#include "compat.h"
#include "tables.h"
#include "virtual_file.h"

namespace ceos::plugin {
namespace {

using namespace std::string_view_literals;

constexpr size_t kSignatureBytes = 92;
constexpr int kTarBytes = 16384;  // what GDAL fetches for its own first look
constexpr int kSidecarBytes = 8192;
constexpr int kMaxEntries = 20000;
constexpr int kMaxProbes = 64;  // files and folders opened for one answer
constexpr int kArchiveDepth = 4;
constexpr int kMaxArchives = 8;  // of a folder, listed for one answer
constexpr size_t kMaxNameBytes = 255;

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

// formats/names.py explains the fields.
struct Name {
  const char* pattern;
  std::string_view ending;
  std::vector<std::string_view> words;
  bool is_ceos, opens_alone, marks_folder, names_mission;
  mutable std::once_flag compiled = {};
  mutable std::regex regex = {};

  bool matches(const std::string& name) const {
    if (name.size() > kMaxNameBytes || starts(name, "._") || !ends(name, ending)) return false;
    std::call_once(compiled, [this] { regex.assign(pattern, std::regex::nosubs); });
    return std::regex_match(name, regex);
  }
};

const Name kNames[] = CEOS_NAMES;

bool holds_any(std::string_view text, std::initializer_list<std::string_view> words) {
  return std::any_of(words.begin(), words.end(), [&](auto word) { return holds(text, word); });
}

// An image whose samples or borders only GDAL's own SAR_CEOS driver reads.
bool is_for_stock_driver(std::string_view header) {
  if (header.size() < 432 || header[4] != 50) return false;
  for (const auto code : {"CI*2", "CI*4", "CIS2", "CIS4", "IU1", "UI1", "UI2", "R*4"}) {
    if (holds(header.substr(428, 4), code)) return true;
  }
  const auto counts = [&](size_t at) {
    return atoi(std::string(header.substr(at, 4)).c_str()) > 0;
  };
  return counts(244) || counts(256) || counts(260) || counts(264);
}

bool has_its_words(const Name& name, std::string_view start) {
  std::string text = upper(start);
  // UTF-16, and the ways in which people space a key.
  const auto filler = [](char c) { return c == '\0' || c == ' ' || c == '_'; };
  text.erase(std::remove_if(text.begin(), text.end(), filler), text.end());
  const auto is_there = [&](auto word) { return holds(text, word); };
  return std::all_of(name.words.begin(), name.words.end(), is_there) &&
         (!name.names_mission || holds_any(text, CEOS_MISSION_WORDS));
}

std::string start_of(const std::string& path) {
  VSILFILE* file = VSIFOpenL(path.c_str(), "rb");
  if (file == nullptr) return {};
  std::string bytes(kSidecarBytes, '\0');
  bytes.resize(VSIFReadL(bytes.data(), 1, bytes.size(), file));
  VSIFCloseL(file);
  return bytes;
}

bool is_product_file(const std::string& path, const std::string& name, int& probes) {
  return std::any_of(std::begin(kNames), std::end(kNames), [&](const Name& each) {
    if (!each.marks_folder || !each.matches(name)) return false;
    if (!each.is_ceos && each.words.empty()) return true;
    if (probes-- <= 0) return false;
    return each.is_ceos ? is_our_ceos_header(start_of(path)) : has_its_words(each, start_of(path));
  });
}

bool is_archived(std::string_view path) {
  return starts(path, "/vsizip/") || starts(path, "/vsitar/");
}

bool is_packed_tar(std::string_view name) { return ends(name, ".TAR.GZ") || ends(name, ".TGZ"); }

// The top folder of an archive, as inside_archive in model/paths.py spells it.
std::string inside_archive(const std::string& path, const std::string& name) {
  const std::string prefix = ends(name, ".ZIP") ? "/vsizip/" : "/vsitar/";
  if (!holds(path, "?")) return prefix + path;
  return prefix + (is_packed_tar(name) ? "{/vsigzip/" : "{") + path + "}";
}

// Looks `depth` folders down, and into the scene folders of a MOS medium.
bool holds_product(const std::string& folder, int depth, int& probes) {
  const CPLStringList names(VSIReadDirEx(folder.c_str(), kMaxEntries));
  for (int i = 0; i < names.size(); ++i) {
    if (is_product_file(folder + "/" + names[i], upper(names[i]), probes)) return true;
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

// A zip may hide folders from GDAL: see archive_folder in model/gis.py.
bool archive_holds_product(const std::string& path, const std::string& name, int& probes) {
  if (holds_product(inside_archive(path, name), kArchiveDepth, probes)) return true;
  if (!ends(name, ".ZIP")) return false;
  const std::string inside = kShiftJisZip + path + "}";
  list_as_shift_jis(inside);
  return holds_product(inside, kArchiveDepth, probes);
}

// Looks into a few of a folder's archives: those that are named like a product, and local zips.
bool holds_packed_product(const std::string& folder, int& probes) {
  const CPLStringList names(VSIReadDirEx(folder.c_str(), kMaxEntries));
  int left = kMaxArchives;
  for (const bool by_name : {true, false}) {
    for (int i = 0; i < names.size() && left > 0; ++i) {
      const std::string name = upper(names[i]);
      if (starts(name, ".") || holds_any(name, CEOS_ARCHIVE_WORDS) != by_name) continue;
      const bool is_cheap = ends(name, ".ZIP") || ends(name, ".TAR");
      if (by_name ? !is_cheap && !is_packed_tar(name) : !is_cheap || starts(folder, "/vsi")) {
        continue;
      }
      --left;
      if (archive_holds_product(folder + "/" + names[i], name, probes)) return true;
    }
  }
  return false;
}

// `path` is a folder, or else an archive that is called `name`.
bool holds_product(const std::string& path, const std::string& name = "") {
  int probes = kMaxProbes;
  // What goes wrong in a file that is not ours is for its own driver to report.
  const CPLErrorStateBackuper error_state;
  const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
  const auto no_note = without_gzip_notes();
  if (!name.empty()) return archive_holds_product(path, name, probes);
  const bool is_top_of_zip = starts(path, "/vsizip/") && !starts(path, "/vsizip/vsi") &&
                             !starts(path, "/vsizip/{") && ends(upper(path), ".ZIP");
  return holds_product(path, is_archived(path) ? kArchiveDepth : 0, probes) ||
         (is_top_of_zip && archive_holds_product(path.substr(8), ".ZIP", probes)) ||
         holds_packed_product(path, probes);
}

std::string_view header_of(const GDALOpenInfo* info) {
  return {reinterpret_cast<const char*>(info->pabyHeader), static_cast<size_t>(info->nHeaderBytes)};
}

// To list a tar costs a request for each member, or inflates it all, so it must first look the
// part.
bool is_worth_listing(GDALOpenInfo* info, const std::string& name) {
  if (is_packed_tar(name)) return holds_any(name, CEOS_ARCHIVE_WORDS);
  if (!is_remote(info->pszFilename)) return true;
  info->TryToIngest(kTarBytes);
  return holds_any(name + upper(header_of(info)), CEOS_ARCHIVE_WORDS);
}

std::string file_name_of(const std::string& path) {
  const size_t query = holds(path, "://") && path.back() != '}' ? path.rfind('?') : path.npos;
  const bool in_braces = query != path.npos && path.find('}', query) != path.npos;
  return upper(CPLGetFilename(path.substr(0, in_braces ? path.npos : query).c_str()));
}

}  // namespace

bool has_prefix(const std::string& name) {
  return starts(upper(name.substr(0, 16)), std::string(kDriverName) + ":");
}

DatasetName split_name(const std::string& name) {
  std::string rest = name.substr(std::string_view(kDriverName).size() + 1);
  if (starts(rest, ":")) rest.erase(0, 1);
  const size_t key_end = upper(rest).find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ_");
  if (key_end == 0 || key_end == rest.npos || rest[key_end] != '=') return {"", rest};
  bool quoted = false;
  for (size_t at = key_end; at < rest.size(); ++at) {
    if (rest[at] == '"') quoted = !quoted;
    if (rest[at] == ':' && !quoted) return {rest.substr(0, at), rest.substr(at + 1)};
  }
  return {"", rest};
}

bool is_container(GDALOpenInfo* info) {
  const std::string name = file_name_of(info->pszFilename);
  return !has_prefix(info->pszFilename) &&
         (info->bIsDirectory || ends(name, ".ZIP") || ends(name, ".TAR") || is_packed_tar(name));
}

int identify(GDALOpenInfo* info) {
  const std::string path = info->pszFilename;
  if (has_prefix(path)) return TRUE;
  if (info->bIsDirectory) return holds_product(path);
  if (info->nHeaderBytes == 0 || starts(path, "/vsiceos/")) return FALSE;  // served as a GeoTIFF
  if (is_our_ceos_header(header_of(info))) return !is_for_stock_driver(header_of(info));

  const std::string name = file_name_of(path);
  const bool zipped = starts(header_of(info), "PK");
  if (zipped && ends(name, ".ZIP")) return holds_product(path, name);
  // No driver reads one part of a split order, and the helper says how to join them.
  if (zipped && ends(name, ".ZIP.0001")) {
    return holds_any(name + upper(header_of(info)), CEOS_MISSION_WORDS);
  }
  if (ends(name, ".TAR") || is_packed_tar(name)) {
    return is_worth_listing(info, name) && holds_product(path, name);
  }
  for (const Name& each : kNames) {
    if (each.is_ceos || !each.opens_alone || !each.matches(name)) continue;
    info->TryToIngest(kSidecarBytes);
    return has_its_words(each, header_of(info));
  }
  return FALSE;
}

}  // namespace ceos::plugin
