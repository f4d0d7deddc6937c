"""From a name to a description: finds the product, has its mission read it, applies options."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from . import layers, options
from .description import Description
from .errors import FormatError, OptionError
from .limits import MAX_ARCHIVE_DEPTH, MAX_FOLDER_ENTRIES, MAX_FOLDERS_SEARCHED
from .metadata import Metadata
from .missions import missions
from .options import Options
from .scene import Mission, Part, Request, Scene
from .storage import FOLDER, File, Folder, Storage

_ARCHIVES = {".zip": "/vsizip/", ".tar": "/vsitar/", ".tar.gz": "/vsitar/", ".tgz": "/vsitar/"}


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
    path = _absolute(path, working_directory)
    size = storage.size(path)
    if size is None:
        raise FormatError(f"{path}: no such file or folder")
    archive = next((head for tail, head in _ARCHIVES.items() if path.lower().endswith(tail)), None)

    if size == FOLDER or archive:
        folder = Folder(storage, archive + path if archive and size != FOLDER else path)
        found = list(_products_under(folder))
        if not found:
            raise FormatError(f"{path}: holds no product that gdal-ceos reads, or cannot be listed")
    else:
        entry = File(storage, path, size)
        folder = Folder(storage, posixpath.dirname(path), entry)
        found = [(_mission_of(entry), folder, entry)]

    if len(found) == 1:
        mission, home, entry = found[0]
        scene = mission.open(Request(home, entry, chosen, warn, whole=entry.path != path))
        for option in ("scan", "burst"):
            if getattr(chosen, option) is not None and option.upper() not in scene.items:
                raise OptionError(f"{path}: {option.upper()} does not apply: it has no {option}s")
    else:
        start = len(folder.path) + 1
        parts = tuple(Part(entry.path, chosen, entry.path[start:]) for _, _, entry in found)
        scene = Scene(Metadata(), (), parts=parts)
    return Opened(*layers.describe(scene, path, chosen), scene, chosen, folder)


def _absolute(path: str, working_directory: str) -> str:
    """Parts of a description are made later, and its names are stored, so none may be relative."""
    if "\0" in path:
        raise FormatError(f"{path!r}: not a path")
    path = path.rstrip("/") or path
    if chained := re.fullmatch(r"(zip|tar)://(.*?)::(.+)", path, re.DOTALL):  # fsspec's spelling
        path = f"/vsi{chained[1]}/{chained[3]}/{chained[2]}".rstrip("/")
    if inner := re.match(r"(/vsi(?:zip|tar)/)(?!vsi|\{)(.+)", path, re.DOTALL):
        return inner[1] + _absolute(inner[2], working_directory)
    if path.startswith("/vsi") or re.match(r"[A-Za-z][\w+.-]*(://|::)", path):
        return path
    # Not normpath, which would undo a ".." that follows a symbolic link.
    steps = posixpath.join(working_directory, path).split("/")
    return "/" + "/".join(step for step in steps if step not in ("", "."))


def _mission_of(entry: File) -> Mission:
    if entry.size == 0:
        raise FormatError(f"{entry.path}: the file is empty")
    mission = next((mission for mission in missions() if mission.claims(entry)), None)
    if mission is None:
        raise FormatError(
            f"{entry.path}: not a file of an ALOS, ALOS-2, ALOS-4, StriX or MOS product, "
            "or its first record is damaged"
        )
    return mission


def _products_under(top: Folder) -> Iterator[tuple[Mission, Folder, File]]:
    """An archive is searched a few folders down; on disk only a MOS medium's scene folders are."""
    archived = top.path.startswith(("/vsizip/", "/vsitar/"))
    queue = [(top, MAX_ARCHIVE_DEPTH if archived else 0)]
    for searched, (folder, depth) in enumerate(queue):
        if searched == MAX_FOLDERS_SEARCHED:
            raise FormatError(
                f"{top.path}: over the limit of {MAX_FOLDERS_SEARCHED} folders "
                f"(of {MAX_FOLDER_ENTRIES} entries each); open one of them"
            )
        for mission in missions():
            for entry in mission.entries(folder):
                yield mission, folder, entry
        for name in folder.listing or ():
            worth_a_look = depth > 0 or (depth == 0 and re.fullmatch(r"(?i)SCENE\d{3}", name))
            if worth_a_look and top.storage.size(folder.join(name)) == FOLDER:
                queue.append((Folder(top.storage, folder.join(name)), depth - 1))
