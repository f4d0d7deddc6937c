"""From a name to a description: finds the product, has its mission read it, applies options."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from typing import NamedTuple

from ..errors import DeniedError, FormatError, OptionError, TransferError
from ..model import layers, options, paths
from ..model.description import Description
from ..model.limits import MAX_FOLDER_DEPTH, MAX_FOLDER_ENTRIES, MAX_FOLDERS_SEARCHED
from ..model.metadata import Metadata
from ..model.options import Options
from ..model.radiometry import Asker
from ..model.scene import Part, Raster, Scene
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
    chosen = chosen.anchored(working_directory)
    folder, found = _find(storage, path)
    if len(found) == 1 and chosen.is_map:
        return _open_map(storage, found[0], folder, Asker(path, chosen, cache(warn)))
    if len(found) == 1:
        scene = _scene_of(*found[0], path, chosen, warn)
    else:
        start = len(folder.path) + 1
        parts = tuple(Part(entry.path, chosen, entry.path[start:]) for _, _, entry in found)
        scene = Scene(Metadata(), (), parts=parts)
    raster = layers.select(scene, path, chosen)
    return Opened(*layers.describe(scene, raster, path, chosen, warn), scene, chosen, folder)


def entries_under(storage: Storage, path: str, depth: int = MAX_FOLDER_DEPTH) -> list[str]:
    """An entry file for each product that an absolute path leads to."""
    return [entry.path for _, _, entry in _find(storage, path, depth)[1]]


def _find(
    storage: Storage, path: str, depth: int = MAX_FOLDER_DEPTH
) -> tuple[Folder, list[_Found]]:
    size = storage.size(path)
    if size is None:
        raise FormatError(f"{path}: no such file or folder")
    archive = None if size == FOLDER else paths.inside_archive(path)
    if size != FOLDER and not archive:
        entry = File(storage, path, size)
        folder = Folder(storage, paths.parent_of(path), entry)
        return folder, [(_mission_of(entry, folder), folder, entry)]
    folder = Folder(storage, archive or path)
    if found := _products_under(folder, MAX_FOLDER_DEPTH if archive else depth):
        return folder, found
    raise FormatError(f"{path}: holds no product that gdal-ceos reads, or cannot be listed")


def _open_map(storage: Storage, found: _Found, folder: Folder, asker: Asker) -> Opened:
    from ..mapping.geocoding import geocoded  # which any other open is spared

    path, chosen, warn = asker

    def leaves(scene: Scene) -> list[Scene]:
        places = dict.fromkeys((part.options.scan, part.options.burst) for part in scene.parts)
        parts = (_scene_of(*found, path, chosen._replace(scan=s, burst=b), warn) for s, b in places)
        return [leaf for part in parts for leaf in leaves(part)] or [scene]

    whole = _scene_of(*found, path, chosen, warn)
    scenes = [whole] if chosen.layer in whole.own_layers else leaves(whole)
    if scenes[0] is not whole:
        files = dict.fromkeys(file for scene in (whole, *scenes) for file in scene.files)
        scenes[0] = scenes[0]._replace(
            metadata=whole.metadata._replace(polarizations=scenes[0].metadata.polarizations),
            files=tuple(files),
            items=whole.items,
            own_layers=whole.own_layers,
            line_records=whole.line_records,
            may_lack_bands=any(scene.may_lack_bands for scene in scenes),
        )
        # Samples of different bursts cannot be mixed, but their power can.
        chosen = chosen._replace(layer=chosen.layer or "INTENSITY")
    scene, raster = geocoded(
        storage, scenes, asker._replace(options=chosen), partial(_like, storage)
    )
    scene = scene._replace(parts=())
    return Opened(*layers.describe(scene, raster, path, chosen, warn), scene, chosen, folder)


def _like(storage: Storage, name: str) -> Raster:
    """Our own products count on every route, whether or not GDAL has the plugin."""
    from ..mapping.heights import placed_raster

    is_ours = name.upper().startswith(options.PREFIX)
    try:
        if not is_ours:
            facts, grid = placed_raster(storage, name, "LIKE")
            return Raster(facts.width, facts.height, (), grid)
    except OptionError as error:
        try:
            return _like(storage, options.PREFIX + name)
        except FormatError:
            raise error from None
    model = open_dataset(storage, name, (), "/", lambda message: None).description
    if model.map_grid is None:
        raise OptionError(f"{name}: as LIKE it needs a map grid, and has none")
    return Raster(model.width, model.height, (), model.map_grid)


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


def _products_under(top: Folder, levels: int) -> list[_Found]:
    """On disk, a folder that holds products is searched only for a MOS medium's scenes."""
    archived = top.path.startswith(("/vsizip/", "/vsitar/"))
    found: list[_Found] = []
    queue = [(top, levels)]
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
