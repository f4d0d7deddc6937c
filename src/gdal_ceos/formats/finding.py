"""From a path to the products that it leads to."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..errors import FormatError, TransferError
from ..model import paths
from ..model.gis import FOLDER, Gis, archive_folder
from ..model.limits import MAX_FOLDER_DEPTH, MAX_FOLDER_ENTRIES, MAX_FOLDERS_SEARCHED
from ..model.scene import Scene
from . import names
from .families import missions
from .mission import Mission, Request
from .storage import File, Folder

Warn = Callable[[str], None]


class Found(NamedTuple):
    mission: Mission
    folder: Folder
    entry: File


class _DamagedArchive(Mission):
    """Stands for what an archive may hold, so that a batch reports it and does the others."""

    def open(self, request: Request) -> Scene:
        raise FormatError(f"{request.entry.path}: a damaged, empty or unsupported archive")


class _Place(NamedTuple):
    """A folder that is still to be searched."""

    folder: Folder
    depth: int  # how many levels below it may be searched
    tiles_only: bool = False  # it lies under a mosaic's tiles, so other products do not count


def entries_under(storage: Gis, path: str, depth: int = MAX_FOLDER_DEPTH) -> list[str]:
    """An entry file for each product that an absolute path leads to."""
    return [each.entry.path for each in find(storage, path, depth)[1]]


def find(
    storage: Gis, path: str, depth: int = MAX_FOLDER_DEPTH, warn: Warn | None = None
) -> tuple[Folder, list[Found]]:
    """Return the folder that was looked in, and the products that a path leads to.

    An open gives `warn`. A folder's name may be stored in a VRT or a project, so it then goes on
    meaning what it has meant, and `warn` is told what that leaves out.
    """
    size = storage.size(path)
    if size is None:
        raise FormatError(f"{path}: no such file or folder")
    archive = None if size == FOLDER else archive_folder(storage, path)
    if size == FOLDER and (top := re.fullmatch(r"(?is)/vsizip/(?!vsi)(.*\.zip)", path)):
        path = archive_folder(storage, top[1]) or path
    if size != FOLDER and not archive:
        entry = File(storage, path, size)
        folder = Folder(storage, paths.parent_of(path), entry)
        return folder, [Found(_mission_of(entry, folder), folder, entry)]
    folder = Folder(storage, archive or path)
    if found := _products_under(folder, MAX_FOLDER_DEPTH if archive else depth, warn):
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


def _products_under(top: Folder, levels: int, warn: Warn | None) -> list[Found]:
    """Search the folders under `top`, and then the archives that lie in those with no product."""
    found, archives = _search(top, levels, warn)
    if len(archives) > MAX_FOLDERS_SEARCHED:
        raise FormatError(
            f"{top.path}: over the limit of {MAX_FOLDERS_SEARCHED} archives; open one of them"
        )
    unpacked = {_identity(each.entry) for each in found if archives}
    packed = (each for archive in archives for each in _products_packed_in(archive, bool(found)))
    # An archive often lies beside what was unpacked from it.
    new = [each for each in packed if not unpacked or _identity(each.entry) not in unpacked]
    if warn and new and len(found) == 1 and not found[0].mission.has_tiles:
        warn(
            f"{top.path}: it opens as its one unpacked product, {found[0].entry.name}; the "
            f"{len(new)} more in its archives are left out, so name those by their archives"
        )
        return found
    return _without_repeats(found + new)


def _search(top: Folder, levels: int, warn: Warn | None = None) -> tuple[list[Found], list[File]]:
    """Return the products in a tree of folders, and the archives that may hold more.

    On disk, a folder that holds products is searched only for a MOS medium's scenes, or for more
    tiles of its mosaic. The mosaics come as an archive for each tile, and those count as folders.
    """
    storage, archived = top.storage, paths.is_in_archive(top.path)
    found: list[Found] = []
    archives: list[File] = []
    queue = [_Place(top, levels)]
    for searched, (folder, depth, tiles_only) in enumerate(queue):
        if searched == MAX_FOLDERS_SEARCHED:
            if warn and all(place.tiles_only for place in queue[searched:]):
                warn(
                    f"{top.path}: over the limit of {MAX_FOLDERS_SEARCHED} folders, so "
                    f"{len(queue) - searched} of them are not searched for more tiles"
                )
                break
            raise FormatError(
                f"{top.path}: over the limit of {MAX_FOLDERS_SEARCHED} folders "
                f"(of {MAX_FOLDER_ENTRIES} entries each); open one of them"
            )
        here = list(_products_in(folder))
        found += [each for each in here if each.mission.has_tiles or not tiles_only]
        listed = (folder.listing or []) if depth else []
        scenes = [name for name in listed if re.fullmatch(r"(?i)SCENE\d{3}", name)]
        has_only_tiles = bool(here) and all(each.mission.has_tiles for each in here)
        is_product = bool(scenes or (here and not has_only_tiles)) and not archived
        tiles_only |= has_only_tiles and not (archived or scenes)
        for name in scenes if is_product else listed:
            path = folder.join(name)
            if storage.size(path) == FOLDER:
                queue.append(_Place(Folder(storage, path), depth - 1, tiles_only))
            elif not (here or tiles_only) and _is_worth_listing(path):
                archives += filter(None, [folder.file(name)])
        for name in filter(names.MOSAIC_ARCHIVE.match, listed):
            inside = paths.inside_archive(folder.join(name)) or ""
            queue.append(_Place(Folder(storage, inside), depth - 1))
    return found, archives


def _is_worth_listing(path: str) -> bool:
    """Tell whether a file is an archive that is cheap to list, or is named like a product's."""
    name = paths.name_of(path)
    if not paths.inside_archive(path) or names.MOSAIC_ARCHIVE.match(name):
        return False
    is_local = not paths.is_url(path) and not path.startswith("/vsi")
    is_cheap = name.lower().endswith((".zip", ".tar") if is_local else ".zip")
    return (is_cheap and not paths.is_in_archive(path)) or names.suggests_product(name)


def _products_packed_in(archive: File, is_beside_products: bool) -> list[Found]:
    """List an archive's products. One that cannot be listed counts as a product that fails.

    Beside unpacked products, it does so only if it is named like one.
    """
    inside = Folder(archive.storage, archive_folder(archive.storage, archive.path) or "")
    try:
        if inside.listing is not None:
            return _search(inside, MAX_FOLDER_DEPTH)[0]
    except TransferError:
        raise
    except FormatError:
        pass
    if is_beside_products and not names.suggests_product(archive.name):
        return []
    return [Found(_DamagedArchive(), inside, archive)]


def _identity(entry: File) -> tuple[str, int, bytes]:
    """Return what an entry file shares with its copies. Every MOS scene has the same names."""
    return entry.name.upper(), entry.size, entry.head


def _without_repeats(found: list[Found]) -> list[Found]:
    """A tile's archive often lies beside what was unpacked from it."""
    first: dict[str, Found] = {}
    for each in found:
        name = each.entry.name
        is_tile = names.MOSAIC_XML.match(name) or names.MOSAIC_MEMBER.match(name)
        first.setdefault(name.upper() if is_tile else each.entry.path, each)
    return list(first.values())
