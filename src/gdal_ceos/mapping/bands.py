"""A map's bands: those of the image, and those that a DEM adds."""

from __future__ import annotations

import math

from ..model.description import Band, Derivation, MapStrip, class_band
from ..model.layers import TERRAIN_LAYERS
from .plan import Plan
from .strips import Strip

_CLASSES = {0: "no data", 1: "valid", 2: "layover", 3: "shadow", 4: "no DEM"}  # as in plan.h
_PALETTE = (
    (0, 0, 0, 0),
    (230, 230, 230, 255),
    (215, 48, 39, 255),
    (33, 62, 140, 255),
    (145, 191, 219, 255),
)
_UNITS = {"LOCAL_INCIDENCE": "degrees", "HEIGHT": "m"}


def terrain_band(plan: Plan, layer: str) -> Band:
    sample = "uint8" if layer == "MASK" else "float32"
    source = plan.source(sample, layer.lower())._replace(strips=tuple(plan.strips))
    title = TERRAIN_LAYERS[layer].partition(" (")[0]
    if layer == "MASK":
        return class_band(layer, title, source._replace(fill=0), _CLASSES, 0, _PALETTE)
    return Band(layer, title, source, Derivation("value"), math.nan, _UNITS[layer])


def image_bands(plan: Plan, strips: list[Strip], flattened: bool) -> tuple[Band, ...]:
    """To be flattened, the strips hold beta nought."""
    shown: dict[str, list[tuple[Band, MapStrip]]] = {}
    for strip, placed in zip(strips, plan.strips, strict=True):
        for band in strip.raster.bands:
            step = band.derivation and band.derivation._replace(scale="linear")
            linear = band._replace(derivation=step).for_kernel()
            shown.setdefault(band.name, []).append((band, placed._replace(band=linear)))
    return tuple(
        _mapped(plan, pairs[0][0], tuple(strip for _, strip in pairs), flattened)
        for pairs in shown.values()
    )


def _mapped(plan: Plan, band: Band, strips: tuple[MapStrip, ...], flattened: bool) -> Band:
    step = band.derivation
    if step and step.averages:
        source = plan.source("float32", "flattened" if flattened else "mean")
        title = band.description.replace("beta0", "gamma0_rtc") if flattened else band.description
        return band._replace(
            description=title,
            source=source._replace(strips=strips),
            derivation=Derivation("value", step.scale),
        )
    # Stored samples, phases and classes are never mixed.
    unused = next(value for value in range(255, -1, -1) if value not in band.classes)
    fill = band.nodata if band.nodata is not None else unused if band.classes else 0
    source = plan.source(band.sample, "nearest")._replace(fill=fill, strips=strips)
    return band._replace(source=source, derivation=None, nodata=fill)
