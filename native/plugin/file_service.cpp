#include "file_service.h"

#include <cstdio>

#include "identify.h"
#include "json.h"
#include "map/survey.h"
#include "ogr_spatialref.h"
#include "virtual_file.h"

namespace ceos::plugin {
namespace {

constexpr int64_t kMaxRead = 16 << 20;

std::string joined(const double* numbers, size_t count) {
  std::string text;
  for (size_t i = 0; i < count; ++i) text += CPLSPrintf("%.17g ", numbers[i]);
  return text;
}

// Each item is followed by a zero byte.
std::string terminated(CSLConstList items) {
  std::string text;
  for (; items != nullptr && *items != nullptr; ++items) text.append(*items).push_back('\0');
  return text;
}

Message size_of_file(const std::string& path) {
  VSIStatBufL status;
  if (!status_of(path, status)) return {"none"};
  if (VSI_ISDIR(status.st_mode)) return {"ok", "-1"};
  // Opening a pipe or a device could block for ever.
  if (!VSI_ISREG(status.st_mode)) return {"none"};
  return {"ok", std::to_string(status.st_size)};
}

Message listing_of(const std::string& folder, bool optional) {
  const char* setting = CPLGetConfigOption("GDAL_DISABLE_READDIR_ON_OPEN", "NO");
  if (optional && CPLTestBool(setting)) return {"none"};
  const CPLStringList names = names_in(folder);
  if (names.size() == 0) return {"none"};
  Message reply{"ok"};
  for (int i = 0; i < names.size(); ++i) reply.emplace_back(names[i]);
  return reply;
}

Message bytes_of(const File& file, int64_t offset, int64_t count) {
  require(offset >= 0 && count >= 0 && count <= kMaxRead, "header range");
  std::string bytes(static_cast<size_t>(count), '\0');
  const int64_t got = file.read_at(offset, count, reinterpret_cast<std::byte*>(bytes.data()));
  bytes.resize(static_cast<size_t>(got));
  return {"ok", bytes};
}

Message raster_facts(const std::string& path, const std::string& driver) {
  // Set by a user, this would shift PixelIsPoint rasters by half a pixel.
  const CPLConfigOptionSetter point_rule("GTIFF_POINT_GEO_IGNORE", "NO", false);
  // Without this, a DEM in GeoTIFF 1.0 hides its vertical datum.
  const CPLConfigOptionSetter vertical("GTIFF_REPORT_COMPD_CS", driver.empty() ? "YES" : nullptr,
                                       false);
  GDALDatasetUniquePtr dataset;
  through_gdal(path, [&] { dataset = open_raster(path, driver); });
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
  const double scaling[] = {band->GetScale(), band->GetOffset()};
  std::string palette;
  const GDALColorTable* colours = band->GetColorTable();
  for (int i = 0; colours && i < colours->GetColorEntryCount(); ++i) {
    const GDALColorEntry* entry = colours->GetColorEntry(i);
    palette += CPLSPrintf("%d %d %d %d ", entry->c1, entry->c2, entry->c3, entry->c4);
  }
  int block[2];
  band->GetBlockSize(block, block + 1);
  const CPLStringList listed(driver.empty() ? dataset->GetFileList() : nullptr);
  const std::pair<const char*, std::string> facts[] = {
      {"width", std::to_string(dataset->GetRasterXSize())},
      {"height", std::to_string(dataset->GetRasterYSize())},
      {"bands", std::to_string(dataset->GetRasterCount())},
      {"sample", GDALGetDataTypeName(band->GetRasterDataType())},
      {"nodata", joined(&nodata, has_nodata ? 1 : 0)},
      {"geotransform", joined(transform, has_transform ? 6 : 0)},
      {"crs", dataset->GetProjectionRef()},
      {"gcps", gcps},
      {"scaling", joined(scaling, 2)},
      {"palette", palette},
      {"unit", band->GetUnitType()},
      {"block", CPLSPrintf("%d %d", block[0], block[1])},
      {"driver", dataset->GetDriverName()},
      {"files", terminated(listed.List())},
      {"metadata", terminated(driver.empty() ? dataset->GetMetadata() : nullptr)}};
  Message reply{"ok"};
  for (const auto& [name, text] : facts) reply.insert(reply.end(), {name, text});
  return reply;
}

// The question holds a path, and the left, top, width and height of a window of its first band.
Message pixels_of(const Message& question) {
  const std::string& path = question.at(1);
  const int left = std::stoi(question.at(2)), top = std::stoi(question.at(3));
  const int width = std::stoi(question.at(4)), height = std::stoi(question.at(5));
  const int64_t count = int64_t{width} * height;
  require(width > 0 && height > 0 && count <= kMaxRead / 4, "a window of pixels");
  std::string bytes(static_cast<size_t>(count) * sizeof(float), '\0');
  through_gdal(path, [&] {
    const GDALDatasetUniquePtr dataset = open_raster(path, "");
    if (dataset->GetRasterBand(1)->RasterIO(GF_Read, left, top, width, height, bytes.data(), width,
                                            height, GDT_Float32, 0, 0, nullptr) != CE_None) {
      throw Error(path + ": " + CPLGetLastErrorMsg());
    }
  });
  return {"ok", bytes};
}

Message setting_of(const std::string& name) {
  const char* value = CPLGetConfigOption(name.c_str(), nullptr);
  return value ? Message{"ok", value} : Message{"none"};
}

// An open has no progress callback. The QGIS plugin listens to the debug messages.
Message report(const std::string& fraction, const std::string& line) {
  CPLPopErrorHandler();
  CPLDebug(kDriverName, "progress %s", fraction.c_str());
  CPLPushErrorHandler(CPLQuietErrorHandler);
  std::fputs(line.c_str(), stderr);
  return {"ok"};
}

OGRSpatialReference crs_named(const std::string& text) {
  OGRSpatialReference crs;
  crs.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  if (crs.SetFromUserInput(text.c_str()) != OGRERR_NONE) throw Error("GDAL does not know it");
  return crs;
}

// WKT 1 where that can hold it, as a dataset gives its own.
Message wkt_of(const std::string& text) {
  const OGRSpatialReference crs = crs_named(text);
  for (const char* format : {"FORMAT=WKT1", "FORMAT=WKT2"}) {
    const char* options[] = {format, nullptr};
    char* wkt = nullptr;
    const bool exported = crs.exportToWkt(&wkt, options) == OGRERR_NONE;
    const Message reply{"ok", exported ? wkt : ""};
    CPLFree(wkt);
    if (exported) return reply;
  }
  throw Error("it has no WKT");
}

Message transformed(const Node& question) {
  const OGRSpatialReference source = crs_named(question["source"].text());
  const OGRSpatialReference target = crs_named(question["target"].text());
  const std::unique_ptr<OGRCoordinateTransformation> way(
      OGRCreateCoordinateTransformation(&source, &target));
  std::vector<double> x = question["x"].numbers(), y = question["y"].numbers();
  require(x.size() == y.size(), "coordinates");
  if (!way) throw Error("PROJ knows no way between them");
  way->Transform(static_cast<int>(x.size()), x.data(), y.data());  // a failure is infinite
  return {"ok", joined(x.data(), x.size()), joined(y.data(), y.size())};
}

}  // namespace

Message answer(const Message& question, GdalHost& host) {
  // A sibling that is not there is no error; the helper words those that are.
  const CPLErrorStateBackuper error_state;
  const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
  const auto no_note = without_gzip_notes();
  try {
    const std::string& verb = question.at(0);
    const std::string& path = question.at(1);
    if (verb == "stat") return size_of_file(path);
    if (verb == "list") return listing_of(path, question.at(2) == "optional");
    if (verb == "read")
      return bytes_of(*host.file(path), std::stoll(question.at(2)), std::stoll(question.at(3)));
    if (verb == "raster") return raster_facts(path, question.at(2));
    if (verb == "pixels") return pixels_of(question);
    if (verb == "setting") return setting_of(question.at(1));
    if (verb == "progress") return report(question.at(1), question.at(2));
    if (verb == "crs") return wkt_of(question.at(1));
    if (verb == "transform") return transformed(parse_json(question.at(1)));
    if (verb == "survey") {
      const std::vector<double> found = map::survey(parse_json(question.at(1)), host);
      return {"ok", joined(found.data(), found.size())};
    }
    return {"error", "the plugin does not know the question '" + verb + "'"};
  } catch (const Denied& refusal) {
    return {"denied", refusal.what()};
  } catch (const TransferError& failure) {
    return {"transfer", failure.what()};
  } catch (const std::exception& failure) {
    return {"error", failure.what()};
  }
}

}  // namespace ceos::plugin
