#include "raster_pool.h"

#include <algorithm>

#include "virtual_file.h"

namespace ceos::plugin {
namespace {

constexpr size_t kMaxIdle = 32;
// GDAL would keep all that it decodes. The kernel keeps what it needs of a product's own rasters.
constexpr int64_t kPixelsCachedOfOwn = 1 << 20, kPixelsCachedOfOthers = 16 << 20;

}  // namespace

GDALDatasetUniquePtr open_raster(const std::string& path, const std::string& driver) {
  const auto no_note = without_gzip_notes();
  const char* drivers[] = {driver.c_str(), nullptr};
  // Naming the file as its only sibling keeps stray .aux.xml and world files out of it.
  const char* siblings[] = {CPLGetFilename(path.c_str()), nullptr};
  GDALDatasetUniquePtr dataset(GDALDataset::Open(
      path.c_str(), GDAL_OF_RASTER | GDAL_OF_INTERNAL | GDAL_OF_VERBOSE_ERROR,
      driver.empty() ? nullptr : drivers, nullptr, driver.empty() ? nullptr : siblings));
  if (!dataset || dataset->GetRasterCount() == 0) {
    throw Error(path + ": not a readable " + driver + (driver.empty() ? "" : " ") +
                "raster: " + CPLGetLastErrorMsg());
  }
  return dataset;
}

void RasterPool::use(const std::string& path, const std::string& driver, int64_t pixels,
                     const std::function<void(GDALDataset&)>& read) {
  drop_inherited_connections();
  auto& [lock, idle] = idle_.get();
  std::list<Open> lent;
  std::unique_lock<std::mutex> hold(lock);
  const auto found =
      std::find_if(idle.begin(), idle.end(), [&](const Open& each) { return each.path == path; });
  if (found != idle.end()) lent.splice(lent.begin(), idle, found);
  hold.unlock();
  if (!lent.empty() && lent.front().forks != fork_count()) lent.clear();
  if (lent.empty()) lent.push_back({path, fork_count(), open_raster(path, driver)});
  Open& open = lent.front();
  read(*open.dataset);
  if ((open.decoded += pixels) > (driver.empty() ? kPixelsCachedOfOthers : kPixelsCachedOfOwn)) {
    open.dataset->FlushCache();
    open.decoded = 0;
  }
  hold.lock();
  idle.splice(idle.begin(), lent);
  if (idle.size() > kMaxIdle) lent.splice(lent.begin(), idle, std::prev(idle.end()));
}

}  // namespace ceos::plugin
