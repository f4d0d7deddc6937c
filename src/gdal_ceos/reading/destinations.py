"""Where a command may write: never over a product's file or archive, whichever product it is."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import CeosError, OptionError
from ..formats.finding import find
from ..formats.names import is_publishers, is_summary
from .dataset import Dataset
from .filesystems import FileSystem
from .outputs import staged

_ARCHIVE = r"(?is).*\.(zip|tar|tgz|tar\.gz|zip\.\d{3,4})"
_TILE = r"[NS]\d\d[EW]\d{3}"
_SCENE = r"(ALOS[24]|ALPSR[PS])\d{9}"
_FORMATS = {
    **dict.fromkeys((".tif", ".tiff"), "GeoTIFF"),
    **dict.fromkeys((".jpg", ".jpeg"), "JPEG"),
    **dict.fromkeys((".nc", ".nc4"), "netCDF"),
    **dict.fromkeys((".h5", ".hdf5"), "HDF5"),
    ".jp2": "JPEG 2000",
    **{f".{name.lower()}": name for name in ("PNG", "VRT", "GIF", "BMP", "WebP", "PDF", "Zarr")},
    **{f".{name.lower()}": name for name in ("GPKG", "KMZ", "NPY", "CSV", "JSON")},
}
_WRITERS = {
    "GeoTIFF": "use `gdal-ceos convert`",
    **dict.fromkeys(("PNG", "JPEG"), "use `gdal-ceos quicklook`"),
    "VRT": "use `gdal-ceos vrt`",
}


def format_named(destination: Path) -> str | None:
    return _FORMATS.get(destination.suffix.lower())


def require_format(destination: Path, *written: str) -> str:
    """The one that its name asks for, or else the first."""
    named = format_named(destination) or written[0]
    if named not in written:
        remedy = _WRITERS.get(named, "pass a GeoTIFF from `gdal-ceos convert` to gdal_translate")
        raise OptionError(
            f"{destination}: it is named like {named}, but this writes {' or '.join(written)}; "
            f"for {named}, {remedy}"
        )
    return named


def _files_of(name: str) -> Iterator[str]:
    """List the files of the product that a name opens, if it opens one."""
    with suppress(CeosError):
        yield from Dataset(name, {}, quiet=True).description.files


def _files_near(path: Path) -> Iterator[str]:
    """List the files of each product beside `path` that could have it among them.

    A product's files lie in its own folder. Thousands may share that, so one is opened only if
    `path` names its tile or scene, as all of JAXA's files do but the summary.
    """
    with suppress(CeosError):
        for found in find(FileSystem(), path.parent.as_posix(), depth=0)[1]:
            pattern = _TILE if found.mission.has_tiles else _SCENE
            named = re.search(pattern, found.entry.name.upper())
            if not named or named[0] in path.name.upper() or is_summary(path.name):
                yield from _files_of(found.entry.path)


def _belongs_to_a_product(path: Path, dataset: Dataset) -> bool:
    def is_among(files: Iterator[str] | tuple[str, ...]) -> bool:
        return any(os.path.exists(file) and path.samefile(file) for file in files)

    path = path.resolve()
    return bool(
        is_publishers(path.name)
        or is_among(dataset.description.files)
        or is_among(_files_of(str(path)))
        or is_among(_files_near(path))
    )


@contextmanager
def output_for(dataset: Dataset, destination: Path, overwrite: bool) -> Iterator[Path]:
    """A draft of something made from `dataset`, which takes its name once it is whole."""
    if destination.is_file():
        if re.fullmatch(_ARCHIVE, destination.name) or re.fullmatch(
            _ARCHIVE, destination.resolve().name
        ):
            raise OptionError(
                f"{destination}: it is an archive, which is never replaced; "
                "is the output's name missing?"
            )
        for name in set(dataset.description.inputs) - {dataset.options.like}:
            if os.path.exists(name) and destination.samefile(name):
                raise OptionError(
                    f"{destination}: it holds the map's heights, so it is never replaced"
                )
        if _belongs_to_a_product(destination, dataset):
            raise OptionError(
                f"{destination}: it is part of the product there, which is never changed"
            )
    with staged(destination, overwrite) as draft:
        yield draft
