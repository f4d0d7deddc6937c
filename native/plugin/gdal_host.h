// The kernel's files and rasters, on top of GDAL's virtual files and drivers. One serves a dataset.
#pragma once

#include <map>
#include <set>

#include "host.h"
#include "raster_pool.h"

namespace ceos::plugin {

class GdalHost final : public Host {
 public:
  std::shared_ptr<const File> file(const std::string& path) override;
  std::shared_ptr<const Source> raster(const Node& source) override;

 private:
  // Headers and pixels share a spool, so that neither fetches what the other has.
  std::map<std::string, std::shared_ptr<const File>> spooled_;
  std::set<std::string> sound_gzips_;
  const std::shared_ptr<RasterPool> rasters_ = std::make_shared<RasterPool>();
};

GDALDataType gdal_type(Sample sample);

}  // namespace ceos::plugin
