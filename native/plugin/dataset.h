// The GDAL face of a description.
//
// Geolocation and the record domains are asked of the helper when first wanted.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>

#include "compat.h"
#include "inquiry.h"
#include "own_metadata.h"

namespace ceos::plugin {

class ProductDataset final : public GDALPamDataset {
 public:
  explicit ProductDataset(GDALOpenInfo* info);
  ~ProductDataset() override;

  CPLErr GetGeoTransform(GeoTransformOut transform) CEOS_GEOTRANSFORM_CONST override;
  const OGRSpatialReference* GetSpatialRef() const override;
  int GetGCPCount() override;
  const GDAL_GCP* GetGCPs() override;
  const OGRSpatialReference* GetGCPSpatialRef() const override;

  char** GetMetadataDomainList() override;
  MetadataList GetMetadata(const char* domain) override;
  const char* GetMetadataItem(const char* name, const char* domain) override;
  char** GetFileList() override;

  // The mask of lines that are lost in any band; null where none is known to be.
  GDALRasterBand* line_mask();
  // GDAL's programs go on past an error from GetGCPs, so a read fails while that one still does.
  bool make_up_failed_loads();

 protected:
  CPLXMLNode* SerializeToXML(const char* folder) override;
  CPLErr IRasterIO(GDALRWFlag access, int x, int y, int width, int height, void* data,
                   int buffer_width, int buffer_height, GDALDataType buffer_type, int band_count,
                   BandNumbers bands, GSpacing pixel_space, GSpacing line_space,
                   GSpacing band_space, GDALRasterIOExtraArg* extra) override;
  CPLErr IBuildOverviews(const char* resampling, int level_count, const int* levels, int band_count,
                         const int* bands, GDALProgressFunc progress, void* progress_data,
                         CSLConstList options) override;

 private:
  void add_bands();
  void attach_sidecars(GDALOpenInfo* info);
  void drop_stale_statistics();
  void absorb(const Node& part);
  bool load(const std::string& part);
  void load_domain(const char* domain);
  const OGRSpatialReference* crs() const;

  Inquiry inquiry_;
  const Node description_;
  CPLStringList files_;
  std::vector<double> geotransform_;
  std::string crs_text_;
  std::string stamp_;  // of the files that the values come from, as they were at the open
  mutable std::optional<OGRSpatialReference> crs_;
  std::vector<GDAL_GCP> gcps_;
  CPLStringList gcp_ids_;
  OwnMetadata metadata_;
  std::map<std::string, std::string> pending_;  // domain → the part that holds or completes it
  std::set<std::string> failed_;
  std::vector<std::unique_ptr<GDALDataset>> overviews_;
  std::optional<std::unique_ptr<GDALRasterBand>> line_mask_;
};

}  // namespace ceos::plugin
