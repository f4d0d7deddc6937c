#include "host.h"

#include <cstring>
#include <limits>

#include "spooled_file.h"
#include "virtual_file.h"

namespace ceos::plugin {
namespace {

constexpr int64_t kPixelsCached = 16 << 20;

// A GeoTIFF or NITF band, or two bands that hold I and Q.
class DriverSource final : public DecodedSource {
 public:
  explicit DriverSource(const Node& source)
      : DecodedSource(source["width"].integer(), source["height"].integer(),
                      sample_named(source["sample"].text())),
        path_(source["path"].text()),
        masked_(source["driver"].text().empty()),
        paired_(source["paired"].flag()),
        band_(static_cast<int>(source["band"].integer())),
        dataset_(open_raster(source["prefix"].text() + path_, source["driver"].text())) {
    require(!paired_ || sample() == Sample::CFloat32, "paired bands are complex");
    require(!masked_ || sample() == Sample::Float32, "a masked band is float32");
  }

 private:
  void decode(Span lines, Span columns, std::byte* into) const override {
    const auto width = static_cast<int>(columns.size());
    const auto height = static_cast<int>(lines.size());
    const int64_t size = size_of(sample());
    int bands[] = {band_, band_ + 1};
    if (masked_ && (decoded_ += lines.size() * columns.size()) > kPixelsCached) {
      dataset_->FlushCache();  // GDAL would keep all of a large DEM
      decoded_ = 0;
    }
    if (dataset_->RasterIO(GF_Read, static_cast<int>(columns.begin), static_cast<int>(lines.begin),
                           width, height, into, width, height,
                           paired_ ? GDT_Float32 : gdal_type(sample()), paired_ ? 2 : 1, bands,
                           size, size * width, paired_ ? size / 2 : 0, nullptr) != CE_None) {
      throw Error(path_ + ": " + CPLGetLastErrorMsg());
    }
    GDALRasterBand* band = dataset_->GetRasterBand(band_);
    if (!masked_ || band->GetMaskFlags() == GMF_ALL_VALID) return;
    std::vector<uint8_t> mask(static_cast<size_t>(lines.size() * columns.size()));
    if (band->GetMaskBand()->RasterIO(GF_Read, static_cast<int>(columns.begin),
                                      static_cast<int>(lines.begin), width, height, mask.data(),
                                      width, height, GDT_Byte, 0, 0, nullptr) != CE_None) {
      throw Error(path_ + ": " + CPLGetLastErrorMsg());
    }
    const float hidden = std::numeric_limits<float>::quiet_NaN();
    for (size_t i = 0; i < mask.size(); ++i) {
      if (mask[i] == 0) std::memcpy(into + i * sizeof hidden, &hidden, sizeof hidden);
    }
  }

  std::string path_;
  bool masked_;
  bool paired_;
  int band_;
  GDALDatasetUniquePtr dataset_;
  mutable int64_t decoded_ = 0;
};

}  // namespace

std::shared_ptr<const File> GdalHost::file(const std::string& path) {
  if (!STARTS_WITH(path.c_str(), "/vsi")) return std::make_shared<LocalFile>(path);
  if (const auto known = spooled_.find(path); known != spooled_.end()) return known->second;
  const Access access = access_to(path);
  auto opened = std::make_shared<VirtualFile>(path, access == Access::Direct);
  if (access == Access::Direct) return opened;
  const auto option = [](const char* name) { return CPLGetConfigOption(name, nullptr); };
  return spooled_[path] = std::make_shared<SpooledFile>(std::move(opened), access == Access::Stream,
                                                        SpoolSettings::from(option));
}

std::shared_ptr<const Source> GdalHost::raster(const Node& source) {
  return std::make_shared<DriverSource>(source);
}

GDALDatasetUniquePtr open_raster(const std::string& path, const std::string& driver) {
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

GDALDataType gdal_type(Sample sample) {
  switch (sample) {
    case Sample::UInt8: return GDT_Byte;
    case Sample::UInt16: return GDT_UInt16;
    case Sample::Int16: return GDT_Int16;
    case Sample::Float32: return GDT_Float32;
    case Sample::CFloat32: return GDT_CFloat32;
  }
  return GDT_Unknown;
}

}  // namespace ceos::plugin
