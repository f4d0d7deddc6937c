"""StriX GRD and SR-GRD: a GeoTIFF of amplitudes, described by its PAR-*.xml. Times are UTC."""

from __future__ import annotations

import math
import re
from functools import cache, partial

from .. import radiometry
from ..description import Band
from ..errors import FormatError, OptionError
from ..geometry.arithmetic import NUMERICAL_FAILURES, power_series
from ..geometry.grid import Grid, incidence_grid, nodes
from ..geometry.orbit import Orbit, OrbitError
from ..metadata import Metadata, direction_named, side_named
from ..records.fields import parse_real
from ..records.markup import Element, parse_xml
from ..records.text import fold, read_text
from ..records.times import parse_time
from ..scene import OwnLayer, Raster, Request, Scene, radar_band
from ..storage import File
from .delivered import Delivered, NamedMission, named_file
from .sar.acquisition import SPEED_OF_LIGHT
from .strix import ALPHA_CAVEAT, MODES, satellite_in

_FORMULA = radiometry.Formula("SIGMA0", lambda factor: factor**-2, (0.01, 1e6))
_INCIDENCE_TERMS = ("Constant", "LinearCoefficient", "QuadraticCoefficient")


def metadata_in_name(name: str) -> Metadata:
    """From <role>-<polarisation>-<satellite>-<time>-[SR-]<mode><level>…"""
    pattern = r"\w+-([HV]{2})-(STRIX\w+-(\d{8}T\d{6}Z))-((?:SR-)?([A-Z]{2})([A-Z]{3}))"
    match = re.match(pattern, name.upper())
    if match is None:
        return Metadata(satellite_in(name), "SAR")
    return Metadata(
        mission=satellite_in(name),
        sensor="SAR",
        mode=MODES.get(match[5]),
        level=match[6],
        scene_id=match[2],
        product_id=match[4],
        center_time=parse_time(match[3]),
        polarizations=(match[1],),
    )


def polarization_of(named: Metadata, stated: str | None, path: str) -> str:
    polarization = (stated or next(iter(named.polarizations), "")).upper()
    if not re.fullmatch("[HV]{2}", polarization):
        raise FormatError(
            f"{path}: the polarisation is '{polarization}', not one of HH, HV, VH, VV"
        )
    return polarization


def wavelength_of(frequency: float | None) -> float | None:
    return round(SPEED_OF_LIGHT / frequency, 7) if frequency and frequency > 1e6 else None


class StrixGrd(NamedMission):
    entry_name = r"PAR-.*STRIX.*\.xml"

    def open(self, request: Request) -> Scene:
        xml = parse_xml(read_text(request.entry), request.entry.path)
        stem = "IMG" + request.entry.name[3:-4]
        file = named_file(request, f"{stem}.tif")
        if file is None:
            raise FormatError(f"{xml.path}: its image {stem}.tif is missing or empty")
        image = Delivered(file)
        image.check_size(xml, "numberOfPixel", "numberOfLine", request.warn)
        vendor = _vendor_values(xml)
        metadata = _metadata(xml, vendor, metadata_in_name(request.entry.name))
        polarization = polarization_of(metadata, xml.text("polarisationChannels"), xml.path)
        raster = image.raster((radar_band(polarization, image.source, 0),), request.warn)

        formula = _FORMULA
        if (
            "-SR-" in request.entry.name.upper()
            or fold(xml.text("processingLevel") or "") == "srgrd"
        ):
            metadata = metadata._replace(level="SR-GRD")
            formula = formula._replace(
                refusal="an SR-GRD is not radiometrically corrected, and Synspective's manual says "
                "that the calibration formula is not valid for it"
            )
        elif metadata.mission == "StriX-alpha":
            formula = formula._replace(caveat=ALPHA_CAVEAT)
        incidence = None
        if xml.text("incidenceAngleConstant"):
            incidence = cache(partial(_incidence, request, xml, raster))
        where = f"{xml.path}: calibrationFactor"
        preview = named_file(request, f"{stem}_quicklook.tif")
        return Scene(
            metadata,
            tuple(each.path for each in (request.entry, file, preview) if each),
            raster,
            radiometry.calibration(request, formula, metadata.calibration_factor, where, incidence),
            incidence,
            quicklook_layer(request, preview),
            records={"STRIX": lambda: xml.as_fields() | {"vendor": vendor}},
            orbit=partial(_orbit, xml),
        )


def quicklook_layer(request: Request, file: File | None) -> dict[str, OwnLayer]:
    def load(found: File) -> Raster:
        image = Delivered(found)
        return image.raster((Band("QUICKLOOK", "quicklook", image.source),), request.warn)

    return (
        {"QUICKLOOK": OwnLayer("quicklook, for display only", partial(load, file))} if file else {}
    )


def _vendor_values(xml: Element) -> dict[str, str]:
    """Each localAttribute is followed by its localValue, however they are nested."""
    values: dict[str, str] = {}
    name = None
    for element in xml.descendants():
        if fold(element.name) == "localattribute":
            name = element.content
        elif fold(element.name) == "localvalue" and name:
            values.setdefault(name, element.content)
            name = None
    return values


def _metadata(xml: Element, vendor: dict[str, str], named: Metadata) -> Metadata:
    values = {fold(key): value for key, value in vendor.items()}
    angles = [xml.number(f"{end}IncidenceAngle") for end in ("minimum", "maximum")]
    off_nadir = parse_real(values.get("offnadirangle", ""))
    return named._replace(
        level="GRD",
        mode=named.mode or xml.text("operationalMode"),
        center_time=parse_time(values.get("scenecenterdatetime")) or named.center_time,
        pass_direction=direction_named(xml.text("orbitDirection")),
        look_side=side_named(xml.text("antennaLookDirection")),
        pixel_spacing=xml.number("rangePixelSpacing"),
        line_spacing=xml.number("azimuthPixelSpacing"),
        wavelength=wavelength_of(xml.number("carrierFrequency")),
        incidence_angle=round(angles[0] / 2 + angles[1] / 2, 4)
        if angles[0] and angles[1]
        else None,
        off_nadir_angle=off_nadir and abs(off_nadir),
        calibration_factor=parse_real(values.get("calibrationfactor", "")),
    )


def _incidence(request: Request, xml: Element, raster: Raster) -> Grid:
    """Radians by column. The manual's table says degrees, but its note and its example do not."""
    terms = [xml.need_number(f"incidenceAngle{term}") for term in _INCIDENCE_TERMS]
    heading, side = (
        xml.number("satelliteHeadingAngle"),
        side_named(xml.text("antennaLookDirection")),
    )
    if heading is not None and side:
        eastward = math.cos(math.radians(heading)) * (1 if side == "RIGHT" else -1)
        if eastward * terms[1] < 0:
            request.warn(
                f"{xml.path}: the incidence polynomial is applied by image column, as the manual "
                "says, but heading and look side put near range at the other edge"
            )
    try:
        return incidence_grid(
            lambda pixel, line: math.degrees(power_series(terms, pixel)),
            raster.width,
            raster.height,
            nodes(raster.height, 2),
        )
    except NUMERICAL_FAILURES as error:
        raise OptionError(f"{xml.path}: the incidence polynomial cannot be used: {error}") from None


def _orbit(xml: Element) -> Orbit | None:
    times = [time for text in xml.values("timeUTC") if (time := parse_time(text))]
    names = ("posX", "posY", "posZ", "velX", "velY", "velZ")
    columns = [[parse_real(text) for text in xml.values(name)] for name in names]
    if not times or any(len(column) != len(times) or None in column for column in columns):
        return None
    seconds = [(time - times[0]).total_seconds() for time in times]
    try:
        return Orbit(
            times[0], seconds, [*zip(*columns[:3], strict=True)], [*zip(*columns[3:], strict=True)]
        )
    except OrbitError:
        return None


MISSION = StrixGrd()
