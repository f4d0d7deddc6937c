"""What is asked of GDAL: by the plugin's helper of its host, and in Python of rasterio."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, Protocol

from .paths import SHIFT_JIS, inside_archive

FOLDER = -1  # as a size
ANY_DRIVER = ""  # for a user's own raster, whose sidecars and mask count too
CA_BUNDLES = ("GDAL_CURL_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE")  # among the settings
_END_RECORDS, _LONGEST_DIRECTORY = 1 << 10, 4 << 20  # bytes that are read at the end of a zip
_IS_UTF8 = 1 << 11  # among the flags of a zip's member


class RasterFacts(NamedTuple):
    """What GDAL's own driver says of a raster."""

    width: int
    height: int
    bands: int
    sample: str  # GDAL's name for it
    nodata: float | None
    geotransform: tuple[float, ...] | None
    crs: str
    gcps: tuple[tuple[float, ...], ...]  # pixel, line, x, y, z
    scale: float = 1.0
    offset: float = 0.0
    palette: tuple[tuple[int, ...], ...] = ()  # red, green, blue, alpha
    unit: str = ""
    block: tuple[int, ...] = ()  # the width and height of what it decodes at once
    driver: str = ""
    files: tuple[str, ...] = ()  # all that a user's own raster consists of
    metadata: Mapping[str, str] = {}  # a user's own raster's, in the default domain


class Gis(Protocol):
    """A failure is a FormatError."""

    def size(self, path: str) -> int | None:
        """A file's size, -1 for a folder, or None where there is nothing."""

    def names(self, folder: str, optional: bool) -> list[str] | None:
        """A folder's entries, or None where it cannot be listed."""

    def read(self, path: str, offset: int, count: int) -> bytes:
        """Falls short only at the end of the file."""

    def working_directory(self) -> str: ...

    def setting(self, name: str) -> str | None:
        """An environment variable, or one of GDAL's configuration options."""

    def progress(self, fraction: float, line: str) -> None:
        """Of a download. The line, which may be empty, is for standard error."""

    def raster(self, path: str, driver: str) -> RasterFacts: ...

    def pixels(self, path: str, left: int, top: int, width: int, height: int) -> Sequence[float]:
        """Return a small window of the first band of a user's own raster, row by row."""

    def wkt(self, crs: str) -> str: ...

    def transform(
        self, source: str, target: str, x: Sequence[float], y: Sequence[float]
    ) -> tuple[list[float], list[float]]:
        """East comes first. A point that fails may be infinite."""

    def survey(self, question: dict[str, Any]) -> list[float]:
        """As survey.h says."""


def archive_folder(gis: Gis, path: str) -> str | None:
    """Return the top folder of the archive that `path` names, spelled so that no member is lost.

    In Shift-JIS, the second byte of some characters (such as 表 and ソ) is that of a backslash.
    GDAL takes a zip's names as CP437, and leaves out all that lies in a folder that so ends.
    """
    inside = inside_archive(path)
    if not inside or not inside.startswith("/vsizip/"):
        return inside
    names = b"\n".join(_unmarked_names(gis, path))
    with suppress(UnicodeError):
        if re.search(rb"[\x81-\xfc]\\[/\\]", names) and names.decode("cp932"):
            return f"/vsizip/{SHIFT_JIS}{path}}}"
    return inside


def _unmarked_names(gis: Gis, path: str) -> Iterator[bytes]:
    """Yield the names in a zip's central directory that are not marked as UTF-8 (APPNOTE 4.3)."""
    size = max(gis.size(path) or 0, 0)

    def last(count: int) -> bytes:
        count = min(count, size, _LONGEST_DIRECTORY)
        return gis.read(path, size - count, count) if count else b""

    tail = last(_END_RECORDS)
    if (end := tail.rfind(b"PK\5\6")) < 0:
        return
    directory = last(int.from_bytes(tail[end + 12 : end + 16], "little") + _END_RECORDS)
    for entry in re.finditer(rb"(?s)PK\x01\x02.{4}(..).{18}(..).{16}", directory):
        flags, length = (int.from_bytes(field, "little") for field in entry.groups())
        if not flags & _IS_UTF8:
            yield directory[entry.end() : entry.end() + length]
