#include "identify.h"

#include <algorithm>
#include <string_view>
#include <vector>

#include "compat.h"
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

// What a text sidecar of this name must hold, all of it, to be ours. None for other names.
std::vector<std::string_view> words_for(std::string_view name) {
  if (starts(name, "._")) return {};
  if (ends(name, "_RSLC.TXT")) return {"SCENEID", "="};
  if (ends(name, "_GUNW.TXT")) return {"PAIRID", "="};
  if (starts(name, "PAR-") && ends(name, ".XML") && (holds(name, "STRIX") || holds(name, "GRD"))) {
    return {"EARTHOBSERVATION", "<"};
  }
  if (holds(name, "STRIX") && ends(name, "0-METADATA.XML")) return {"PRODUCT", "<"};
  if (starts(name, "LUT-") && holds(name, "-ALOS2") && ends(name, ".TXT")) return {"E+"};
  const bool summary = starts(name, "SUMMARY") && ends(name, ".TXT");
  if (summary || starts(name, "WORKREPORT")) return {"SCSSCENEID"};
  return {};
}

bool names_a_mission(std::string_view text) {
  return holds(text, "ALOS2") || holds(text, "ALOS4") || holds(text, "ALPSR") ||
         holds(text, "STRIX");
}

bool is_our_sidecar(std::string_view name, std::string_view start) {
  const auto words = words_for(name);
  std::string text = upper(start);
  // UTF-16, and the ways in which people space a key.
  const auto filler = [](char c) { return c == '\0' || c == ' ' || c == '_'; };
  text.erase(std::remove_if(text.begin(), text.end(), filler), text.end());
  return !words.empty() &&
         std::all_of(words.begin(), words.end(), [&](auto word) { return holds(text, word); }) &&
         (words[0] != "SCSSCENEID" || names_a_mission(text));
}

std::string start_of(const std::string& path) {
  VSILFILE* file = VSIFOpenL(path.c_str(), "rb");
  if (file == nullptr) return {};
  std::string bytes(kSidecarBytes, '\0');
  bytes.resize(VSIFReadL(bytes.data(), 1, bytes.size(), file));
  VSIFCloseL(file);
  return bytes;
}

bool is_product_file(const std::string& path, std::string_view name, int& probes) {
  const bool sicd = holds(name, "STRIX") && ends(name, "-SICD.NITF");
  // A summary alone is no product, and its product has other files that tell.
  const bool sidecar = !words_for(name).empty() && !starts(name, "SUMMARY") && name[0] != 'W';
  if (!(sicd || sidecar || is_ceos_name(name)) || probes-- <= 0) return false;
  const std::string start = start_of(path);
  if (sicd) return starts(start, "NITF") || starts(start, "NSIF");
  return sidecar ? is_our_sidecar(name, start) : is_our_ceos_header(start);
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

bool holds_product(const std::string& folder) {
  const bool archived = starts(folder, "/vsizip/") || starts(folder, "/vsitar/");
  int probes = kMaxProbes;
  // What goes wrong in a file that is not ours is for its own driver to report.
  const CPLErrorStateBackuper error_state;
  const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
  return holds_product(folder, archived ? kArchiveDepth : 0, probes);
}

std::string_view header_of(const GDALOpenInfo* info) {
  return {reinterpret_cast<const char*>(info->pabyHeader), static_cast<size_t>(info->nHeaderBytes)};
}

// Listing a tar costs a request for each member, so on a server it must first look the part.
bool is_worth_listing(GDALOpenInfo* info, const std::string& name) {
  if (!is_remote(info->pszFilename)) return true;
  info->TryToIngest(kTarBytes);
  const std::string start = name + upper(header_of(info));
  for (const auto sign : {"_RSLC", "_GUNW", "MESSR", "MO1", "MO2", "VOLD", "IMGY_", "SCENE0"}) {
    if (holds(start, sign)) return true;
  }
  return names_a_mission(start) || holds(start, "GRD.");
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
         (info->bIsDirectory || ends(name, ".ZIP") || ends(name, ".TAR"));
}

int identify(GDALOpenInfo* info) {
  const std::string path = info->pszFilename;
  if (has_prefix(path)) return TRUE;
  if (info->bIsDirectory) return holds_product(path);
  if (info->nHeaderBytes == 0 || starts(path, "/vsiceos/")) return FALSE;  // served as a GeoTIFF
  if (is_our_ceos_header(header_of(info))) return !is_for_stock_driver(header_of(info));

  const std::string name = file_name_of(path);
  const bool zipped = starts(header_of(info), "PK");
  const std::string archive = holds(path, "?") ? "{" + path + "}" : path;
  if (zipped && ends(name, ".ZIP")) return holds_product("/vsizip/" + archive);
  // No driver reads one part of a split order, and the helper says how to join them.
  if (zipped && ends(name, ".ZIP.0001")) return names_a_mission(name + upper(header_of(info)));
  if (ends(name, ".TAR"))
    return is_worth_listing(info, name) && holds_product("/vsitar/" + archive);
  if (words_for(name).empty()) return FALSE;
  info->TryToIngest(kSidecarBytes);
  return is_our_sidecar(name, header_of(info));
}

}  // namespace ceos::plugin
