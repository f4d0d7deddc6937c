// Registers the CEOS_PRODUCT driver.
#include "band.h"
#include "dataset.h"
#include "helper_pool.h"
#include "identify.h"
#include "tables.h"

namespace ceos::plugin {
namespace {

GDALDataset* open(GDALOpenInfo* info) {
  if (!identify(info)) return nullptr;
  if (info->eAccess == GA_Update) {
    // A folder or an archive may hold another driver's dataset beside a product.
    if (is_container(info)) return nullptr;
    CPLError(CE_Failure, CPLE_NotSupported,
             "%s: the CEOS_PRODUCT driver is read-only and does not support update access",
             info->pszFilename);
    return nullptr;
  }
  GDALDataset* dataset = nullptr;
  reporting_errors([&] { dataset = new ProductDataset(info); }, CPLE_OpenFailed);
  return dataset;
}

// GDAL's own Delete removes every file of the product, and is called unasked on any output name.
CPLErr refuse_change(const char* name) {
  CPLError(CE_Failure, CPLE_NotSupported,
           "%s: the CEOS_PRODUCT driver is read-only, and does not delete or rename products",
           name);
  return CE_Failure;
}

#if CEOS_GDAL_SINCE(3, 8)
// Lets GDAL find the path in a dataset name, so that a VRT can keep it relative.
struct NameParts final : GDALSubdatasetInfo {
  using GDALSubdatasetInfo::GDALSubdatasetInfo;

  void parseFileName() override {
    const DatasetName name = split_name(m_fileName);
    m_driverPrefixComponent = kDriverName;
    m_subdatasetComponent = name.options;
    m_pathComponent = name.path;
  }
};

GDALSubdatasetInfo* name_parts(const char* name) {
  return has_prefix(name) ? new NameParts(name) : nullptr;
}
#endif

}  // namespace
}  // namespace ceos::plugin

extern "C" __attribute__((visibility("default"))) void GDALRegister_CEOS_PRODUCT() {
  using namespace ceos::plugin;
  if (!GDAL_CHECK_VERSION(kDriverName) || GDALGetDriverByName(kDriverName) != nullptr) return;

  auto* driver = new GDALDriver();
  driver->SetDescription(kDriverName);
  driver->SetMetadataItem(GDAL_DMD_LONGNAME,
                          "Japanese CEOS products (ALOS, ALOS-2, ALOS-4, StriX, MOS)");
  driver->SetMetadataItem(GDAL_DCAP_RASTER, "YES");
  driver->SetMetadataItem(GDAL_DCAP_VIRTUALIO, "YES");
  driver->SetMetadataItem(GDAL_DMD_SUBDATASETS, "YES");
  driver->SetMetadataItem(GDAL_DMD_CONNECTION_PREFIX, "CEOS_PRODUCT:");
  driver->SetMetadataItem(GDAL_DMD_OPENOPTIONLIST, CEOS_OPEN_OPTIONS);
  driver->pfnIdentify = identify;
  driver->pfnOpen = ceos::plugin::open;
  driver->pfnDelete = refuse_change;
  driver->pfnRename = [](const char*, const char* name) { return refuse_change(name); };
#if CEOS_GDAL_SINCE(3, 8)
  driver->pfnGetSubdatasetInfoFunc = name_parts;
#endif
  driver->pfnUnloadDriver = [](GDALDriver*) { end_idle_helper(); };
  GetGDALDriverManager()->RegisterDriver(driver);
}
