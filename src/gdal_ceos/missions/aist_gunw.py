"""AIST's level 2.3 GUNW: a geocoded interferogram, described by its _GUNW.txt.

Its samples are the two dates' amplitudes. Times are UTC, and span both dates. The line of sight
points from the satellite to the ground.
"""

from __future__ import annotations

import re
from functools import partial
from typing import Any, NamedTuple

from .. import radiometry
from ..errors import FormatError
from ..records.fields import parse_real, printable
from ..records.text import KeyValues, read_text
from ..scene import OwnLayer, Raster, Request, Scene, radar_band
from ..storage import File
from .aist_rslc import aist_metadata, image_names, read_sidecar
from .delivered import Delivered, NamedMission, check_same_size, named_file


class _Layer(NamedTuple):
    kind: str  # the end of the file's name
    title: str
    unit: str = ""
    gain: float = 1.0
    averages: bool = True


_LAYERS = {
    "UNWRAPPED_PHASE": _Layer("unw", "unwrapped phase", "rad"),
    "WRAPPED_PHASE": _Layer("dif", "wrapped phase", "rad", averages=False),
    "FILTERED_PHASE": _Layer("dif_filt", "filtered wrapped phase", "rad", averages=False),
    "COHERENCE": _Layer("coh", "coherence, 0 to 1", gain=1 / 255),
    "HEIGHT": _Layer("hgt", "height", "m"),
    "LOS_NORTH": _Layer("losN", "line of sight, north component"),
    "LOS_EAST": _Layer("losE", "line of sight, east component"),
    "LOS_UP": _Layer("losU", "line of sight, up component"),
    "MASK": _Layer("mask", "land, sea, shadow and layover mask"),
}
_CLASSES = {0: "land", 1: "outside the scene", 3: "sea", 150: "radar shadow", 255: "layover"}
_BASELINE_COLUMNS = (
    "number",
    "primary_date",
    "secondary_date",
    "perpendicular_baseline",
    "days",
    "primary_days",
    "secondary_days",
    "primary_baseline",
    "secondary_baseline",
)


class AistGunw(NamedMission):
    entry_name = r".*_GUNW\.txt"

    def open(self, request: Request) -> Scene:
        sidecar = read_sidecar(request.entry, "PairID")
        listed = image_names(sidecar)

        def find(tail: str, default: str, layer: str) -> File | None:
            name = next((name for name in listed if name.upper().endswith(tail.upper())), default)
            file = named_file(request, name)
            if file is None:
                request.warn(f"{sidecar.path}: {name} is missing or empty, so there is no {layer}")
            return file

        files, layers = [], {}
        for name, layer in _LAYERS.items():
            tail = f"_{layer.kind}.tif"
            if file := find(f"_GUNW{tail}", request.entry.name[:-4] + tail, name):
                files.append(file)
                layers[name] = OwnLayer(layer.title, partial(_load, request, file, name))
        if "WRAPPED_PHASE" in layers:
            layers["PHASE"] = layers["WRAPPED_PHASE"]._replace(title="")

        amplitudes = {}
        for date in ("Primary", "Secondary"):
            name = f"{sidecar.text(date + 'SceneID')}_GUNW_amp.tif"
            if file := find(name, name, f"{date.lower()} amplitude"):
                files.append(file)
                amplitudes[date] = Delivered(file)
        if not files:
            raise FormatError(f"{sidecar.path}: all its image files are missing or empty")

        metadata = aist_metadata(sidecar, "2.3", "Primary")
        ends = (metadata.start_time, metadata.end_time, sidecar.time("SecondarySceneStartTime"))
        times = [time for time in (*ends, sidecar.time("SecondarySceneEndTime")) if time]
        metadata = metadata._replace(
            scene_id=sidecar.text("PairID"),
            product_id="GUNW",
            start_time=min(times, default=None),
            end_time=max(times, default=None),
            polarizations=("HH",),
        )
        records: dict[str, Any] = {"AIST": lambda: sidecar.items}
        if baselines := _baselines_file(request, sidecar):
            files.append(baselines)
            records["BASELINES"] = partial(_read_baselines, baselines)
        where = f"{sidecar.path}: CalibrationFactorDecibel"
        baseline = sidecar.text("PerpendicularBaselineMeter")
        return Scene(
            metadata,
            (sidecar.path, *(file.path for file in files)),
            _amplitudes(request, sidecar, amplitudes) if amplitudes else None,
            radiometry.calibration(
                request, radiometry.JAXA_DETECTED, metadata.calibration_factor, where, None
            ),
            own_layers=layers,
            items={"PERPENDICULAR_BASELINE": baseline} if baseline else {},
            records=records,
            may_lack_bands=len(amplitudes) < 2,
        )


def _load(request: Request, file: File, name: str) -> Raster:
    image, layer = Delivered(file), _LAYERS[name]
    if name == "MASK":
        band = image.mask(layer.title, _CLASSES, None)
    else:
        if name == "COHERENCE" and image.source.sample != "uint8":
            raise FormatError(f"{file.path}: coherence should be bytes, not {image.facts.sample}")
        band = image.measure(name, layer.title, layer.unit, layer.gain, averages=layer.averages)
    return image.raster((band,), request.warn)


def _amplitudes(request: Request, sidecar: KeyValues, images: dict[str, Delivered]) -> Raster:
    first = next(iter(images.values()))
    first.check_size(sidecar, "ImageSamples", "ImageLines", request.warn)
    check_same_size(list(images.values()))
    bands = []
    for date, image in images.items():
        time = sidecar.time(f"{date}SceneCenterTime")
        title = f"{date.lower()} {time:%Y-%m-%d} HH" if time else f"{date.lower()} HH"
        bands.append(
            radar_band("HH", image.source, 0)._replace(name=date.upper(), description=title)
        )
    return first.raster(tuple(bands), request.warn)


def _baselines_file(request: Request, sidecar: KeyValues) -> File | None:
    """It is named by path, frame and off-nadir angle, and the sidecar gives no frame."""
    names = [n for n in request.folder.listing or () if n.lower().endswith("_gunw.baselines")]
    if len(names) > 1:
        angle = round((sidecar.number("OffNadirAngleDegree") or 0) % 90 * 10)
        pattern = rf"0*{sidecar.integer('PathNo')}_\d+_0*{angle}_.*"
        if len(matching := [name for name in names if re.fullmatch(pattern, name)]) != 1:
            request.warn(f"{sidecar.path}: cannot tell which of {', '.join(names)} is its own")
            return None
        names = matching
    file = request.folder.file(names[0]) if names else None
    if file and not file.size:
        request.warn(f"{file.path}: the file is empty, so there are no baselines")
        return None
    return file


def _read_baselines(file: File) -> dict[str, Any]:
    pairs: list[dict[str, Any]] = []
    for number, line in enumerate(read_text(file).splitlines(), 1):
        cells = printable(line).replace(",", " ").split()
        if not cells or (not pairs and parse_real(cells[0]) is None):
            continue  # blank, or a heading
        values = [parse_real(cell) for cell in (cells[0], *cells[3:])]
        if len(cells) != len(_BASELINE_COLUMNS) or None in values:
            raise FormatError(f"{file.path}: line {number} is not a number, 2 dates and 6 numbers")
        row = (int(values[0] or 0), *cells[1:3], *values[1:])
        pairs.append(dict(zip(_BASELINE_COLUMNS, row, strict=True)))
    return {"pair": pairs}


MISSION = AistGunw()
