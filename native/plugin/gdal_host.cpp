#include "gdal_host.h"

#include <cstring>
#include <limits>

#include "checksums.h"
#include "spooled_file.h"
#include "virtual_file.h"

namespace ceos::plugin {
namespace {

// Other file systems may call back into a host that does not expect our threads.
bool suits_threads(const std::string& path) {
  for (size_t at = path.find("/vsi"); at != path.npos; at = path.find("/vsi", at + 1)) {
    const std::string name = path.substr(at + 4, path.find_first_of("/?", at + 1) - at - 4);
    const char* const known[] = {"zip", "tar", "gzip", "mem", "curl", "s3", "gs", "az", nullptr};
    if (CSLFindString(known, name.c_str()) < 0) return false;
  }
  return true;
}

// Gives one of the kernel's threads the settings, credentials among them, of the one that opened.
class BorrowedSettings {
 public:
  explicit BorrowedSettings(const CPLStringList& settings) {
    for (int i = 0; i < settings.size(); ++i) {
      const std::string item = settings[i], key = item.substr(0, item.find('='));
      setters_.emplace_back(key.c_str(), item.c_str() + key.size() + 1, true);
    }
  }

 private:
  std::list<CPLConfigOptionSetter> setters_;
};

// A GeoTIFF or NITF band, or two bands that hold I and Q.
class DriverSource final : public DecodedSource {
 public:
  DriverSource(const Node& source, std::shared_ptr<RasterPool> pool)
      : DecodedSource(source["width"].integer(), source["height"].integer(),
                      sample_named(source["sample"].text())),
        path_(source["path"].text()),
        prefix_(source["prefix"].text()),
        driver_(source["driver"].text()),
        paired_(source["paired"].flag()),
        band_(static_cast<int>(source["band"].integer())),
        pool_(std::move(pool)),
        settings_(CPLGetThreadLocalConfigOptions()) {
    require(!paired_ || sample() == Sample::CFloat32, "paired bands are complex");
    require(!driver_.empty() || sample() == Sample::Float32, "a masked band is float32");
  }

  bool concurrent() const override { return !driver_.empty() && suits_threads(path_); }

 private:
  void decode(Span lines, Span columns, std::byte* into) const override {
    const BorrowedSettings borrowed(settings_);
    const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);  // the calling thread reports
    through_gdal(path_, [&] {
      pool_->use(prefix_ + path_, driver_, lines.size() * columns.size(),
                 [&](GDALDataset& dataset) { read(dataset, lines, columns, into); });
    });
  }

  void read(GDALDataset& dataset, Span lines, Span columns, std::byte* into) const {
    const auto left = static_cast<int>(columns.begin), top = static_cast<int>(lines.begin);
    const auto width = static_cast<int>(columns.size()), height = static_cast<int>(lines.size());
    const int64_t size = size_of(sample());
    const auto check = [&](CPLErr status) {
      if (status != CE_None) throw Error(path_ + ": " + CPLGetLastErrorMsg());
    };
    int bands[] = {band_, band_ + 1};
    check(dataset.RasterIO(GF_Read, left, top, width, height, into, width, height,
                           paired_ ? GDT_Float32 : gdal_type(sample()), paired_ ? 2 : 1, bands,
                           size, size * width, paired_ ? size / 2 : 0, nullptr));
    GDALRasterBand* band = dataset.GetRasterBand(band_);
    if (!driver_.empty() || band->GetMaskFlags() == GMF_ALL_VALID) return;
    std::vector<uint8_t> mask(static_cast<size_t>(lines.size() * columns.size()));
    check(band->GetMaskBand()->RasterIO(GF_Read, left, top, width, height, mask.data(), width,
                                        height, GDT_Byte, 0, 0, nullptr));
    const float hidden = std::numeric_limits<float>::quiet_NaN();
    for (size_t i = 0; i < mask.size(); ++i) {
      if (mask[i] == 0) std::memcpy(into + i * sizeof hidden, &hidden, sizeof hidden);
    }
  }

  std::string path_, prefix_, driver_;
  bool paired_;
  int band_;
  std::shared_ptr<RasterPool> pool_;
  CPLStringList settings_;
};

}  // namespace

std::shared_ptr<const File> GdalHost::file(const std::string& path) {
  if (!STARTS_WITH(path.c_str(), "/vsi")) return std::make_shared<LocalFile>(path);
  if (const auto known = spooled_.find(path); known != spooled_.end()) return known->second;
  if (const std::string gzip = local_gzip_of(path); !gzip.empty() && !sound_gzips_.count(gzip)) {
    check_gzip(gzip);
    sound_gzips_.insert(gzip);
  }
  const Access access = access_to(path);
  auto opened = std::make_shared<VirtualFile>(path, access == Access::Direct);
  if (access == Access::Direct) return opened;
  const auto option = [](const char* name) {
    const char* value = CPLGetConfigOption(name, nullptr);
    return value ? std::optional<std::string>(value) : std::nullopt;
  };
  return spooled_[path] = std::make_shared<SpooledFile>(std::move(opened), access == Access::Stream,
                                                        SpoolSettings::from(option));
}

std::shared_ptr<const Source> GdalHost::raster(const Node& source) {
  return std::make_shared<DriverSource>(source, rasters_);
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
