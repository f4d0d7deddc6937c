"""MOS-1 and MOS-1b MESSR, levels 0, 1 and 2. Observation times are UTC."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from functools import partial
from typing import Any, NamedTuple, TypeVar

from ..description import Band, RecordSource
from ..errors import FormatError
from ..metadata import Metadata, direction_named
from ..records import mos
from ..records.common import FileDescriptor, FilePointer, VolumeDescriptor
from ..records.fields import Record
from ..records.times import day_time, parse_time, same_pass
from ..records.walker import HEADER_BYTES, first_record, walk
from ..scene import LineRecords, Mission, Raster, Request, Scene
from ..storage import File, Folder
from .image_file import check_alike, end_records, record_source
from .mos_map import georeference
from .mos_supplement import supplement_records

R = TypeVar("R", bound=Record)

# Wavelengths in micrometres, and GDAL's colour interpretation.
_BANDS = {
    1: (0.51, 0.59, "Green"),
    2: (0.61, 0.69, "Red"),
    3: (0.72, 0.80, "NIR"),
    4: (0.80, 1.10, "NIR"),
}
_RAW_PIXELS = 2048
_ROLES = ("LEAD", "IMGY", "TRAI")
_MONTHS = "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC"


class Identity(NamedTuple):
    role: str  # VOLD, LEAD, IMGY, TRAI or SPPL
    satellite: str
    level: str = ""
    band: int = 0


def identify(file: File) -> Identity | None:
    head = file.head
    if head[:4] != b"\0\0\0\1" or head[5:6] != b"\xc0":
        return None
    if head[4] == VolumeDescriptor.codes[0]:
        match = re.match(r"MOS.?([12]).?MESSR", VolumeDescriptor(head, "").volume_set_id or "")
        return Identity("VOLD", match[1]) if match else None
    file_id = FileDescriptor(head, "").file_id or ""
    match = re.match(r"MO([12]) MES([012S])(LEAD|IMGY|TRAI|SPPL)(?:BSQ([1-4]))?", file_id)
    return Identity(match[3], match[1], match[2], int(match[4] or 0)) if match else None


class MosFiles:
    """Names are VOLD.DAT, LEAD_01.DAT, … on a disk, and <granule>.01 to .15 online."""

    def __init__(self, folder: Folder, entry: File) -> None:
        self._folder = folder
        self._entry = entry
        online = re.fullmatch(r"(.+)\.\d\d", entry.name)
        self._granule = online[1] if online else None

    def find(self, role: str, band: int = 0) -> File | None:
        own = identify(self._entry)
        if own and role != "VOLD" and (own.role, own.band) == (role, band):
            return self._entry
        if self._granule:
            number = 3 * band + _ROLES.index(role) - 1 if band else 1
            file = self._folder.file(f"{self._granule}.{number:02}")
        else:
            stem = f"{role}_{band:02}" if band else role
            file = self._folder.first_file(f"{stem}.DAT", stem)
        if file is None or file.size == 0:
            return self._entry if own and own.role == role == "VOLD" else None
        found = identify(file)
        if found is None or (found.role, found.band) != (role, band):
            raise FormatError(
                f"{file.path}: record 1, field file_id (bytes 49-64) is damaged, or not that of "
                f"the {role} file of band {band}"
            )
        return file

    def supplements(self) -> list[File]:
        """The supplemental volume, whose directory and data may share a file."""
        names = ["SPLL.DAT", "SPPL.DAT", "SPLL", "SPPL"]
        if self._granule:
            names = [f"{self._granule}.{number}" for number in (14, 15, 16)]
        return [file for name in names if (file := self._folder.file(name)) and identify(file)]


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
        identity = identify(next(iter(images.values())))
        assert identity is not None
        is_raw = identity.level != "2"

        layout = mos.MosRawLine if is_raw else mos.MosLine
        sources = {band: _source(file, is_raw, request) for band, file in images.items()}
        check_alike(list(sources.values()))
        ends = [end_records(images[band], sources[band], layout, request.warn) for band in images]
        first = next(iter(sources.values()))
        bands = tuple(_band(band, source, is_raw) for band, source in sources.items())
        raster = Raster(first.width, first.height, bands)

        leaders = {band: file for band in wanted if (file := files.find("LEAD", band))}
        leader = next(iter(leaders.values()), None)
        header = _record(leader, mos.SceneHeader) if leader else None
        projection = _record(leader, mos.MosMapProjection) if leader else None
        items: dict[str, str] = {}
        if header and projection and not is_raw:
            raster, items = georeference(raster, header, projection, request.warn)
        else:
            why = (
                f"level {identity.level} has no map" if header else "its leader is missing or empty"
            )
            request.warn(f"{request.entry.path}: {why}, so it is not georeferenced")
        if header:
            angles = {"SUN_ELEVATION": header.sun_elevation, "SUN_AZIMUTH": header.sun_azimuth}
            items |= {
                k: str(v) for k, v in ({"WRS_ID": header.wrs_id} | angles).items() if v is not None
            }

        volume = files.find("VOLD")
        trailers = {band: file for band in wanted if (file := files.find("TRAI", band))}
        supplements = files.supplements()
        records = _records(volume, leaders, images, trailers)
        members = (request.entry, volume, *leaders.values(), *images.values(), *trailers.values())
        return Scene(
            _metadata(identity, header, projection, ends[0] if is_raw else (None, None)),
            tuple(dict.fromkeys(file.path for file in (*members, *supplements) if file)),
            raster,
            items=items,
            records=records | (supplement_records(supplements) if is_raw else {}),
            line_records=LineRecords(
                layout, {band.name: sources[n] for n, band in zip(sources, bands, strict=True)}
            ),
        )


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


def _record(leader: File, layout: type[R]) -> R:
    leader.prefetch(4 * mos.RECORD_BYTES)
    found = [link for link in walk(leader) if link.matches(layout)]
    if not found:
        raise FormatError(f"{leader.path}: the {layout.title} record is missing")
    return found[0].read(layout)


def _centre_time(header: mos.SceneHeader) -> datetime | None:
    """Level 2 gives the date and the time of day in separate fields."""
    date = re.fullmatch(r"(\d\d)([A-Z]{3})(\d\d)", (header.observation_date or "").upper())
    if raw := parse_time(header.raw_center_time):
        return raw
    if not date or not header.scene_id or _MONTHS.find(date[2]) % 3:
        return None
    month = _MONTHS.index(date[2]) // 3 + 1
    return parse_time(f"19{date[3]}{month:02}{date[1]}{header.scene_id[5:]}")


def _metadata(
    identity: Identity,
    header: mos.SceneHeader | None,
    projection: mos.MosMapProjection | None,
    ends: tuple[mos.MosLine | None, mos.MosLine | None],
) -> Metadata:
    metadata = Metadata(
        "MOS-1" if identity.satellite == "1" else "MOS-1b", "MESSR", level=identity.level
    )
    if header is None or projection is None:
        return metadata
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


def _volume_fields(file: File) -> dict[str, Any]:
    first, *rest = walk(file)
    return first.read(VolumeDescriptor).as_dict() | {
        "file_pointer": [
            link.read(FilePointer).as_dict() for link in rest if link.matches(FilePointer)
        ],
        "text": next(
            (link.read(mos.MosText).as_dict() for link in rest if link.matches(mos.MosText)), {}
        ),
    }


def _trailer_fields(file: File) -> dict[str, Any]:
    """The document gives two type codes for the second record, so it is taken by its place."""
    first, *rest = walk(file)
    fields = first.read(mos.MosTrailerDescriptor).as_dict()
    return fields | {"trailer": rest[0].read(mos.MosTrailer).as_dict()} if rest else fields


def _records(
    volume: File | None,
    leaders: dict[int, File],
    images: dict[int, File],
    trailers: dict[int, File],
) -> dict[str, Callable[[], Mapping[str, Any]]]:
    def by_band(files: dict[int, File], read: Callable[[File], dict[str, Any]]) -> dict[str, Any]:
        return {f"B{band}": read(file) for band, file in files.items()}

    def descriptor(layout: type[Record]) -> Callable[[File], dict[str, Any]]:
        return lambda file: first_record(file, layout).as_dict()

    def in_leader(layout: type[Record]) -> Callable[[File], dict[str, Any]]:
        return lambda file: _record(file, layout).as_dict()

    records: dict[str, Callable[[], Mapping[str, Any]]] = {}
    if volume:
        records["CEOS_VOLUME"] = partial(_volume_fields, volume)
    for name, files, read in (
        ("CEOS_LEADER", leaders, descriptor(mos.MosLeaderDescriptor)),
        ("CEOS_SCENE_HEADER", leaders, in_leader(mos.SceneHeader)),
        ("CEOS_MAP_PROJECTION", leaders, in_leader(mos.MosMapProjection)),
        ("CEOS_RADIOMETRIC", leaders, in_leader(mos.MosRadiometric)),
        ("CEOS_IMAGE", images, descriptor(mos.MosImageDescriptor)),
        ("CEOS_TRAILER", trailers, _trailer_fields),
    ):
        if files:
            records[name] = partial(by_band, files, read)
    return records


MISSION = Mos()
