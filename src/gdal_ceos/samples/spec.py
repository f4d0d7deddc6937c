"""What a sample should be like."""

from __future__ import annotations

from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from .scenery import Scenery


class Spec(NamedTuple):
    family: str = "ALOS2"  # or ALOS, ALOS4, MOS, STRIX1, …
    level: str = "1.5"
    mode: str = "FB"
    lines: int = 600
    pixels: int = 500
    polarizations: tuple[str, ...] = ("HH", "HV")
    calibration_factor: float | None = -83.0
    lost_lines: tuple[int, ...] = ()
    # Gives the samples of some lines (a range) of a band, in place of the usual landscape.
    paint: Callable[[str, range], Any] | None = None
    sparse: bool = False  # only the prefixes are written, so that a huge scene costs little

    longitude: float = 138.73
    latitude: float = 35.36
    year: int = 2020
    second_of_day: float = 9547.25
    ascending: bool = True
    right_looking: bool = True
    incidence: float = 36.0
    altitude: float = 628e3

    # In slant range
    sampling_rate: float = 34.9305319  # MHz
    line_rate: float = 2200.0  # Hz
    reference_height: float = 0.0
    doppler: float = 0.0  # Hz
    has_polynomial: bool = True
    has_positions: bool = True
    range_jump: tuple[int, float] | None = None  # from this line on, so many metres further
    scenery: Scenery | None = None  # in place of the flat landscape
    scans: int = 0
    bursts: int = 0

    # On a map
    projection: str = "UTM"  # or PS, MER, LCC; SOM for MOS
    spacing: float = 6.25
    rotation: float = 0.0  # degrees, anticlockwise
    ellipsoid: str = "BESSEL"  # for MOS; or GRS80
    online_names: bool = False  # for MOS

    @property
    def time(self) -> datetime:
        """Of the scene's centre."""
        return datetime(self.year, 6, 20, tzinfo=UTC) + timedelta(seconds=self.second_of_day)
