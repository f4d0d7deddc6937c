"""How good an image is, under the same metadata keys for every family."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

# The worst comes first, as it speaks for a pair. RARR is ranging from the ground.
_ORBITS = {
    "PREDICTED": "PREDICT|TLE",
    "DETERMINED": "DETERMINED ORBIT|RARR",
    "ONBOARD": "ONBOARD|ON-BOARD|GPS|DOWNLINK",
    "PRECISE": "PRECIS|DEFINITIVE|HIGH ACCURA",
}
_ORBIT_DOUBTS = {
    "PREDICTED": "a predicted orbit, so its position may be tens of metres out, or more",
    # The figure is the 3 sigma of table 7.1-3 in JAXA's ALOS Data Users Handbook.
    "DETERMINED": "an orbit determined by tracking from the ground, not the precise one, so its "
    "position may be up to 150 m out",
    "ONBOARD": "the onboard orbit, so its position may be metres out",
}


class Quality(NamedTuple):
    """A value that a product does not give is None."""

    noise: Mapping[str, float | None] = {}  # dB of sigma nought, by polarisation; "" stands for all
    range_resolution: float | None = None  # m
    azimuth_resolution: float | None = None
    range_looks: float | None = None
    azimuth_looks: float | None = None
    near_incidence: float | None = None  # degrees
    far_incidence: float | None = None
    orbit_source: str | None = None  # in the publisher's words
    cloud_cover: float | None = None  # per cent
    sensor_gain: str | None = None  # HIGH or LOW
    dem: str | None = None  # with which the publisher corrected the terrain
    geoid: str | None = None
    faults: tuple[str, ...] = ()  # what the publisher says against it, a sentence each

    @property
    def orbit_kind(self) -> str | None:
        text = (self.orbit_source or "").upper()
        return next((kind for kind, words in _ORBITS.items() if re.search(words, text)), None)

    def with_faults(self, *faults: str) -> Quality:
        return self._replace(faults=(*self.faults, *faults))

    def reported(self, path: str, warn: Callable[[str], None]) -> dict[str, str]:
        """Warn of each fault and of a doubtful orbit, and return the metadata items."""
        for fault in self.faults:
            warn(f"{path}: {fault}")
        if doubt := _ORBIT_DOUBTS.get(self.orbit_kind or ""):
            warn(f"{path}: it was made with {doubt}")
        return self.items()

    def items(self) -> dict[str, str]:
        sizes = {
            "RANGE_RESOLUTION": self.range_resolution,
            "AZIMUTH_RESOLUTION": self.azimuth_resolution,
            "RANGE_LOOKS": self.range_looks,
            "AZIMUTH_LOOKS": self.azimuth_looks,
            "INCIDENCE_ANGLE_NEAR": self.near_incidence,
            "INCIDENCE_ANGLE_FAR": self.far_incidence,
        }
        numbers = {key: value for key, value in sizes.items() if value and value > 0}
        for name, level in self.noise.items():
            if level and level < 0 and re.fullmatch("([HV]{2})?", name):
                numbers[f"NOISE_EQUIVALENT_SIGMA0_{name}".rstrip("_")] = level
        if self.cloud_cover is not None:
            numbers["CLOUD_COVER"] = self.cloud_cover
        items = {key: f"{value:.6g}" for key, value in numbers.items()}
        texts = {
            "ORBIT_SOURCE": self.orbit_kind,
            "SENSOR_GAIN": self.sensor_gain,
            "PRODUCT_DEM": self.dem,
            "PRODUCT_GEOID": self.geoid,
            "QUALITY_NOTE": ". ".join(fault[0].upper() + fault[1:] for fault in self.faults),
        }
        return items | {key: text for key, text in texts.items() if text}
