"""MOS-1 and MOS-1b MESSR, levels 0, 1 and 2. Observation times are UTC."""

from __future__ import annotations

import re
from datetime import datetime, timedelta

from ...description import Band, RecordSource
from ...errors import FormatError
from ...metadata import Metadata, direction_named
from ...records import mos
from ...records.times import day_time, parse_time, same_pass
from ...records.walker import HEADER_BYTES, first_record
from ...scene import LineRecords, Mission, Raster, Request, Scene
from ...storage import File, Folder
from ..image_file import check_alike, end_records, record_source
from .domains import leader_record, scene_records
from .files import MosFiles, checked, identify
from .map_record import georeference
from .supplement import supplement_records

# Wavelengths in micrometres, and GDAL's colour interpretation.
_BANDS = {
    1: (0.51, 0.59, "Green"),
    2: (0.61, 0.69, "Red"),
    3: (0.72, 0.80, "NIR"),
    4: (0.80, 1.10, "NIR"),
}
_RAW_PIXELS = 2048
_MONTHS = "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC"


class Mos(Mission):
    def claims(self, file: File) -> bool:
        return identify(file) is not None

    def entries(self, folder: Folder) -> list[File]:
        groups: dict[str, list[str]] = {}
        for name in folder.listing or ():
            if re.fullmatch(r"(?i)(VOLD|(LEAD|IMGY)_\d\d)(\.DAT)?", name):
                groups.setdefault("", []).append(name)
            elif online := re.fullmatch(r"(.+)\.0[123]", name):
                groups.setdefault(online[1].upper(), []).append(name)
        found = []
        for granule, names in groups.items():
            files = map(folder.file, sorted(names, key=str.upper, reverse=not granule))
            if entry := next((file for file in files if file and identify(file)), None):
                found.append(entry)
        return found

    def open(self, request: Request) -> Scene:
        files, own = MosFiles(request.folder, request.entry), identify(request.entry)
        assert own is not None
        alone = own.role == "IMGY" and own.band and not request.whole
        wanted = [own.band] if alone else list(_BANDS)
        images = {band: file for band in wanted if (file := files.find("IMGY", band))}
        if not images:
            raise FormatError(f"{request.entry.path}: its image files are missing or empty")
        if missing := [str(band) for band in wanted if band not in images]:
            request.warn(f"{request.entry.path}: band {', '.join(missing)} is missing or empty")
        identity, *_ = (checked(file, "IMGY", band) for band, file in images.items())
        is_raw = identity.level != "2"

        layout = mos.MosRawLine if is_raw else mos.MosLine
        sources = {band: _source(file, is_raw, request) for band, file in images.items()}
        check_alike(list(sources.values()))
        ends = [end_records(images[band], sources[band], layout, request.warn) for band in images]
        first = next(iter(sources.values()))
        bands = tuple(_band(band, source, is_raw) for band, source in sources.items())
        raster = Raster(first.width, first.height, bands)

        leaders, trailers = (
            {band: file for band in wanted if (file := files.find(role, band))}
            for role in ("LEAD", "TRAI")
        )
        volume, supplement = files.find("VOLD"), files.supplement() if is_raw else None
        members = (volume, *leaders.values(), *images.values(), *trailers.values(), supplement)
        scene = Scene(
            Metadata(
                "MOS-1" if identity.satellite == "1" else "MOS-1b", "MESSR", level=identity.level
            ),
            tuple(dict.fromkeys(file.path for file in (request.entry, *members) if file)),
            raster,
            records=scene_records(volume, leaders, images, trailers)
            | supplement_records(supplement),
            line_records=LineRecords(layout, {f"B{band}": each for band, each in sources.items()}),
            may_lack_bands=bool(missing),
        )
        if not leaders:
            request.warn(f"{request.entry.path}: its leader is missing or empty: not georeferenced")
            return scene

        band, leader = next(iter(leaders.items()))
        checked(leader, "LEAD", band)
        header, projection = (
            leader_record(leader, mos.SceneHeader),
            leader_record(leader, mos.MosMapProjection),
        )
        facts = {
            "WRS_ID": header.wrs_id,
            "SUN_ELEVATION": header.sun_elevation,
            "SUN_AZIMUTH": header.sun_azimuth,
        }
        items = {key: str(value) for key, value in facts.items() if value is not None}
        if is_raw:
            request.warn(
                f"{request.entry.path}: level {identity.level} has no map: not georeferenced"
            )
        else:
            raster, map_items = georeference(raster, header, projection, request.warn)
            items |= map_items
        metadata = _observed(scene.metadata, header, projection, ends[0])
        return scene._replace(metadata=metadata, samples=raster, items=items)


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
