#include "dataset.h"

#include <algorithm>
#include <utility>

#include "product_band.h"
#include "stored.h"
#include "virtual_file.h"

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

 protected:
  CPLErr IRasterIO(GDALRWFlag access, int x, int y, int width, int height, void* data,
                   int buffer_width, int buffer_height, GDALDataType type, int band_count,
                   BandNumbers bands, GSpacing pixel_space, GSpacing line_space,
                   GSpacing band_space, GDALRasterIOExtraArg* extra) override {
    if (band_count > 0 && access == GF_Read) {
      const auto status = read_shared(
          this,
          {x, y, width, height, data, buffer_width, buffer_height, type, pixel_space, line_space},
          {bands, bands + band_count}, band_space, *extra);
      if (status) return *status;
    }
    return GDALPamDataset::IRasterIO(access, x, y, width, height, data, buffer_width, buffer_height,
                                     type, band_count, bands, pixel_space, line_space, band_space,
                                     extra);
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

// Each sidecar that GDAL looks for on a server costs a request, unless it is told what lies there.
CPLStringList known_siblings(const std::string& entry, const Node& listing) {
  const bool blind = EQUAL(CPLGetConfigOption("GDAL_DISABLE_READDIR_ON_OPEN", ""), "EMPTY_DIR");
  CPLStringList names;
  if (!blind && !is_remote(entry)) return names;
  if (!blind) names = string_list(listing);
  if (names.size() == 0) names.AddString(CPLGetFilename(entry.c_str()));
  return names;
}

constexpr const char* kStampKey = "FILES";
constexpr const char* kStampDomain = "CEOS_STATISTICS";

// Changes with the size or the time of any of the files. One on a server would cost a request.
std::string stamp_of(std::initializer_list<const Node*> lists) {
  uint64_t sum = 0;
  for (const Node* list : lists) {
    for (const Node& path : list->items()) {
      struct stat status {};
      if (::stat(path.text().c_str(), &status) != 0 || !S_ISREG(status.st_mode)) continue;
      for (const int64_t number : {int64_t{status.st_size}, int64_t{status.st_mtim.tv_sec},
                                   int64_t{status.st_mtim.tv_nsec}}) {
        sum = (sum ^ static_cast<uint64_t>(number)) * 1099511628211;
      }
    }
  }
  return std::to_string(sum);
}

}  // namespace

ProductDataset::ProductDataset(GDALOpenInfo* info)
    : inquiry_(info->pszFilename, info->papszOpenOptions),
      description_(inquiry_.ask("description")) {
  nPamFlags |= GPF_NOSAVE;  // should a band fail, nothing is written on the way out
  files_ = string_list(description_["files"]);
  for (const Node& pair : description_["pending"].items()) {
    pending_[pair.at(0).text()] = pair.at(1).text();
  }
  absorb(description_);
  add_bands();
  attach_sidecars(info);
}

ProductDataset::~ProductDataset() { GDALPamDataset::FlushCache(true); }

void ProductDataset::add_bands() {
  const auto& bands = description_["bands"].items();
  if (bands.empty()) return;
  const int64_t width = description_["width"].integer(), height = description_["height"].integer();
  const Node& looks = description_["looks"];
  require_size(width, height);
  require_size(looks.at(1).integer(), looks.at(0).integer());
  const Axis across{width, width * looks.at(1).integer()};
  const Axis down{height, height * looks.at(0).integer()};
  require_size(across.samples, down.samples);
  nRasterXSize = static_cast<int>(width);
  nRasterYSize = static_cast<int>(height);
  bool averages = true;
  const auto planes = make_planes(description_["pipeline"], inquiry_.host());
  for (const Node& each : bands) {
    auto* band = new ProductBand(this, nBands + 1, make_reader(each, inquiry_.host(), planes),
                                 across, down, each);
    SetBand(nBands + 1, band);
    averages = averages && band->averages();
  }
  const int side = std::max(nRasterXSize, nRasterYSize);
  for (int factor = 2; averages && side > factor / 2 * kSmallestOverviewSide; factor *= 2) {
    overviews_.push_back(std::make_unique<OverviewDataset>(this, factor));
  }
}

GDALRasterBand* ProductDataset::line_mask() {
  if (line_mask_) return line_mask_->get();
  line_mask_.emplace();
  std::vector<const Source*> sources;
  for (int i = 0; i < nBands; ++i) {
    if (description_["bands"].at(static_cast<size_t>(i))["masks_lost_lines"].flag()) {
      sources.push_back(static_cast<KernelBand*>(papoBands[i])->source());
    }
  }
  bool needed = true;
  reporting_errors(
      [&] {
        needed = std::any_of(sources.begin(), sources.end(),
                             [](const Source* source) { return source->may_have_lost_lines(); });
      },
      CPLE_FileIO);
  if (!needed) return nullptr;
  Reader mask;
  mask.read = [sources](const Request& request) { read_line_mask(sources, request); };
  line_mask_ = std::make_unique<KernelBand>(nullptr, 0, mask, Axis{nRasterXSize, nRasterXSize},
                                            Axis{nRasterYSize, nRasterYSize});
  return line_mask_->get();
}

void ProductDataset::attach_sidecars(GDALOpenInfo* info) {
  // A VRT reopens a dataset by this name alone, and perhaps from another folder.
  const Node& full_name = description_["name"];
  SetDescription(full_name.given() ? full_name.text().c_str() : info->pszFilename);
  const std::string& entry = description_["entry"].text();
  const std::string& variant = description_["variant"].text();
  SetPhysicalFilename(entry.c_str());
  // Each set of options has its own statistics and its own overview file.
  if (!variant.empty()) SetSubdatasetName(variant.c_str());
  CPLStringList siblings = known_siblings(entry, description_["siblings"]);
  nPamFlags &= ~(GPF_DIRTY | GPF_NOSAVE);
  TryLoadXML(siblings.List());
  drop_stale_statistics();
  oOvManager.Initialize(this, variant.empty() ? entry.c_str() : ":::VIRTUAL:::", siblings.List());
}

// Earlier releases left no stamp. Their statistics are kept, unless a DEM or a grid has a part.
void ProductDataset::drop_stale_statistics() {
  stamp_ = stamp_of({&description_["files"], &description_["inputs"]});
  const char* saved = GDALMajorObject::GetMetadataItem(kStampKey, kStampDomain);
  if (saved ? saved == stamp_ : description_["inputs"].items().empty()) return;
  for (int i = 0; i < nBands; ++i) static_cast<ProductBand*>(papoBands[i])->forget_statistics();
}

// For the plain name GDAL writes the .aux.xml afresh, which would drop the other layers' entries.
CPLXMLNode* ProductDataset::SerializeToXML(const char* folder) {
  CPLXMLNode* tree = GDALPamDataset::SerializeToXML(folder);
  if (tree) {
    CPLDestroyXMLNode(tree);
    const int flags = nPamFlags;
    GDALPamDataset::SetMetadataItem(kStampKey, stamp_.c_str(), kStampDomain);
    nPamFlags = flags;
    tree = GDALPamDataset::SerializeToXML(folder);
  }
  if (!description_["variant"].text().empty() || !psPam || !psPam->pszPamFilename) return tree;
  const CPLErrorStateBackuper error_state;
  const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
  const CPLXMLTreeCloser saved(CPLParseXMLFile(psPam->pszPamFilename));
  CPLXMLNode* root = saved ? CPLGetXMLNode(saved.get(), "=PAMDataset") : nullptr;
  for (CPLXMLNode* next = root ? root->psChild : nullptr; next;) {
    CPLXMLNode* child = std::exchange(next, next->psNext);
    if (child->eType != CXT_Element || !EQUAL(child->pszValue, "Subdataset")) continue;
    if (!tree) tree = CPLCreateXMLNode(nullptr, CXT_Element, "PAMDataset");
    CPLRemoveXMLChild(root, child);
    CPLAddXMLChild(tree, child);
  }
  return tree;
}

void ProductDataset::absorb(const Node& part) {
  metadata_.absorb(part.optional("metadata"));
  if (part.optional("crs").given()) crs_text_ = part["crs"].text();
  if (part.optional("geotransform").given()) {
    geotransform_ = part["geotransform"].numbers();
    require(geotransform_.size() == 6, "geotransform");
  }
  static char no_info[] = "";
  for (const Node& gcp : part.optional("gcps").items()) {
    const std::vector<double> n = gcp.numbers();
    gcp_ids_.AddString(std::to_string(gcps_.size() + 1).c_str());
    gcps_.push_back(
        {gcp_ids_.List()[gcps_.size()], no_info, n.at(0), n.at(1), n.at(2), n.at(3), n.at(4)});
  }
}

bool ProductDataset::load(const std::string& part) {
  const auto awaits = [&](const auto& domain) { return domain.second == part; };
  if (std::none_of(pending_.begin(), pending_.end(), awaits)) return true;
  if (reporting_errors([&] { absorb(inquiry_.ask(part.c_str())); }, CPLE_AppDefined) != CE_None) {
    failed_.insert(part);
    return false;
  }
  failed_.erase(part);
  for (auto it = pending_.begin(); it != pending_.end();) {
    it = awaits(*it) ? pending_.erase(it) : std::next(it);
  }
  return true;
}

bool ProductDataset::make_up_failed_loads() {
  return failed_.count("geolocation") == 0 || load("geolocation");
}

void ProductDataset::load_domain(const char* domain) {
  const auto waiting = pending_.find(domain_key(domain));
  if (waiting != pending_.end()) load(std::string(waiting->second));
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
  if (GDALPamDataset::GetGeoTransform(transform) == CE_None) return CE_None;
  // Callers use what is there even on a failure, so it must be the identity.
  if (geotransform_.empty()) return GDALDataset::GetGeoTransform(transform);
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
  CPLStringList names = metadata_.domain_names(GDALPamDataset::GetMetadataDomainList());
  for (const auto& domain : pending_) {
    if (names.FindString(domain.first.c_str()) < 0) names.AddString(domain.first.c_str());
  }
  return names.StealList();
}

MetadataList ProductDataset::GetMetadata(const char* domain) {
  load_domain(domain);
  return metadata_.merged(domain, GDALPamDataset::GetMetadata(domain));
}

const char* ProductDataset::GetMetadataItem(const char* name, const char* domain) {
  load_domain(domain);
  const char* value = metadata_.item(name, domain, GDALPamDataset::GetMetadataItem(name, domain));
  // GDAL 3.13's own driver has these in the default domain.
  const bool legacy = !value && domain_key(domain).empty() && name && STARTS_WITH_CI(name, "CEOS_");
  return legacy ? GetMetadataItem(name, "SAR_CEOS") : value;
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
  if (band_count > 0 && access == GF_Read && description_["pipeline"].given()) {
    const auto status = read_shared(this,
                                    {x, y, width, height, data, buffer_width, buffer_height,
                                     buffer_type, pixel_space, line_space},
                                    {bands, bands + band_count}, band_space, *extra);
    if (status) return make_up_failed_loads() ? *status : CE_Failure;
  }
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
