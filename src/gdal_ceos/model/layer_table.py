"""Every value of LAYER, a row for each.

A product that delivers a layer itself overrides its row.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple


class Layer(NamedTuple):
    # samples, power, calibration, complex, incidence; dem, phase, pair, sight, unwrapping; or own
    needs: str
    title: str = ""
    unit: str = ""
    quantity: str = "power"  # of each sample, as derived.h has them
    scale: str = "linear"
    is_power: bool = False  # whether UNIT=DB and FILTER apply
    reads: str | None = None  # the layer of the image that it is made from
    method: str = "mean"  # on a map; none where the geometry alone gives it
    rule: str = "value"  # its finish
    planes: tuple[int, ...] = ()  # those of a pair that the finish takes
    is_cyclic: bool = False
    classes: Mapping[int, tuple[str, tuple[int, ...]]] = {}  # each with its name and colour

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit and not self.is_power else self.title


def _backscatter(title: str) -> Layer:
    return Layer("calibration", title, "m2/m2", is_power=True)


def _ground(title: str, unit: str = "", needs: str = "dem") -> Layer:
    return Layer(needs, title, unit, reads="INTENSITY", method="none")


def _of_pair(title: str, unit: str, rule: str, *planes: int) -> Layer:
    row = Layer("pair", title, unit, reads="SIGMA0", method="pair", rule=rule, planes=planes)
    return row._replace(is_cyclic=rule == "phase")


_MASK_CLASSES = {  # as in plan.h
    0: ("no data", (0, 0, 0, 0)),
    1: ("valid", (230, 230, 230, 255)),
    2: ("layover", (215, 48, 39, 255)),
    3: ("shadow", (33, 62, 140, 255)),
    4: ("no DEM", (145, 191, 219, 255)),
    5: ("barely lit", (140, 110, 190, 255)),
}

LAYERS = {
    "DN": Layer("samples", "stored samples", "DN"),
    "AMPLITUDE": Layer("power", "amplitude, uncalibrated", "DN", scale="root", is_power=True),
    "INTENSITY": Layer("power", "intensity, uncalibrated", "DN2", is_power=True),
    "SIGMA0": _backscatter("sigma0"),
    "BETA0": _backscatter("beta0"),
    "GAMMA0": _backscatter("gamma0"),
    "PHASE": Layer("complex", "phase", "rad", "phase", is_cyclic=True),
    "INCIDENCE": Layer("incidence", "incidence angle", "degrees", "one"),
    "GAMMA0_RTC": _backscatter("gamma0, terrain-flattened")._replace(
        needs="dem", reads="BETA0", method="flattened"
    ),
    "LOCAL_INCIDENCE": _ground("local incidence angle", "degrees"),
    "HEIGHT": _ground("height above the ellipsoid", "m"),
    "MASK": _ground("layover and shadow mask")._replace(rule="stored", classes=_MASK_CLASSES),
    "NUMBER_OF_LOOKS": _ground("number of samples in each pixel"),
    "GAMMA_TO_SIGMA": _ground("ratio of sigma0 to gamma0, both flattened"),
    "GSLC": Layer(
        "phase", "geocoded complex samples", reads="SIGMA0", method="gslc", rule="stored"
    ),
    "WRAPPED_PHASE": _of_pair("wrapped phase", "rad", "phase", 1, 2),
    "FILTERED_PHASE": _of_pair("filtered wrapped phase", "rad", "phase", 4, 5),
    "COHERENCE": _of_pair("coherence", "", "coherence", 0, 1, 2, 3),
    "INTERFEROGRAM": _of_pair("interferogram", "", "complex", 1, 2),
    "LOS_NORTH": _ground("line of sight, north component", needs="sight"),
    "LOS_EAST": _ground("line of sight, east component", needs="sight"),
    "LOS_UP": _ground("line of sight, up component", needs="sight"),
    "UNWRAPPED_PHASE": Layer("unwrapping", "unwrapped phase", "rad"),
    "DISPLACEMENT": Layer("unwrapping", "displacement away from the satellite", "m"),
    **dict.fromkeys(
        ("QUICKLOOK", "BROWSE", "DATE", "FOREST", "RAW_INCIDENCE", "BRIGHTNESS"), Layer("own")
    ),
}
PREVIEWS = ("QUICKLOOK", "BROWSE")
POWERS = tuple(name for name, row in LAYERS.items() if row.is_power)


def row_of(name: str | None) -> Layer:
    return LAYERS.get(name or "DN", Layer("own"))


def needing(*needs: str) -> list[str]:
    return [name for name, row in LAYERS.items() if row.needs in needs]
