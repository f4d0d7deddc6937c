// Every difference between the GDAL versions that the plugin builds on, 3.6 to 3.13.
#pragma once

#include "gdal_pam.h"
#include "gdal_priv.h"

#define CEOS_GDAL_SINCE(major, minor) (GDAL_VERSION_NUM >= GDAL_COMPUTE_VERSION(major, minor, 0))

#if !CEOS_GDAL_SINCE(3, 6)
#error "gdal-ceos needs GDAL 3.6 or later"
#endif

namespace ceos::plugin {

#ifdef BANDMAP_TYPE
using BandNumbers = BANDMAP_TYPE;
#else
using BandNumbers = int*;
#endif

#if CEOS_GDAL_SINCE(3, 12)
using GeoTransformOut = GDALGeoTransform&;
#define CEOS_GEOTRANSFORM_CONST const
#else
using GeoTransformOut = double*;
#define CEOS_GEOTRANSFORM_CONST
#endif

#if CEOS_GDAL_SINCE(3, 13)
using MetadataList = CSLConstList;
#else
using MetadataList = char**;
#endif

}  // namespace ceos::plugin
