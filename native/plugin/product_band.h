// A band with its name, unit, no data and so on. What the user set, which PAM keeps, comes first.
#pragma once

#include <optional>

#include "band.h"
#include "own_metadata.h"

namespace ceos::plugin {

class ProductDataset;

// Also serves as an overview.
class DescribedBand : public KernelBand {
 public:
  DescribedBand(GDALDataset* dataset, int number, Reader reader, Axis across, Axis down,
                const Node& description);

  const char* GetDescription() const override;
  const char* GetUnitType() override;
  double GetNoDataValue(int* found = nullptr) override;
  double GetScale(int* found = nullptr) override;
  double GetOffset(int* found = nullptr) override;
  GDALColorInterp GetColorInterpretation() override;
  GDALColorTable* GetColorTable() override;
  char** GetCategoryNames() override;
  char** GetMetadataDomainList() override;
  MetadataList GetMetadata(const char* domain) override;
  const char* GetMetadataItem(const char* name, const char* domain) override;

 protected:
  CPLXMLNode* SerializeToXML(const char* folder) override;

  const Node& facts_;  // the dataset owns them

 private:
  double user_or_own(double set_by_user, int was_set, const char* name, int* found) const;

  OwnMetadata metadata_;
  CPLStringList categories_;
  GDALColorTable palette_;
  bool saving_ = false;
};

class ProductBand final : public DescribedBand {
 public:
  using DescribedBand::DescribedBand;

  // The same values, averaged onto the coarser grid of `overview`, which is to own the new band.
  GDALRasterBand* add_overview(GDALDataset* overview);

  void forget_statistics();

  int GetOverviewCount() override;
  GDALRasterBand* GetOverview(int index) override;
  GDALRasterBand* GetRasterSampleOverview(GUIntBig samples) override;
  GDALRasterBand* GetMaskBand() override;
  int GetMaskFlags() override;

 protected:
  CPLErr IRasterIO(GDALRWFlag access, int x, int y, int width, int height, void* data,
                   int buffer_width, int buffer_height, GDALDataType buffer_type,
                   GSpacing pixel_space, GSpacing line_space, GDALRasterIOExtraArg* extra) override;

 private:
  ProductDataset& product() const;

  std::vector<GDALRasterBand*> overviews_;
};

}  // namespace ceos::plugin
