"""Files and rasters through the GDAL that QGIS has, whether or not it raises exceptions."""

from __future__ import annotations

import os
import stat
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

from osgeo import gdal

from ...errors import FormatError, OptionError, TransferError
from ...model.gis import FOLDER, RasterFacts
from ...model.paths import as_gdal_path, name_of

Warn = Callable[[str], None]
NEEDS_DRIVER = "needs the gdal-ceos driver, which this QGIS has not loaded"


@contextmanager
def gdal_messages(warn: Warn = lambda message: None) -> Iterator[list[str]]:
    """Gives a list that gathers GDAL's errors, which are not raised."""
    errors: list[str] = []

    def handle(level: int, number: int, message: str) -> None:
        if level >= gdal.CE_Warning:
            (warn if level == gdal.CE_Warning else errors.append)(message)

    gdal.PushErrorHandler(handle)
    try:
        yield errors
    except RuntimeError as error:
        errors.append(str(error))
    finally:
        gdal.PopErrorHandler()


def checked(subject: str, call: Callable[[], Any], warn: Warn = lambda message: None) -> Any:
    result = None
    with gdal_messages(warn) as errors:
        result = call()
    if result is None:
        reason = errors[0] if errors else "GDAL cannot read it"
        raise FormatError(reason if subject in reason else f"{subject}: {reason}")
    return result


@contextmanager
def _setting(key: str, value: str) -> Iterator[None]:
    before = gdal.GetThreadLocalConfigOption(key, None)
    gdal.SetThreadLocalConfigOption(key, value)
    try:
        yield
    finally:
        gdal.SetThreadLocalConfigOption(key, before)


def category_names(band: Any) -> list[str]:
    return list(band.GetCategoryNames() or ())


def palette_of(band: Any) -> tuple[tuple[int, ...], ...]:
    table = band.GetColorTable()
    return tuple(map(table.GetColorEntry, range(table.GetCount()))) if table else ()


class GdalStorage:
    def size(self, path: str) -> int | None:
        with suppress(FormatError):
            status = checked(path, lambda: gdal.VSIStatL(as_gdal_path(path)))
            if status.IsDirectory():
                return FOLDER
            return int(status.size) if stat.S_ISREG(status.mode) else None
        return None

    def names(self, folder: str, optional: bool) -> list[str] | None:
        with suppress(FormatError):
            names = checked(folder, lambda: gdal.ReadDir(as_gdal_path(folder)))
            return [name for name in names if isinstance(name, str)]
        return None

    def read(self, path: str, offset: int, count: int) -> bytes:
        file, data = checked(path, lambda: gdal.VSIFOpenL(as_gdal_path(path), "rb")), None
        with gdal_messages() as errors:
            try:
                gdal.VSIFSeekL(file, offset, 0)
                data = gdal.VSIFReadL(1, count, file)
            finally:
                gdal.VSIFCloseL(file)
        if errors:
            raise TransferError(f"{path}: {errors[0]}")
        return bytes(data or b"")

    @_setting("GTIFF_POINT_GEO_IGNORE", "NO")  # or PixelIsPoint would shift by half a pixel
    def raster(self, path: str, driver: str) -> RasterFacts:
        # With no siblings, no stray .aux.xml or world file changes it.
        only = {"allowed_drivers": [driver], "sibling_files": [name_of(path)]}
        dataset = checked(path, lambda: gdal.OpenEx(as_gdal_path(path), gdal.OF_RASTER, **only))
        band = checked(path, lambda: dataset.GetRasterBand(1))
        return RasterFacts(
            dataset.RasterXSize,
            dataset.RasterYSize,
            dataset.RasterCount,
            gdal.GetDataTypeName(band.DataType),
            band.GetNoDataValue(),
            dataset.GetGeoTransform(can_return_null=True),
            dataset.GetProjection(),
            tuple((g.GCPPixel, g.GCPLine, g.GCPX, g.GCPY, g.GCPZ) for g in dataset.GetGCPs()),
            band.GetScale() or 1.0,
            band.GetOffset() or 0.0,
            palette_of(band),
            band.GetUnitType(),
        )

    def working_directory(self) -> str:
        return os.getcwd()

    def setting(self, name: str) -> str | None:
        value: str | None = gdal.GetConfigOption(name)
        return value

    def progress(self, fraction: float, line: str) -> NoReturn:
        raise OptionError(f"a DEM {NEEDS_DRIVER}")

    def wkt(self, crs: str) -> NoReturn:
        raise OptionError(f"a map {NEEDS_DRIVER}")

    def transform(
        self, source: str, target: str, x: Sequence[float], y: Sequence[float]
    ) -> NoReturn:
        self.wkt(target)

    def survey(self, question: dict[str, Any]) -> NoReturn:
        raise OptionError(f"a DEM {NEEDS_DRIVER}")
