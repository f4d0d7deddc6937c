"""How bands become a picture, in quicklooks and in QGIS."""

from __future__ import annotations

import colorsys
import math
from collections.abc import Sequence

PERCENTILES = 2, 98  # at which a stretch is cut
_TRIPLES = (
    ("HH", "HV", "VV"),
    ("HH", "VH", "VV"),
    ("B4", "B2", "B1"),
    ("B3", "B2", "B1"),
    ("ENTROPY", "ANISOTROPY", "ALPHA"),
    ("ENTROPY", "ENTROPY", "ALPHA"),
)
# These are powers of one kind, whose colours are true only under one stretch.
_COMPARED = (
    ("DOUBLE_BOUNCE", "VOLUME", "SURFACE"),
    ("T22", "T33", "T11"),
    ("C11", "C22", "C33"),
    ("C11", "C22", "C11"),
    ("PRIMARY", "SECONDARY", "SECONDARY"),
)
FIXED_RANGES = {
    "ENTROPY": (0.0, 1.0),
    "ANISOTROPY": (0.0, 1.0),
    "ALPHA": (0.0, 90.0),
    "COHERENCE": (0.0, 1.0),
}


def channels(bands: Sequence[str]) -> tuple[str, ...]:
    """The bands of red, green and blue; or of red and green, whose difference is blue; or grey."""
    for names in (*_TRIPLES, *_COMPARED, ("VV", "VH")):
        if set(names) <= set(bands):
            return names
    return tuple(bands[:2])


def share_a_stretch(shown: Sequence[str]) -> bool:
    return tuple(shown) in _COMPARED


def phase_colours(steps: int) -> list[tuple[float, tuple[int, ...]]]:
    """Round the circle of hues, from -π to π, which have one colour."""
    shares = (n / steps for n in range(steps + 1))
    return [
        (
            (share - 0.5) * math.tau,
            tuple(round(255 * part) for part in colorsys.hsv_to_rgb(share % 1, 0.8, 1)),
        )
        for share in shares
    ]
