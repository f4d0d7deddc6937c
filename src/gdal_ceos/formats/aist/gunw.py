"""AIST's level 2.3 GUNW: a geocoded interferogram, described by its _GUNW.txt.

Its samples are the two dates' amplitudes. Times are UTC, and span both dates. The line of sight
points from the satellite to the ground.
"""

from __future__ import annotations

import math
from functools import partial
from typing import Any, NamedTuple

from ...errors import FormatError, costing
from ...model import radiometry
from ...model.description import Band
from ...model.scene import OwnLayer, Raster, Scene, radar_band
from ...model.sources import AngledSource, Derivation, FramedSource
from .. import names
from ..delivered import Delivered, NamedMission, check_same_size, named_file
from ..mission import Request
from ..records.text import KeyValues
from ..sar.aist_quality import sidecar_quality
from ..storage import File
from .baselines import find_baselines
from .rslc import aist_metadata, image_names, listed_as, read_sidecar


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
# The value that each of these has outside the scene, and nowhere else. The best comes first.
_GUIDES = {"MASK": 1.0, "LOS_UP": 0.0, "Primary": 0.0, "Secondary": 0.0}
_DATES = ("Primary", "Secondary")
_SIGN = (
    "not stated: AIST's document does not say whether a positive phase is motion towards the "
    "satellite or away from it, and the phases are given as stored; check against known motion"
)


class AistGunw(NamedMission):
    entry = names.GUNW

    def open(self, request: Request) -> Scene:
        sidecar = read_sidecar(request.entry, "PairID")
        listed = image_names(sidecar)

        def find(tail: str, default: str, layer: str) -> File | None:
            name = listed_as(listed, tail) or default
            file = named_file(request, name)
            if file is None:
                request.warn(f"{sidecar.path}: {name} is missing or empty, so there is no {layer}")
            return file

        found, layers = {}, {}
        for name, layer in _LAYERS.items():
            tail = f"_{layer.kind}.tif"
            if file := find(f"_GUNW{tail}", request.entry.name[:-4] + tail, name):
                found[name] = file
                layers[name] = OwnLayer(layer.title, partial(_load, request, found, name))
        if "WRAPPED_PHASE" in layers:
            layers["PHASE"] = layers["WRAPPED_PHASE"]._replace(title="")

        amplitudes = {}
        for date in _DATES:
            name = f"{sidecar.text(date + 'SceneID')}_GUNW_amp.tif"
            if file := find(name, name, f"{date.lower()} amplitude"):
                found[date] = file
                amplitudes[date] = Delivered(file)
        files = list(found.values())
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
        if baselines := find_baselines(request, sidecar):
            files.append(baselines.file)
            records["BASELINES"] = lambda: {"pair": baselines.pairs}
        where = f"{sidecar.path}: CalibrationFactorDecibel"
        items = sidecar_quality(sidecar, _DATES).reported(sidecar.path, request.warn)
        items["SIGN_CONVENTION"] = _SIGN
        if baseline := sidecar.text("PerpendicularBaselineMeter"):
            items["PERPENDICULAR_BASELINE"] = baseline
        scene = Scene(
            metadata,
            (sidecar.path, *(file.path for file in files)),
            _amplitudes(request, sidecar, amplitudes) if amplitudes else None,
            radiometry.calibration(
                request.asker, radiometry.JAXA_DETECTED, metadata.calibration_factor, where, None
            ),
            own_layers=layers,
            items=items,
            records=records,
            may_lack_bands=len(amplitudes) < 2,
        )
        return _with_angles(scene, found["LOS_UP"]) if "LOS_UP" in found else scene


def _with_angles(scene: Scene, file: File) -> Scene:
    """The line of sight's upward part is the cosine of the incidence angle."""
    samples, calibration = scene.samples, scene.calibration
    if samples is None or calibration is None:
        return scene

    def turned(band: Band, use: str) -> AngledSource:
        cosines, own = Delivered(file).source, band.source
        assert own is not None
        if (cosines.width, cosines.height) != (own.width, own.height):
            raise FormatError(f"{file.path}: its size differs from that of {own.path}")
        return AngledSource(own.path, "float32", own.width, own.height, own, cosines, use)

    def power(use: str) -> Raster:
        step = Derivation("power", gain=calibration.gain("SIGMA0", "HH").constant)
        bands = (
            Band(
                b.name,
                f"{b.description} {use.lower()}",
                turned(b, use),
                step,
                math.nan,
                "m2/m2",
                metadata=b.metadata,
            )
            for b in samples.bands
        )
        return samples._replace(bands=tuple(bands))

    def angles() -> Raster:
        source = turned(samples.bands[0], "INCIDENCE")
        band = Band(
            "INCIDENCE", "incidence angle", source, Derivation("value"), math.nan, "degrees"
        )
        return samples._replace(bands=(band,))

    added = {use: OwnLayer(use.lower(), partial(power, use), True) for use in ("GAMMA0", "BETA0")}
    added["INCIDENCE"] = OwnLayer("incidence angle (degrees)", angles)
    return scene._replace(own_layers={**scene.own_layers, **added})


def _framed(request: Request, files: dict[str, File], image: Delivered) -> FramedSource | None:
    """The rasters are 0 outside the scene, and may be 0 inside it. Another one tells which."""
    for name, outside in _GUIDES.items():
        with costing("it cannot show where the scene ends", request.warn):
            if name in files:
                check_same_size([image, guide := Delivered(files[name])])
                return FramedSource.of(image.source, guide.source, outside)
    request.warn(f"{image.path}: no mask shows where the scene ends, so every 0 counts as no data")
    return None


def _load(request: Request, files: dict[str, File], name: str) -> Raster:
    file = files[name]
    image, layer = Delivered(file), _LAYERS[name]
    if name == "MASK":
        band = image.mask(layer.title, _CLASSES, None)
    else:
        if name == "COHERENCE" and image.source.sample != "uint8":
            raise FormatError(f"{file.path}: coherence should be bytes, not {image.facts.sample}")
        source = _framed(request, files, image)
        nodata = None if source else 0
        band = image.measure(
            name, layer.title, layer.unit, layer.gain, nodata, layer.averages, source
        )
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


MISSION = AistGunw()
