"""Files through the GDAL that QGIS has."""

from __future__ import annotations

import locale
import os
import stat
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NoReturn, TypeVar

from osgeo import gdal

from ...errors import FormatError, OptionError, TransferError
from ...model.gis import FOLDER, RasterFacts
from ...model.paths import as_gdal_path, for_system, remote_file, zip_encoding
from ...model.retries import (
    ABSENT_STATUSES,
    PassingError,
    Policy,
    error_for_connection,
    error_for_status,
    status_in,
    through_gdal,
)
from .calling import checked, gdal_messages, setting
from .kernel import needs_kernel
from .rasters import facts, forget

_Result = TypeVar("_Result")


def _require_an_answer(url: str) -> None:
    """To GDAL's stat, a file is absent whatever the server says. Only an open tells."""
    gdal.VSIErrorReset()
    with gdal_messages():
        if file := gdal.VSIFOpenExL(url, "rb", True):
            gdal.VSIFCloseL(file)
    status = status_in(said := gdal.VSIGetLastErrorMsg())
    if (said.startswith("CURL") or "response code" in said) and status not in ABSENT_STATUSES:
        forget(url)
        raise error_for_status(url, status) if status >= 400 else error_for_connection(url, said)


def _is_narrowed(text: str, answer: str | bytes) -> bool:
    """Tell whether GDAL's answer is only a text as it comes through the system's code page."""
    narrow = text.encode(locale.getencoding(), "replace")
    ways = "surrogateescape", "ignore", "replace"  # These vary with the version of the bindings.
    return answer in (narrow, *(narrow.decode("utf-8", way) for way in ways))


class GdalStorage:
    def _asked(self, name: str, attempt: Callable[[], _Result]) -> _Result:
        """Make a call on one of GDAL's paths, under the retry policy if it is remote."""
        if encoding := zip_encoding(name):
            # GDAL keeps this listing, so its own reads of a VRT's files find them too.
            with setting("CPL_ZIP_ENCODING", encoding), gdal_messages():
                gdal.ReadDir(name[: name.rindex("}") + 1])
        if not (url := remote_file(name)):
            return attempt()

        def answered() -> _Result:
            _require_an_answer(url)
            try:
                return attempt()
            except PassingError:
                forget(url)
                raise

        policy = Policy.of(self.setting)
        with setting("GDAL_HTTP_MAX_RETRY", "0"):  # GDAL's own retries would multiply ours.
            return policy.run(answered)

    def size(self, path: str) -> int | None:
        def attempt() -> int | None:
            with suppress(FormatError):
                status = checked(path, lambda: gdal.VSIStatL(name))
                if status.IsDirectory():
                    return FOLDER
                return int(status.size) if stat.S_ISREG(status.mode) else None
            return None

        return self._asked(name := as_gdal_path(path), attempt)

    def names(self, folder: str, optional: bool = False) -> list[str] | None:
        # GDAL adds Windows's prefix to a long path for an open or a stat, but not for a listing.
        name = for_system(as_gdal_path(folder))
        with suppress(FormatError):
            names = self._asked(name, lambda: checked(folder, lambda: gdal.ReadDir(name)))
            return [name for name in names if isinstance(name, str)]
        return None

    def read(self, path: str, offset: int, count: int) -> bytes:
        name = as_gdal_path(path)

        def attempt() -> bytes:
            data, size = b"", 0
            with gdal_messages() as errors:
                if not (file := gdal.VSIFOpenL(name, "rb")):
                    raise RuntimeError("GDAL cannot open it")
                try:
                    gdal.VSIFSeekL(file, offset, 0)
                    data = bytes(gdal.VSIFReadL(1, count, file) or b"")
                finally:
                    gdal.VSIFCloseL(file)
                # To GDAL, a dropped connection is the end of the file.
                if len(data) < count and remote_file(name) and (status := gdal.VSIStatL(name)):
                    size = status.size
            if errors or offset + len(data) < size:
                reason = errors[0] if errors else "the connection failed"
                raise (PassingError if remote_file(name) else TransferError)(f"{path}: {reason}")
            return data

        return self._asked(name, attempt)

    def raster(self, path: str, driver: str) -> RasterFacts:
        name = as_gdal_path(path)
        return through_gdal(name, lambda: facts(name, driver), forget, Policy.of(self.setting))

    def pixels(self, path: str, left: int, top: int, width: int, height: int) -> NoReturn:
        raise OptionError(f"a DEM {needs_kernel()}")

    def working_directory(self) -> str:
        return os.getcwd()

    def setting(self, name: str) -> str | None:
        """Return one of GDAL's configuration options, or else the environment variable.

        On Windows GDAL reads the environment in the system's code page, but its answers are taken
        as UTF-8. That garbles a Japanese user's name, which Python's own copy has whole.
        """
        answer: str | bytes | None = gdal.GetConfigOption(name)
        own = os.environ.get(name)
        if answer is not None and own and _is_narrowed(own, answer):
            return own
        if isinstance(answer, bytes):
            return answer.decode(locale.getencoding(), "replace")
        return answer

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
