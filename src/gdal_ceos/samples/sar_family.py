"""How the SAR families differ, for the sample writer."""

from __future__ import annotations

from typing import NamedTuple

from ..formats.alos.palsar3 import Alos4
from ..formats.sar.dialect import Dialect
from .spec import Spec


class Family(NamedTuple):
    scene_id: str
    product_id: str
    volume_set: str
    file_id: str
    mission: str
    sensor: str
    agency: str
    wavelength: float
    prefix_bytes: int
    facility_lengths: tuple[int, ...]
    document: str = "CEOS-SAR"
    dialect: Dialect = Dialect()
    attitude_bytes: int = 16384
    state_vectors: int = 28
    vector_interval: float = 60.0
    software: str = "002.025"

    @property
    def stem(self) -> str:
        return f"{self.scene_id}-{self.product_id}"


def is_complex(spec: Spec) -> bool:
    return spec.level in ("1.1", "1.3", "SLC")


def family_of(spec: Spec) -> Family:
    letter = {"1.5": "C", "3.1": "D", "2.1": "E"}.get(spec.level, "B")
    framing = "__" if is_complex(spec) else "GR"[bool(spec.rotation)] + spec.projection[0]
    ending = spec.level + framing + "DA"[spec.ascending]
    mode = spec.mode + {1: "S", 2: "D"}.get(len(spec.polarizations), "Q")
    if spec.family == "ALOS2":
        code = {"SB": "00", "UB": "01", "HB": "02", "FB": "03", "VB": "09"}.get(spec.mode, "08")
        return Family(
            f"ALOS2328460700-{spec.time:%y%m%d}",
            mode + "LR"[spec.right_looking] + ending,
            "ALOS2  SAR",
            f"AL2 SAR{letter}",
            "ALOS2",
            f"ALOS2 -L -{code}15-",
            "JAXA",
            0.2424525,
            544,
            (325_000, 511_000, 3072, 728_000, 5000),
        )
    if spec.family == "ALOS4":
        return Family(
            f"ALOS40182880{spec.time:%y%m%d}{mode}",
            f"{'LR'[spec.right_looking]}{'DA'[spec.ascending]}0109-{spec.level}{framing}-",
            "ALOS4  SAR",
            f"AL4 SAR{letter}",
            "ALOS4",
            "ALOS4 -L -0215",
            "JAXA",
            0.2384,
            800,
            (325_000, 511_000, 3072, 728_000, 9500),
            dialect=Alos4.dialect,
        )
    if spec.family == "ALOS":
        opaque = (1540, 4314, 345, 325, 325, 3.072, 511, 4370, 728, 15)
        return Family(
            "ALPSRP028660700",
            spec.mode + ending,
            "ALOS   PALSAR",
            f"AL1 PSR{letter}",
            "ALOS",
            "ALOS  -L -H 60-",
            "AIST" if spec.level == "1.3" else "JAXA",
            0.2360571,
            412,
            (*(round(1000 * length) for length in opaque), 5000),
            document="CEOS-SAR-CCT",
            attitude_bytes=8192,
            state_vectors=15 if spec.level == "1.3" else 28,
        )
    return Family(
        f"{spec.family}-{spec.time:%Y%m%dT%H%M%SZ}",
        spec.mode + "SLC",
        f"Strix-{spec.family[5:]}",
        f"{spec.family} B",
        "STRIX",
        f"{spec.family}-X -0{['SM', 'SL', 'ST'].index(spec.mode) + 1}  -",
        "SYNS",
        0.0310666,
        1056,
        (5000,),
        vector_interval=22.25,
        software="015.004",
    )


def strix_stem(spec: Spec) -> str:
    product = f"SR-{spec.mode}GRD" if spec.level == "SR-GRD" else spec.mode + spec.level
    return f"VV-{spec.family}-{spec.time:%Y%m%dT%H%M%SZ}-{product}"
