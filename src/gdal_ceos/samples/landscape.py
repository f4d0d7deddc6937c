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
# How alike HH and VV are: 1 from a surface, a third from a volume, and -1 after a double bounce.
_LIKENESS = np.array([0.95, 0.33, 0.75, 0.6, -0.85], np.float32)
_VV_LEADS = np.complex64(np.exp(0.2j))
_RECIPROCITY = 0.995  # noise keeps VH from being just HV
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
        powers = 10 ** (_levels(band) / 10)
        if band == "HH+VV":
            hh, vv = (10 ** (_levels(name) / 10) for name in ("HH", "VV"))
            powers = hh + vv + 2 * _LIKENESS * np.sqrt(hh * vv)
        return powers[_kinds(east / size, north / size)]

    def has_changed(east: Any, north: Any) -> Any:
        is_field = np.maximum(np.abs(east / size - 0.02), np.abs(north / size - 0.42)) < 0.09
        return is_field | (_shore(east / size, north / size) >= 1)

    def subsidence(east: Any, north: Any) -> Any:
        return 0.3 * np.exp(-((np.hypot(east / size - 0.3, north / size - 0.15) / 0.2) ** 2))

    return Scenery(height, gamma0, summit + wave, True, has_changed, subsidence)


@cache
def _speckle(pixels: int) -> Any:
    parts = np.random.default_rng(0).standard_normal(2 * (_SPECKLE_POOL + pixels), np.float32)
    return np.lib.stride_tricks.sliding_window_view((parts * 0.5**0.5).view(np.complex64), pixels)


def _speckled(band: str, rows: range, amplitudes: Any, likeness: Any) -> Any:
    """`likeness` ties VV to HH."""

    def own(name: str) -> Any:
        starts = np.array(rows) * 350_377 + int.from_bytes(name.encode(), "big") * 7919
        return _speckle(amplitudes.shape[1])[starts % _SPECKLE_POOL]

    speckle = own(band)
    if band == "VH":
        speckle = _RECIPROCITY * own("HV") + (1 - _RECIPROCITY**2) ** 0.5 * speckle
    if band == "VV" and likeness is not None:
        speckle = (likeness * own("HH") + np.sqrt(1 - likeness**2) * speckle) * _VV_LEADS
    return (speckle * amplitudes).astype(np.complex64, copy=False)


def echoes(band: str, rows: range, lines: int, pixels: int, offset: float) -> Any:
    """Complex samples whose power in decibels is the backscatter less `offset`."""
    kinds, shading = cover(rows, lines, pixels)
    amplitudes = (10 ** ((_levels(band) - offset) / 20)).astype(np.float32)
    likeness = _LIKENESS[kinds] if band == "VV" else None
    return _speckled(band, rows, amplitudes[kinds] * shading, likeness)


def simulated(swath: Swath, band: str, rows: range, offset: float, is_sigma: bool) -> Any:
    """The same, of the spec's scenery. Shadow keeps a floor of noise."""
    scenery = swath.flight.spec.scenery
    assert scenery is not None
    power = beta_nought(swath, scenery, band, rows) + np.float32(3e-4 * scenery.has_speckle)
    likeness = None
    if band == "VV" and "HH" in swath.flight.spec.polarizations and scenery.has_speckle:
        hh, both = (beta_nought(swath, scenery, name, rows) for name in ("HH", "HH+VV"))
        likeness = ((both - hh - power + 3e-4) / (2 * np.sqrt((hh + 3e-4) * power))).clip(-1, 1)
    power *= incidence_sines(swath, rows) if is_sigma else 1
    amplitudes = np.sqrt(power) * np.float32(10 ** (-offset / 20))
    if not scenery.has_speckle:
        return amplitudes.astype("c8")
    return _speckled(band, rows, amplitudes, likeness)


def inside_swath(rows: range, lines: int, pixels: int) -> Any:
    """A tilted swath, around which a geocoded image has no data."""
    x, y = np.arange(pixels) / pixels * 2 - 1, np.array(rows)[:, np.newaxis] / lines * 2 - 1
    return (np.abs(x - 0.17 * y) < 0.84) & (np.abs(y + 0.17 * x) < 0.84)


def amplitudes(spec: Spec, band: str, rows: range, offset: float) -> Any:
    values = (
        np.abs(echoes(band, rows, spec.lines, spec.pixels, offset)).clip(1, 65535).astype(np.uint16)
    )
    return values if spec.rotation else values * inside_swath(rows, spec.lines, spec.pixels)
