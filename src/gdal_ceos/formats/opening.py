"""From a name to a description: finds the product, has its mission read it, applies options."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ..errors import DeniedError, FormatError, OptionError, TransferError
from ..model import layers, options, paths
from ..model.description import Description
from ..model.limits import MAX_FOLDER_DEPTH, MAX_FOLDER_ENTRIES, MAX_FOLDERS_SEARCHED
from ..model.metadata import Metadata
from ..model.options import Options
from ..model.scene import Part, Scene
from .families import missions
from .mission import Mission, Request
from .storage import FOLDER, File, Folder, Storage

_Found = tuple[Mission, Folder, File]


class Opened(NamedTuple):
    description: Description
    metadata: Metadata
    scene: Scene
    options: Options
    folder: Folder


def open_dataset(
    storage: Storage,
    name: str,
    given: Iterable[tuple[str, object]],
    working_directory: str,
    warn: Callable[[str], None],
) -> Opened:
    path, chosen = options.parse(name, given)
    if "\0" in path:
        raise FormatError(f"{path!r}: not a path")
    # Parts of a description are made later, and its names are stored, so none may be relative.
    path = paths.absolute(path, working_directory)
    size = storage.size(path)
    if size is None:
        raise FormatError(f"{path}: no such file or folder")
    archive = None if size == FOLDER else paths.inside_archive(path)

    if size == FOLDER or archive:
        folder = Folder(storage, archive or path)
        found = _products_under(folder)
        if not found:
            raise FormatError(f"{path}: holds no product that gdal-ceos reads, or cannot be listed")
    else:
        entry = File(storage, path, size)
        folder = Folder(storage, paths.parent_of(path), entry)
        found = [(_mission_of(entry, folder), folder, entry)]

    if len(found) == 1:
        scene = _scene_of(*found[0], path, chosen, warn)
    else:
        start = len(folder.path) + 1
        parts = tuple(Part(entry.path, chosen, entry.path[start:]) for _, _, entry in found)
        scene = Scene(Metadata(), (), parts=parts)
    return Opened(*layers.describe(scene, path, chosen, warn), scene, chosen, folder)


def _scene_of(
    mission: Mission,
    home: Folder,
    entry: File,
    path: str,
    chosen: Options,
    warn: Callable[[str], None],
) -> Scene:
    def explained(message: str) -> str:
        refused = home.refusal and "missing" in message
        return f"{message} ({home.refusal})" if refused else message

    request = Request(home, entry, chosen, lambda text: warn(explained(text)), entry.path != path)
    try:
        scene = mission.open(request)
    except FormatError as error:
        if isinstance(error, TransferError) or explained(str(error)) == str(error):
            raise
        raise DeniedError(explained(str(error))) from None
    for option in ("scan", "burst"):
        if getattr(chosen, option) is not None and option.upper() not in scene.items:
            raise OptionError(f"{path}: {option.upper()} does not apply: it has no {option}s")
    return scene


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
        described = " or ".join(file.name for _, _, file in _products_in(folder))
        return "it is a plain raster, which GDAL opens by itself. " + (
            f"For its product, with calibration, open the folder or {described}"
            if described
            else "Its product's metadata file (PAR-*.xml, *-metadata.xml, *_GUNW.txt, *_RSLC.txt "
            "or LUT-*.txt) is not beside it"
        )
    return (
        "not a file of an ALOS, ALOS-2, ALOS-4, StriX or MOS product, "
        "or its first record is damaged"
    )


def _products_in(folder: Folder) -> Iterator[_Found]:
    for mission in missions():
        for entry in mission.entries(folder):
            yield mission, folder, entry


def _products_under(top: Folder) -> list[_Found]:
    """On disk, a folder that holds products is searched only for a MOS medium's scenes."""
    archived = top.path.startswith(("/vsizip/", "/vsitar/"))
    found: list[_Found] = []
    queue = [(top, MAX_FOLDER_DEPTH)]
    for searched, (folder, depth) in enumerate(queue):
        if searched == MAX_FOLDERS_SEARCHED:
            raise FormatError(
                f"{top.path}: over the limit of {MAX_FOLDERS_SEARCHED} folders "
                f"(of {MAX_FOLDER_ENTRIES} entries each); open one of them"
            )
        here = list(_products_in(folder))
        found += here
        names = (folder.listing or []) if depth else []
        scenes = [name for name in names if re.fullmatch(r"(?i)SCENE\d{3}", name)]
        for name in scenes if (here or scenes) and not archived else names:
            if top.storage.size(folder.join(name)) == FOLDER:
                queue.append((Folder(top.storage, folder.join(name)), depth - 1))
    return found
