"""Which of the rasters that DEM leads to are the heights.

A file that the user names is taken or refused. One that a folder or a glob yields may be passed
over, since outputs and hillshades collect beside a DEM.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ...errors import OptionError
from ...geometry.lattice import Box
from ...model.gis import Gis, RasterFacts
from ...model.paths import name_of
from ..rasters import raster_facts
from .files import HeightFile, as_height_file, other_content, own_layer, same_crs, states_heights
from .finding import dem_files
from .nearby import SceneBounds, common_part
from .probing import disagreement, speckle_in

_WIDEST_SEAM = 16  # pixels that neighbouring tiles of one DEM may share
_NOTABLE_OVERLAP = 0.1  # as a share of the smaller file
_MOST_NAMED = 3  # in one message
_REMEDY = "If it does hold heights, state their unit: gdal_edit -units m"
_EIGHT_BITS = "8-bit, as a hillshade or a mask is"


def screened_files(
    gis: Gis, dem: str, scene: SceneBounds, warn: Callable[[str], None]
) -> list[HeightFile]:
    """Return the files of heights near the scene, or the first one if none is near."""
    is_named = dem_files(gis, dem)
    facts = {path: raster_facts(gis, path, "DEM") for path in is_named}
    found = [path for path in facts if not is_named[path]]
    left_out = {path: what for path in found if (what := other_content(facts[path]))}
    doubted = {path: what for path in found if (what := _doubt(facts[path]))}
    if facts.keys() - left_out.keys() - doubted.keys():
        left_out = doubted | left_out
    files = [as_height_file(path, facts[path], "DEM") for path in facts if path not in left_out]
    near = list(filter(scene.is_near, files))
    for file in near:
        box = None if states_heights(file.facts) else scene.part_of(file)
        if not box or not (speckle := speckle_in(gis, file, box)):
            continue
        what = f"speckled like backscatter in {speckle.scale}"
        if not speckle.is_sure:
            warn(f"{file.path}: it is {what}, but is taken as heights. {_REMEDY}")
        elif is_named[file.path]:
            raise OptionError(
                f"{file.path}: it is {what}, not a raster of heights (given as DEM). {_REMEDY}"
            )
        else:
            left_out[file.path] = what
    kept = [file for file in near or files[:1] if file.path not in left_out]
    if not kept:
        raise OptionError(
            f"{dem}: it holds no tiles of heights near the scene (given as DEM), but "
            + _listed(left_out)
        )
    if left_out:
        warn(f"{dem}: as DEM, these rasters in it are passed over: {_listed(left_out)}")
    if shaded := [file for file in kept if _doubt(file.facts) == _EIGHT_BITS]:
        warn(f"{shaded[0].path}: it is {_EIGHT_BITS}, but is taken as heights of 0 to 255 m")
    if found:
        _check_overlaps(gis, kept, is_named, scene, warn)
    return kept


def _doubt(facts: RasterFacts) -> str | None:
    """Say why a raster that may hold heights is not likely to be a tile of the DEM beside it."""
    if own_layer(facts):
        return f"an output of gdal-ceos with LAYER={own_layer(facts)}"
    # A hillshade has the vertical datum of its DEM, and with it a unit, so neither clears it.
    return _EIGHT_BITS if facts.sample == "Byte" and facts.scale == 1 else None


def _listed(reasons: dict[str, str]) -> str:
    items = [f"{name_of(path)} ({reason})" for path, reason in sorted(reasons.items())]
    more = f"; and {len(items) - _MOST_NAMED} more" * (len(items) > _MOST_NAMED)
    return "; ".join(items[:_MOST_NAMED]) + more


def _area(box: Box) -> float:
    return (box[2] - box[0]) * (box[3] - box[1])


def _check_overlaps(
    gis: Gis,
    files: Sequence[HeightFile],
    is_named: dict[str, bool],
    scene: SceneBounds,
    warn: Callable[[str], None],
) -> None:
    """Refuse files that give unlike values for the same ground, as a DEM and its slopes do."""
    notable = []
    reaching: list[tuple[HeightFile, Box]] = []
    for file, box in sorted(((file, file.bounds) for file in files), key=lambda pair: pair[1]):
        reaching = [(other, its) for other, its in reaching if its[2] > box[0]]
        for other, its in reaching:
            shared = common_part(box, its)
            if not shared or (is_named[file.path] and is_named[other.path]):
                continue
            seam = _WIDEST_SEAM * max(*file.grid.pixel_size, *other.grid.pixel_size)
            # Unlike CRSs and equal grids are refused when the tiles are joined.
            is_refused = not same_crs(file.grid.crs, other.grid.crs) or file.place == other.place
            if is_refused or min(shared[2] - shared[0], shared[3] - shared[1]) <= seam:
                continue
            under_scene = common_part(shared, scene.part_of(file) or shared)
            if gap := disagreement(gis, file, other, under_scene or shared):
                raise OptionError(
                    f"{file.path}: it overlaps {other.path}, but their values are some {gap:.0f} m "
                    "apart, so they cannot both be the heights; name the DEM's own files"
                )
            if _area(shared) > _NOTABLE_OVERLAP * min(_area(box), _area(its)):
                notable.append(f"{file.path}: it overlaps {other.path}")
        reaching.append((file, box))
    if notable:
        more = f", as do {len(notable) - 1} more pairs of files" * (len(notable) > 1)
        warn(
            f"{notable[0]}{more}. Both are taken as heights, the finer on top; if one is not, "
            "name the DEM's own files"
        )
