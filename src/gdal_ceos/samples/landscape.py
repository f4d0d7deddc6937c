"""What the samples show: an island with a volcano, fields and a town, in speckle."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

from .flight import Swath
from .scenery import Scenery
from .simulation import beta_nought, incidence_sines
from .spec import Spec

# Decibels of sea, forest, two crops and town.
_BACKSCATTER = {
    "HH": (-21, -8, -13, -16, 1),
    "HV": (-30, -13, -22, -19, -11),
    "VV": (-17, -9, -10, -15, -2),
}
_SPECKLE_POOL = 1 << 20


def _shore(x: Any, y: Any) -> Any:
    """Under 1 on land. Both axes run from -1 to 1."""
    angle = np.arctan2(y, x)
    return np.hypot(x, y) / (0.62 + 0.08 * np.sin(3 * angle + 1) + 0.04 * np.sin(7 * angle))


def _kinds(x: Any, y: Any) -> Any:
    crop = 2 + (np.floor(14 * x + 4 * y) + np.floor(11 * y - 3 * x) ** 2) % 2
    kinds = np.where(np.hypot(x - 0.33, y - 0.25) < 0.09, 4, np.where(_shore(x, y) < 1, crop, 0))
    return np.where(np.hypot(x + 0.12, y + 0.1) < 0.36, 1, kinds).astype(np.uint8)


def _levels(band: str) -> Any:
    return np.array(_BACKSCATTER.get(band, _BACKSCATTER["HV"]))


def cover(rows: range, lines: int, pixels: int) -> tuple[Any, Any]:
    """The land cover's index, and shading by relief. A large image is drawn coarser, for speed."""
    step = max(1, pixels // 1000)
    coarse_rows, where = np.unique(np.array(rows) // step * step, return_inverse=True)
    x = (np.arange(0, pixels, step) / pixels * 2 - 1).astype(np.float32)
    y = (coarse_rows[:, np.newaxis] / lines * 2 - 1).astype(np.float32)
    peak = np.hypot(x + 0.12, y + 0.1)
    slope = (
        np.cos(np.arctan2(y + 0.1, x + 0.12))
        * np.clip(1 - peak / 0.36, 0, 1)
        * np.sign(peak - 0.06)
    )
    columns = np.arange(pixels) // step
    return _kinds(x, y)[where][:, columns], (1 - 0.9 * slope)[where][:, columns]


def island(size: float) -> Scenery:
    """The same island with real relief. `size` is the metres from its middle to the frame."""
    summit = min(0.17 * size, 2800.0)
    wave = min(size / 28, 330.0)

    def height(east: Any, north: Any) -> Any:
        x, y = east / size, north / size
        peak, turn = np.hypot(x + 0.12, y + 0.1), np.arctan2(y + 0.1, x + 0.12)
        gullies = 1 + 0.09 * np.sin(11 * turn + 2 * np.sin(9 * peak)) * np.tanh(6 * peak) ** 2
        cone = np.exp(-((peak * gullies / 0.23) ** 2)) - 0.3 * np.exp(-((peak / 0.06) ** 2))
        u, v = east / wave, north / wave
        hills = 2 + np.sin(u + 2 * np.sin(0.4 * v)) + np.sin(0.8 * v - 0.5 * u + np.sin(0.3 * u))
        inland = np.sin(np.pi / 2 * np.clip(3 * (1 - _shore(x, y)), 0, 1)) ** 2
        return inland * (summit * cone + 0.17 * wave * hills)

    def gamma0(band: str, east: Any, north: Any) -> Any:
        return (10 ** (_levels(band) / 10))[_kinds(east / size, north / size)]

    return Scenery(height, gamma0, summit + wave, has_speckle=True)


@cache
def _speckle(pixels: int) -> Any:
    parts = np.random.default_rng(0).standard_normal(2 * (_SPECKLE_POOL + pixels), np.float32)
    return np.lib.stride_tricks.sliding_window_view((parts * 0.5**0.5).view(np.complex64), pixels)


def _speckled(band: str, rows: range, amplitudes: Any) -> Any:
    starts = np.array(rows) * 350_377 + int.from_bytes(band.encode(), "big") * 7919
    speckle = _speckle(amplitudes.shape[1])[starts % _SPECKLE_POOL]
    return (speckle * amplitudes).astype(np.complex64, copy=False)


def echoes(band: str, rows: range, lines: int, pixels: int, offset: float) -> Any:
    """Complex samples whose power in decibels is the backscatter less `offset`."""
    kinds, shading = cover(rows, lines, pixels)
    amplitudes = (10 ** ((_levels(band) - offset) / 20)).astype(np.float32)
    return _speckled(band, rows, amplitudes[kinds] * shading)


def simulated(swath: Swath, band: str, rows: range, offset: float, is_sigma: bool) -> Any:
    """The same, of the spec's scenery. Shadow keeps a floor of noise."""
    scenery = swath.flight.spec.scenery
    assert scenery is not None
    power = beta_nought(swath, scenery, band, rows) + np.float32(3e-4 * scenery.has_speckle)
    power *= incidence_sines(swath, rows) if is_sigma else 1
    amplitudes = np.sqrt(power) * np.float32(10 ** (-offset / 20))
    return _speckled(band, rows, amplitudes) if scenery.has_speckle else amplitudes.astype("c8")


def inside_swath(rows: range, lines: int, pixels: int) -> Any:
    """A tilted swath, around which a geocoded image has no data."""
    x, y = np.arange(pixels) / pixels * 2 - 1, np.array(rows)[:, np.newaxis] / lines * 2 - 1
    return (np.abs(x - 0.17 * y) < 0.84) & (np.abs(y + 0.17 * x) < 0.84)


def amplitudes(spec: Spec, band: str, rows: range, offset: float) -> Any:
    values = (
        np.abs(echoes(band, rows, spec.lines, spec.pixels, offset)).clip(1, 65535).astype(np.uint16)
    )
    return values if spec.rotation else values * inside_swath(rows, spec.lines, spec.pixels)
