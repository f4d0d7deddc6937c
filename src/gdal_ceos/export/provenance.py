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

SOURCE, DIGEST = "GDAL_CEOS_SOURCE", "GDAL_CEOS_SOURCE_DIGEST"
_LARGEST_READ = 256 << 20


def source_text(name: str) -> str:
    return printable(unsigned(name))


def provenance(dataset: Dataset) -> dict[str, str]:
    """The digest tells apart products, and DEMs, that have had the same name."""
    sizes = [dataset.filesystem.size(path) for path in dataset.description.files]
    grid, options = dataset.description.map_grid, dataset.options
    heights = _content(options.dem), _content(options.geoid)
    facts = (dataset.metadata, sizes, grid and grid.geotransform, heights)
    digest = zlib.crc32(repr(facts).encode("utf-8", "replace"))
    return {SOURCE: source_text(dataset.asked_as), DIGEST: f"{digest:08x}"}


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
