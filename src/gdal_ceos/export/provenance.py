"""What an output was made from, so that a rerun can tell whether it would make the same."""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from html import unescape
from pathlib import Path
from weakref import WeakKeyDictionary
from xml.etree import ElementTree

from ..errors import CeosError, FormatError
from ..formats.records.fields import printable
from ..geometry.wkt import name_in
from ..model.paths import as_gdal_path, for_system, name_of, remote_file, unsigned
from ..model.pipeline import MapPlanes, unfiltered
from ..model.tiff import read_tags
from ..model.vocabulary import AUTO
from ..reading.dataset import Dataset
from ..reading.filesystems import FileSystem
from .corrections import applying_to
from .layer_sets import pipeline_behind

SOURCE, DIGEST = "GDAL_CEOS_SOURCE", "GDAL_CEOS_SOURCE_DIGEST"
INPUTS = "GDAL_CEOS_INPUTS_DIGEST"  # of all the tiles of the DEM, and of the whole grid
HEIGHTS = "GDAL_CEOS_HEIGHTS_DIGEST"  # of the tiles that DEM=AUTO chose
SAMPLES = "GDAL_CEOS_SAMPLES_DIGEST"  # of what the local files hold, for both dates of a pair
CORRECTIONS = "GDAL_CEOS_CORRECTIONS"  # the names of the rows of corrections.py that apply
ITEM_DIGEST = "gdal_ceos:digest"  # of these but SAMPLES, in a STAC Item and in each of its assets
_GDAL_METADATA = 42112
_LARGEST_READ = 256 << 20
_PROBES, _PROBE_BYTES = 16, 4096  # To read a whole image would take longer than to map it.
# Layers that are opened together share a file system, so each tile is read once for them all.
_CONTENTS: WeakKeyDictionary[FileSystem, dict[str | None, object]] = WeakKeyDictionary()


def source_text(name: str) -> str:
    return printable(unsigned(name))


def provenance(dataset: Dataset) -> dict[str, str]:
    """Return the metadata items that an output records."""
    paths = dict.fromkeys((*dataset.description.files, *dataset.description.inputs))
    probes = [_probe(dataset.filesystem, path) for path in paths if path != dataset.options.like]
    return _identity(dataset) | {SAMPLES: _digest(probes)}


def _probe(filesystem: FileSystem, path: str) -> int | None:
    """Return the checksum that a local archive has of a file, or else one of a few of its parts."""
    if remote_file(as_gdal_path(path)):
        return None
    with suppress(CeosError, OSError):
        if (checksum := filesystem.archived_checksum(path)) is not None:
            return checksum
        if place := filesystem.on_disk(path):
            name, start, _ = place
            size, checksum = filesystem.size(path) or 0, 0
            with open(for_system(name), "rb", buffering=0) as file:
                for number in range(1, _PROBES + 1):
                    file.seek(start + max(size * number // _PROBES - _PROBE_BYTES, 0))
                    checksum = zlib.crc32(file.read(min(size, _PROBE_BYTES)), checksum)
            return checksum
    return None


def _identity(dataset: Dataset) -> dict[str, str]:
    """Return the items that tell apart products, and DEMs, that have had the same name."""
    description = dataset.description
    # Earlier outputs were made without StriX's thumbnails, and must keep their digests.
    counted = (path for path in description.files if not path.lower().endswith((".png", ".jpeg")))
    sizes = [dataset.filesystem.size(path) for path in counted]
    grid, options = dataset.description.map_grid, dataset.options
    known = _CONTENTS.setdefault(dataset.filesystem, {})

    def content(path: str | None) -> object:
        if path not in known:
            known[path] = _content(path)
        return known[path]

    heights = content(options.dem if options.has_dem else None), content(options.geoid)
    facts = (dataset.metadata, sizes, grid and grid.geotransform, heights)
    contents = [content(path) for path in description.inputs if path != options.like]
    inputs = contents, description.width, description.height, grid and name_in(grid.crs)
    items = {SOURCE: source_text(dataset.asked_as), DIGEST: _digest(facts), INPUTS: _digest(inputs)}
    # These two are left out where they say nothing, so that earlier Items keep their digests.
    if options.dem == AUTO:
        tiles = automatic_tiles(dataset)
        items[HEIGHTS] = _digest(
            [(name_of(path), dataset.filesystem.size(path), content(path)) for path in tiles]
        )
    if rows := applying_to(dataset):
        items[CORRECTIONS] = " ".join(row.name for row in rows)
    return items


def _digest(facts: object) -> str:
    return f"{zlib.crc32(repr(facts).encode('utf-8', 'replace')):08x}"


def automatic_tiles(dataset: Dataset) -> list[str]:
    """List the files that DEM=AUTO chose. They are not among the description's `inputs`."""
    planes = unfiltered(pipeline_behind(dataset))
    if not isinstance(planes, MapPlanes) or planes.dem is None:
        return []
    return [tile.source.path for tile in planes.dem.relief.tiles]


def _content(path: str | None) -> object:
    if path is None or not os.path.isfile(path := for_system(path)):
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
    return _digest(list(map(_identity, datasets)))
