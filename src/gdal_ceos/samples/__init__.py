"""Writers of synthetic products, for the demo, the tests and the benchmarks."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from ..errors import CeosError, OptionError, optional_imports
from ..model.vocabulary import POLARIZATIONS
from ..reading.outputs import draft_folder
from .landscape import island
from .sample import Sample
from .scenery import write_dem
from .spec import Spec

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

# A writer is imported when it is used, since some need rasterio or sarkit.
KINDS: dict[str, tuple[str, Spec]] = {
    "alos2-l11": ("sar.write_sar", _SLC),
    "alos2-quad": ("sar.write_sar", _SLC._replace(mode="HB", polarizations=POLARIZATIONS)),
    "alos2-pair": ("pair.write_pair", _SLC._replace(polarizations=("HH",), lines=1000, pixels=450)),
    "alos2-l15": ("sar.write_sar", Spec()),
    "alos2-l21": ("sar.write_sar", Spec(level="2.1")),
    "alos2-l31": ("sar.write_sar", Spec(level="3.1", rotation=11.0)),
    "alos2-scansar": ("sar.write_sar", _SCANSAR),
    "alos2-specan": ("sar.write_sar", _SCANSAR._replace(bursts=4, line_rate=110.0)),
    "alos2-l11-geotiff": ("alos2_geotiff.write_alos2_geotiff", _SLC),
    "alos2-l15-geotiff": ("alos2_geotiff.write_alos2_geotiff", Spec()),
    "alos-l11": ("sar.write_sar", _ALOS._replace(doppler=900.0)),
    "alos-l15": ("sar.write_sar", _ALOS._replace(level="1.5")),
    "alos4-l11": ("sar.write_sar", _SLC._replace(family="ALOS4", mode="UW", year=2025)),
    "alos4-l15": ("sar.write_sar", Spec(family="ALOS4", mode="UW", year=2025)),
    "alos4-l21-geotiff": (
        "alos2_geotiff.write_alos4_geotiff",
        Spec(family="ALOS4", level="2.1", mode="UW", year=2025),
    ),
    "alos2-l22": ("free.write_scansar", Spec(level="2.2", spacing=25.0)),
    "alos-l22": ("free.write_asf", _ALOS._replace(level="2.2", spacing=12.5, rotation=9.0)),
    "palsar-mosaic": ("free.write_mosaic", Spec(level="MOS")),
    "palsar-forest": ("free.write_forest", Spec(level="FNF")),
    "aist-l13": ("sar.write_sar", _ALOS._replace(level="1.3", polarizations=("HH",))),
    "aist-rslc": ("aist.write_rslc", _ALOS._replace(level="1.3", polarizations=("HH",))),
    "aist-gunw": ("aist.write_gunw", _ALOS._replace(level="2.3")),
    "strix-slc": ("sar.write_sar", _STRIX),
    "strix-grd": ("strix.write_grd", _STRIX._replace(level="GRD", calibration_factor=251.2)),
    "strix-srgrd": ("strix.write_grd", _STRIX._replace(level="SR-GRD", calibration_factor=251.2)),
    "strix-ort": ("strix.write_ort", _STRIX._replace(level="ORT")),
    "strix-sicd": ("sicd.write_sicd", _STRIX),
    "mos-l0": ("mos.write_mos", _MOS._replace(level="0", lines=2000)),
    "mos-l1": ("mos.write_mos", _MOS._replace(level="1", lines=2000)),
    "mos-l2": ("mos.write_mos", _MOS),
}


_WITH_RELIEF = (
    "alos2-l11",
    "alos2-quad",
    "alos2-pair",
    "alos-l11",
    "alos4-l11",
    "aist-l13",
    "strix-slc",
    "strix-sicd",
)


def write_sample(kind: str, folder: Path, relief: bool = False, **changes: Any) -> Sample:
    """`changes` are fields of Spec. Nothing in `folder` is ever replaced.

    With `relief`, a scene in slant range shows hills and a volcano, and has dem.tif beside it.
    """
    if kind not in KINDS:
        raise OptionError(f"there is no sample of kind '{kind}'; use {', '.join(KINDS)}")
    writer, spec = KINDS[kind]
    module, function = writer.split(".")
    with optional_imports():
        write: Callable[[Path, Spec], Sample] = getattr(
            import_module(f"{__name__}.{module}"), function
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with draft_folder(folder) as draft:
            spec = spec._replace(**changes)
            if relief and kind in _WITH_RELIEF:
                sample = _with_relief(write, draft, spec, kind == "strix-sicd")
            else:
                sample = write(draft, spec)
            names = os.listdir(draft)
            if taken := [name for name in names if os.path.lexists(folder / name)]:
                raise OptionError(f"{folder / taken[0]}: it exists already; choose another folder")
            for name in names:
                os.rename(draft / name, folder / name)
    except OSError as error:
        raise CeosError(f"{folder}: cannot be written: {error.strerror}") from None
    return sample._replace(entry=folder / os.path.relpath(sample.entry, draft))


def _with_relief(
    write: Callable[[Path, Spec], Sample], folder: Path, spec: Spec, lines_run_in_range: bool
) -> Sample:
    pixels, lines = (spec.pixels, spec.lines)[:: -1 if lines_run_in_range else 1]
    across = pixels * 150 / spec.sampling_rate / math.sin(math.radians(spec.incidence))
    along = lines * 6900 / spec.line_rate
    scenery = island(0.65 * min(across, along))
    sample = write(folder, spec._replace(scenery=scenery))
    reach = 0.56 * math.hypot(across, along) + 2 * scenery.peak
    step = min(1, reach / 12_000) / 3600
    write_dem(
        folder / "dem.tif", scenery, sample.swaths[0].centre, reach, spec.reference_height, step
    )
    return sample
