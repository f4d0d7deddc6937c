"""GeoTIFF and NITF files through rasterio, as the plugin reaches them through GDAL."""

from __future__ import annotations

import threading
import warnings
from typing import Any

import numpy as np
import rasterio
import rasterio.dtypes
import rasterio.errors
import rasterio.warp
from rasterio._err import CPLE_BaseError
from rasterio.crs import CRS
from rasterio.enums import MaskFlags
from rasterio.io import DatasetReader

from ...errors import FormatError
from ...model.gis import ANY_DRIVER, RasterFacts

# What rasterio raises has no one base class. It takes only names in UTF-8.
FAILURES = (
    rasterio.errors.RasterioError,
    rasterio.errors.RasterioIOError,
    CPLE_BaseError,
    UnicodeError,
)
_PIXELS_CACHED = 16 << 20


def quietly_opened(path: str, driver: str) -> DatasetReader:
    # No stray .aux.xml or world file, and no setting that shifts PixelIsPoint by half a pixel.
    settings: dict[str, Any] = {
        "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
        "GTIFF_POINT_GEO_IGNORE": "NO",
    }
    if driver == ANY_DRIVER:  # without this, a DEM in GeoTIFF 1.0 hides its vertical datum
        settings = {"GTIFF_REPORT_COMPD_CS": "YES", "GTIFF_POINT_GEO_IGNORE": "NO"}
    try:
        with rasterio.Env(**settings), warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            return rasterio.open(path, driver=driver or None, sharing=False)
    except FAILURES as error:
        kind = f"{driver} raster".strip()
        raise FormatError(f"{path}: not a readable {kind}: {error}") from None


def facts(path: str, driver: str) -> RasterFacts:
    with quietly_opened(path, driver) as dataset:
        if dataset.count == 0:
            raise FormatError(f"{path}: it has no bands")
        return RasterFacts(
            dataset.width,
            dataset.height,
            dataset.count,
            rasterio.dtypes.typename_fwd[rasterio.dtypes.dtype_rev[dataset.dtypes[0]]],
            dataset.nodata,
            None if dataset.transform.is_identity else dataset.transform.to_gdal(),
            dataset.crs.to_wkt() if dataset.crs else "",
            tuple((g.col, g.row, g.x, g.y, g.z or 0.0) for g in dataset.gcps[0]),
            dataset.scales[0],
            dataset.offsets[0],
            tuple(dataset.colormap(1).values()) if dataset.colorinterp[0].name == "palette" else (),
            dataset.units[0] or "",
        )


def wkt_of(crs: str) -> str:
    try:
        with rasterio.Env():
            return CRS.from_user_input(crs).to_wkt()
    except (ValueError, *FAILURES) as error:
        raise FormatError(str(error)) from None


def transformed(source: str, target: str, x: Any, y: Any) -> tuple[list[float], list[float]]:
    """Raises ValueError where PROJ finds no way."""
    try:
        east, north, *_ = rasterio.warp.transform(source, target, x, y)
    except FAILURES as error:
        raise ValueError(str(error)) from None
    return east, north


class Decoder:
    """Gives the kernel rectangles of native samples. Safe across threads."""

    def __init__(self, path: str, sample: str, driver: str, paired: bool, band: int) -> None:
        self._path, self._driver = path, driver
        self._decoded = 0  # pixels, since it was opened
        self._bands, self._sample = ([band, band + 1], "float32") if paired else ([band], sample)
        self._dataset = quietly_opened(path, driver)
        flags = self._dataset.mask_flag_enums[band - 1]
        self._is_masked = driver == ANY_DRIVER and MaskFlags.all_valid not in flags
        self._lock = threading.Lock()

    def __call__(self, top: int, bottom: int, left: int, right: int) -> bytes:
        window = (top, bottom), (left, right)
        try:
            with self._lock:
                self._decoded += (bottom - top) * (right - left)
                if self._driver == ANY_DRIVER and self._decoded > _PIXELS_CACHED:
                    # The only way to empty GDAL's cache, which would keep all of a large DEM.
                    self._dataset, self._decoded = quietly_opened(self._path, self._driver), 0
                values = self._dataset.read(self._bands, window=window)
                if self._is_masked:
                    shown = self._dataset.read_masks(self._bands, window=window)
                    values = np.where(shown, values, np.float32("nan"))
        except FAILURES as error:
            raise FormatError(f"{self._path}: {error.__cause__ or error}") from None
        return np.moveaxis(values, 0, -1).astype(self._sample, copy=False).tobytes()
