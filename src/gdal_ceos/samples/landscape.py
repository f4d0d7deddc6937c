"""What the samples show: an island with a volcano, fields and a town, in speckle."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

from .spec import Spec

# Decibels of sea, forest, two crops and town.
_BACKSCATTER = {
    "HH": (-21, -8, -13, -16, 1),
    "HV": (-30, -13, -22, -19, -11),
    "VV": (-17, -9, -10, -15, -2),
}
_SPECKLE_POOL = 1 << 20


def cover(rows: range, lines: int, pixels: int) -> tuple[Any, Any]:
    """The land cover's index, and shading by relief. A large image is drawn coarser, for speed."""
    step = max(1, pixels // 1000)
    coarse_rows, where = np.unique(np.array(rows) // step * step, return_inverse=True)
    x = (np.arange(0, pixels, step) / pixels * 2 - 1).astype(np.float32)
    y = (coarse_rows[:, np.newaxis] / lines * 2 - 1).astype(np.float32)
    angle = np.arctan2(y, x)
    shore = np.hypot(x, y) / (0.62 + 0.08 * np.sin(3 * angle + 1) + 0.04 * np.sin(7 * angle))
    kinds = np.where(
        shore < 1, 2 + (np.floor(14 * x + 4 * y) + np.floor(11 * y - 3 * x) ** 2) % 2, 0
    )
    peak = np.hypot(x + 0.12, y + 0.1)
    kinds = np.where(peak < 0.36, 1, np.where(np.hypot(x - 0.33, y - 0.25) < 0.09, 4, kinds))
    slope = (
        np.cos(np.arctan2(y + 0.1, x + 0.12))
        * np.clip(1 - peak / 0.36, 0, 1)
        * np.sign(peak - 0.06)
    )
    columns = np.arange(pixels) // step
    return kinds.astype(np.uint8)[where][:, columns], (1 - 0.9 * slope)[where][:, columns]


@cache
def _speckle(pixels: int) -> Any:
    parts = np.random.default_rng(0).standard_normal(2 * (_SPECKLE_POOL + pixels), np.float32)
    return np.lib.stride_tricks.sliding_window_view((parts * 0.5**0.5).view(np.complex64), pixels)


def echoes(band: str, rows: range, lines: int, pixels: int, offset: float) -> Any:
    """Complex samples whose power in decibels is the backscatter less `offset`."""
    kinds, shading = cover(rows, lines, pixels)
    levels = np.array(_BACKSCATTER.get(band, _BACKSCATTER["HV"]))
    amplitudes = (10 ** ((levels - offset) / 20)).astype(np.float32)
    starts = (
        np.array(rows) * 350_377 + int.from_bytes(band.encode(), "big") * 7919
    ) % _SPECKLE_POOL
    return (_speckle(pixels)[starts] * (amplitudes[kinds] * shading)).astype(
        np.complex64, copy=False
    )


def inside_swath(rows: range, lines: int, pixels: int) -> Any:
    """A tilted swath, around which a geocoded image has no data."""
    x, y = np.arange(pixels) / pixels * 2 - 1, np.array(rows)[:, np.newaxis] / lines * 2 - 1
    return (np.abs(x - 0.17 * y) < 0.84) & (np.abs(y + 0.17 * x) < 0.84)


def amplitudes(spec: Spec, band: str, rows: range, offset: float) -> Any:
    values = (
        np.abs(echoes(band, rows, spec.lines, spec.pixels, offset)).clip(1, 65535).astype(np.uint16)
    )
    return values if spec.rotation else values * inside_swath(rows, spec.lines, spec.pixels)
