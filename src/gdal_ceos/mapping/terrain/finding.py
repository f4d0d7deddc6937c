"""From the value of DEM to its files: one raster, or a folder, glob or list of tiles."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from fnmatch import fnmatchcase

from ...errors import FormatError, OptionError
from ...model.gis import ANY_DRIVER, FOLDER, Gis, archive_folder
from ...model.limits import MAX_FOLDER_DEPTH, MAX_FOLDERS_SEARCHED, MAX_TILES
from ...model.options import dem_names
from ...model.paths import inside_archive, joined, name_of, parent_of, split_query

_TILE = r"(?is)[^.].*\.(tiff?|hgt|hgt\.zip|hgt\.gz|dt[012]|bil|img|nc|grd|asc|dem|flt)"
# Masks, counts and error maps, which AW3D30, Copernicus and ASTER deliver beside their heights.
_COMPANION = r"(?is).*_(MSK|STK|WBM|EDM|FLM|HEM|NUM|QL|QL_\w+|ATT)\.\w+"


def dem_files(gis: Gis, dem: str) -> dict[str, bool]:
    """Return each file, and whether it was named itself rather than by a folder or a glob."""
    is_named: dict[str, bool] = {}
    for name in dem_names(dem):
        is_named |= {path: path == name or is_named.get(path, False) for path in _files(gis, name)}
        if len(is_named) > MAX_TILES:
            raise OptionError(f"{name}: as DEM it is over the limit of {MAX_TILES} tiles")
    return is_named


def _files(gis: Gis, name: str) -> list[str]:
    is_path = re.match(r"/|[A-Za-z]:/", name) and not re.match(r"/vsi(?!zip/|tar/)", name)
    size = gis.size(name) if is_path else 0
    if size == FOLDER or (size and inside_archive(name)):
        with suppress(FormatError):  # some formats are folders, and GDAL opens some zips
            if gis.raster(name, ANY_DRIVER).driver != "CEOS_PRODUCT":
                return [name]
        found = list(_tiles_in(gis, name if size == FOLDER else archive_folder(gis, name) or name))
        if not found:
            raise OptionError(f"{name}: it holds no tiles of heights (given as DEM)")
        return found
    if size is None and re.search(r"[*?[]", split_query(name)[0]):
        paths = [path for path in _matches(gis, name) if not _is_sidecar(name_of(path), name)]
        if not paths:
            raise OptionError(f"{name}: no file matches it (given as DEM)")
        return [file for path in paths for file in _files(gis, path)]
    return [name]


def _is_sidecar(name: str, pattern: str) -> bool:
    """Unless the pattern asks for such files by name."""
    is_aside = re.fullmatch(r"(?is).*\.(xml|ovr|msk|prj|hdr|tfw|txt|json|kml|pdf)", name)
    return bool(
        is_aside or (re.fullmatch(_COMPANION, name) and not re.fullmatch(_COMPANION, pattern))
    )


def _tiles_in(gis: Gis, top: str) -> Iterator[str]:
    queue = [(top, 0)]
    for searched, (folder, depth) in enumerate(queue):
        if searched == MAX_FOLDERS_SEARCHED:
            raise OptionError(f"{top}: as DEM it is over the limit of {searched} folders")
        for name in sorted(gis.names(folder, False) or ()):
            path = joined(folder, name)
            if name.startswith(".") or _is_sidecar(name, ""):
                continue
            if re.fullmatch(_TILE, name):
                yield path
            elif depth < MAX_FOLDER_DEPTH and (archive := archive_folder(gis, path)):
                queue.append((archive, depth + 1))
            elif depth < MAX_FOLDER_DEPTH and gis.size(path) == FOLDER:
                queue.append((path, depth + 1))


def _matches(gis: Gis, pattern: str) -> list[str]:
    if not re.search(r"[*?[]", pattern) or gis.size(pattern) is not None:
        return [pattern] if gis.size(pattern) is not None else []
    return [
        joined(folder, name)
        for folder in _matches(gis, parent_of(pattern))
        for name in sorted(gis.names(folder, False) or ())
        if fnmatchcase(name, name_of(pattern)) and not name.startswith(".")
    ]
