"""From the scenes of a product's scans and bursts, or its one scene, to a map."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..errors import CeosError, OptionError
from ..geometry.arithmetic import NUMERICAL_FAILURES
from ..model import layers, processing
from ..model.gis import Gis
from ..model.layer_table import PREVIEWS, needing
from ..model.radiometry import Asker
from ..model.scene import Raster, Scene
from .caveats import note_level_ground
from .echoes import check_phase, phase_refusal
from .grid import Layout, Like
from .pairs import Pair
from .plan import Plan
from .strips import Dated, Strip, strips_of
from .takes import layer_on_map

_INFERENCE = "the product is taken as projected at height 0, which is an inference"
_AS_ASKED = "the product is taken as projected at height {:g} m, as PROJECTION_HEIGHT says"
_SAMPLES_IN_A_PAIRS_CELL = 36  # by default


def geocoded(
    gis: Gis, scenes: Sequence[Scene], second: Scene | None, asker: Asker, like: Like
) -> tuple[Scene, Raster]:
    """The scene is the first, with what the map adds to it."""
    entry, options, _ = asker
    if options.geoid and not options.has_dem:
        raise OptionError(f"{entry}: GEOID says what a DEM's heights stand on, and there is no DEM")
    if options.projection_height is not None:
        if not (scenes[0].sensor and scenes[0].samples and scenes[0].samples.map_grid):
            raise OptionError(
                f"{entry}: PROJECTION_HEIGHT is for an image in ground range that takes a DEM: "
                "level 1.5 or 3.1, or a StriX GRD"
            )
        if not options.has_dem:
            raise OptionError(f"{entry}: PROJECTION_HEIGHT has an effect only with a DEM")
    try:
        return _geocoded(
            gis, [_with_added_layers(each, asker) for each in scenes], second, asker, like
        )
    except CeosError:
        raise
    except NUMERICAL_FAILURES as error:
        raise OptionError(f"{entry}: its geometry gives no map on that grid: {error}") from None


def _with_added_layers(scene: Scene, asker: Asker) -> Scene:
    added, options = list(scene.added_layers), asker.options
    if options.layer == "GSLC":
        check_phase(scene, asker.path, "GSLC")
    for caveat in scene.phase.caveats if processing.needs_phase(scene, options) else ():
        asker.warn(f"{asker.path}: {caveat}")
    if scene.sensor:
        has_beta = options.layer == "GAMMA0_RTC" or (
            scene.calibration and "BETA0" in scene.calibration.layers
        )
        added += [
            name
            for name in needing("dem")
            if options.has_dem and (has_beta or name != "GAMMA0_RTC")
        ]
        is_slant = layers.is_complex(scene)
        added += needing("sight") if options.has_dem or is_slant else []
        added += needing("phase") if not phase_refusal(scene) else []
    return scene._replace(added_layers=tuple(added))


def _geocoded(
    gis: Gis, scenes: Sequence[Scene], second: Scene | None, asker: Asker, like: Like
) -> tuple[Scene, Raster]:
    entry, options, warn = asker
    scene, strips = scenes[0], _strips(gis, scenes, asker)
    image = strips[0].raster
    has_phase = (
        bool(options.secondary) and layers.is_complex(scene) and options.layer not in PREVIEWS
    )
    layout = Layout(gis, strips, asker, like, _SAMPLES_IN_A_PAIRS_CELL if has_phase else 1)
    if layout.is_own and not layout.is_cut and not second:
        own = processing.on_own_grid(scene, asker) or image
        return scene, own._replace(map_grid=layout.cells)
    if options.layer is None and scene.mean_layer and not layout.is_own:
        strips = _strips(
            gis, scenes, asker._replace(options=options._replace(layer=scene.mean_layer))
        )
    if options.layer is None and layers.is_complex(scene):
        warn(
            f"{entry}: with no LAYER this map holds the nearest complex samples, which show no "
            "backscatter; give LAYER=SIGMA0, GAMMA0_RTC or INTENSITY, or LAYER=DN to keep them"
        )
    dates, pair = [Dated(scene, strips)], None
    if second:
        dates.append(_second_date(gis, dates[0], second, asker))
        pair = Pair(gis, dates[0], dates[1], asker)
    plan = Plan(gis, layout, strips, asker, pair.height_of_ambiguity if pair else None)
    raster, more = layer_on_map(gis, plan, dates, pair, asker)

    items = {
        k: text
        for k, text in scene.items.items()
        if not re.search("_SPACING|_LOOKS|_RESOLUTION", k)
    }
    items |= more | note_level_ground(dates[0], asker)
    if terrain := plan.terrain:
        height = options.projection_height
        note = _INFERENCE if height is None else _AS_ASKED.format(height)
        items |= terrain.items | ({"DEM_NOTE": note} if image.map_grid else {})
    if pair:
        scene = layers.shared_with(scene, dates[1].scene)
        if "COHERENCE" not in scene.added_layers or not pair.can_interfere:
            scene = layers.withholding(scene, set(needing("pair", "phase")) - set(scene.own_layers))
    if options.has_dem:
        scene = layers.withholding(scene, PREVIEWS)
    inputs = (*scene.inputs, *(terrain.files if terrain else ()), *filter(None, [options.like]))
    return scene._replace(items=items, inputs=inputs, footprints=plan.footprints), raster


def _second_date(gis: Gis, first: Dated, second: Scene, asker: Asker) -> Dated:
    """Select the same layer of the secondary, so that its errors name it."""
    other = Asker(*asker.options.of_secondary(), asker.warn)
    of_both = tuple(name for name in first.scene.added_layers if name in needing("pair"))
    second = _with_added_layers(second._replace(added_layers=of_both), other)
    strips = _strips(gis, [second], other)
    if not layers.are_stored_alike(first.strips[0].raster, strips[0].raster):
        raise OptionError(
            f"{other.path}: its {other.options.layer} is stored otherwise than the primary date's, "
            "with another type, no-data value or set of classes; compare their backscatter"
        )
    return Dated(second, strips)


def _strips(gis: Gis, scenes: Sequence[Scene], asker: Asker) -> list[Strip]:
    entry, options, _ = asker
    strips = []
    for scene in scenes:
        raster = layers.select(scene, entry, processing.of_image(scene, entry, options))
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
