"""One layer of a map: its pipeline, and the bands that are finished from that."""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import OptionError
from ..model import layers, processing, recipes
from ..model.description import Band
from ..model.gis import Gis
from ..model.pipeline import FilterGroup, MapStrip, Take
from ..model.radiometry import Asker
from ..model.recipes import Recipe
from ..model.scene import Raster
from .caveats import warn_if_empty
from .echoes import echo_of
from .pairs import Pair
from .plan import Plan
from .strips import Dated

_RESAMPLINGS = {"nearest": "NEAREST", "gslc": "WINDOWED_SINC"}


def layer_on_map(
    gis: Gis, plan: Plan, dates: Sequence[Dated], pair: Pair | None, asker: Asker
) -> tuple[Raster, dict[str, str]]:
    """With what it adds to the metadata."""
    entry, options, _ = asker
    scene, layer = dates[0].scene, options.layer or "DN"
    row, placed, items = processing.row_for(scene, options), [plan.strips], dict[str, str]()
    if pair:
        placed, items = pair.registered(plan)
    if row.method in ("gslc", "pair") and not scene.twin:
        if options.looks != (1, 1):
            raise OptionError(
                f"{entry}: {layer} takes the samples as they are: leave out LOOKS, and choose a "
                "RESOLUTION"
            )
        if not plan.strips[0].side:
            raise OptionError(f"{entry}: {layer} needs the orbit, which cannot be used")
    takes, bands, groups = list[Take](), list[Band](), list[FilterGroup]()
    if row.method == "none":
        takes, bands = [Take("none", (), tuple(placed[0]), (layer,))], [recipes.ground_band(layer)]
    for number, date in enumerate(dates if row.method != "none" else ()):
        rasters = [strip.raster for strip in date.strips]
        if pair and row.method != "pair":
            rasters = [layers.dated(each, date.scene, layers.DATES[number]) for each in rasters]
        shown = {band.name: band for raster in reversed(rasters) for band in raster.bands}
        order = dict.fromkeys(band.name for raster in rasters for band in raster.bands)
        recipe = processing.recipe_for(scene, [shown[name] for name in order], entry, options)
        strips = _with_channels(placed[number], rasters, recipe)
        if row.method == "gslc" and not pair:
            echo, items = echo_of(gis, date)
            strips = tuple(strip._replace(echo=echo) for strip in strips)
        if row.method == "pair" and takes:
            takes = [takes[0]._replace(secondary=strips)]
            continue
        method = "mean" if recipe.mixing and row.method == "pair" else row.method
        if method == "mean" and not recipe.groups:
            method = "nearest"
        takes.append(Take(method, recipe.planes, strips))
        bands += recipe.bands
        groups += recipe.groups
    warn_if_empty(plan, dates[: 1 if row.method == "none" else 2], takes[0].method, asker)
    planes = plan.planes._replace(takes=tuple(takes))
    pipeline = processing.filtered(planes, groups, scene, asker, plan.samples_per_cell)
    items = items | {"RESAMPLING": _RESAMPLINGS.get(takes[0].method, "AREA_PROJECTION")}
    if row.method == "pair":
        looks = processing.independent_looks(scene, plan.samples_per_cell)
        window = (options.filter_size or processing.FILTER_SIZE) if options.filter else 1
        items["EFFECTIVE_LOOKS"] = f"{looks * window**2:.1f}"
    return plan.raster._replace(bands=tuple(bands), pipeline=pipeline), items


def _with_channels(
    strips: Sequence[MapStrip], rasters: Sequence[Raster], recipe: Recipe
) -> tuple[MapStrip, ...]:
    """A scan that lacks a polarisation has no products."""
    made = (
        strip._replace(channels=recipe.channels(raster.bands))
        for strip, raster in zip(strips, rasters, strict=True)
    )
    return tuple(strip for strip in made if not recipe.mixing or None not in strip.channels.inputs)
