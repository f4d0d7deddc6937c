"""From the scenes of a product's scans and bursts, or its one scene, to a map."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..errors import CeosError, OptionError
from ..geometry.arithmetic import NUMERICAL_FAILURES
from ..model import layers
from ..model.description import Band
from ..model.gis import Gis
from ..model.radiometry import Asker
from ..model.scene import Raster, Scene
from .bands import image_bands, terrain_band
from .grid import Layout, Like
from .plan import Plan
from .strips import Strip, strips_of

_INFERENCE = "the product is taken as projected at height 0, which is an inference"
_AS_ASKED = "the product is taken as projected at height {:g} m, as PROJECTION_HEIGHT says"


def geocoded(gis: Gis, scenes: Sequence[Scene], asker: Asker, like: Like) -> tuple[Scene, Raster]:
    """The scene is the first, with what the map adds to it."""
    entry, options, _ = asker
    if options.geoid and not options.dem:
        raise OptionError(f"{entry}: GEOID says what a DEM's heights stand on, and there is no DEM")
    if options.projection_height is not None:
        if not (scenes[0].sensor and scenes[0].samples and scenes[0].samples.map_grid):
            raise OptionError(
                f"{entry}: PROJECTION_HEIGHT is for an image in ground range that takes a DEM: "
                "level 1.5 or 3.1, or a StriX GRD"
            )
        if not options.dem:
            raise OptionError(f"{entry}: PROJECTION_HEIGHT has an effect only with a DEM")
    try:
        return _geocoded(gis, scenes, asker, like)
    except CeosError:
        raise
    except NUMERICAL_FAILURES as error:
        raise OptionError(f"{entry}: its geometry gives no map on that grid: {error}") from None


def _geocoded(gis: Gis, scenes: Sequence[Scene], asker: Asker, like: Like) -> tuple[Scene, Raster]:
    entry, options, warn = asker
    scene, strips = scenes[0], _strips(gis, scenes, asker)
    image = strips[0].raster
    layout = Layout(gis, strips, asker, like)
    if layout.is_own and not layout.is_cut:
        return scene, image._replace(map_grid=layout.cells)
    if options.layer is None and scene.mean_layer and not layout.is_own:
        averaged = asker._replace(options=options._replace(layer=scene.mean_layer))
        strips = _strips(gis, scenes, averaged)
    if options.layer is None and image.bands[0].sample == "complex64":
        warn(
            f"{entry}: with no LAYER this map holds the nearest complex samples, which show no "
            "backscatter; give LAYER=SIGMA0, GAMMA0_RTC or INTENSITY, or LAYER=DN to keep them"
        )
    plan = Plan(gis, layout, strips, asker)
    terrain = plan.terrain
    is_flattened = terrain is not None and options.layer == "GAMMA0_RTC"
    if terrain and options.layer in layers.TERRAIN_LAYERS and not is_flattened:
        bands: tuple[Band, ...] = (terrain_band(plan, options.layer),)
    else:
        bands = image_bands(plan, strips, is_flattened)

    items = {k: text for k, text in scene.items.items() if not re.search("_SPACING|_LOOKS", k)}
    items["RESAMPLING"] = "NEAREST" if bands[0].derivation is None else "AREA_PROJECTION"
    if options.layer in ("GAMMA0", "GAMMA0_RTC") and options.layer not in scene.own_layers:
        items["GAMMA0_TYPE"] = "TERRAIN_FLATTENED" if is_flattened else "ELLIPSOID"
    if terrain:
        height = options.projection_height
        note = _INFERENCE if height is None else _AS_ASKED.format(height)
        items |= terrain.items | ({"DEM_NOTE": note} if image.map_grid else {})
    has_beta = scene.calibration and "BETA0" in scene.calibration.layers
    added = {k: v for k, v in layers.TERRAIN_LAYERS.items() if has_beta or k != "GAMMA0_RTC"}
    scene = scene._replace(
        items=items,
        terrain_layers=added if terrain else {},
        inputs=(*(terrain.files if terrain else ()), *filter(None, [options.like])),
        footprints=plan.footprints,
    )
    return scene, plan.raster._replace(bands=bands)


def _strips(gis: Gis, scenes: Sequence[Scene], asker: Asker) -> list[Strip]:
    entry, options, _ = asker
    read = options
    if options.dem and options.layer in layers.TERRAIN_LAYERS and scenes[0].sensor:
        is_flattened = options.layer == "GAMMA0_RTC"
        if options.unit == "DB" and not is_flattened:
            raise OptionError(f"{entry}: UNIT=DB does not apply to {options.layer}")
        read = options._replace(layer="BETA0" if is_flattened else "INTENSITY")
    strips = []
    for scene in scenes:
        raster = layers.select(scene, entry, read)
        if raster is None:
            raise OptionError(
                f"{entry}: a map needs a LAYER: {', '.join(layers.layer_names(scene))}"
            )
        strips += strips_of(gis, scene, raster, entry, options)
    if len({strip.locator is None for strip in strips}) > 1:
        raise OptionError(f"{entry}: the orbit fits only some of its scans or bursts; choose one")
    for strip in strips if len(scenes) > 1 else ():
        strip.steps = 2  # hundreds of bursts outline the scene well enough
    return strips
