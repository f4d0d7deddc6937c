"""AIST's level 1.3 RSLC as a GeoTIFF of I and Q, described by its _RSLC.txt. Times are UTC."""

from __future__ import annotations

import re

from ...errors import FormatError
from ...model import radiometry
from ...model.metadata import Metadata, direction_named, side_named
from ...model.options import Options
from ...model.scene import Scene, radar_band
from ...model.vocabulary import POLARIZATIONS
from .. import names
from ..alos import palsar
from ..delivered import Delivered, NamedMission, check_same_size, named_file
from ..mission import Request
from ..records.text import KeyValues, fold
from ..sar.aist_quality import sidecar_quality
from ..sar.delivery import Delivery
from ..sar.summary import FLATTENED
from ..storage import File, Folder

WAVELENGTH = 0.2360571


def aist_metadata(sidecar: KeyValues, level: str, prefix: str = "") -> Metadata:
    return Metadata(
        mission="ALOS",
        sensor="PALSAR",
        mode=sidecar.text(f"{prefix}ObservationMode"),
        level=level,
        scene_id=sidecar.text(f"{prefix}SceneID"),
        start_time=sidecar.time(f"{prefix}SceneStartTime"),
        center_time=sidecar.time(f"{prefix}SceneCenterTime"),
        end_time=sidecar.time(f"{prefix}SceneEndTime"),
        orbit_number=sidecar.integer(f"{prefix}OrbitNumber"),
        pass_direction=direction_named(sidecar.text("OrbitDirection")),
        look_side=side_named(sidecar.text("ObservationDirection")),
        wavelength=WAVELENGTH,
        off_nadir_angle=sidecar.number("OffNadirAngleDegree"),
        calibration_factor=sidecar.number("CalibrationFactorDecibel"),
    )


def read_sidecar(file: File, identifier: str) -> KeyValues:
    sidecar = KeyValues(file)
    if sidecar.text(identifier) is None:
        raise FormatError(f"{file.path}: it has no line '{identifier} = …', as AIST's files do")
    return sidecar


def image_names(sidecar: KeyValues) -> list[str]:
    listed = sidecar.items.items()
    return [name for key, name in listed if name and re.fullmatch(r"imagefilename\d*", fold(key))]


def listed_as(listed: list[str], tail: str) -> str | None:
    """The name with this ending, in which .tif stands for .tiff too."""
    return next((name for name in listed if re.search(rf"(?i){re.escape(tail)}f?$", name)), None)


def _ceos_twin(folder: Folder, sidecar: KeyValues) -> File | None:
    mission = palsar.MISSION
    for entry in mission.entries(folder):
        request = Request(folder, entry, Options(), lambda message: None, whole=True)
        if palsar.describes(sidecar, Delivery(request, mission.has_header, mission.dialect)):
            return entry
    return None


class AistRslc(NamedMission):
    entry = names.RSLC

    def entries(self, folder: Folder) -> list[File]:
        """Beside its CEOS files it is the same product, and those have the orbit."""
        found = super().entries(folder)
        return [file for file in found if not _ceos_twin(folder, KeyValues(file))]

    def open(self, request: Request) -> Scene:
        sidecar = read_sidecar(request.entry, "SceneID")
        listed = image_names(sidecar)
        images = {}
        for polarization in POLARIZATIONS:
            tail = f"_{polarization}.tif"
            name = listed_as(listed, tail)
            if file := named_file(request, name or request.entry.name[:-4] + tail):
                images[polarization] = Delivered(file, is_complex=True)
        if not images:
            if twin := _ceos_twin(request.folder, sidecar):
                return palsar.MISSION.open(request._replace(entry=twin, whole=True))
            raise FormatError(
                f"{request.entry.path}: its image {' '.join(listed)} is missing or empty"
            )

        first = next(iter(images.values()))
        first.check_size(sidecar, "ImageSamples", "ImageLines", request.warn)
        check_same_size(list(images.values()))
        metadata = aist_metadata(sidecar, "1.3")._replace(product_id="RSLC")
        where = f"{sidecar.path}: CalibrationFactorDecibel"
        bands = tuple(radar_band(name, image.source) for name, image in images.items())
        return Scene(
            metadata,
            (sidecar.path, *(image.path for image in images.values())),
            first.raster(bands, request.warn),
            radiometry.calibration(
                request.asker, radiometry.JAXA_COMPLEX, metadata.calibration_factor, where, None
            ),
            items={"PHASE_NOTE": FLATTENED}
            | sidecar_quality(sidecar).reported(sidecar.path, request.warn),
            records={"AIST": lambda: sidecar.items},
            may_lack_bands=len(images) < len(listed),
        )


MISSION = AistRslc()
