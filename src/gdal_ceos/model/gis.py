"""What is asked of GDAL: by the plugin's helper of its host, and in Python of rasterio."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

FOLDER = -1  # as a size
ANY_DRIVER = ""  # for a user's own raster, whose sidecars and mask count too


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
        """An environment variable, or in the driver one of GDAL's configuration options too."""

    def progress(self, fraction: float, line: str) -> None:
        """Of a download. The line, which may be empty, is for standard error."""

    def raster(self, path: str, driver: str) -> RasterFacts: ...

    def wkt(self, crs: str) -> str: ...

    def transform(
        self, source: str, target: str, x: Sequence[float], y: Sequence[float]
    ) -> tuple[list[float], list[float]]:
        """East comes first. A point that fails may be infinite."""

    def survey(self, question: dict[str, Any]) -> list[float]:
        """As survey.h says."""
