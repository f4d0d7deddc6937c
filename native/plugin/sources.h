// The kernel's files and sources, on top of GDAL's virtual files and raster drivers.
#pragma once

#include <memory>

#include "compat.h"
#include "cpl_json.h"
#include "file.h"
#include "source.h"

namespace ceos::plugin {

std::shared_ptr<File> open_file(const std::string& path);

// Only the named driver may open it, so a file cannot pose as a VRT and reach others.
GDALDatasetUniquePtr open_raster(const std::string& path, const std::string& driver);

std::shared_ptr<Source> make_source(const CPLJSONObject& description);

GDALDataType gdal_type(Sample sample);

}  // namespace ceos::plugin
