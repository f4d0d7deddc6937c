// The rasters that a dataset has open. GDAL lets only one thread use each, so a file that several
// read is opened several times. Thread safety: safe.
#pragma once

#include <functional>
#include <list>
#include <mutex>

#include "compat.h"
#include "forks.h"

namespace ceos::plugin {

// Only the named driver may open it, so a file cannot pose as a VRT and reach others.
// No name lets any driver open it.
GDALDatasetUniquePtr open_raster(const std::string& path, const std::string& driver);

class RasterPool {
 public:
  // Lends a dataset that no other thread has, for the decoding of so many pixels.
  void use(const std::string& path, const std::string& driver, int64_t pixels,
           const std::function<void(GDALDataset&)>& read);

 private:
  struct Open {
    std::string path;
    int64_t forks;  // fork_count() before it was opened
    GDALDatasetUniquePtr dataset;
    int64_t decoded = 0;  // since its cache was emptied
  };

  struct Idle {
    std::mutex lock;
    std::list<Open> datasets;  // the last used first
  };

  PerProcess<Idle> idle_;
};

}  // namespace ceos::plugin
