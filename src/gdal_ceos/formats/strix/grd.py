"""StriX GRD and SR-GRD: a GeoTIFF of amplitudes, described by its PAR-*.xml. Times are UTC."""

from __future__ import annotations

import math
import re
from functools import cache, partial

from ...errors import FormatError, OptionError
from ...geometry.arithmetic import NUMERICAL_FAILURES, power_series
from ...geometry.grid import Grid, nodes
from ...geometry.incidence import AngleAt, angles_on_map, check_against, incidence_grid
from ...geometry.orbit import Orbit, OrbitError
from ...model import radiometry
from ...model.metadata import Metadata, direction_named, side_named
from ...model.quality import Quality
from ...model.scene import OwnLayer, Raster, Scene, radar_band
from .. import names
from ..delivered import Delivered, NamedMission, named_file
from ..ground_range import ground_range_sensor
from ..mission import Request
from ..records.fields import parse_real
from ..records.markup import Element, parse_xml
from ..records.text import fold, read_text
from ..records.times import parse_time
from ..sar.acquisition import wavelength_of
from ..sar.quicklook import with_thumbnail
from ..storage import File
from .releases import known_faults
from .slc import ALPHA_CAVEAT, MODES, satellite_in

_FORMULA = radiometry.Formula("SIGMA0", lambda factor: factor**-2, (0.01, 1e6))
_INCIDENCE_TOLERANCE = 0.05  # degrees, or 0.005 dB
_INCIDENCE_TERMS = ("Constant", "LinearCoefficient", "QuadraticCoefficient")


def metadata_in_name(name: str) -> Metadata:
    """From <role>-<polarisation>-<satellite>-<time>-[SR-]<mode><level>…, or the form of 2021."""
    pattern = r"\w+-([HV]{2})-(STRIX\w+-(\d{8}T\d{6}Z))-((?:SR-)?([A-Z]{2})([A-Z]{3}))"
    early = r"\w+-(?:([HV]{2})-)?((\d{14}))_((?:SR-)?([A-Z]{2})([A-Z]{3}))"
    match = re.match(pattern, name.upper()) or re.match(early, name.upper())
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
        polarizations=(match[1],) if match[1] else (),
    )


def polarization_of(named: Metadata, stated: str | None, path: str) -> str:
    polarization = (stated or next(iter(named.polarizations), "")).upper()
    if not re.fullmatch("[HV]{2}", polarization):
        raise FormatError(
            f"{path}: the polarisation is '{polarization}', not one of HH, HV, VH, VV"
        )
    return polarization


class StrixGrd(NamedMission):
    entry = names.GRD

    def open(self, request: Request) -> Scene:
        xml = parse_xml(read_text(request.entry), request.entry.path)
        vendor = _vendor_values(xml)
        metadata = _metadata(xml, vendor, metadata_in_name(request.entry.name))
        polarization = polarization_of(metadata, xml.text("polarisationChannels"), xml.path)
        # In 2021 only the image's name had the polarisation.
        stem = "IMG" + f"-{polarization}" * (not metadata.polarizations) + request.entry.name[3:-4]
        file = named_file(request, f"{stem}.tif")
        if file is None:
            raise FormatError(f"{xml.path}: its image {stem}.tif is missing or empty")
        image = Delivered(file)
        image.check_size(xml, "numberOfPixel", "numberOfLine", request.warn)
        raster = image.raster((radar_band(polarization, image.source, 0),), request.warn)

        formula = _FORMULA
        if (
            re.search("[-_]SR-", request.entry.name.upper())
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
        if xml.text("incidenceAngleConstant") or _has_orbit(xml, raster):
            incidence = cache(partial(_incidence, request, xml, raster))
        where = f"{xml.path}: calibrationFactor"
        preview = named_file(request, f"{stem}_quicklook.tif")
        scene = Scene(
            metadata,
            tuple(each.path for each in (request.entry, file, preview) if each),
            raster,
            radiometry.calibration(
                request.asker, formula, metadata.calibration_factor, where, incidence
            ),
            incidence,
            quicklook_layer(request, preview),
            records={"STRIX": lambda: xml.as_fields() | {"vendor": vendor}},
            orbit=partial(_orbit, xml),
            sensor=partial(ground_range_sensor, request, raster, partial(_orbit, xml))
            if _has_orbit(xml, raster)
            else None,
            items=_quality(xml, vendor, metadata).reported(xml.path, request.warn),
        )
        return with_thumbnail(scene, request, stem, polarization)


def _quality(xml: Element, vendor: dict[str, str], metadata: Metadata) -> Quality:
    faults = known_faults(xml.text("processorVersion"), "GRD", metadata)
    if fold(xml.text("acquisitionType") or "") == "calibration":
        faults += ("its acquisition is of type CALIBRATION, and not a nominal one",)
    values = {fold(key): parse_real(value) for key, value in vendor.items()}
    return Quality(
        noise={"": values.get("neszmaximumpower")},
        range_resolution=values.get("groundrangeresolution"),
        azimuth_resolution=xml.number("azimuthResolution"),
        range_looks=xml.number("numberOfRangeLooks"),
        azimuth_looks=xml.number("numberOfAzimuthLooks"),
        near_incidence=xml.number("minimumIncidenceAngle"),
        far_incidence=xml.number("maximumIncidenceAngle"),
        faults=faults,
    )


def quicklook_layer(request: Request, file: File | None) -> dict[str, OwnLayer]:
    def load(found: File) -> Raster:
        image = Delivered(found)
        return image.raster(image.picture(), request.warn)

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
    serial = xml.text("serialIdentifier")
    return named._replace(
        mission=satellite_in(f"STRIX{serial}")
        if named.mission == "StriX" and serial
        else named.mission,
        level="GRD",
        mode=named.mode or xml.text("operationalMode"),
        center_time=parse_time(values.get("scenecenterdatetime")) or named.center_time,
        pass_direction=direction_named(xml.text("orbitDirection")),
        look_side=side_named(xml.text("antennaLookDirection")),
        pixel_spacing=xml.number("rangePixelSpacing"),
        line_spacing=xml.number("azimuthPixelSpacing"),
        wavelength=wavelength_of(xml.number("carrierFrequency") or xml.number("carieerFrequency")),
        incidence_angle=round(angles[0] / 2 + angles[1] / 2, 4)
        if angles[0] and angles[1]
        else None,
        off_nadir_angle=off_nadir and abs(off_nadir),
        calibration_factor=parse_real(values.get("calibrationfactor", "")),
    )


def _has_orbit(xml: Element, raster: Raster) -> bool:
    return bool(raster.map_grid and raster.map_grid.projection and xml.text("posX"))


def _incidence(request: Request, xml: Element, raster: Raster) -> Grid:
    """The polynomial is by column, which on a north-up map runs in range only for a polar pass."""

    @cache
    def from_orbit() -> AngleAt:
        orbit, grid = _orbit(xml), raster.map_grid
        if orbit is None or grid is None or grid.projection is None:
            raise OrbitError("there is no usable orbit")
        return angles_on_map(orbit, grid.to_ground, raster.width, raster.height)

    problem = None
    if xml.text("incidenceAngleConstant"):
        try:
            stated = _stated_incidence(xml, raster)
            if not check_against(stated, from_orbit, _INCIDENCE_TOLERANCE):
                _check_heading(request, xml, stated)
            return stated
        except (*NUMERICAL_FAILURES, FormatError) as error:
            problem = f"{xml.path}: the incidence polynomial is not used: {error}"
    try:
        angles = incidence_grid(from_orbit(), raster.width, raster.height)
    except NUMERICAL_FAILURES as error:
        raise OptionError(f"{problem or xml.path}: there is no incidence angle: {error}") from None
    if problem:
        request.warn(problem)
    return angles


def _stated_incidence(xml: Element, raster: Raster) -> Grid:
    """In radians. The manual's table says degrees, but its note and its example do not."""
    terms = [xml.need_number(f"incidenceAngle{term}") for term in _INCIDENCE_TERMS]
    return incidence_grid(
        lambda pixel, line: math.degrees(power_series(terms, pixel)),
        raster.width,
        raster.height,
        nodes(raster.height, 2),
    )


def _check_heading(request: Request, xml: Element, stated: Grid) -> None:
    heading = xml.number("satelliteHeadingAngle")
    side = side_named(xml.text("antennaLookDirection"))
    if heading is None or side is None:
        return
    eastward = math.cos(math.radians(heading)) * (1 if side == "RIGHT" else -1)
    if eastward * math.copysign(1, stated.values[-1] - stated.values[0]) < 0.9:
        edge = "at the other edge" if abs(eastward) > 0.9 else "at the top or the bottom"
        request.warn(
            f"{xml.path}: with no orbit, the incidence polynomial is applied by image column, "
            f"as the manual says, but heading and look side put near range {edge}"
        )


def _orbit(xml: Element) -> Orbit | None:
    times = [time for text in xml.values("timeUTC") if (time := parse_time(text))]
    tags = ("posX", "posY", "posZ", "velX", "velY", "velZ")
    columns = [[parse_real(text) for text in xml.values(tag)] for tag in tags]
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
