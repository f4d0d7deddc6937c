"""The tick marks round a level 2 image. Each lies on its outermost line or column."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ...geometry.geolocation import Gcp
from .records import SceneHeader

_ANGLE = r"([NSEW])(\d{3})-(\d\d(?:\.\d+)?)"
_DISTANCE = r"([UV])([-\d]\d{3}) *([UV]) *(-?\d+\.\d+)"  # in tens of kilometres, then kilometres


def _labels(header: SceneHeader, width: int, height: int) -> Iterator[tuple[int, int, str]]:
    """Pixel, line and label."""
    edges = (
        (header.top_tick, None, 1),
        (header.bottom_tick, None, height),
        (header.left_tick, 1, None),
        (header.right_tick, width, None),
    )
    for ticks, pixel, line in edges:
        for tick in ticks or ():
            if tick.position and tick.position > 0 and tick.label:
                yield pixel or tick.position, line or tick.position, tick.label


def geographic_ticks(header: SceneHeader, width: int, height: int) -> Iterator[Gcp]:
    for pixel, line, label in _labels(header, width, height):
        angles = {
            side in "NS": (int(degrees) + float(minutes) / 60) * (-1 if side in "SW" else 1)
            for side, degrees, minutes in re.findall(_ANGLE, label)
        }
        if len(angles) == 2 and abs(angles[True]) < 90:
            yield Gcp(pixel - 0.5, line - 0.5, angles[False], angles[True])


def distance_ticks(
    header: SceneHeader, width: int, height: int
) -> Iterator[tuple[complex, complex]]:
    """Pixel − i line, and U + i V in metres. The document does not say which axis is which."""
    for pixel, line, label in _labels(header, width, height):
        if (match := re.fullmatch(_DISTANCE, label)) and match[1] != match[3]:
            metres = {match[1]: float(match[2]) * 10_000, match[3]: float(match[4]) * 1000}
            yield complex(pixel, -line), complex(metres["U"], metres["V"])
