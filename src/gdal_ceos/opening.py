"""From a name to a description: finds the product, has its mission read it, applies options."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import NamedTuple

from .errors import DeniedError, FormatError, OptionError, TransferError
from .formats.finding import Found, find
from .formats.mission import Request
from .formats.storage import Folder
from .model import options, paths
from .model.describing import describe
from .model.description import Description
from .model.gis import Gis
from .model.layers import is_flattened, shared_with
from .model.metadata import Metadata
from .model.options import Options
from .model.processing import on_own_grid
from .model.radiometry import Asker
from .model.scene import Part, Raster, Scene


class Opened(NamedTuple):
    description: Description
    metadata: Metadata
    scene: Scene
    options: Options
    folder: Folder
    asked: Options  # before any default


def open_dataset(
    storage: Gis,
    name: str,
    given: Iterable[tuple[str, object]],
    warn: Callable[[str], None],
) -> Opened:
    path, chosen = options.parse(name, given)
    if "\0" in path:
        raise FormatError(f"{path!r}: not a path")
    # Parts of a description are made later, and its names are stored, so none may be relative.
    path = paths.absolute(path, storage.working_directory())
    chosen = chosen.anchored(storage.working_directory())
    asker = Asker(path, chosen, cache(warn))
    folder, found = find(storage, path, warn=asker.warn)
    scene = _scene_of(found[0], asker) if len(found) == 1 else _several(found, folder, asker)
    second = None
    if chosen.filter_size and not chosen.filter:
        raise OptionError(f"{path}: FILTER_SIZE needs a FILTER: BOXCAR or REFINED_LEE")
    if not scene.lists_products:
        scene, second, asker = _with_defaults(storage, scene, asker)
    if asker.options.is_map and not scene.lists_products:
        scene, raster, asker = _mapped(storage, scene, second, found[0], asker)
    else:
        raster = on_own_grid(scene, asker)
    if scene.twin:
        scene = shared_with(scene, scene.twin._replace(added_layers=scene.added_layers))
    if asker.options.layer in ("GAMMA0", "GAMMA0_RTC") and raster:
        scene = _with_gamma0_type(scene, second, asker)
    description, metadata = describe(scene, raster, path, asker.options, warn)
    return Opened(description, metadata, scene, asker.options, folder, chosen)


def _with_defaults(storage: Gis, scene: Scene, asker: Asker) -> tuple[Scene, Scene | None, Asker]:
    """What the options imply. A second date on another grid is given beside the first."""
    _, chosen, warn = asker
    second = None
    if chosen.polarimetry:
        chosen = chosen._replace(layer=chosen.layer or "SIGMA0")
    if chosen.secondary:
        from .mapping.pairing import paired

        other = Asker(*chosen.of_secondary(), warn)
        folder, found = find(storage, other.path, warn=warn)
        second = _scene_of(found[0], other) if len(found) == 1 else _several(found, folder, other)
        scene, second, chosen = paired(scene, second, asker._replace(options=chosen))
    if (second or chosen.layer == "GSLC") and not chosen.is_map:
        chosen = chosen._replace(crs="AUTO")
    _check_secondarys_options(chosen)
    return scene, second, asker._replace(options=chosen)


def _check_secondarys_options(pair: Options) -> None:
    """Refuse what the name given as SECONDARY asks for, unless the pair does just that."""
    path, own = options.parse(pair.secondary or "")
    for key, value in own._replace(calibration_factor=None)._asdict().items():
        if value not in (Options._field_defaults[key], getattr(pair, key)):
            raise OptionError(
                f"{path}: {Options(**{key: value}).as_text()} in the name given as SECONDARY "
                "cannot apply to that date alone, as only CALIBRATION_FACTOR can; leave it out, or "
                "give it to the pair"
            )


def _with_gamma0_type(scene: Scene, second: Scene | None, asker: Asker) -> Scene:
    """Record whether gamma nought is flattened, and warn of a pair that has both kinds."""
    path, chosen, warn = asker
    first, *others = (is_flattened(each, chosen.layer) for each in (scene, second) if each)
    kind = "TERRAIN_FLATTENED" if first else "ELLIPSOID"
    if others and others[0] != first:
        kind = "MIXED"
        warn(
            f"{path}: GAMMA0 is terrain-flattened on the {'primary' if first else 'secondary'} "
            "date and not on the other, so on slopes the two differ by several dB with no change "
            "on the ground"
        )
    return scene._replace(items={**scene.items, "GAMMA0_TYPE": kind})


def _several(found: list[Found], folder: Folder, asker: Asker) -> Scene:
    """A list of them, unless they are tiles that a map joins."""
    _, chosen, warn = asker
    if chosen.is_map and len({each.mission for each in found}) == 1:
        requests = [Request(each.folder, each.entry, chosen, warn, True) for each in found]
        if joined := found[0].mission.joined(requests, asker):
            return joined
    # A brace ends the name of an archive in some of GDAL's paths.
    inside = (each.entry.path.partition(folder.path + "/")[2] for each in found)
    titles = (name.replace("}/", "/", 1) for name in inside)
    parts = (
        Part(each.entry.path, chosen, title or each.entry.name)
        for each, title in zip(found, titles, strict=True)
    )
    return Scene(Metadata(), (), parts=tuple(parts))


def _mapped(
    storage: Gis, whole: Scene, second: Scene | None, found: Found, asker: Asker
) -> tuple[Scene, Raster | None, Asker]:
    from .mapping.geocoding import geocoded  # which any other open is spared

    chosen = asker.options

    def leaves(scene: Scene) -> list[Scene]:
        places = dict.fromkeys((part.options.scan, part.options.burst) for part in scene.parts)
        askers = (asker._replace(options=chosen._replace(scan=s, burst=b)) for s, b in places)
        return [leaf for each in askers for leaf in leaves(_scene_of(found, each))] or [scene]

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
        asker = asker._replace(options=chosen._replace(layer=chosen.layer or "INTENSITY"))
    scene, raster = geocoded(storage, scenes, second, asker, partial(_like, storage))
    return scene._replace(parts=()), raster, asker


def _like(storage: Gis, name: str) -> Raster:
    """Our own products count on every route, whether or not GDAL has the plugin."""
    from .mapping.rasters import grid_of, raster_facts

    is_ours = name.upper().startswith(options.PREFIX)
    try:
        if not is_ours:
            facts = raster_facts(storage, name, "LIKE")
            return Raster(facts.width, facts.height, (), grid_of(facts, name, "LIKE"))
    except OptionError as error:
        try:
            return _like(storage, options.PREFIX + name)
        except FormatError:
            raise error from None
    model = open_dataset(storage, name, (), lambda message: None).description
    if model.map_grid is None:
        raise OptionError(f"{name}: as LIKE it needs a map grid, and has none")
    return Raster(model.width, model.height, (), model.map_grid)


def _scene_of(found: Found, asker: Asker) -> Scene:
    (mission, home, entry), (path, chosen, warn) = found, asker

    def explain(message: str) -> None:
        """A file that the server refuses counts as missing, which may be the cause of any fault."""
        warn(f"{message} ({home.refusal})" if home.refusal else message)

    try:
        scene = mission.open(Request(home, entry, chosen, explain, entry.path != path))
    except TransferError:
        raise
    except FormatError as error:
        if home.refusal is None:
            raise
        raise DeniedError(f"{error} ({home.refusal})") from None
    for option in ("scan", "burst"):
        if getattr(chosen, option) is not None and option.upper() not in scene.items:
            raise OptionError(f"{path}: {option.upper()} does not apply: it has no {option}s")
    return scene
