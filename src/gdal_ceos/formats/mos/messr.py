"""MOS-1 and MOS-1b MESSR, levels 0, 1 and 2. Observation times are UTC."""

from __future__ import annotations

import math
import re
from datetime import datetime, timedelta
from functools import partial
from typing import NamedTuple

from ...errors import FormatError, costing
from ...model.description import Band
from ...model.metadata import Metadata, direction_named
from ...model.scene import OwnLayer, Raster, Scene
from ...model.sources import Derivation, RecordSource
from ..headers import Leader
from ..image_file import Surveyed, check_alike, line_records, record_source, survey
from ..mission import Mission, Request
from ..names import MOS_ON_MEDIUM, MOS_ONLINE
from ..records.times import day_time, parse_time, same_pass
from ..records.walker import HEADER_BYTES, first_record
from ..storage import File, Folder
from . import records as mos
from .domains import scene_records
from .files import MosFiles, checked, identify
from .map_record import georeference
from .quality import scene_quality
from .raw_placement import placed
from .supplement import orbit_record, supplement_records

# Wavelengths in micrometres, and GDAL's colour interpretation.
_BANDS = {
    1: (0.51, 0.59, "Green"),
    2: (0.61, 0.69, "Red"),
    3: (0.72, 0.80, "NIR"),
    4: (0.80, 1.10, "NIR"),
}
_RAW_PIXELS = 2048
_MONTHS = "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC"


class _Headers(NamedTuple):
    scene: mos.SceneHeader
    projection: mos.MosMapProjection
    radiometric: mos.MosRadiometric | None


class Mos(Mission):
    def claims(self, file: File) -> bool:
        return identify(file) is not None

    def entries(self, folder: Folder) -> list[File]:
        groups: dict[str, list[str]] = {}
        for name in folder.listing or ():
            if MOS_ON_MEDIUM.match(name):
                groups.setdefault("", []).append(name)
            elif online := MOS_ONLINE.match(name):
                groups.setdefault(online["granule"], []).append(name)
        found = []
        for granule, names in groups.items():
            files = map(folder.file, sorted(names, key=str.upper, reverse=not granule))
            if entry := next((file for file in files if file and identify(file)), None):
                found.append(entry)
        return found

    def open(self, request: Request) -> Scene:
        files, own = MosFiles(request.folder, request.entry), identify(request.entry)
        assert own is not None
        alone = own.band if own.role == "IMGY" and not request.whole else None
        found = files.images(alone, request.warn)
        images = {band: file for band, (_, file) in found.items()}
        if not images:
            raise FormatError(f"{request.entry.path}: its image files are missing or empty")
        identity = checked(next(iter(images.values())), "IMGY")
        is_raw = identity.level != "2"

        layout = mos.MosRawLine if is_raw else mos.MosLine
        surveyed = {
            band: survey(file, _source(file, is_raw, request), layout, request.warn)
            for band, file in images.items()
        }
        check_alike(list(surveyed.values()))
        first = next(iter(surveyed.values()))
        bands = tuple(_band(band, each.source, is_raw) for band, each in surveyed.items())

        leaders, trailers = (
            {band: file for band, (place, _) in found.items() if (file := files.at(role, place))}
            for role in ("LEAD", "TRAI")
        )
        volume = request.entry if own.role == "VOLD" else files.at("VOLD")
        last_place = max(place for place, _ in found.values())
        supplement = files.supplement(last_place) if is_raw else None
        members = (volume, *leaders.values(), *images.values(), *trailers.values(), supplement)
        headers = _read_leader(request, leaders)
        ordered = set(re.findall("[1-4]", (headers and headers.scene.bands) or "1234"))
        missing = [] if alone else sorted(ordered - set(map(str, images)))
        if missing:
            request.warn(f"{request.entry.path}: band {', '.join(missing)} is missing or empty")
        scene = Scene(
            Metadata(
                "MOS-1" if identity.satellite == "1" else "MOS-1b", "MESSR", level=identity.level
            ),
            tuple(dict.fromkeys(file.path for file in (request.entry, *members) if file)),
            Raster(first.source.width, first.source.height, bands),
            records=scene_records(volume, leaders, images, trailers, request.warn)
            | supplement_records(supplement),
            line_records=line_records(
                layout,
                {band.name: surveyed[n].source for n, band in zip(surveyed, bands, strict=True)},
            ),
            may_lack_bands=bool(missing),
        )
        if headers:
            scene = _with_leader(
                scene, request, headers.scene, headers.projection, first, supplement
            )
            quality = scene_quality(
                headers.scene, headers.radiometric, trailers, images, is_raw, request.warn
            )
            reported = quality.reported(request.entry.path, request.warn)
            scene = scene._replace(items={**scene.items, **reported})
        brightness = OwnLayer("", partial(_brightness, scene))
        return scene._replace(own_layers={"BRIGHTNESS": brightness}, mean_layer="BRIGHTNESS")


def _brightness(scene: Scene) -> Raster:
    """The stored numbers as floats, which can be averaged."""
    assert scene.samples is not None
    bands = (
        band._replace(derivation=Derivation("value", nodata=band.nodata), nodata=math.nan)
        for band in scene.samples.bands
    )
    return scene.samples._replace(bands=tuple(bands))


def _read_leader(request: Request, leaders: dict[int, File]) -> _Headers | None:
    """Every band's leader describes the scene, so the first that is sound serves."""
    for file in leaders.values():
        with costing("it is left out", request.warn):
            checked(file, "LEAD")
            leader = Leader(file, request.warn)
            return _Headers(
                leader.need(mos.SceneHeader),
                leader.need(mos.MosMapProjection),
                leader.record(mos.MosRadiometric),
            )
    request.warn(f"{request.entry.path}: its leader is missing or empty: not georeferenced")
    return None


def _with_leader(
    scene: Scene,
    request: Request,
    header: mos.SceneHeader,
    projection: mos.MosMapProjection,
    image: Surveyed[mos.MosLine],
    supplement: File | None,
) -> Scene:
    raster, is_raw = scene.samples, scene.metadata.level != "2"
    assert raster is not None
    east, north = header.center_longitude, header.center_latitude
    if is_raw:
        east, north = header.raw_center_longitude, header.raw_center_latitude
    facts = {
        "WRS_ID": header.wrs_id,
        "SUN_ELEVATION": header.sun_elevation,
        "SUN_AZIMUTH": header.sun_azimuth,
    }
    if east is not None and north is not None and (east or north) and abs(north) <= 90:
        facts |= {"CENTER_LONGITUDE": east, "CENTER_LATITUDE": north}
    items = {key: str(value) for key, value in facts.items() if value is not None}
    if is_raw:
        raster = _roughly_placed(raster, request, header, projection, image, supplement)
    else:
        with costing("it is not georeferenced", request.warn):
            raster, map_items = georeference(raster, image.cut, header, projection, request.warn)
            items |= map_items
    metadata = _observed(scene.metadata, header, projection, (image.first, image.last))
    return scene._replace(metadata=metadata, samples=raster, items=items)


def _roughly_placed(
    raster: Raster,
    request: Request,
    header: mos.SceneHeader,
    projection: mos.MosMapProjection,
    image: Surveyed[mos.MosLine],
    supplement: File | None,
) -> Raster:
    orbit, seconds = None, None
    with costing("MOS-1's nominal orbit is used", request.warn):
        orbit = orbit_record(supplement) if supplement else None
    if image.first and image.last and raster.height > 100:
        start, end = (line.millisecond_of_day or 0 for line in (image.first, image.last))
        seconds = (end - start) % 86_400_000 / 1000 / (raster.height - 1)
    found = placed(header, projection, orbit, raster[:2], seconds, image.cut)
    how = (
        "it is placed by its centre and its orbit, and may be kilometres out"
        if found
        else "not georeferenced"
    )
    request.warn(f"{request.entry.path}: level {header.level} has no map: {how}")
    return raster._replace(geolocate=lambda: found) if found else raster


def _source(file: File, is_raw: bool, request: Request) -> RecordSource:
    layout = mos.MosImageDescriptor
    descriptor = first_record(file, layout)
    fixed = {layout.prefix_bytes: 20, layout.bits_per_sample: 8}
    if is_raw:  # the flag for lost lines lies beyond the pixels
        fixed |= {layout.pixels: 2400, layout.data_record_length: mos.RECORD_BYTES}
    for field, value in fixed.items():
        if descriptor.need(field) != value:
            descriptor.fail(field, f"is {descriptor.need(field)}, where MESSR has {value}")
    source = record_source(
        file, descriptor, "uint8", HEADER_BYTES + 20, layout.data_bytes, request.warn
    )
    if is_raw:
        return source._replace(width=_RAW_PIXELS, lost=(mos.MosRawLine.reproduced.first - 1, 0))
    return source


def _band(number: int, source: RecordSource, is_raw: bool) -> Band:
    low, high, color = _BANDS[number]
    centre, width = f"{(low + high) / 2:.3f}", f"{high - low:.3f}"
    metadata = {
        "": {
            "WAVELENGTH": centre,
            "WAVELENGTH_UNITS": "micrometers",
            "WAVELENGTH_RANGE": f"{low} {high}",
        },
        "IMAGERY": {"CENTRAL_WAVELENGTH_UM": centre, "FWHM_UM": width},
    }
    description = f"band {number}, {low:.2f}-{high:.2f} um"
    nodata = None if is_raw else 0
    return Band(f"B{number}", description, source, nodata=nodata, color=color, metadata=metadata)


def _centre_time(header: mos.SceneHeader) -> datetime | None:
    """Level 2 gives the date and the time of day in separate fields."""
    date = re.fullmatch(r"(\d\d)([A-Z]{3})(\d\d)", (header.observation_date or "").upper())
    if raw := parse_time(header.raw_center_time):
        return raw
    if not date or not header.scene_id or _MONTHS.find(date[2]) % 3:
        return None
    month = _MONTHS.index(date[2]) // 3 + 1
    return parse_time(f"19{date[3]}{month:02}{date[1]}{header.scene_id[5:]}")


def _observed(
    metadata: Metadata,
    header: mos.SceneHeader,
    projection: mos.MosMapProjection,
    ends: tuple[mos.MosLine | None, mos.MosLine | None],
) -> Metadata:
    centre = _centre_time(header)

    def time_of(line: mos.MosLine | None) -> datetime | None:
        if line is None or centre is None or not line.millisecond_of_day:
            return None
        time = day_time(centre.year, centre.timetuple().tm_yday, line.millisecond_of_day / 1000)
        time = time and same_pass(time, centre)
        return time if time and abs(time - centre) < timedelta(minutes=5) else None

    return metadata._replace(
        scene_id=header.scene_id or header.raw_scene_id,
        product_id=header.product_id,
        start_time=time_of(ends[0]),
        center_time=centre,
        end_time=time_of(ends[1]),
        orbit_number=header.orbit_number,
        pass_direction=direction_named(header.node),
        pixel_spacing=projection.pixel_spacing,
        line_spacing=projection.line_spacing,
    )


MISSION = Mos()
