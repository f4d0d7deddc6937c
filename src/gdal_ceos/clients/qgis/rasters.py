"""Rasters and coordinates through osgeo, as reading/filesystems/rasters.py has them by rasterio."""

from __future__ import annotations

import math
import threading
import uuid
from collections.abc import Sequence
from typing import Any

from osgeo import gdal, osr

from ...model.description import SAMPLES
from ...model.gis import ANY_DRIVER, RasterFacts
from ...model.paths import name_of, split_query, zip_encoding
from .calling import checked, gdal_messages, setting

_MAX_IDLE = 32


def category_names(band: Any) -> list[str]:
    return list(band.GetCategoryNames() or ())


def palette_of(band: Any) -> tuple[tuple[int, ...], ...]:
    table = band.GetColorTable()
    return tuple(map(table.GetColorEntry, range(table.GetCount()))) if table else ()


def _opened(path: str, driver: str) -> Any:
    # With no siblings, no stray .aux.xml or world file changes it.
    only = {"allowed_drivers": [driver], "sibling_files": [name_of(path)]} if driver else {}
    flags = gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR
    with setting("CPL_ZIP_ENCODING", zip_encoding(path)):
        return checked(path, lambda: gdal.OpenEx(path, flags, **only))


@setting("GTIFF_POINT_GEO_IGNORE", "NO")  # or PixelIsPoint would shift by half a pixel
def facts(path: str, driver: str) -> RasterFacts:
    # Without this, a DEM in GeoTIFF 1.0 hides its vertical datum.
    with setting("GTIFF_REPORT_COMPD_CS", "YES" if driver == ANY_DRIVER else None):
        dataset = _opened(path, driver)
        band, crs = checked(path, lambda: dataset.GetRasterBand(1)), dataset.GetSpatialRef()
    return RasterFacts(
        dataset.RasterXSize,
        dataset.RasterYSize,
        dataset.RasterCount,
        gdal.GetDataTypeName(band.DataType),
        band.GetNoDataValue(),
        dataset.GetGeoTransform(can_return_null=True),
        _wkt(crs) if crs else "",
        tuple((g.GCPPixel, g.GCPLine, g.GCPX, g.GCPY, g.GCPZ) for g in dataset.GetGCPs()),
        band.GetScale() or 1.0,
        band.GetOffset() or 0.0,
        palette_of(band),
        band.GetUnitType(),
        tuple(band.GetBlockSize()),
        dataset.GetDriver().ShortName,
        tuple(dataset.GetFileList() or ()) if driver == ANY_DRIVER else (),
        dataset.GetMetadata() if driver == ANY_DRIVER else {},
    )


def forget(url: str) -> None:
    """Make GDAL drop what it remembers of a remote file, which may be a failure."""
    gdal.VSICurlPartialClearCache(split_query(url)[0])


def _reference(crs: str) -> Any:
    reference = osr.SpatialReference()
    checked(crs, lambda: reference.SetFromUserInput(crs) == 0 or None)
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference


def _wkt(reference: Any) -> str:
    with gdal_messages():
        if text := reference.ExportToWkt():
            return str(text)
    return str(reference.ExportToWkt(["FORMAT=WKT2"]))  # the older form cannot hold every CRS


def wkt_of(crs: str) -> str:
    return _wkt(_reference(crs))


def transformed(
    source: str, target: str, x: Sequence[float], y: Sequence[float]
) -> tuple[list[float], list[float]]:
    with gdal_messages() as errors:
        change = osr.CoordinateTransformation(_reference(source), _reference(target))
        if change.this is not None:
            points = change.TransformPoints(list(zip(x, y, strict=True)))
            return [point[0] for point in points], [point[1] for point in points]
    raise ValueError(errors[0] if errors else "PROJ finds no way between the two")


@setting("GDAL_PAM_ENABLED", "NO")
def tiff_in(crs: str) -> bytes:
    """A GeoTIFF of one pixel."""
    name = f"/vsimem/{uuid.uuid4().hex}.tif"
    dataset = gdal.GetDriverByName("GTiff").Create(name, 1, 1)
    dataset.SetProjection(crs)
    dataset.SetGeoTransform((0, 2, 0, 0, 0, -2))
    del dataset
    file = gdal.VSIFOpenL(name, "rb")
    try:
        return bytes(gdal.VSIFReadL(1, gdal.VSIStatL(name).size, file))
    finally:
        gdal.VSIFCloseL(file)
        gdal.Unlink(name)


class RasterPool:
    """Each thread at work has its own dataset."""

    def __init__(self) -> None:
        self._idle: list[tuple[str, Any]] = []
        self._lock = threading.Lock()

    def close(self) -> None:
        # It takes no lock, as the garbage collector may call it on a thread that holds the lock.
        self._idle = []

    def decode(
        self, path: str, sample: str, driver: str, paired: bool, band: int, *sides: int
    ) -> bytes:
        with self._lock:
            found = next((each for each in reversed(self._idle) if each[0] == path), None)
            self._idle = [each for each in self._idle if each is not found]
        found = found or (path, _opened(path, driver))
        top, bottom, left, right = sides
        dataset, window = found[1], (left, top, right - left, bottom - top)
        name, size = SAMPLES["float32" if paired else sample]
        layout = {
            "buf_type": gdal.GetDataTypeByName(name),
            "band_list": [band, band + 1][: 1 + paired],
            "buf_pixel_space": size * (1 + paired),
            "buf_band_space": size,
        }
        values = bytes(checked(path, lambda: dataset.ReadRaster(*window, **layout)))
        own = dataset.GetRasterBand(band)
        if driver == ANY_DRIVER and own.GetMaskFlags() != gdal.GMF_ALL_VALID:
            values = _masked(values, checked(path, lambda: own.GetMaskBand().ReadRaster(*window)))
        with self._lock:
            self._idle = [*self._idle[1 - _MAX_IDLE :], found]
        return values


def _masked(heights: bytes, mask: bytes) -> bytes:
    import numpy as np

    shown = np.where(np.frombuffer(mask, np.uint8), np.frombuffer(heights, np.float32), math.nan)
    return shown.astype(np.float32).tobytes()
