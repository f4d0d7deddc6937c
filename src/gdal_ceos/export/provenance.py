"""What an output was made from, so that a rerun can tell whether it would make the same."""

from __future__ import annotations

import os
import zlib
from collections.abc import Mapping
from pathlib import Path

from ..errors import FormatError
from ..formats.records.fields import printable
from ..model.paths import unsigned
from ..reading.dataset import Dataset
from ..reading.filesystems.rasters import quietly_opened
from .geocode import Geocoding

SOURCE, DIGEST = "GDAL_CEOS_SOURCE", "GDAL_CEOS_SOURCE_DIGEST"
_LARGEST_READ = 256 << 20


def source_text(name: str, geocoding: Geocoding) -> str:
    if geocoding.dem and os.path.exists(geocoding.dem):
        geocoding = geocoding._replace(dem=os.path.abspath(geocoding.dem))
    flags = [f"--{key} {value}" for key, value in geocoding._asdict().items() if value is not None]
    return printable(" ".join(map(unsigned, [name, *flags])))


def provenance(dataset: Dataset, geocoding: Geocoding) -> dict[str, str]:
    """The digest tells apart products, and DEMs, that have had the same name."""
    sizes = [dataset.filesystem.size(path) for path in dataset.description.files]
    grid = dataset.description.map_grid
    facts = (dataset.metadata, sizes, grid and grid.geotransform, _content(geocoding.dem))
    digest = zlib.crc32(repr(facts).encode("utf-8", "replace"))
    return {SOURCE: source_text(dataset.name, geocoding), DIGEST: f"{digest:08x}"}


def _content(path: str | None) -> object:
    if path is None or not os.path.isfile(path):
        return None
    status = os.stat(path)
    if status.st_size > _LARGEST_READ:
        return status.st_size, status.st_mtime_ns
    checksum = 0
    with open(path, "rb") as file:
        while chunk := file.read(1 << 22):
            checksum = zlib.crc32(chunk, checksum)
    return checksum


def recorded_in(path: Path) -> Mapping[str, str]:
    try:
        with quietly_opened(str(path), "GTiff") as output:
            return {key: text for key, text in output.tags().items() if key in (SOURCE, DIGEST)}
    except FormatError:
        return {}
