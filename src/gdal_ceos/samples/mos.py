"""A MOS-1 MESSR scene. Its lines always have 2400 pixels."""

from __future__ import annotations

from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from ..formats.mos import records as mos
from ..formats.records.common import FilePointer, VolumeDescriptor
from ..formats.records.fields import Record
from ..geometry import ellipsoid
from ..geometry.projections import Datum
from . import landscape, maps
from .encoding import SELF_DESCRIPTION, line_records, record
from .flight import Flight
from .sample import Sample
from .spec import Spec

_LENGTH = mos.RECORD_BYTES
_CORRECTIONS = {"0": "UC", "1": "RC", "2": "BK"}
# Sea, forest, two crops and town, in each band.
_BRIGHTNESS = ((22, 18, 30, 36, 44), (12, 11, 20, 38, 46), (5, 38, 50, 40, 36), (3, 46, 56, 42, 33))
_LINE_MILLISECONDS = 7.6


def write_mos(folder: Path, spec: Spec) -> Sample:
    spec = spec._replace(pixels=2400, spacing=50.0)
    files = {"VOLD": _volume(spec)}
    for band in range(1, 5):
        files[f"LEAD_{band:02}"] = _leader(spec, band)
        files[f"IMGY_{band:02}"] = _image(spec, band)
        files[f"TRAI_{band:02}"] = _trailer(spec, band)
    files["SPLL"] = _volume(spec)[:360] + (_supplement(spec) if spec.level != "2" else b"")
    files["NULL"] = _volume(spec)[:6] + b"\x3f" + _volume(spec)[7:360]
    granule = f"MO1MES{spec.time:%Y%m%d}L{spec.level}"
    names = [
        f"{granule}.{n:02}" if spec.online_names else f"{name}.DAT"
        for n, name in enumerate(files, 1)
    ]
    for name, data in zip(names, files.values(), strict=True):
        (folder / name).write_bytes(data)
    return Sample(folder / names[0])


def _file_id(spec: Spec, role: str, band: int) -> str:
    return f"MO1 MES{spec.level}{role}BSQ{band}" if band else f"MO1 MESS{role}"


def _descriptor(layout: Any, spec: Spec, role: str, band: int, **values: Any) -> bytes:
    own = {"format_document": "NASDA-CCT-01", "file_id": _file_id(spec, role, band)}
    return record(layout, _LENGTH, 1, **SELF_DESCRIPTION | own | values)


def _volume(spec: Spec) -> bytes:
    descriptor = record(
        VolumeDescriptor,
        360,
        1,
        character_set="A",
        format_document="CCB-CCT-0002",
        logical_volume_id=f"M1E{_CORRECTIONS[spec.level]}13001",
        volume_set_id="MOS 1 MESSR  BSQ",
        country="JAPAN",
        agency="JAXA",
        facility="SYNTHETIC",
        file_pointer_count=12,
        text_record_count=14,
    )
    members = [(role, band) for band in range(1, 5) for role in ("LEAD", "IMGY", "TRAI")]
    pointers = [
        record(
            FilePointer,
            360,
            n + 1,
            file_number=n,
            file_id=_file_id(spec, role, band),
            file_class_code=role,
        )
        for n, (role, band) in enumerate(members, 1)
    ]
    text = record(
        mos.MosText, 360, 14, product_id=f"MESMO1021070E13001{spec.level}", image_format="BSQ"
    )
    return b"".join([descriptor, *pointers, text])


def _leader(spec: Spec, band: int) -> bytes:
    scene_id = f"11217{spec.time:%H%M%S%f}"[:14]
    header: dict[str, Any] = {
        "sequence_number": 1,
        "product_id": "MESMO1 021070E",
        "wrs_id": "D021070E",
        "mission_id": "MOS-1",
        "sensor_id": "MESSR",
        "orbit_number": 16970,
        "node": "D",
        "observation_date": f"{spec.time:%d}JUN{spec.time:%y}",
        "radiometric_bits": 6,
        "correction": _CORRECTIONS[spec.level],
        "level": spec.level,
        "bands": "1234",
        "sun_elevation": 63.2,
        "sun_azimuth": 112.8,
        "input_cloud_cover": 3,
        "processed_cloud_cover": 3,
        "input_quality": "GOOD",
        "processed_quality": "GOOD",
        "gain_switch_time": [{"hour": 99, "minute": 0, "second": 0}] * 4,
        "configuration": "110",
    }
    projection: dict[str, Any] = {
        "input_pixels": 2048,
        "pixels": 2400,
        "pixel_spacing": 50,
        "line_spacing": 50,
    }
    if spec.level == "2":
        on_map, in_record = _georeferencing(spec)
        header |= on_map | {"scene_id": scene_id, "pixels": 2400, "lines": spec.lines}
        projection |= in_record
    else:
        header |= {
            "raw_scene_id": scene_id[:9],
            "raw_center_time": f"{spec.time:%Y%m%d%H%M%S%f}"[:17],
        }
        header |= {"raw_center_latitude": spec.latitude, "raw_center_longitude": spec.longitude}
    healthy = [{"count": 0, "bitmap": "ff" * 256}] * 4
    return (
        _descriptor(
            mos.MosLeaderDescriptor,
            spec,
            "LEAD",
            band,
            scene_header_count=1,
            scene_header_length=_LENGTH,
        )
        + record(mos.SceneHeader, _LENGTH, 2, **header)
        + record(mos.MosMapProjection, _LENGTH, 3, **projection)
        + record(
            mos.MosRadiometric, _LENGTH, 4, band=band, highest_value=255, dead_detectors=healthy
        )
    )


def _georeferencing(spec: Spec) -> tuple[dict[str, Any], dict[str, Any]]:
    """The fields of the scene header, and those of the map projection record."""
    projection = maps.projection_of(spec, Datum.unnamed(getattr(ellipsoid, spec.ellipsoid)))
    grid = maps.grid_of(spec, projection)

    def place(pixel: Any, line: Any) -> tuple[Any, Any]:
        return projection.inverse(*grid.to_map(pixel - 1, line - 1))

    def tick(position: int, pixel: int, line: int) -> dict[str, Any]:
        # Real ticks fall on whole minutes of one angle; the label has room for no more.
        along = np.linspace(-1, 1, 201) * 45 + position
        vertical = pixel == 0
        east, north = place(along if vertical else pixel, line if vertical else along)
        minutes = (east if vertical else north) * 60
        best = int(np.argmin(np.abs(minutes - np.round(minutes[100]))))
        labels = [_angle(east[best], "EW", not vertical), _angle(north[best], "NS", vertical)]
        return {"position": round(along[best]), "label": "".join(labels[:: 1 if vertical else -1])}

    across = [round(n) for n in np.linspace(200, 2200, 4)]
    down = [round(n) for n in np.linspace(0.2, 0.8, 3) * spec.lines] if spec.lines > 250 else []
    centre, wrs = (1200.5, spec.lines / 2 + 0.5), (1236.25, spec.lines / 2 - 20.75)
    header = {
        "center_longitude": place(*centre)[0],
        "center_latitude": place(*centre)[1],
        "center_pixel": centre[0],
        "center_line": centre[1],
        "projection": {"UTM": 0, "SOM": 1, "PS": 4}[spec.projection],
        "top_tick": [tick(n, 0, 1) for n in across],
        "bottom_tick": [tick(n, 0, spec.lines) for n in across],
        "left_tick": [tick(n, 1, 0) for n in down],
        "right_tick": [tick(n, 2400, 0) for n in down],
    }
    values: dict[str, Any] = {"wrs_pixel": wrs[0], "wrs_line": wrs[1], "lines": spec.lines}
    values |= {"southern": int(spec.latitude < 0), "geocoding": "N" if spec.rotation else "M"}
    for name, (pixel, line) in (
        (("center", centre), ("wrs", wrs)) if spec.projection != "SOM" else ()
    ):
        x, y = grid.to_map(pixel - 1, line - 1)
        values |= {
            f"{name}_easting": x / 1000,
            f"{name}_northing": y / 1000,
            "utm_zone": maps.utm_zone(spec),
        }
    return header, values


def _angle(degrees: float, sides: str, precise: bool) -> str:
    whole, minutes = divmod(round(abs(degrees) * 60, 3 if precise else 0), 60)
    return f"{sides[int(degrees < 0)]}{int(whole):03}-{minutes:{'06.3f' if precise else '02.0f'}}"


def _image(spec: Spec, band: int) -> bytes:
    is_raw, rows = spec.level != "2", range(spec.lines)
    width = 2048 if is_raw else 2400
    kinds, shading = landscape.cover(rows, spec.lines, width)
    noise = np.random.default_rng(band).integers(0, 4, kinds.shape)
    values = (np.array(_BRIGHTNESS[band - 1])[kinds] * shading + noise).clip(1, 63)
    fields: dict[str, Any] = {"band": band, "right_fill": 2400 - width}
    if is_raw:
        fields["reproduced"] = 1 - np.isin(rows, spec.lost_lines)
        fields["millisecond_of_day"] = (
            spec.second_of_day * 1000 + (np.array(rows) - spec.lines / 2) * _LINE_MILLISECONDS
        )
    else:
        values[:, :150] = values[:, -150:] = 0
    lines = line_records(mos.MosRawLine, 0, spec.lines, _LENGTH, _LENGTH, **fields)
    lines[:, 32 : 32 + width] = values
    sizes = {
        "data_record_count": spec.lines,
        "data_record_length": _LENGTH,
        "lines": spec.lines,
        "pixels": 2400,
    }
    sizes |= {"bits_per_sample": 8, "prefix_bytes": 20, "data_bytes": 2400, "suffix_bytes": 56}
    return _descriptor(mos.MosImageDescriptor, spec, "IMGY", band, **sizes) + lines.tobytes()


def _trailer(spec: Spec, band: int) -> bytes:
    lost = len(spec.lost_lines)
    counts = {"input_lines": spec.lines, "good_lines": spec.lines - lost, "lost_lines": lost}
    descriptor = _descriptor(mos.MosTrailerDescriptor, spec, "TRAI", band, trailer_count=1)
    return descriptor + record(mos.MosTrailer, _LENGTH, 2, **counts)


def _supplement(spec: Spec) -> bytes:
    flight, date = (
        Flight(spec._replace(altitude=909e3, incidence=1.0, ascending=False)),
        f"{spec.time:%y,%m,%d}",
    )
    clocks = {s: f"{spec.time + timedelta(seconds=s):%H:%M:%S}" for s in range(-120, 121, 60)}
    vectors = [
        dict(zip(("time", "position", "velocity"), (clock, *flight.state(seconds)), strict=True))
        for seconds, clock in clocks.items()
    ]
    points = [{"time": clock, "roll_pitch_yaw": (0.25, -0.5, 0.125)} for clock in clocks.values()]
    records = [
        _descriptor(
            mos.SupplementDescriptor, spec, "SPPL", 0, geometric_count=421, radiometric_count=128
        )
    ]
    layout: type[Record]
    for number in range(2, 553):
        layout, values = (mos.MosOrbit if number < 424 else mos.DetectorTable), dict[str, Any]()
        if number == 11:
            values = {
                "observation_date": date,
                "point_count": len(vectors),
                "state_vector": vectors,
            }
        elif number == 13:
            layout, values = (
                mos.MosAttitude,
                {"observation_date": date, "point_count": len(points), "point": points},
            )
        elif number >= 489:
            values = {
                "values": 1
                + (number - 489) // 4
                + ((number - 489) % 4 * 512 + np.arange(512)) / 2048
            }
        records.append(record(layout, _LENGTH, number, **values))
    return b"".join(records)
