"""Chooses a layer's recipe and its filters, and runs them on an image's own grid."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..errors import OptionError
from . import layers, recipes
from .description import Band
from .layer_table import Layer, row_of
from .options import Options
from .pipeline import FilteredPlanes, FilterGroup, ImagePlanes, Pipeline
from .polarimetry import FORMS, polarimetric
from .radiometry import Asker
from .recipes import Recipe
from .scene import Raster, Scene

FILTER_SIZE = 7
_FEWEST_LOOKS = 9


def row_for(scene: Scene, options: Options) -> Layer:
    """A layer that the product delivers, or cannot have, is read as it is, or refused there."""
    row = row_of(options.layer)
    if own := scene.own_layers.get(options.layer or ""):
        return Layer("own", is_power=own.is_power)
    return row if not row.reads or options.layer in scene.added_layers else Layer("own")


def needs_phase(scene: Scene, options: Options) -> bool:
    """Say whether the layer is one that we make from the phase of complex samples."""
    is_own = options.layer in scene.own_layers
    return row_of(options.layer).needs in ("pair", "phase", "unwrapping") and not is_own


def of_image(scene: Scene, entry: str, options: Options) -> Options:
    """Those that select the bands from which the layer is made."""
    row = row_for(scene, options)
    if row.reads and options.unit == "DB" and not row.is_power:
        raise OptionError(f"{entry}: UNIT=DB does not apply to {options.layer}")
    if options.polarimetry and row.reads and not row.is_power:
        raise OptionError(f"{entry}: POLARIMETRY does not apply to {options.layer}")
    unit = "LINEAR" if options.polarimetry and row.is_power else options.unit
    return options._replace(layer=row.reads or options.layer, unit=unit)


def recipe_for(scene: Scene, bands: Sequence[Band], entry: str, options: Options) -> Recipe:
    row, layer = row_for(scene, options), options.layer or "DN"
    if options.polarimetry:
        return polarimetric(bands, entry, options)
    if row.method == "gslc":
        return recipes.geocoded_samples(bands)
    if row.method == "pair" and scene.twin:
        if len(bands) > 2:
            raise OptionError(f"{entry}: a pair of RSLCs takes one POLARIZATION at a time")
        inputs = tuple(band.name for band in bands)
        return recipes.of_pair(bands[:1], layer)._replace(
            inputs=inputs, mixing=(1.0, 0.0, 0.0, 1.0)
        )
    if row.method == "pair":
        return recipes.of_pair(bands, layer)
    if row.reads:
        bands = [
            band._replace(description=band.description.replace(row.reads.lower(), layer.lower()))
            for band in bands
        ]
    return recipes.band_by_band(bands, layer)


def independent_looks(scene: Scene, samples: float) -> float:
    """In a mean of so many samples, which count for less if finer than the resolution."""
    items, metadata = scene.items, scene.metadata
    own = math.prod(float(items.get(f"{axis}_LOOKS", 1)) for axis in ("RANGE", "AZIMUTH"))
    cell = math.prod(float(items.get(f"{axis}_RESOLUTION", 0)) for axis in ("RANGE", "AZIMUTH"))
    pixel = (metadata.pixel_spacing or 0) * (metadata.line_spacing or 0)
    share = min(1.0, max(0.25, pixel / cell)) if pixel and cell else 1.0
    return max(own, 1.0) * max(1.0, samples * share)


def filtered(
    pipeline: Pipeline, groups: Sequence[FilterGroup], scene: Scene, asker: Asker, samples: float
) -> Pipeline:
    """`samples` lie in each of the dataset's pixels."""
    entry, options, warn = asker
    row, size = row_for(scene, options), options.filter_size or FILTER_SIZE
    if options.filter:
        if not groups or not (row.is_power or row.method == "pair"):
            raise OptionError(
                f"{entry}: FILTER applies to a layer of power, such as SIGMA0, and not to "
                f"{options.layer or 'DN'}"
            )
        pipeline = FilteredPlanes(
            pipeline, options.filter, tuple(groups), size, independent_looks(scene, samples)
        )
        samples *= size * size
    if row.planes and max(row.planes) > 3:
        parts = (recipes.pair_planes(group.planes[0].split("/")[1]) for group in groups)
        pipeline = FilteredPlanes(
            pipeline, "GOLDSTEIN", tuple(FilterGroup(p[:4], (), p[4:]) for p in parts)
        )
    needs_looks = (
        FORMS[options.polarimetry].needs_looks if options.polarimetry else row.rule == "coherence"
    )
    if needs_looks and samples < _FEWEST_LOOKS:
        remedy = "a coarser RESOLUTION" if options.is_map else "LOOKS=8x4"
        warn(
            f"{entry}: {options.polarimetry or options.layer} of {max(samples, 1):.0f} look(s) "
            "means little, as it "
            f"needs a mean of {_FEWEST_LOOKS} samples at the least, and better 25; ask for "
            f"{remedy}, or FILTER=BOXCAR"
        )
    return pipeline


def on_own_grid(scene: Scene, asker: Asker) -> Raster | None:
    """Bands that share nothing need no pipeline: each takes its own way through the kernel."""
    entry, options, _ = asker
    raster = layers.select(scene, entry, of_image(scene, entry, options))
    if raster is None or not (
        options.polarimetry or options.filter or row_for(scene, options).reads
    ):
        return raster
    recipe = recipe_for(scene, raster.bands, entry, options)
    names = tuple(plane.name for plane in recipe.planes)
    planes = ImagePlanes(
        raster.width, raster.height, options.looks, recipe.channels(raster.bands), names
    )
    return raster._replace(
        bands=recipe.bands,
        pipeline=filtered(planes, recipe.groups, scene, asker, math.prod(options.looks)),
    )
