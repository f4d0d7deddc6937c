"""GeoTIFF and NITF files through rasterio, as the plugin reaches them through GDAL."""

from __future__ import annotations

import threading
import warnings
from typing import Any

import numpy as np

from ..description import DriverSource
from ..errors import FormatError
from ..extras import require
from ..storage import RasterFacts
from .remote import as_gdal_path


def failures() -> tuple[type[Exception], ...]:
    """What rasterio raises, which has no one base class. It takes only names in UTF-8."""
    own, gdal = require("rasterio.errors", "rasterio"), require("rasterio._err", "rasterio")
    return own.RasterioError, own.RasterioIOError, gdal.CPLE_BaseError, UnicodeError


def _open(path: str, driver: str) -> Any:
    rasterio = require("rasterio", "rasterio")
    # No stray .aux.xml or world file, and no setting that shifts PixelIsPoint by half a pixel.
    settings = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GTIFF_POINT_GEO_IGNORE": "NO"}
    try:
        with rasterio.Env(**settings), warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            return rasterio.open(path, driver=driver, sharing=False)
    except failures() as error:
        raise FormatError(f"{path}: not a readable {driver} raster: {error}") from None


def facts(path: str, driver: str) -> RasterFacts:
    dtypes = require("rasterio.dtypes", "rasterio")
    with _open(path, driver) as dataset:
        if dataset.count == 0:
            raise FormatError(f"{path}: it has no bands")
        return RasterFacts(
            dataset.width,
            dataset.height,
            dataset.count,
            dtypes.typename_fwd[dtypes.dtype_rev[dataset.dtypes[0]]],
            dataset.nodata,
            None if dataset.transform.is_identity else dataset.transform.to_gdal(),
            dataset.crs.to_wkt() if dataset.crs else "",
            tuple((g.col, g.row, g.x, g.y, g.z or 0.0) for g in dataset.gcps[0]),
        )


class Decoder:
    """Gives the kernel rectangles of native samples. Safe across threads."""

    def __init__(self, source: DriverSource) -> None:
        self._source = source
        self._dataset = _open(as_gdal_path(source.path), source.driver)
        self._lock = threading.Lock()

    def __call__(self, top: int, bottom: int, left: int, right: int) -> bytes:
        source, window = self._source, ((top, bottom), (left, right))
        try:
            with self._lock:
                values = self._dataset.read([1, 2] if source.paired else [1], window=window)
        except failures() as error:
            raise FormatError(f"{source.path}: {error.__cause__ or error}") from None
        interleaved = np.moveaxis(values, 0, -1)
        return interleaved.astype(
            "float32" if source.paired else source.sample, copy=False
        ).tobytes()
