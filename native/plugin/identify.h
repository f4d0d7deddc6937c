// The signature test. GDAL asks plugins first and about every file, so it is cheap and strict.
#pragma once

#include <string>

class GDALOpenInfo;

namespace ceos::plugin {

constexpr const char* kDriverName = "CEOS_PRODUCT";

int identify(GDALOpenInfo* info);

}  // namespace ceos::plugin
