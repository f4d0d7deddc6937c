"""Files and rasters through the GDAL that QGIS has, whether or not it raises exceptions."""

from __future__ import annotations

import os
import re
import stat
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

from osgeo import gdal

from ...errors import CeosError, DeniedError, FormatError, OptionError, TransferError
from ...model.gis import FOLDER, RasterFacts
from ...model.paths import as_gdal_path, as_url, name_of, split_query
from ...model.retries import ABSENT_STATUSES

Warn = Callable[[str], None]
NEEDS_DRIVER = "needs the gdal-ceos driver, which this QGIS has not loaded"


_watch = threading.local()


class Cancelled(CeosError):
    pass


@contextmanager
def reporting(show: Callable[[float], None], is_cancelled: Callable[[], bool]) -> Iterator[None]:
    """Sends this thread's progress to `show`, in per cent."""
    _watch.task = show, is_cancelled
    try:
        with _setting("CPL_DEBUG", "CEOS_PRODUCT"):  # which is how the driver reports a download
            yield
    finally:
        del _watch.task


def advance(fraction: float, may_stop: bool = True) -> None:
    if task := getattr(_watch, "task", None):
        task[0](100 * fraction)
        if may_stop and task[1]():
            raise Cancelled("it was cancelled")


@contextmanager
def gdal_messages(warn: Warn = lambda message: None) -> Iterator[list[str]]:
    """Gives a list that gathers GDAL's errors, which are not raised."""
    errors: list[str] = []

    def handle(level: int, number: int, message: str) -> None:
        if report := re.fullmatch(r"CEOS_PRODUCT: progress ([\d.]+)", message):
            advance(float(report[1]), may_stop=False)
        elif level >= gdal.CE_Warning:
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


def _require_an_answer(url: str) -> None:
    """To GDAL's stat, a file is absent whatever the server says. Only an open tells."""
    gdal.VSIErrorReset()
    with gdal_messages():
        if file := gdal.VSIFOpenExL(as_gdal_path(url), "rb", True):
            gdal.VSIFCloseL(file)
    said = gdal.VSIGetLastErrorMsg()
    status = int(code[1]) if (code := re.search(r"response code: (\d+)", said)) else None
    if said.startswith("CURL") or status not in (None, *ABSENT_STATUSES):
        gdal.VSICurlPartialClearCache(split_query(as_gdal_path(url))[0])
        raise (DeniedError if status in (401, 403) else TransferError)(f"{url}: {said}")


class GdalStorage:
    def size(self, path: str) -> int | None:
        if as_url(path):
            _require_an_answer(path)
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
