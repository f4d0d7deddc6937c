"""How good an image is, under the same metadata keys for every family."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

_ORBITS = {
    "PREDICTED": "PREDICT|RARR|TLE",
    "ONBOARD": "ONBOARD|ON-BOARD|GPS|DOWNLINK|DETERMINED ORBIT",
    "PRECISE": "PRECIS|DEFINITIVE|HIGH ACCURA",
}
_ORBIT_DOUBTS = {
    "PREDICTED": "a predicted orbit, so its position may be tens of metres out, or more",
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

    @property
    def orbit_kind(self) -> str | None:
        text = (self.orbit_source or "").upper()
        return next((kind for kind, words in _ORBITS.items() if re.search(words, text)), None)

    @property
    def doubt(self) -> str | None:
        found = _ORBIT_DOUBTS.get(self.orbit_kind or "")
        return found and f"it was made with {found}"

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
        return items | ({"ORBIT_SOURCE": self.orbit_kind} if self.orbit_kind else {})
