"""Applies LAYER, UNIT, LOOKS and POLARIZATION to a scene, which makes it a description."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from ..errors import OptionError, costing
from ..geometry.wkt import is_in_metres
from .description import Band, Derivation, Description, MapSource
from .metadata import Metadata, default_domain
from .options import Options
from .radiometry import BACKSCATTER
from .scene import Gain, Raster, Scene

_POWER_LAYERS = ("AMPLITUDE", "INTENSITY", *BACKSCATTER)
PREVIEWS = ("QUICKLOOK", "BROWSE")
TERRAIN_LAYERS = {
    "GAMMA0_RTC": "gamma0, terrain-flattened",
    "LOCAL_INCIDENCE": "local incidence angle (degrees)",
    "HEIGHT": "height above the ellipsoid (m)",
    "MASK": "layover and shadow mask",
}
_LINEAR_UNITS = {"AMPLITUDE": "DN", "INTENSITY": "DN2"}


def select(scene: Scene, entry: str, options: Options) -> Raster | None:
    """None where a part is still to be chosen."""
    try:
        raster = _select(scene, options)
        return raster and _with_looks(scene, raster, options)
    except _Unavailable as reason:
        raise OptionError(f"{entry}: {reason}") from None


def describe(
    scene: Scene, raster: Raster | None, entry: str, options: Options, warn: Callable[[str], None]
) -> tuple[Description, Metadata]:
    metadata = _adjusted(scene, raster, options)
    items = {"LAYER": options.layer or "DN"} if raster else {}
    if options.looks != (1, 1):
        items["LOOKS"] = "x".join(map(str, options.looks))
    items |= _calibration_items(scene, metadata)
    description = Description(
        entry,
        _variant(scene, raster, options),
        scene.files,
        default_domain(metadata) | items | dict(scene.items) | _looks_items(scene, options),
        tuple(_subdatasets(scene, entry, options)),
        {name: partial(_fields, read, warn) for name, read in scene.records.items()},
    )
    description = description._replace(inputs=scene.inputs)
    if raster:
        looks = (1, 1) if _is_resampled(raster) else options.looks
        description = description._replace(looks=looks, **raster._asdict())
    return description, metadata


def _looks_items(scene: Scene, options: Options) -> dict[str, str]:
    pairs = zip(("AZIMUTH_LOOKS", "RANGE_LOOKS"), options.looks, strict=True)
    return {key: f"{float(scene.items[key]) * n:.1f}" for key, n in pairs if key in scene.items}


def _is_resampled(raster: Raster) -> bool:
    return isinstance(raster.bands[0].source, MapSource)


def _fields(
    read: Callable[[], Mapping[str, Any]], warn: Callable[[str], None]
) -> Mapping[str, Any]:
    with costing("its fields are left out", warn):
        return read()
    return {}


def layer_names(scene: Scene) -> list[str]:
    """Every value that LAYER takes for this scene."""
    names = []
    if scene.samples:
        names.append("DN")
        if scene.calibration:
            names += ("AMPLITUDE", "INTENSITY", *scene.calibration.layers)
        if scene.samples.bands[0].sample == "complex64":
            names.append("PHASE")
        if scene.incidence:
            names.append("INCIDENCE")
    return list(dict.fromkeys([*names, *scene.terrain_layers, *scene.own_layers]))


class _Unavailable(Exception):
    """Gets the file's name on its way out."""


def _variant(scene: Scene, raster: Raster | None, options: Options) -> str:
    """GDAL stores a band's name and statistics by its number, which must keep its meaning."""
    text = options.as_text()
    if raster and scene.may_lack_bands:
        return f"{text},BANDS={'+'.join(band.name for band in raster.bands)}".lstrip(",")
    return text


def _select(scene: Scene, options: Options) -> Raster | None:
    layer = options.layer or "DN"
    if layer == "DN" and options.looks != (1, 1):
        layer = scene.mean_layer or layer
    own = scene.own_layers.get(layer)
    if not own and not scene.samples and (scene.parts or options.layer is None):
        return None
    if layer in TERRAIN_LAYERS and not own and scene.sensor:
        raise _Unavailable(f"{layer} needs a DEM: give DEM=<raster of heights>")
    # The calibration gives its own reason for what it refuses.
    if layer not in layer_names(scene) and not (layer in BACKSCATTER and scene.calibration):
        raise _Unavailable(f"there is no layer {layer}; use {', '.join(layer_names(scene))}")
    decibels = options.unit == "DB"
    if decibels and not (own.is_power if own else layer in _POWER_LAYERS):
        raise _Unavailable(f"UNIT=DB does not apply to {layer}; use LAYER={_powers(scene)}")
    if own:
        raster = _with_polarizations(own.load(), options)
        return raster._replace(bands=tuple(map(in_decibels, raster.bands))) if decibels else raster
    if scene.samples is None:
        raise _Unavailable(f"there is no layer {layer}; use {', '.join(layer_names(scene))}")
    _check_factors(scene.samples, options)
    samples = scene.samples if layer == "INCIDENCE" else _with_polarizations(scene.samples, options)
    if layer == "DN":
        return samples
    if layer == "INCIDENCE":
        assert scene.incidence is not None
        step = Derivation("one", grid=scene.incidence())
        band = Band("INCIDENCE", "incidence angle", None, step, math.nan, "degrees")
        return samples._replace(bands=(band,))
    bands = [_derived(scene, band, layer) for band in samples.bands]
    return samples._replace(bands=tuple(map(in_decibels, bands) if decibels else bands))


def _derived(scene: Scene, stored: Band, layer: str) -> Band:
    if layer == "PHASE":
        step, unit = Derivation("phase", averages=False), "rad"
    else:
        gain = Gain(1.0)
        if scene.calibration and layer in BACKSCATTER:
            gain = scene.calibration.gain(layer, _polarization(stored) or "")
        step = Derivation("power", "root" if layer == "AMPLITUDE" else "linear", *gain)
        unit = _LINEAR_UNITS.get(layer, "m2/m2")
    title = f"{stored.description} {layer.lower()}"
    return Band(stored.name, title, stored.source, step, math.nan, unit, metadata=stored.metadata)


def _check_factors(samples: Raster, options: Options) -> None:
    if isinstance(options.calibration_factor, tuple):
        present = set(map(_polarization, samples.bands))
        if not present & dict(options.calibration_factor).keys():
            raise _Unavailable("CALIBRATION_FACTOR names no polarisation that is here")


def _factors(scene: Scene, metadata: Metadata) -> dict[str, float | None]:
    factor = scene.calibration.factor if scene.calibration else None
    return {name: factor(name) for name in metadata.polarizations} if factor else {}


def _calibration_items(scene: Scene, metadata: Metadata) -> dict[str, str]:
    note, factors = scene.calibration and scene.calibration.note, _factors(scene, metadata)
    items = {"CALIBRATION_NOTE": note} if note else {}
    if len(set(factors.values())) > 1:
        items |= {f"CALIBRATION_FACTOR_{k}": str(v) for k, v in factors.items() if v is not None}
    return items


def _powers(scene: Scene) -> str:
    return ", ".join(name for name in layer_names(scene) if name in _POWER_LAYERS) or "(none here)"


def in_decibels(band: Band) -> Band:
    assert band.derivation is not None
    step = band.derivation._replace(scale="decibel")
    return band._replace(description=f"{band.description} (dB)", derivation=step, unit="dB")


def _polarization(band: Band) -> str | None:
    return band.metadata.get("", {}).get("POLARIMETRIC_INTERP")


def _with_polarizations(raster: Raster, options: Options) -> Raster:
    present = [name for band in raster.bands if (name := _polarization(band))]
    if not options.polarization or (not present and options.layer not in (None, "DN")):
        return raster
    if not set(options.polarization) <= set(present):
        raise _Unavailable(
            f"POLARIZATION={'+'.join(options.polarization)} is not here; "
            f"there is {', '.join(dict.fromkeys(present)) or 'no polarisation'}"
        )
    kept = tuple(band for band in raster.bands if _polarization(band) in options.polarization)
    return raster._replace(bands=kept)


def _with_looks(scene: Scene, raster: Raster, options: Options) -> Raster:
    down, across = options.looks
    if (down, across) == (1, 1):
        return raster
    if not all(band.derivation and band.derivation.averages for band in raster.bands):
        raise _Unavailable(
            f"LOOKS does not apply to {options.layer or 'DN'}, whose values cannot be averaged; "
            f"use a layer of power, such as {_powers(scene)}"
        )
    if down > raster.height or across > raster.width:
        raise _Unavailable(
            f"LOOKS={down}x{across} is more than the {raster.height} lines x {raster.width} pixels"
        )
    return raster.coarsened(across, down)._replace(
        width=raster.width // across, height=raster.height // down
    )


def _adjusted(scene: Scene, raster: Raster | None, options: Options) -> Metadata:
    metadata = scene.metadata
    if isinstance(options.calibration_factor, float):
        metadata = metadata._replace(calibration_factor=options.calibration_factor)
    if raster is None:
        return metadata
    down: float
    across: float
    down, across = options.looks
    if options.layer in PREVIEWS and scene.samples:
        down, across = scene.samples.height / raster.height, scene.samples.width / raster.width
        if raster.map_grid and scene.samples.map_grid:
            small, large = raster.map_grid.pixel_size, scene.samples.map_grid.pixel_size
            across, down = (round(a / b, 9) for a, b in zip(small, large, strict=True))
    shown = tuple(dict.fromkeys(filter(None, map(_polarization, raster.bands))))
    metadata = metadata._replace(polarizations=shown or metadata.polarizations)
    # Where the polarisations' factors differ, each has an item of its own.
    if len(factors := set(_factors(scene, metadata).values())) == 1 and None not in factors:
        metadata = metadata._replace(calibration_factor=factors.pop())
    if _is_resampled(raster) and raster.map_grid:
        sizes = raster.map_grid.pixel_size if is_in_metres(raster.map_grid.crs) else (None, None)
        return metadata._replace(pixel_spacing=sizes[0], line_spacing=sizes[1])
    return metadata._replace(
        pixel_spacing=metadata.pixel_spacing and metadata.pixel_spacing * across,
        line_spacing=metadata.line_spacing and metadata.line_spacing * down,
    )


def _subdatasets(scene: Scene, entry: str, options: Options) -> Iterator[tuple[str, str]]:
    if options.layer is None or not (scene.samples or options.layer in scene.own_layers):
        for part in scene.parts:
            yield part.options.dataset_name(part.path), part.title
    if options.layer is not None or layer_names(scene) == ["DN"]:
        return

    def listed(layer: str, title: str, unit: str = "LINEAR") -> tuple[str, str]:
        return options._replace(layer=layer, unit=unit).dataset_name(entry), title

    names = layer_names(scene)
    if "DN" in names:
        yield listed("DN", "stored samples (DN)")
    for layer in scene.calibration.layers if scene.calibration and scene.samples else ():
        yield listed(layer, f"{layer.lower()} (dB)", "DB")
        if layer == "SIGMA0":
            yield listed(layer, "sigma0 (linear)")
    if "AMPLITUDE" in names and "AMPLITUDE" not in scene.own_layers:
        yield listed("AMPLITUDE", "amplitude, uncalibrated")
        yield listed("INTENSITY", "intensity, uncalibrated (dB)", "DB")
    for layer, title in (("PHASE", "phase (radians)"), ("INCIDENCE", "incidence angle (degrees)")):
        if layer in names and layer not in scene.own_layers:
            yield listed(layer, title)
    for layer, title in scene.terrain_layers.items():
        yield listed(layer, f"{title} (dB)", "DB") if "GAMMA" in layer else listed(layer, title)
    for layer, own in scene.own_layers.items():
        if own.is_power and own.title:
            yield listed(layer, f"{own.title} (dB)", "DB")
        if own.title:
            yield listed(layer, f"{own.title} (linear)" if own.is_power else own.title)
