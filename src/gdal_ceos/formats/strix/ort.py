"""StriX ORT: orthorectified backscatter in linear power, described by a *-metadata.xml.

Its gamma nought is terrain-flattened and its incidence angle is local, unlike those derived for
other products. Each layer keeps its own file's grid, for which GDAL has allowed for PixelIsPoint.
"""

from __future__ import annotations

import re
from functools import partial

from ...errors import FormatError, OptionError
from ...model.metadata import direction_named, side_named
from ...model.scene import OwnLayer, Raster, Scene, radar_band
from .. import names
from ..ard import ard_quality
from ..delivered import Delivered, NamedMission, named_file, stated_scale
from ..mission import Request
from ..records.markup import Element, parse_xml
from ..records.text import read_text
from ..sar.acquisition import wavelength_of
from ..sar.quicklook import with_thumbnail
from ..storage import File, Folder
from .grd import metadata_in_name, polarization_of, quicklook_layer
from .releases import known_faults

_TITLES = {"sigma0": "sigma0", "gamma0": "gamma0, terrain-flattened"}
_CLASSES = {
    "NoData": (0, "no data"),
    "ValidData": (1, "valid"),
    "Layover": (5, "layover"),
    "Shadow": (17, "shadow"),
    "Layover_shadow": (21, "layover and shadow"),
    "InvalidData": (255, "invalid"),
}


def _stem(name: str) -> str:
    return re.sub(r"(?i)-+(sigma0|gamma0)-metadata\.xml$", "", name)


class StrixOrt(NamedMission):
    entry = names.ORT

    def entries(self, folder: Folder) -> list[File]:
        """A product has two metadata files; that of sigma0 sorts last, and stands for it."""
        return list({_stem(file.name).upper(): file for file in super().entries(folder)}.values())

    def open(self, request: Request) -> Scene:
        if request.options.calibration_factor is not None:
            raise OptionError(f"{request.entry.path}: ORT is calibrated already: it has no factor")
        xml = parse_xml(read_text(request.entry), request.entry.path)
        stem, own = _stem(request.entry.name), request.entry.name[-19:-13].lower()
        named = metadata_in_name(request.entry.name)
        polarization = polarization_of(named, xml.text("Polarization"), xml.path)
        sections = {
            own: "BackscatterMeasurementData",
            "incmap": "LocalIncAngle",
            "lsmap": "DataMask",
        }

        files = {}
        for kind in (*_TITLES, "incmap", "lsmap"):
            stated = xml.section(sections[kind]).text("FileName") if kind in sections else None
            name = stated or f"{stem}-{kind}.tif"
            if file := named_file(request, name):
                files[kind] = file
            else:
                request.warn(f"{xml.path}: {name} is missing or empty, so that layer is left out")
        if not files:
            raise FormatError(f"{xml.path}: all its image files are missing or empty")

        layers = {
            kind.upper(): OwnLayer(
                title, partial(_power, request, files[kind], kind, polarization), True
            )
            for kind, title in _TITLES.items()
            if kind in files
        }
        if "GAMMA0" in layers:
            layers["GAMMA0_RTC"] = layers["GAMMA0"]._replace(title="")
        if "incmap" in files:
            load = partial(_local_incidence, request, files["incmap"], xml)
            layers["LOCAL_INCIDENCE"] = OwnLayer("local incidence angle (degrees)", load)
            layers["INCIDENCE"] = OwnLayer("", load)
        if "lsmap" in files:
            layers["MASK"] = OwnLayer(
                "layover and shadow mask", partial(_mask, request, files["lsmap"], xml)
            )
        preview = named_file(request, f"{stem}-{own}-quicklook.tif")

        samples = None
        if own in files:
            image = Delivered(files[own])
            image.check_size(xml, "NumPixelsPerLine", "NumberLines", request.warn)
            band = radar_band(polarization, image.source, 0)
            band = band._replace(description=f"{polarization} {own}", unit="m2/m2")
            samples = image.raster((band,), request.warn)
        source_software = xml.section("SourceProcParam").text("SoftwareVersion")
        quality = ard_quality(xml).with_faults(*known_faults(source_software, "ORT", named))
        scene = Scene(
            named._replace(
                level="ORT",
                start_time=xml.time("FirstAcquisitionDate"),
                end_time=xml.time("LastAcquisitionDate"),
                pass_direction=direction_named(xml.text("PassDirection")),
                look_side=side_named(xml.text("AntennaPointing")),
                pixel_spacing=xml.number("ProductColumnSpacing"),
                line_spacing=xml.number("ProductRowSpacing"),
                wavelength=wavelength_of(xml.number("RadarCenterFrequency")),
            ),
            tuple(file.path for file in (request.entry, *files.values(), preview) if file),
            samples,
            own_layers=layers | quicklook_layer(request, preview),
            records={"STRIX": xml.as_fields},
            items=quality.reported(xml.path, request.warn),
        )
        return with_thumbnail(scene, request, stem, polarization)


def _power(request: Request, file: File, kind: str, polarization: str) -> Raster:
    image = Delivered(file)
    band = image.measure(polarization, f"{polarization} {kind}", "m2/m2", nodata=0)
    band = band._replace(metadata=radar_band(polarization, image.source).metadata)
    return image.raster((band,), request.warn)


def _local_incidence(request: Request, file: File, xml: Element) -> Raster:
    image = Delivered(file)
    scale = stated_scale(xml.section("LocalIncAngle"), 0.01)
    band = image.measure("LOCAL_INCIDENCE", "local incidence angle", "degrees", scale, 0)
    return image.raster((band,), request.warn)


def _mask(request: Request, file: File, xml: Element) -> Raster:
    """Before v2026.04.2 the file's nodata tag is 1, the valid class, so the tag is never used."""
    image, stated = Delivered(file), xml.section("BitValues")
    values = {
        title: usual if (value := stated.integer(key)) is None or not 0 <= value <= 255 else value
        for key, (usual, title) in _CLASSES.items()
    }
    if len(set(values.values())) < len(values):
        values = {title: usual for usual, title in _CLASSES.values()}
    classes = {value: title for title, value in values.items()}
    return image.raster(
        (image.mask("layover and shadow mask", classes, values["no data"]),), request.warn
    )


MISSION = StrixOrt()
