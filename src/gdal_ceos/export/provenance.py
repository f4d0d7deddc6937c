"""What an output was made from, so that a rerun can tell whether it would make the same."""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from html import unescape
from pathlib import Path
from xml.etree import ElementTree

from ..errors import FormatError
from ..formats.records.fields import printable
from ..geometry.wkt import name_in
from ..model.paths import unsigned
from ..model.tiff import read_tags
from ..reading.dataset import Dataset

SOURCE, DIGEST = "GDAL_CEOS_SOURCE", "GDAL_CEOS_SOURCE_DIGEST"
INPUTS = "GDAL_CEOS_INPUTS_DIGEST"  # of all the tiles of the DEM, and of the whole grid
_GDAL_METADATA = 42112
_LARGEST_READ = 256 << 20


def source_text(name: str) -> str:
    return printable(unsigned(name))


def provenance(dataset: Dataset) -> dict[str, str]:
    """The digest tells apart products, and DEMs, that have had the same name."""
    description = dataset.description
    # Earlier outputs were made without StriX's thumbnails, and must keep their digests.
    counted = (path for path in description.files if not path.lower().endswith((".png", ".jpeg")))
    sizes = [dataset.filesystem.size(path) for path in counted]
    grid, options = dataset.description.map_grid, dataset.options
    heights = _content(options.dem), _content(options.geoid)
    facts = (dataset.metadata, sizes, grid and grid.geotransform, heights)
    contents = [_content(path) for path in description.inputs if path != options.like]
    inputs = contents, description.width, description.height, grid and name_in(grid.crs)
    return {SOURCE: source_text(dataset.asked_as), DIGEST: _digest(facts), INPUTS: _digest(inputs)}


def _digest(facts: object) -> str:
    return f"{zlib.crc32(repr(facts).encode('utf-8', 'replace')):08x}"


def has_changed(dataset: Dataset, output: Path) -> bool:
    recorded, now = recorded_in(output), provenance(dataset)
    if INPUTS in recorded or not dataset.description.inputs:
        return any(recorded.get(key, now[key]) != now[key] for key in (DIGEST, INPUTS))
    # An earlier release recorded less, so the files' times and the size must tell the rest.
    made = dataset.filesystem.raster(output.absolute().as_posix(), "GTiff")
    is_cut = (made.height, made.width) != (dataset.description.height, dataset.description.width)
    named = dataset.options.dem, dataset.options.geoid, dataset.options.like
    tiles = (
        path for path in dataset.description.inputs if path not in named and os.path.isfile(path)
    )
    is_newer = any(os.path.getmtime(path) > output.stat().st_mtime for path in tiles)
    return is_cut or is_newer or recorded.get(DIGEST) != now[DIGEST]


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
    with suppress(FormatError, OSError, ElementTree.ParseError), path.open("rb") as file:

        def read(offset: int, count: int) -> bytes:
            file.seek(offset)
            return file.read(count)

        for tag in read_tags(read, str(path), [_GDAL_METADATA]).values():
            items = ElementTree.fromstring(bytes(tag.values).rstrip(b"\0"))
            return {item.get("name", ""): unescape(item.text or "") for item in items}
    return {}


def digest_of(datasets: Iterable[Dataset]) -> str:
    return _digest(list(map(provenance, datasets)))
