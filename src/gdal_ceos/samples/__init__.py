"""Writers of synthetic products, for the demo, the tests and the benchmarks."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..errors import CeosError, OptionError
from .aist import write_gunw, write_rslc
from .alos2_geotiff import write_alos2_geotiff
from .mos import write_mos
from .sar import write_sar
from .sicd import write_sicd
from .spec import Sample, Spec
from .strix import write_grd, write_ort

_SLC = Spec(level="1.1", line_rate=2200.0)
_SCANSAR = _SLC._replace(mode="WB", scans=5, sampling_rate=17.4652660, lines=240, pixels=160)
_ALOS = _SLC._replace(family="ALOS", mode="H", sampling_rate=32.0, altitude=692e3, year=2010)
_STRIX = _SLC._replace(
    family="STRIX3",
    level="SLC",
    mode="SM",
    polarizations=("VV",),
    sampling_rate=100.0,
    line_rate=3200.0,
    altitude=561e3,
    reference_height=120.0,
    calibration_factor=-74.5,
    year=2026,
)
_MOS = Spec(family="MOS", level="2", lines=1800, pixels=2400, rotation=-10.0, year=1990)

KINDS: dict[str, tuple[Callable[[Path, Spec], Sample], Spec]] = {
    "alos2-l11": (write_sar, _SLC),
    "alos2-l15": (write_sar, Spec()),
    "alos2-l21": (write_sar, Spec(level="2.1")),
    "alos2-l31": (write_sar, Spec(level="3.1", rotation=11.0)),
    "alos2-scansar": (write_sar, _SCANSAR),
    "alos2-specan": (write_sar, _SCANSAR._replace(bursts=4, line_rate=110.0)),
    "alos2-l11-geotiff": (write_alos2_geotiff, _SLC),
    "alos2-l15-geotiff": (write_alos2_geotiff, Spec()),
    "alos-l11": (write_sar, _ALOS._replace(doppler=900.0)),
    "alos-l15": (write_sar, _ALOS._replace(level="1.5")),
    "alos4-l11": (write_sar, _SLC._replace(family="ALOS4", mode="UW", year=2025)),
    "alos4-l15": (write_sar, Spec(family="ALOS4", mode="UW", year=2025)),
    "aist-l13": (write_sar, _ALOS._replace(level="1.3", polarizations=("HH",))),
    "aist-rslc": (write_rslc, _ALOS._replace(level="1.3", polarizations=("HH",))),
    "aist-gunw": (write_gunw, _ALOS._replace(level="2.3")),
    "strix-slc": (write_sar, _STRIX),
    "strix-grd": (write_grd, _STRIX._replace(level="GRD", calibration_factor=251.2)),
    "strix-srgrd": (write_grd, _STRIX._replace(level="SR-GRD", calibration_factor=251.2)),
    "strix-ort": (write_ort, _STRIX._replace(level="ORT")),
    "strix-sicd": (write_sicd, _STRIX),
    "mos-l0": (write_mos, _MOS._replace(level="0", lines=2000)),
    "mos-l1": (write_mos, _MOS._replace(level="1", lines=2000)),
    "mos-l2": (write_mos, _MOS),
}


def write_sample(kind: str, folder: Path, **changes: Any) -> Sample:
    """`changes` are fields of Spec. Nothing in `folder` is ever replaced."""
    if kind not in KINDS:
        raise OptionError(f"there is no sample of kind '{kind}'; use {', '.join(KINDS)}")
    write, spec = KINDS[kind]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".gdal-ceos-", dir=folder) as draft:
            sample = write(Path(draft), spec._replace(**changes))
            names = os.listdir(draft)
            if taken := [name for name in names if os.path.lexists(folder / name)]:
                raise OptionError(f"{folder / taken[0]}: it exists already; choose another folder")
            for name in names:
                os.rename(Path(draft, name), folder / name)
    except OSError as error:
        raise CeosError(f"{folder}: cannot be written: {error.strerror}") from None
    return sample._replace(entry=folder / sample.entry.name)
