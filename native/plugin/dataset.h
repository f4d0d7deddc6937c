// The GDAL face of a description.
//
// Geolocation and the record domains are asked of the helper when first wanted. Our metadata is
// kept apart from PAM's, so that an .aux.xml holds only what the user set and never goes stale.
#pragma once

#include <map>
#include <memory>
#include <optional>

#include "compat.h"
#include "inquiry.h"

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

 protected:
  CPLErr IRasterIO(GDALRWFlag access, int x, int y, int width, int height, void* data,
                   int buffer_width, int buffer_height, GDALDataType buffer_type, int band_count,
                   BandNumbers bands, GSpacing pixel_space, GSpacing line_space,
                   GSpacing band_space, GDALRasterIOExtraArg* extra) override;
  CPLErr IBuildOverviews(const char* resampling, int level_count, const int* levels, int band_count,
                         const int* bands, GDALProgressFunc progress, void* progress_data,
                         CSLConstList options) override;

 private:
  void add_bands(const CPLJSONObject& description);
  void attach_sidecars(GDALOpenInfo* info, const CPLJSONObject& description);
  void absorb(const CPLJSONObject& part);
  void load(const std::string& part);
  CPLStringList* own_domain(const char* domain);
  const OGRSpatialReference* crs() const;

  Inquiry inquiry_;
  CPLStringList files_;
  std::vector<double> geotransform_;
  std::string crs_text_;
  mutable std::optional<OGRSpatialReference> crs_;
  std::vector<GDAL_GCP> gcps_;
  CPLStringList gcp_ids_;
  std::map<std::string, CPLStringList> domains_;
  std::map<std::string, CPLStringList> merged_domains_;
  std::map<std::string, std::string> pending_;  // domain → the part that holds or completes it
  std::vector<std::unique_ptr<GDALDataset>> overviews_;
};

}  // namespace ceos::plugin
