"""How bands become a picture, in quicklooks and in QGIS."""

from __future__ import annotations

from collections.abc import Sequence

PERCENTILES = 2, 98  # at which a stretch is cut
POWERS = ("INTENSITY", "SIGMA0", "BETA0", "GAMMA0", "GAMMA0_RTC")  # nearly black unless in dB
_TRIPLES = (("HH", "HV", "VV"), ("HH", "VH", "VV"), ("B4", "B2", "B1"), ("B3", "B2", "B1"))


def channels(bands: Sequence[str]) -> tuple[str, ...]:
    """The bands of red, green and blue; or of red and green, whose difference is blue; or grey."""
    for names in (*_TRIPLES, ("VV", "VH")):
        if set(names) <= set(bands):
            return names
    return tuple(bands[:2])
