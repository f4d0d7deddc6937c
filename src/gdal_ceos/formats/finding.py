"""From a path to the products that it leads to."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..errors import FormatError
from ..model import paths
from ..model.gis import FOLDER, Gis
from ..model.limits import MAX_FOLDER_DEPTH, MAX_FOLDER_ENTRIES, MAX_FOLDERS_SEARCHED
from . import names
from .families import missions
from .mission import Mission
from .storage import File, Folder


class Found(NamedTuple):
    mission: Mission
    folder: Folder
    entry: File


def entries_under(storage: Gis, path: str, depth: int = MAX_FOLDER_DEPTH) -> list[str]:
    """An entry file for each product that an absolute path leads to."""
    return [each.entry.path for each in find(storage, path, depth)[1]]


def find(storage: Gis, path: str, depth: int = MAX_FOLDER_DEPTH) -> tuple[Folder, list[Found]]:
    """With the folder that was looked in."""
    size = storage.size(path)
    if size is None:
        raise FormatError(f"{path}: no such file or folder")
    archive = None if size == FOLDER else paths.inside_archive(path)
    if size != FOLDER and not archive:
        entry = File(storage, path, size)
        folder = Folder(storage, paths.parent_of(path), entry)
        return folder, [Found(_mission_of(entry, folder), folder, entry)]
    folder = Folder(storage, archive or path)
    if found := _products_under(folder, MAX_FOLDER_DEPTH if archive else depth):
        return folder, found
    raise FormatError(f"{path}: holds no product that gdal-ceos reads, or cannot be listed")


def _mission_of(entry: File, folder: Folder) -> Mission:
    if entry.size == 0:
        raise FormatError(f"{entry.path}: the file is empty")
    if mission := next((mission for mission in missions() if mission.claims(entry)), None):
        return mission
    raise FormatError(f"{entry.path}: {_what_it_is(entry, folder)}")


def _what_it_is(entry: File, folder: Folder) -> str:
    if part := re.fullmatch(r"(?is)(.*\.zip)\.\d{3,4}", entry.name):
        return (
            f"it is one part of a split zip; join the parts first: cat {part[1]}.0* > {part[1]} "
            "(on Windows, copy /b)"
        )
    if entry.head.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", b"\xff\xd8")):
        described = " or ".join(each.entry.name for each in _products_in(folder))
        return "it is a plain raster, which GDAL opens by itself. " + (
            f"For its product, with calibration, open the folder or {described}"
            if described
            else "Its product's metadata file (PAR-*.xml, *-metadata.xml, *_GUNW.txt, *_RSLC.txt "
            "or LUT-*.txt) is not beside it"
        )
    return (
        "not a file of an ALOS, ALOS-2, ALOS-4, JERS-1, StriX or MOS product, "
        "or its first record is damaged"
    )


def _products_in(folder: Folder) -> Iterator[Found]:
    for mission in missions():
        for entry in mission.entries(folder):
            yield Found(mission, folder, entry)


def _products_under(top: Folder, levels: int) -> list[Found]:
    """On disk, a folder that holds products is searched only for a MOS medium's scenes.

    The mosaics come as an archive for each tile, and those count as folders.
    """
    archived = top.path.startswith(("/vsizip/", "/vsitar/"))
    found: list[Found] = []
    queue = [(top, levels)]
    for searched, (folder, depth) in enumerate(queue):
        if searched == MAX_FOLDERS_SEARCHED:
            raise FormatError(
                f"{top.path}: over the limit of {MAX_FOLDERS_SEARCHED} folders "
                f"(of {MAX_FOLDER_ENTRIES} entries each); open one of them"
            )
        here = list(_products_in(folder))
        found += here
        listed = (folder.listing or []) if depth else []
        scenes = [name for name in listed if re.fullmatch(r"(?i)SCENE\d{3}", name)]
        for name in scenes if (here or scenes) and not archived else listed:
            if top.storage.size(folder.join(name)) == FOLDER:
                queue.append((Folder(top.storage, folder.join(name)), depth - 1))
        for name in filter(names.MOSAIC_ARCHIVE.match, listed):
            inside = paths.inside_archive(folder.join(name)) or ""
            queue.append((Folder(top.storage, inside), depth - 1))
    return _without_repeats(found)


def _without_repeats(found: list[Found]) -> list[Found]:
    """A tile's archive often lies beside what was unpacked from it."""
    first: dict[str, Found] = {}
    for each in found:
        name = each.entry.name
        is_tile = names.MOSAIC_XML.match(name) or names.MOSAIC_MEMBER.match(name)
        first.setdefault(name.upper() if is_tile else each.entry.path, each)
    return list(first.values())
