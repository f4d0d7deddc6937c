#include "file_service.h"

#include "sources.h"

namespace ceos::plugin {
namespace {

constexpr int64_t kMaxRead = 16 << 20;

std::string joined(const double* numbers, size_t count) {
  std::string text;
  for (size_t i = 0; i < count; ++i) text += CPLSPrintf("%.17g ", numbers[i]);
  return text;
}

Message status_of(const std::string& path) {
  VSIStatBufL status;
  if (VSIStatL(path.c_str(), &status) != 0) return {"none"};
  if (VSI_ISDIR(status.st_mode)) return {"ok", "-1"};
  // Opening a pipe or a device could block for ever.
  if (!VSI_ISREG(status.st_mode)) return {"none"};
  return {"ok", std::to_string(status.st_size)};
}

Message listing_of(const std::string& folder, bool optional) {
  const char* setting = CPLGetConfigOption("GDAL_DISABLE_READDIR_ON_OPEN", "NO");
  if (optional && CPLTestBool(setting)) return {"none"};
  const CPLStringList names(VSIReadDir(folder.c_str()));
  if (names.size() == 0) return {"none"};
  Message reply{"ok"};
  for (int i = 0; i < names.size(); ++i) reply.emplace_back(names[i]);
  return reply;
}

Message bytes_of(const std::string& path, int64_t offset, int64_t count) {
  require(offset >= 0 && count >= 0 && count <= kMaxRead, "header range");
  std::string bytes(static_cast<size_t>(count), '\0');
  const int64_t got =
      open_file(path)->read_at(offset, count, reinterpret_cast<std::byte*>(bytes.data()));
  bytes.resize(static_cast<size_t>(got));
  return {"ok", bytes};
}

Message raster_facts(const std::string& path, const std::string& driver) {
  // Set by a user, this would shift PixelIsPoint rasters by half a pixel.
  const CPLConfigOptionSetter point_rule("GTIFF_POINT_GEO_IGNORE", "NO", false);
  const GDALDatasetUniquePtr dataset = open_raster(path, driver);
  GDALRasterBand* band = dataset->GetRasterBand(1);
  double transform[6];
  const bool has_transform =
      GDALGetGeoTransform(GDALDataset::ToHandle(dataset.get()), transform) == CE_None;
  int has_nodata = FALSE;
  const double nodata = band->GetNoDataValue(&has_nodata);
  std::string gcps;
  for (int i = 0; i < dataset->GetGCPCount(); ++i) {
    const GDAL_GCP& gcp = dataset->GetGCPs()[i];
    const double numbers[] = {gcp.dfGCPPixel, gcp.dfGCPLine, gcp.dfGCPX, gcp.dfGCPY, gcp.dfGCPZ};
    gcps += joined(numbers, 5);
  }
  return {"ok",
          std::to_string(dataset->GetRasterXSize()),
          std::to_string(dataset->GetRasterYSize()),
          std::to_string(dataset->GetRasterCount()),
          GDALGetDataTypeName(band->GetRasterDataType()),
          joined(&nodata, has_nodata ? 1 : 0),
          joined(transform, has_transform ? 6 : 0),
          dataset->GetProjectionRef(),
          gcps};
}

}  // namespace

Message answer(const Message& question) {
  // A sibling that is not there is no error; the helper words those that are.
  const CPLErrorStateBackuper error_state;
  const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
  try {
    const std::string& verb = question.at(0);
    const std::string& path = question.at(1);
    if (verb == "stat") return status_of(path);
    if (verb == "list") return listing_of(path, question.at(2) == "optional");
    if (verb == "read")
      return bytes_of(path, std::stoll(question.at(2)), std::stoll(question.at(3)));
    if (verb == "raster") return raster_facts(path, question.at(2));
    return {"error", "the plugin does not know the question '" + verb + "'"};
  } catch (const std::exception& failure) {
    return {"error", failure.what()};
  }
}

}  // namespace ceos::plugin
