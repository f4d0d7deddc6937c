#include "product_band.h"

#include <utility>

#include "dataset.h"

namespace ceos::plugin {

DescribedBand::DescribedBand(GDALDataset* dataset, int number, Reader reader, Axis across,
                             Axis down, const Node& description)
    : KernelBand(dataset, number, std::move(reader), across, down),
      facts_(description),
      categories_(string_list(description["categories"])) {
  metadata_.absorb(description["metadata"]);
  for (const Node& colour : description["palette"].items()) {
    const auto part = [&](size_t index) { return static_cast<short>(colour.at(index).integer()); };
    const GDALColorEntry entry{part(0), part(1), part(2), part(3)};
    palette_.SetColorEntry(palette_.GetColorEntryCount(), &entry);
  }
}

// PAM saves whatever GetDescription gives.
CPLXMLNode* DescribedBand::SerializeToXML(const char* folder) {
  saving_ = true;
  CPLXMLNode* tree = KernelBand::SerializeToXML(folder);
  saving_ = false;
  return tree;
}

const char* DescribedBand::GetDescription() const {
  const char* set_by_user = KernelBand::GetDescription();
  return *set_by_user || saving_ ? set_by_user : facts_["description"].text().c_str();
}

const char* DescribedBand::GetUnitType() {
  const char* set_by_user = KernelBand::GetUnitType();
  return *set_by_user ? set_by_user : facts_["unit"].text().c_str();
}

double DescribedBand::user_or_own(double set_by_user, int was_set, const char* name,
                                  int* found) const {
  const Node& own = facts_[name];
  if (found) *found = was_set || own.given();
  return was_set || !own.given() ? set_by_user : own.number();
}

double DescribedBand::GetNoDataValue(int* found) {
  int was_set = FALSE;
  const double value = KernelBand::GetNoDataValue(&was_set);
  return user_or_own(value, was_set, "nodata", found);
}

double DescribedBand::GetScale(int* found) {
  int was_set = FALSE;
  const double value = KernelBand::GetScale(&was_set);
  return user_or_own(value, was_set, "scale", found);
}

double DescribedBand::GetOffset(int* found) {
  int was_set = FALSE;
  const double value = KernelBand::GetOffset(&was_set);
  return user_or_own(value, was_set, "offset", found);
}

GDALColorInterp DescribedBand::GetColorInterpretation() {
  const GDALColorInterp set_by_user = KernelBand::GetColorInterpretation();
  if (set_by_user != GCI_Undefined) return set_by_user;
  // A name that this GDAL does not know, such as NIR before 3.10, comes out as undefined.
  return GDALGetColorInterpretationByName(facts_["color"].text().c_str());
}

GDALColorTable* DescribedBand::GetColorTable() {
  GDALColorTable* set_by_user = KernelBand::GetColorTable();
  return set_by_user || palette_.GetColorEntryCount() == 0 ? set_by_user : &palette_;
}

char** DescribedBand::GetCategoryNames() {
  char** set_by_user = KernelBand::GetCategoryNames();
  return set_by_user ? set_by_user : categories_.List();
}

char** DescribedBand::GetMetadataDomainList() {
  return metadata_.domain_names(KernelBand::GetMetadataDomainList()).StealList();
}

MetadataList DescribedBand::GetMetadata(const char* domain) {
  return metadata_.merged(domain, KernelBand::GetMetadata(domain));
}

const char* DescribedBand::GetMetadataItem(const char* name, const char* domain) {
  return metadata_.item(name, domain, KernelBand::GetMetadataItem(name, domain));
}

ProductDataset& ProductBand::product() const { return *static_cast<ProductDataset*>(poDS); }

GDALRasterBand* ProductBand::add_overview(GDALDataset* overview) {
  return overviews_.emplace_back(
      new DescribedBand(overview, nBand, reader_, {overview->GetRasterXSize(), across_.samples},
                        {overview->GetRasterYSize(), down_.samples}, facts_));
}

void ProductBand::forget_statistics() {
  const CPLStringList items(CSLDuplicate(KernelBand::GetMetadata("")));
  for (int i = 0; i < items.size(); ++i) {
    const std::string item = items[i];
    if (!STARTS_WITH_CI(items[i], "STATISTICS_")) continue;
    GDALMajorObject::SetMetadataItem(item.substr(0, item.find('=')).c_str(), nullptr, "");
  }
  if (psPam) CPLDestroyXMLNode(std::exchange(psPam->psSavedHistograms, nullptr));
}

int ProductBand::GetOverviewCount() {
  if (!poDS->AreOverviewsEnabled()) return 0;
  return overviews_.empty() ? KernelBand::GetOverviewCount() : static_cast<int>(overviews_.size());
}

GDALRasterBand* ProductBand::GetOverview(int index) {
  if (overviews_.empty()) return KernelBand::GetOverview(index);
  return index >= 0 && index < GetOverviewCount() ? overviews_[static_cast<size_t>(index)]
                                                  : nullptr;
}

// Our overviews cost a read of everything, and their means have other statistics than the pixels.
// Given the band itself, GDAL samples its blocks.
GDALRasterBand* ProductBand::GetRasterSampleOverview(GUIntBig samples) {
  return overviews_.empty() ? KernelBand::GetRasterSampleOverview(samples) : this;
}

GDALRasterBand* ProductBand::GetMaskBand() {
  GDALRasterBand* lines = product().line_mask();
  return lines ? lines : KernelBand::GetMaskBand();
}

int ProductBand::GetMaskFlags() {
  return product().line_mask() ? GMF_PER_DATASET : KernelBand::GetMaskFlags();
}

CPLErr ProductBand::IRasterIO(GDALRWFlag access, int x, int y, int width, int height, void* data,
                              int buffer_width, int buffer_height, GDALDataType buffer_type,
                              GSpacing pixel_space, GSpacing line_space,
                              GDALRasterIOExtraArg* extra) {
  if (!product().make_up_failed_loads()) return CE_Failure;
  return KernelBand::IRasterIO(access, x, y, width, height, data, buffer_width, buffer_height,
                               buffer_type, pixel_space, line_space, extra);
}

}  // namespace ceos::plugin
