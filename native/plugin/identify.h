// The signature test. GDAL asks plugins first and about every file, so it is cheap and strict.
#pragma once

#include <string>

class GDALOpenInfo;

namespace ceos::plugin {

constexpr const char* kDriverName = "CEOS_PRODUCT";

int identify(GDALOpenInfo* info);
// Whether it is a folder or an archive, named with no prefix.
bool is_container(GDALOpenInfo* info);

bool has_prefix(const std::string& name);

// CEOS_PRODUCT:[<options>:]<path>, split by the rule of options.py.
struct DatasetName {
  std::string options;
  std::string path;
};
DatasetName split_name(const std::string& name);

}  // namespace ceos::plugin
