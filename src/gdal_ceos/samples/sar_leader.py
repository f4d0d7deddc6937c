"""The leader file of a SAR sample."""

from __future__ import annotations

from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from ..formats.records.fields import Record
from ..formats.sar.records.files import Contents, LeaderDescriptor
from ..formats.sar.records.leader import (
    Attitude,
    DataQuality,
    Facility,
    MapProjection,
    PlatformPosition,
    Radiometric,
)
from ..geometry.ellipsoid import GRS80
from ..geometry.map_grid import MapGrid
from .encoding import SELF_DESCRIPTION, record
from .flight import Swath
from .maps import utm_zone
from .sar_family import Family
from .spec import Spec

NO_CONTENTS = {field.name: 0 for field in Contents.fields() if field.first > 180}


def descriptor_fields(family: Family, role: str) -> dict[str, Any]:
    return SELF_DESCRIPTION | {
        "format_document": family.document,
        "software_version": family.software,
        "file_number": 1,
        "file_id": family.file_id + role,
    }


def write_leader(path: Path, spec: Spec, family: Family, swath: Swath, grid: MapGrid | None) -> int:
    """Returns the number of records."""
    is_alos4, known = (
        spec.family == "ALOS4",
        {field.name for field in family.dialect.summary.fields()},
    )
    summary = {k: v for k, v in _summary(spec, family, swath, grid).items() if k in known}
    parts: dict[str, tuple[type[Record], int, dict[str, Any] | None]] = {
        "data_set_summary": (family.dialect.summary, 4680 if is_alos4 else 4096, summary),
        "map_projection": (MapProjection, 1620, _map(spec, grid) if grid else None),
        "platform_position": (PlatformPosition, 4680, _platform(spec, family, swath)),
        "attitude": (Attitude, family.attitude_bytes, _attitude(spec)),
        "radiometric": (Radiometric, 65536 if is_alos4 else 9860, _radiometric(spec)),
        "data_quality": (DataQuality, 1620, _quality(swath)),
    }
    contents: dict[str, Any] = NO_CONTENTS | descriptor_fields(family, "SARL")
    records: list[bytes] = []
    for name, (layout, length, values) in parts.items():
        if values is not None:
            encoded = record(layout, length, len(records) + 2, **values)
            records.append(encoded)
            contents |= {f"{name}_count": 1, f"{name}_length": len(encoded)}
    entries = [{"count": 1, "length": length} for length in family.facility_lengths]
    contents["facility"] = entries if len(entries) > 1 else b"     1  5000"
    if is_alos4:  # from byte 425; the entries' widths are not known
        contents["facility"] = b"    " + b"".join(
            b"%6d%8d" % (1, n) for n in family.facility_lengths
        )

    with path.open("wb") as file:
        file.write(record(LeaderDescriptor, 720, 1, **contents) + b"".join(records))
        *opaque, last = family.facility_lengths
        for index, length in enumerate(opaque, 1):
            file.write(record(Facility, length, len(records) + 1 + index, facility_number=index))
        count = len(records) + len(opaque) + 2
        number = len(opaque) + 1 if opaque else None
        file.write(
            record(Facility, last, count, facility_number=number, **_facility(spec, swath, grid))
        )
    return count


def _summary(spec: Spec, family: Family, swath: Swath, grid: MapGrid | None) -> dict[str, Any]:
    is_strix = family.agency == "SYNS"
    sensor, velocity = swath.flight.state(0.0)
    ground_speed = (
        np.linalg.norm(velocity) * np.linalg.norm(swath.flight.target) / np.linalg.norm(sensor)
    )
    bandwidth = 0.8 * spec.sampling_rate * 1e6
    return {
        "sequence_number": 1,
        "scene_id": "ORBIT :" * is_strix + family.scene_id,
        "center_time": f"{spec.time:%Y%m%d%H%M%S%f}"[:17],
        "center_latitude": grid and spec.latitude,
        "center_longitude": grid and spec.longitude,
        "ellipsoid": "WGS84" if is_strix else "GRS80",
        "semi_major_axis": GRS80.semi_major / 1000,
        "semi_minor_axis": GRS80.semi_minor / 1000,
        "earth_mass": 5.974,
        "gravitational_constant": 3.986005,
        "j2": 0.1082629,
        "j3": -0.0000254,
        "j4": -0.0000162,
        "reference_height": spec.reference_height if is_strix else None,
        "center_line": swath.lines // 2,
        "center_pixel": swath.pixels // 2,
        "channel_count": len(spec.polarizations),
        "mission_id": family.mission,
        "sensor_id": family.sensor,
        "orbit_number": 2866 if spec.family == "ALOS" else 32846,
        "clock_angle": 90.0 if spec.right_looking else -90.0,
        "incidence_angle": spec.incidence,
        "wavelength": family.wavelength,
        "motion_compensation": "00",
        "range_pulse_code": "LINEAR FM CHIRP",
        "range_pulse_amplitude_coefficients": (0, bandwidth / 30e-6, 0, 0, 0),
        "chirp_extraction_index": 0,
        "sampling_rate": spec.sampling_rate,
        "range_gate": 95.0,
        "range_pulse_width": 30.0,
        "baseband_conversion": "YES",
        "range_compressed": "YES",
        "like_polarized_gain": 86.0,
        "cross_polarized_gain": 86.0,
        "quantization_bits": None if is_strix else 8,
        **dict.fromkeys(("i_bias", "q_bias", "iq_gain_imbalance"), 0.0),
        **dict.fromkeys(("electronic_boresight", "mechanical_boresight"), 0.0),
        "elevation_beam_width": 4.9,
        "azimuth_beam_width": 1.3,
        "beam_center_direction": 0.0,
        "quantizer": "UNIFORM I,Q",
        "echo_tracker": "OFF",
        "prf": spec.line_rate * (1400 if is_strix else 1000),  # StriX resamples in azimuth
        "processing_facility": "SYNTHETIC",
        "processing_version": family.software,
        "product_level": spec.level,
        "product_type": "STANDARD GEOCODED IMAGE" if grid else "BASIC IMAGE",
        "azimuth_looks": 2.0 if grid else 1.0,
        "range_looks": 1.0,
        "azimuth_look_bandwidth": 0.7 * spec.line_rate,
        "range_look_bandwidth": bandwidth,
        "azimuth_bandwidth": 0.7 * spec.line_rate,
        "range_bandwidth": bandwidth / 1000,
        "azimuth_weighting": "1".rjust(32),
        "range_weighting": "1".rjust(32),
        "input_source": "ONLINE",
        "along_track_doppler": (spec.doppler, 0, 0),
        "cross_track_doppler": (spec.doppler, 0, 0),
        "line_time_direction": "ASCEND" if spec.ascending else "DESCEND",
        "along_track_doppler_rate": (0, 0, 0),
        "cross_track_doppler_rate": (_fm_rate(swath, float(ground_speed)), 0, 0),
        "line_content": "OTHER" if grid else "RANGE",
        "clutter_lock": "NO",
        "autofocus": "NO",
        "line_spacing": spec.spacing if grid else ground_speed / spec.line_rate,
        "pixel_spacing": spec.spacing if grid else swath.range_spacing,
        "doppler_centroid": (spec.doppler, 0),
        "calibration_location": 0,
        "prf_switching": int(bool(spec.scans)),
        "yaw_steering": 0,
        "off_nadir_angle": swath.flight.off_nadir,
        "beam_number": None if is_strix else 7,
        "incidence_coefficients": (0,) * 6 if grid or spec.scans else _incidence(swath, is_strix),
        "annotation_count": 0,
    }


def _fm_rate(swath: Swath, ground_speed: float) -> float:
    speed = float(np.linalg.norm(swath.flight.state(0.0)[1]))
    return -2 * speed * ground_speed / (swath.wavelength * swath.near_range)


def _incidence(swath: Swath, is_strix: bool) -> list[float]:
    # Over at least a few kilometres, or the terms would be too large to print.
    margin = max(0.0, 4000 / swath.range_spacing - swath.pixels)
    pixels = np.linspace(-margin, swath.pixels + margin, 12)
    middle = np.full(12, swath.lines / 2)
    kilometres, angles = (
        swath.slant_range(pixels, middle) / 1000,
        np.radians(swath.incidence(pixels, middle)),
    )
    terms = np.polynomial.Polynomial.fit(kilometres, angles, 2 if is_strix else 3).convert().coef
    return list(terms) if is_strix else [*terms, 0, 0]


def _map(spec: Spec, grid: MapGrid) -> dict[str, Any]:
    projection = grid.projection
    assert projection is not None
    last = spec.pixels - 1, spec.lines - 1
    corners = [grid.to_map(*corner) for corner in ((0, 0), (last[0], 0), last, (0, last[1]))]
    places = [projection.inverse(*corner) for corner in corners]
    parameters = projection.parameters
    national = {"national_longitude": projection.meridian}
    own: dict[str, dict[str, Any]] = {
        "UTM": {
            "utm_name": "UNIVERSAL TRANSVERSE MERCATOR",
            "utm_zone": utm_zone(spec),
            "false_easting": projection.false_origin[0],
            "false_northing": f"{projection.false_origin[1]:16.5f}".encode(),
            "utm_center_longitude": spec.longitude,
            "utm_center_latitude": spec.latitude,
            "utm_scale": 0.9996,
        },
        "PS": {
            "polar_name": "UNIVERSAL POLAR STEREOGRAPHIC",
            "polar_longitude": projection.meridian,
            "polar_latitude": parameters.get("latitude_of_origin"),
            "polar_scale": 1.0,
        },
        "MER": national
        | {"national_name": "MERCATOR", "national_latitude": 0, "standard_parallels": (0, 0)},
        "LCC": national
        | {
            "national_name": "LAMBERT-CONFORMAL CONIC",
            "national_latitude": parameters.get("latitude_of_origin"),
            "standard_parallels": [parameters.get(f"standard_parallel_{n}") for n in (1, 2)],
        },
    }
    return own[spec.projection] | {
        "framing": "GEOREFERENCE" if spec.rotation else "GEOCODED",
        "pixels": spec.pixels,
        "lines": spec.lines,
        "line_spacing": spec.spacing,
        "pixel_spacing": spec.spacing,
        "orientation": b"NAN".rjust(16),
        "ellipsoid": "GRS80",
        "semi_major_axis": GRS80.semi_major,
        "semi_minor_axis": GRS80.semi_minor,
        "projection": f"{spec.projection.replace('PS', 'UPS')}-PROJECTION",
        "corner_northing_easting": [value / 1000 for corner in corners for value in corner[::-1]],
        "corner_latitude_longitude": [v for e, n in places for v in (n, (e + 180) % 360 - 180)],
    }


def _platform(spec: Spec, family: Family, swath: Swath) -> dict[str, Any]:
    count, interval = family.state_vectors, family.vector_interval
    lead = (count // 2 - 0.3) * interval
    first = spec.time - timedelta(seconds=lead)
    positions, velocities = swath.flight.state(np.arange(count) * interval - lead)
    centre = swath.flight.state(0.0)
    return {
        "orbit_kind": "2",
        "center_position": centre[0],
        "center_velocity": centre[1],
        "point_count": count,
        "year": first.year,
        "month": first.month,
        "day": first.day,
        "day_of_year": first.timetuple().tm_yday,
        "second_of_day": (spec.second_of_day - lead) % 86400,
        "interval": interval,
        "reference_frame": "ECR",
        "position_error": (1, 1, 1),
        "velocity_error": (0.01, 0.01, 0.01),
        "state_vector": [
            {"position": p, "velocity": v} for p, v in zip(positions, velocities, strict=True)
        ],
        "leap_second": 0,
    }


def _attitude(spec: Spec) -> dict[str, Any]:
    angles = {"pitch": -0.06, "roll": -30.2 if spec.right_looking else 30.2, "yaw": -3.7}
    still = {f"{axis}_{kind}": 0 for axis in angles for kind in ("quality", "rate", "rate_quality")}
    times = (
        [] if spec.level == "1.3" else [spec.time + timedelta(seconds=s) for s in range(-11, 11)]
    )
    points = [
        {
            "day_of_year": t.timetuple().tm_yday,
            "millisecond_of_day": round(t.timestamp() % 86400 * 1000),
        }
        for t in times
    ]
    return {"point_count": len(points), "point": [point | angles | still for point in points]}


def _radiometric(spec: Spec) -> dict[str, Any]:
    identity = None if spec.level in ("1.3", "SLC") else (1, 0, 0, 0, 0, 0, 1, 0)
    return {
        "sequence_number": 1,
        "field_count": 1,
        "calibration_factor": spec.calibration_factor,
        "transmit_distortion_matrix": identity,
        "receive_distortion_matrix": identity,
    }


def _quality(swath: Swath) -> dict[str, Any]:
    return {
        "sequence_number": 1,
        "channel_count": 1,
        "azimuth_resolution": 4.5,
        "slant_range_resolution": swath.range_spacing / 0.8,
    }


def _facility(spec: Spec, swath: Swath, grid: MapGrid | None) -> dict[str, Any]:
    lost = len(spec.lost_lines)
    values: dict[str, Any] = {
        "prf_switching": 0,
        "raw_lost_lines": lost,
        "processed_lost_lines": lost,
    }
    names = ("longitude", "latitude", "pixel", "line")
    if spec.scans or not spec.has_polynomial:
        zeros = {f"{name}_coefficients": (0,) * 25 for name in names}
        return values | zeros | {f"origin_{name}": 0 for name in names}

    def surface(pixel: Any, line: Any) -> tuple[Any, Any]:
        if grid and grid.projection:
            return grid.projection.inverse(*grid.to_map(pixel, line))
        return swath.ground(pixel, line, spec.reference_height)

    image = [
        axis.ravel()
        for axis in np.meshgrid(*(np.linspace(0, n, 15) for n in (swath.pixels, swath.lines)))
    ]
    ground = surface(*image)
    origin = (spec.pixels // 2, spec.lines // 2) if grid else (0, 0)
    forward = _fit(image[0] - origin[0], image[1] - origin[1])
    inverse = _fit(ground[1] - spec.latitude, ground[0] - spec.longitude)
    terms = (*map(forward, ground), *map(inverse, image))
    origins = (spec.longitude, spec.latitude, *origin)
    for name, coefficients, value in zip(names, terms, origins, strict=True):
        values |= {f"{name}_coefficients": coefficients, f"origin_{name}": value}
    return values


def _fit(x: Any, y: Any) -> Callable[[Any], Any]:
    powers = [(4 - i, 4 - j) for i in range(5) for j in range(5)]
    design = np.column_stack([x**a * y**b for a, b in powers])
    scales = np.abs(design).max(axis=0)
    return lambda values: np.linalg.lstsq(design / scales, values, rcond=None)[0] / scales
