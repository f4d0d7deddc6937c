#include "sources.h"

#include <mutex>

#include "inquiry.h"
#include "record_source.h"

namespace ceos::plugin {
namespace {

class VirtualFile final : public File {
 public:
  explicit VirtualFile(std::string path)
      : path_(std::move(path)), file_(VSIFOpenL(path_.c_str(), "rb"), VSIFCloseL) {
    if (!file_) throw Error(path_ + ": cannot be opened");
  }

  int64_t size() const override {
    VSIStatBufL status;
    return VSIStatL(path_.c_str(), &status) == 0 ? status.st_size : 0;
  }

  int64_t read_at(int64_t offset, int64_t count, std::byte* into) const override {
    const std::lock_guard<std::mutex> hold(cursor_);
    if (VSIFSeekL(file_.get(), static_cast<vsi_l_offset>(offset), SEEK_SET) != 0) return 0;
    return static_cast<int64_t>(VSIFReadL(into, 1, static_cast<size_t>(count), file_.get()));
  }

 private:
  std::string path_;
  std::unique_ptr<VSILFILE, int (*)(VSILFILE*)> file_;
  mutable std::mutex cursor_;
};

// A GeoTIFF or NITF band, or two bands that hold I and Q.
class DriverSource final : public DecodedSource {
 public:
  explicit DriverSource(const CPLJSONObject& description)
      : DecodedSource(description.GetLong("width"), description.GetLong("height"),
                      sample_named(description.GetString("sample"))),
        path_(description.GetString("path")),
        paired_(description.GetBool("paired")),
        dataset_(open_raster(path_, description.GetString("driver"))) {
    require(!paired_ || sample() == Sample::CFloat32, "paired bands are complex");
  }

 private:
  void decode(Span lines, Span columns, std::byte* into) const override {
    const auto width = static_cast<int>(columns.size());
    const auto height = static_cast<int>(lines.size());
    const int64_t size = size_of(sample());
    if (dataset_->RasterIO(GF_Read, static_cast<int>(columns.begin), static_cast<int>(lines.begin),
                           width, height, into, width, height,
                           paired_ ? GDT_Float32 : gdal_type(sample()), paired_ ? 2 : 1, nullptr,
                           size, size * width, paired_ ? size / 2 : 0, nullptr) != CE_None) {
      throw Error(path_ + ": " + CPLGetLastErrorMsg());
    }
  }

  std::string path_;
  bool paired_;
  GDALDatasetUniquePtr dataset_;
};

Word word_from(const CPLJSONObject& pair) {
  if (!given(pair)) return {};
  const CPLJSONArray items = pair.ToArray();
  return {items[0].ToLong(), static_cast<uint32_t>(items[1].ToLong())};
}

}  // namespace

std::shared_ptr<File> open_file(const std::string& path) {
  if (STARTS_WITH(path.c_str(), "/vsi")) return std::make_shared<VirtualFile>(path);
  return std::make_shared<LocalFile>(path);
}

GDALDatasetUniquePtr open_raster(const std::string& path, const std::string& driver) {
  const char* drivers[] = {driver.c_str(), nullptr};
  // Naming the file as its only sibling keeps stray .aux.xml and world files out of it.
  const char* siblings[] = {CPLGetFilename(path.c_str()), nullptr};
  GDALDatasetUniquePtr dataset(
      GDALDataset::Open(path.c_str(), GDAL_OF_RASTER | GDAL_OF_INTERNAL | GDAL_OF_VERBOSE_ERROR,
                        drivers, nullptr, siblings));
  if (!dataset || dataset->GetRasterCount() == 0) {
    throw Error(path + ": not a readable " + driver + " raster: " + CPLGetLastErrorMsg());
  }
  return dataset;
}

std::shared_ptr<Source> make_source(const CPLJSONObject& description) {
  if (given(description["driver"])) return std::make_shared<DriverSource>(description);
  const std::string path = description.GetString("path");
  return std::make_shared<RecordSource>(
      open_file(path),
      RecordLayout{path, sample_named(description.GetString("sample")),
                   description.GetLong("width"), description.GetLong("height"),
                   description.GetLong("start"), description.GetLong("first_line"),
                   description.GetLong("stride"), description.GetLong("pixel_offset"),
                   word_from(description["marker"]), word_from(description["lost"])});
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
