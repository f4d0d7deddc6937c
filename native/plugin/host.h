// The kernel's files and rasters, on top of GDAL's virtual files and drivers. One serves a dataset.
#pragma once

#include <map>

#include "compat.h"
#include "reader.h"

namespace ceos::plugin {

class GdalHost final : public Host {
 public:
  std::shared_ptr<const File> file(const std::string& path) override;
  std::shared_ptr<const Source> raster(const Node& source) override;

 private:
  // Headers and pixels share a spool, so that neither fetches what the other has.
  std::map<std::string, std::shared_ptr<const File>> spooled_;
};

// Only the named driver may open it, so a file cannot pose as a VRT and reach others.
// No name lets any driver open it.
GDALDatasetUniquePtr open_raster(const std::string& path, const std::string& driver);

GDALDataType gdal_type(Sample sample);

}  // namespace ceos::plugin
