"""Applies LAYER, UNIT, LOOKS and POLARIZATION to a scene, which gives its bands."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ..errors import OptionError
from .description import Band
from .layer_table import LAYERS, POWERS, row_of
from .options import Options
from .scene import Gain, Raster, Scene
from .sources import Derivation

DATES = ("PRIMARY", "SECONDARY")
# What a layer lacks, where an option would give it.
_REMEDIES = {
    "dem": "needs a DEM: give DEM=AUTO, or a raster of heights",
    "pair": "needs a second date: give SECONDARY=<its product>",
    "sight": "needs a map: give a RESOLUTION or a DEM",
    "unwrapping": "cannot be worked out as it is read: use `gdal-ceos convert` with --secondary",
}


class _Unavailable(Exception):
    """Gets the file's name on its way out."""


@contextmanager
def _blaming(path: str) -> Iterator[None]:
    try:
        yield
    except _Unavailable as reason:
        raise OptionError(f"{path}: {reason}") from None


def select(scene: Scene, entry: str, options: Options) -> Raster | None:
    """None where a part is still to be chosen."""
    with _blaming(entry):
        raster = _select(scene, options)
    if raster and scene.twin and row_of(options.layer).needs != "incidence":
        path, own = options.of_secondary()
        with _blaming(path):
            other = _select(scene.twin, own)
        assert other is not None
        bands = *dated(raster, scene, DATES[0]).bands, *dated(other, scene.twin, DATES[1]).bands
        raster = raster._replace(bands=bands)
    with _blaming(entry):
        return raster and _with_looks(scene, raster, options)


def dated(raster: Raster, scene: Scene, date: str) -> Raster:
    """With its bands named for one date of a pair, as those of AIST's GUNW are."""
    time = scene.metadata.center_time or scene.metadata.start_time
    title = f"{date.lower()} {time:%Y-%m-%d}" if time else date.lower()
    bands = (
        band._replace(
            name=f"{date}_{band.name}" if len(raster.bands) > 1 else date,
            description=f"{title} {band.description}",
        )
        for band in raster.bands
    )
    return raster._replace(bands=tuple(bands))


def is_complex(scene: Scene) -> bool:
    return bool(scene.samples and all(band.sample == "complex64" for band in scene.samples.bands))


def is_flattened(scene: Scene, layer: str | None) -> bool:
    """Say whether a layer of gamma nought is terrain-flattened, by us or by the publisher."""
    return layer == "GAMMA0_RTC" or "GAMMA0_RTC" in scene.own_layers


def layer_names(scene: Scene) -> list[str]:
    """Every value that LAYER takes for this scene."""
    has = {
        "samples": True,
        "power": scene.calibration,
        "complex": is_complex(scene),
        "incidence": scene.incidence,
    }
    calibrated = scene.calibration.layers if scene.calibration else ()
    names = [
        name
        for name, row in LAYERS.items()
        if scene.samples and (has.get(row.needs) or name in calibrated)
    ]
    offered = dict.fromkeys([*names, *scene.added_layers, *scene.own_layers])
    return [name for name in offered if name not in scene.withheld_layers]


def withholding(scene: Scene, names: Iterable[str]) -> Scene:
    """Return the scene without these among the layers that it offers."""
    return scene._replace(withheld_layers=scene.withheld_layers.union(names))


def shared_with(scene: Scene, second: Scene) -> Scene:
    """Return the first date of a pair, offering only those layers that both dates can give."""
    lacking = set(layer_names(scene)) - set(layer_names(second))
    if scene.samples and second.samples and not are_stored_alike(scene.samples, second.samples):
        lacking.add("DN")
    return withholding(scene, lacking)


def are_stored_alike(first: Raster, second: Raster) -> bool:
    """Say whether their bands can share a dataset, which has one type and one no-data value."""
    a, b = first.bands[0], second.bands[0]
    return (a.sample, str(a.nodata), a.classes) == (b.sample, str(b.nodata), b.classes)


def _select(scene: Scene, options: Options) -> Raster | None:
    layer = options.layer or "DN"
    if layer == "DN" and options.looks != (1, 1):
        layer = scene.mean_layer or layer
    own, row = scene.own_layers.get(layer), row_of(layer)
    if not own and not scene.samples and (scene.parts or options.layer is None):
        return None
    if row.needs in _REMEDIES and not own and (scene.sensor or is_complex(scene)):
        raise _Unavailable(f"{layer} {_REMEDIES[row.needs]}")
    # The calibration gives its own reason for what it refuses.
    may_calibrate = row.needs == "calibration" and scene.calibration and scene.samples
    if layer not in layer_names(scene) and not may_calibrate:
        raise _Unavailable(f"there is no layer {layer}; use {', '.join(layer_names(scene))}")
    if options.unit == "DB" and not (own or row).is_power:
        raise _Unavailable(f"UNIT=DB does not apply to {layer}; use LAYER={_powers(scene)}")
    raster = _with_polarizations(own.load(), options) if own else _of_samples(scene, layer, options)
    return (
        raster._replace(bands=tuple(map(in_decibels, raster.bands)))
        if options.unit == "DB"
        else raster
    )


def _of_samples(scene: Scene, layer: str, options: Options) -> Raster:
    samples, row = scene.samples, LAYERS[layer]
    assert samples is not None
    _check_factors(samples, options)
    if row.needs == "incidence" and scene.incidence:
        step = Derivation(row.quantity, grid=scene.incidence())
        return samples._replace(bands=(Band(layer, row.title, None, step, math.nan, row.unit),))
    samples = _with_polarizations(samples, options)
    if row.needs == "samples":
        return samples
    return samples._replace(bands=tuple(_derived(scene, band, layer) for band in samples.bands))


def _derived(scene: Scene, stored: Band, layer: str) -> Band:
    row, gain = LAYERS[layer], Gain(1.0)
    if scene.calibration and row.needs == "calibration":
        gain = scene.calibration.gain(layer, stored.polarization or "")
    step = Derivation(
        row.quantity, row.scale, gain.constant, gain.grid, gain.bias, averages=not row.is_cyclic
    )
    title = f"{stored.description} {layer.lower()}"
    return Band(
        stored.name, title, stored.source, step, math.nan, row.unit, metadata=stored.metadata
    )


def _check_factors(samples: Raster, options: Options) -> None:
    if isinstance(options.calibration_factor, tuple):
        present = {band.polarization for band in samples.bands}
        if not present & dict(options.calibration_factor).keys():
            raise _Unavailable("CALIBRATION_FACTOR names no polarisation that is here")


def _powers(scene: Scene) -> str:
    names = (name for name in layer_names(scene) if name in POWERS or name == scene.mean_layer)
    return ", ".join(names) or "(none here)"


def in_decibels(band: Band) -> Band:
    return band.scaled("decibel")._replace(description=f"{band.description} (dB)", unit="dB")


def _with_polarizations(raster: Raster, options: Options) -> Raster:
    present = [band.polarization for band in raster.bands if band.polarization]
    if not options.polarization or (not present and options.layer not in (None, "DN")):
        return raster
    if not set(options.polarization) <= set(present):
        raise _Unavailable(
            f"POLARIZATION={'+'.join(options.polarization)} is not here; "
            f"there is {', '.join(dict.fromkeys(present)) or 'no polarisation'}"
        )
    kept = tuple(band for band in raster.bands if band.polarization in options.polarization)
    return raster._replace(bands=kept)


def _with_looks(scene: Scene, raster: Raster, options: Options) -> Raster:
    down, across = options.looks
    if (down, across) == (1, 1):
        return raster
    if not all(band.averages for band in raster.bands):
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
