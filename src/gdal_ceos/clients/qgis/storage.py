"""Files through the GDAL that QGIS has."""

from __future__ import annotations

import os
import re
import stat
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NoReturn

from osgeo import gdal

from ...errors import DeniedError, FormatError, OptionError, TransferError
from ...model.gis import FOLDER, RasterFacts
from ...model.paths import as_gdal_path, as_url, split_query
from ...model.retries import ABSENT_STATUSES
from .calling import checked, gdal_messages
from .kernel import needs_kernel
from .rasters import facts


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

    def names(self, folder: str, optional: bool = False) -> list[str] | None:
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

    def raster(self, path: str, driver: str) -> RasterFacts:
        return facts(as_gdal_path(path), driver)

    def working_directory(self) -> str:
        return os.getcwd()

    def setting(self, name: str) -> str | None:
        value: str | None = gdal.GetConfigOption(name)
        return value

    def progress(self, fraction: float, line: str) -> NoReturn:
        raise OptionError(f"a DEM {needs_kernel()}")

    def wkt(self, crs: str) -> NoReturn:
        raise OptionError(f"a map {needs_kernel()}")

    def transform(
        self, source: str, target: str, x: Sequence[float], y: Sequence[float]
    ) -> NoReturn:
        self.wkt(target)

    def survey(self, question: dict[str, Any]) -> NoReturn:
        raise OptionError(f"a DEM {needs_kernel()}")
