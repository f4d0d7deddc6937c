#include "dataset.h"

#include <algorithm>

#include "band.h"

namespace ceos::plugin {
namespace {

constexpr int kSmallestOverviewSide = 256;

class OverviewDataset final : public GDALPamDataset {
 public:
  OverviewDataset(GDALDataset* parent, int factor) : parent_(parent) {
    nRasterXSize = (parent->GetRasterXSize() + factor - 1) / factor;
    nRasterYSize = (parent->GetRasterYSize() + factor - 1) / factor;
    for (int number = 1; number <= parent->GetRasterCount(); ++number) {
      SetBand(number, static_cast<ProductBand*>(parent->GetRasterBand(number))->add_overview(this));
    }
    nPamFlags = (nPamFlags & ~GPF_DIRTY) | GPF_NOSAVE;
  }

  // gdalwarp takes RPCs from here if it can. Left to rescale them, older GDALs forget that RPCs
  // count from the centre of a pixel, and shift the image by half an overview pixel.
  MetadataList GetMetadata(const char* domain) override {
    if (domain == nullptr || !EQUAL(domain, "RPC")) return nullptr;
    if (rpc_.size() == 0) {
      rpc_.Assign(CSLDuplicate(parent_->GetMetadata("RPC")));
      rescale("SAMP_OFF", "SAMP_SCALE",
              nRasterXSize / static_cast<double>(parent_->GetRasterXSize()));
      rescale("LINE_OFF", "LINE_SCALE",
              nRasterYSize / static_cast<double>(parent_->GetRasterYSize()));
    }
    return rpc_.List();
  }

 private:
  void rescale(const char* offset, const char* scale, double ratio) {
    if (rpc_[offset] == nullptr || rpc_[scale] == nullptr) return;
    rpc_.SetNameValue(offset, CPLSPrintf("%.17g", (CPLAtof(rpc_[offset]) + 0.5) * ratio - 0.5));
    rpc_.SetNameValue(scale, CPLSPrintf("%.17g", CPLAtof(rpc_[scale]) * ratio));
  }

  GDALDataset* parent_;
  CPLStringList rpc_;
};

std::string domain_key(const char* domain) { return CPLString(domain ? domain : "").toupper(); }

}  // namespace

ProductDataset::ProductDataset(GDALOpenInfo* info)
    : inquiry_(info->pszFilename, info->papszOpenOptions) {
  const CPLJSONObject description = inquiry_.ask("description");
  nPamFlags |= GPF_NOSAVE;  // should a band fail, nothing is written on the way out
  files_ = string_list(description.GetArray("files"));
  for (const CPLJSONObject& pair : description.GetArray("pending")) {
    pending_[pair.ToArray()[0].ToString()] = pair.ToArray()[1].ToString();
  }
  absorb(description);
  add_bands(description);
  attach_sidecars(info, description);
}

ProductDataset::~ProductDataset() { GDALPamDataset::FlushCache(true); }

void ProductDataset::add_bands(const CPLJSONObject& description) {
  const CPLJSONArray bands = description.GetArray("bands");
  if (bands.Size() == 0) return;
  require_size(description.GetLong("width"), description.GetLong("height"));
  nRasterXSize = description.GetInteger("width");
  nRasterYSize = description.GetInteger("height");
  const CPLJSONArray looks = description.GetArray("looks");
  bool averages = true;
  for (int i = 0; i < bands.Size(); ++i) {
    auto* band = ProductBand::from_description(this, i + 1, bands[i], looks[0].ToInteger(),
                                               looks[1].ToInteger());
    SetBand(i + 1, band);
    averages = averages && band->averages();
  }
  const int side = std::max(nRasterXSize, nRasterYSize);
  for (int factor = 2; averages && side > factor / 2 * kSmallestOverviewSide; factor *= 2) {
    overviews_.push_back(std::make_unique<OverviewDataset>(this, factor));
  }
}

void ProductDataset::attach_sidecars(GDALOpenInfo* info, const CPLJSONObject& description) {
  SetDescription(info->pszFilename);
  const std::string entry = description.GetString("entry");
  const std::string variant = description.GetString("variant");
  SetPhysicalFilename(entry.c_str());
  // Each set of options has its own statistics and its own overview file.
  if (!variant.empty()) SetSubdatasetName(variant.c_str());
  // The bands have already made PAM settle on a file name, from the dataset's.
  if (psPam) {
    CPLFree(psPam->pszPamFilename);
    psPam->pszPamFilename = nullptr;
  }
  // On a server with no listing, each sidecar that GDAL might look for would cost a request.
  CPLStringList siblings = string_list(description.GetArray("siblings"));
  char** known = siblings.size() > 0 ? siblings.List() : nullptr;
  nPamFlags &= ~(GPF_DIRTY | GPF_NOSAVE);
  TryLoadXML(known);
  oOvManager.Initialize(this, variant.empty() ? entry.c_str() : ":::VIRTUAL:::", known);
}

void ProductDataset::absorb(const CPLJSONObject& part) {
  for (const CPLJSONObject& domain : part.GetArray("metadata")) {
    CPLStringList& items = domains_[domain.GetString("name")];
    for (const CPLJSONObject& item : domain.GetArray("items"))
      items.AddString(item.ToString().c_str());
  }
  if (given(part["crs"])) crs_text_ = part.GetString("crs");
  if (given(part["geotransform"])) {
    geotransform_ = number_list(part.GetArray("geotransform"));
    require(geotransform_.size() == 6, "geotransform");
  }
  if (!given(part["gcps"])) return;
  static char no_info[] = "";
  for (const CPLJSONObject& gcp : part.GetArray("gcps")) {
    const std::vector<double> n = number_list(gcp.ToArray());
    gcp_ids_.AddString(std::to_string(gcps_.size() + 1).c_str());
    gcps_.push_back(
        {gcp_ids_.List()[gcps_.size()], no_info, n.at(0), n.at(1), n.at(2), n.at(3), n.at(4)});
  }
}

void ProductDataset::load(const std::string& part) {
  const size_t before = pending_.size();
  for (auto it = pending_.begin(); it != pending_.end();) {
    it = it->second == part ? pending_.erase(it) : std::next(it);
  }
  if (pending_.size() < before) {
    reporting_errors([&] { absorb(inquiry_.ask(part.c_str())); }, CPLE_AppDefined);
  }
}

CPLStringList* ProductDataset::own_domain(const char* domain) {
  const std::string key = domain_key(domain);
  if (const auto waiting = pending_.find(key); waiting != pending_.end()) {
    load(std::string(waiting->second));
  }
  const auto found = domains_.find(key);
  return found == domains_.end() ? nullptr : &found->second;
}

const OGRSpatialReference* ProductDataset::crs() const {
  if (!crs_ && !crs_text_.empty()) {
    crs_.emplace();
    crs_->SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
    crs_->importFromWkt(crs_text_.c_str());
  }
  return crs_ && !crs_->IsEmpty() ? &*crs_ : nullptr;
}

CPLErr ProductDataset::GetGeoTransform(GeoTransformOut transform) CEOS_GEOTRANSFORM_CONST {
  const CPLErr set_by_user = GDALPamDataset::GetGeoTransform(transform);
  if (set_by_user == CE_None || geotransform_.empty()) return set_by_user;
  for (int i = 0; i < 6; ++i) transform[i] = geotransform_[static_cast<size_t>(i)];
  return CE_None;
}

const OGRSpatialReference* ProductDataset::GetSpatialRef() const {
  if (const auto* set_by_user = GDALPamDataset::GetSpatialRef()) return set_by_user;
  return geotransform_.empty() ? nullptr : crs();
}

int ProductDataset::GetGCPCount() {
  if (const int set_by_user = GDALPamDataset::GetGCPCount()) return set_by_user;
  load("geolocation");
  return static_cast<int>(gcps_.size());
}

const GDAL_GCP* ProductDataset::GetGCPs() {
  if (GDALPamDataset::GetGCPCount() > 0) return GDALPamDataset::GetGCPs();
  return GetGCPCount() > 0 ? gcps_.data() : nullptr;
}

const OGRSpatialReference* ProductDataset::GetGCPSpatialRef() const {
  if (const auto* set_by_user = GDALPamDataset::GetGCPSpatialRef()) return set_by_user;
  return const_cast<ProductDataset*>(this)->GetGCPCount() > 0 ? crs() : nullptr;
}

char** ProductDataset::GetMetadataDomainList() {
  load("geolocation");  // it decides whether there is an RPC domain
  CPLStringList names(GDALPamDataset::GetMetadataDomainList());
  const auto add = [&](const std::string& name) {
    if (names.FindString(name.c_str()) < 0) names.AddString(name.c_str());
  };
  for (const auto& domain : domains_) add(domain.first);
  for (const auto& domain : pending_) add(domain.first);
  return names.StealList();
}

MetadataList ProductDataset::GetMetadata(const char* domain) {
  CPLStringList* ours = own_domain(domain);
  const MetadataList set_by_user = GDALPamDataset::GetMetadata(domain);
  if (ours == nullptr) return set_by_user;
  if (set_by_user == nullptr) return ours->List();
  CPLStringList fresh(CSLMerge(CSLDuplicate(ours->List()), set_by_user));
  // A caller may still hold the last list, so it is replaced only if it is out of date.
  CPLStringList& merged = merged_domains_[domain_key(domain)];
  if (!std::equal(fresh.List(), fresh.List() + fresh.size(), merged.List(),
                  merged.List() + merged.size(),
                  [](const char* a, const char* b) { return strcmp(a, b) == 0; })) {
    merged = fresh;
  }
  return merged.List();
}

const char* ProductDataset::GetMetadataItem(const char* name, const char* domain) {
  if (const char* set_by_user = GDALPamDataset::GetMetadataItem(name, domain)) return set_by_user;
  const CPLStringList* ours = own_domain(domain);
  return ours ? ours->FetchNameValue(name) : nullptr;
}

char** ProductDataset::GetFileList() {
  CPLStringList files = files_;
  const CPLStringList sidecars(GDALPamDataset::GetFileList());
  for (int i = 0; i < sidecars.size(); ++i) {
    // GDAL adds the dataset's own name, which is listed already or is a folder.
    const bool new_file = strcmp(sidecars[i], GetDescription()) != 0 &&
                          strcmp(sidecars[i], GetPhysicalFilename()) != 0 &&
                          CSLFindStringCaseSensitive(files.List(), sidecars[i]) < 0;
    if (new_file) files.AddString(sidecars[i]);
  }
  return files.StealList();
}

// GDAL may resample several bands at once, without asking the bands.
CPLErr ProductDataset::IRasterIO(GDALRWFlag access, int x, int y, int width, int height, void* data,
                                 int buffer_width, int buffer_height, GDALDataType buffer_type,
                                 int band_count, BandNumbers bands, GSpacing pixel_space,
                                 GSpacing line_space, GSpacing band_space,
                                 GDALRasterIOExtraArg* extra) {
  GDALRasterIOExtraArg usable = *extra;
  if (band_count > 0 && (buffer_width < width || buffer_height < height)) {
    usable = static_cast<KernelBand*>(GetRasterBand(bands[0]))->for_reduction(usable);
  }
  return GDALPamDataset::IRasterIO(access, x, y, width, height, data, buffer_width, buffer_height,
                                   buffer_type, band_count, bands, pixel_space, line_space,
                                   band_space, &usable);
}

CPLErr ProductDataset::IBuildOverviews(const char* resampling, int level_count, const int* levels,
                                       int band_count, const int* bands, GDALProgressFunc progress,
                                       void* progress_data, CSLConstList options) {
  if (!overviews_.empty()) {
    CPLError(CE_Failure, CPLE_NotSupported,
             "%s: this layer has built-in overviews, averaged in linear power. For stored ones, "
             "write it out with `gdal-ceos convert`.",
             GetDescription());
    return CE_Failure;
  }
  const bool mixes =
      level_count > 0 && !STARTS_WITH_CI(resampling, "NEAR") && !EQUAL(resampling, "NONE");
  if (mixes && GetRasterCount() > 0 && static_cast<KernelBand*>(GetRasterBand(1))->cancels()) {
    CPLError(CE_Failure, CPLE_NotSupported,
             "%s: complex samples and wrapped phases cancel out in an average. Use `-r nearest`, "
             "or a layer of power, such as INTENSITY.",
             GetDescription());
    return CE_Failure;
  }
  return GDALPamDataset::IBuildOverviews(resampling, level_count, levels, band_count, bands,
                                         progress, progress_data, options);
}

}  // namespace ceos::plugin
