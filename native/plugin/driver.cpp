// Registers the CEOS_PRODUCT driver.
#include "band.h"
#include "dataset.h"
#include "helper_pool.h"
#include "identify.h"

namespace ceos::plugin {
namespace {

// options.py checks the values. GDAL warns first of any that a list lacks, so a list must be whole.
constexpr const char* kOpenOptions = R"(<OpenOptionList>
  <Option name='LAYER' type='string-select' default='DN' description='What to show. DN is the stored samples. Each product has only some of these'>
    <Value>DN</Value><Value>SIGMA0</Value><Value>GAMMA0</Value><Value>BETA0</Value>
    <Value>GAMMA0_RTC</Value><Value>INTENSITY</Value><Value>AMPLITUDE</Value><Value>PHASE</Value>
    <Value>INCIDENCE</Value><Value>LOCAL_INCIDENCE</Value><Value>HEIGHT</Value><Value>MASK</Value>
    <Value>QUICKLOOK</Value><Value>BROWSE</Value><Value>COHERENCE</Value>
    <Value>UNWRAPPED_PHASE</Value><Value>WRAPPED_PHASE</Value><Value>FILTERED_PHASE</Value>
    <Value>LOS_NORTH</Value><Value>LOS_EAST</Value><Value>LOS_UP</Value>
  </Option>
  <Option name='UNIT' type='string-select' default='LINEAR' description='Scale of a power layer'>
    <Value>LINEAR</Value><Value>DB</Value>
  </Option>
  <Option name='LOOKS' type='string' description='Lines x pixels to average in linear power, such as 8x4'/>
  <Option name='POLARIZATION' type='string' description='Polarisations to open, such as HH or HH+HV'/>
  <Option name='SCAN' type='int' description='ScanSAR scan, from 1'/>
  <Option name='BURST' type='int' description='Burst of a SPECAN scan, from 0'/>
  <Option name='CALIBRATION_FACTOR' type='string' description='Replaces the calibration factor: one number, or HH=-83.2+HV=-80.2'/>
  <Option name='CRS' type='string' description='Makes it a north-up map in this CRS, such as EPSG:32654, or AUTO'/>
  <Option name='RESOLUTION' type='string' description='Pixel size of the map, in the unit of its CRS'/>
  <Option name='BBOX' type='string' description='Part of the map: west,south,east,north in degrees'/>
  <Option name='LIKE' type='string' description='A raster whose grid the map takes'/>
  <Option name='DEM' type='string' description='A raster of heights, which corrects the map for terrain'/>
  <Option name='GEOID' type='string' description='What the heights of the DEM stand on: EGM96, EGM2008, NONE or a grid file'/>
</OpenOptionList>)";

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
  driver->SetMetadataItem(GDAL_DMD_OPENOPTIONLIST, kOpenOptions);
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
