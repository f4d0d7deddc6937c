"""The metadata keys of GDAL's SAR_CEOS and JAXAPALSAR drivers, whose files this driver takes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..headers import Leader
from ..records.common import VolumeDescriptor
from ..records.fields import Field, Record, Text
from .image import SarImage
from .records.image import ProcessedPrefix
from .records.leader import (
    Attitude,
    AttitudePoint,
    Facility,
    MapProjection,
    PlatformPosition,
    Radiometric,
)
from .records.summary import DataSetSummary

_VOLUME: dict[str, Field[Any]] = {
    "LOGICAL_VOLUME_ID": VolumeDescriptor.logical_volume_id,
    "PROCESSING_FACILITY": VolumeDescriptor.facility,
    "PROCESSING_AGENCY": VolumeDescriptor.agency,
    "PROCESSING_COUNTRY": VolumeDescriptor.country,
    "SOFTWARE_ID": VolumeDescriptor.software_version,
    "PRODUCT_ID": Text(261, 268),
    "VOLSET_ID": VolumeDescriptor.volume_set_id,
}
_SUMMARY: dict[str, Field[Any]] = {
    "ACQUISITION_TIME": DataSetSummary.center_time,
    "ASC_DES": DataSetSummary.ascending_descending,
    "TRUE_HEADING": DataSetSummary.true_heading,
    "ELLIPSOID": DataSetSummary.ellipsoid,
    "SEMI_MAJOR": DataSetSummary.semi_major_axis,
    "SEMI_MINOR": DataSetSummary.semi_minor_axis,
    "SCENE_LENGTH_KM": DataSetSummary.scene_length,
    "SCENE_WIDTH_KM": DataSetSummary.scene_width,
    "MISSION_ID": DataSetSummary.mission_id,
    "SENSOR_ID": DataSetSummary.sensor_id,
    "ORBIT_NUMBER": DataSetSummary.orbit_number,
    "PLATFORM_LATITUDE": DataSetSummary.nadir_latitude,
    "PLATFORM_LONGITUDE": DataSetSummary.nadir_longitude,
    "PLATFORM_HEADING": DataSetSummary.nadir_heading,
    "SENSOR_CLOCK_ANGLE": DataSetSummary.clock_angle,
    "INC_ANGLE": DataSetSummary.incidence_angle,
    "FACILITY": DataSetSummary.processing_facility,
    "PIXEL_TIME_DIR": DataSetSummary.pixel_time_direction,
    "LINE_SPACING_METERS": DataSetSummary.line_spacing,
    "PIXEL_SPACING_METERS": DataSetSummary.pixel_spacing,
}


def legacy_items(
    volume: Record | None,
    summary: DataSetSummary | None,
    map_record: MapProjection | None,
    radar_band: str,
    polarizations: int,
) -> dict[str, str]:
    items: dict[str, str | None] = {"SENSOR_BAND": radar_band}
    if polarizations == 4:
        items["MATRIX_REPRESENTATION"] = "SCATTERING"
    if summary:
        looks = {"AZIMUTH_LOOKS": summary.azimuth_looks, "RANGE_LOOKS": summary.range_looks}
        items |= {key: f"{count:.1f}" for key, count in looks.items() if count}
    if map_record:
        items["PROJECTION_NAME"] = map_record.projection
    for record, fields in ((volume, _VOLUME), (summary, _SUMMARY)):
        for key, field in fields.items():
            own = getattr(type(record), field.name, field)  # a family may have moved it
            items[f"CEOS_{key}"] = Text(own.first, own.last).value_in(record) if record else None
    return {key: value for key, value in items.items() if value}


_AXES = ("ALONG_TRACK", "ACROSS_TRACK", "RADIAL")
_ORBIT: dict[tuple[str, ...], Field[Any]] = {
    ("ORBITAL_ELEMENTS_DESIGNATOR",): PlatformPosition.orbit_kind,
    tuple(f"ORBITAL_ELEMENT_{n}" for n in (1, 2, 3)): PlatformPosition.center_position,
    tuple(f"ORBITAL_ELEMENT_{n}" for n in (4, 5, 6)): PlatformPosition.center_velocity,
    ("NUMBER_POINTS",): PlatformPosition.point_count,
    ("YEAR_POINT_1",): PlatformPosition.year,
    ("MONTH_POINT_1",): PlatformPosition.month,
    ("DAY_POINT_1",): PlatformPosition.day,
    ("DAY_IN_YEAR_POINT_1",): PlatformPosition.day_of_year,
    ("SECONDS_OF_DAY_POINT_1",): PlatformPosition.second_of_day,
    ("TIME_INTERVAL_SECONDS",): PlatformPosition.interval,
    ("REF_COORD_SYS",): PlatformPosition.reference_frame,
    ("GREENWICH_MEAN_HOUR_ANGLE_DEG",): PlatformPosition.hour_angle,
    tuple(f"{a}_POS_ERROR_METERS" for a in _AXES): PlatformPosition.position_error,
    tuple(f"{a}_VELOCITY_ERROR_METERS_PER_SEC" for a in _AXES): PlatformPosition.velocity_error,
    ("LEAP_SECOND",): PlatformPosition.leap_second,
}
_VECTOR = tuple(f"VECTOR_{a}_{unit}" for unit in ("METERS", "DERIV_METERS_PER_SEC") for a in "XYZ")
# In the order of AttitudePoint's fields, and with GDAL's spelling.
_ATTITUDE = (
    *("DAY_OF_YEAR", "MILLISECOND_OF_DAY"),
    *(f"{axis}_{kind}" for kind in ("QUALITY_FLAG", "DEG") for axis in ("PITCH", "ROLL", "YAW")),
    *(f"{axis}_RATE_QUALITY_FLAG" for axis in ("PITCH", "ROL", "YAW")),
    *(f"{axis}_RATE" for axis in ("PITCH", "ROLL", "YAW")),
)
_MATRIX = [f"{i}_{j}_{part}" for i in (1, 2) for j in (1, 2) for part in ("REAL", "IMAG")]
_RADIOMETRIC: dict[tuple[str, ...], Field[Any]] = {
    ("CALIBRATION_FACTOR",): Radiometric.calibration_factor,
    tuple(f"DT_{each}" for each in _MATRIX): Radiometric.transmit_distortion_matrix,
    tuple(f"DR_{each}" for each in _MATRIX): Radiometric.receive_distortion_matrix,
}
_FACILITY: dict[str, Field[Any]] = {
    "XY_PROJECTED_TO_PIXEL_COEFFICIENTS": Facility.cubic_pixel_coefficients,
    "XY_PROJECTED_TO_LINE_COEFFICIENTS": Facility.cubic_line_coefficients,
    "PIXEL_LINE_TO_LAT_COEFFICIENTS": Facility.latitude_coefficients,
    "PIXEL_LINE_TO_LON_COEFFICIENTS": Facility.longitude_coefficients,
    "LAT_LON_TO_PIXEL_COEFFICIENTS": Facility.pixel_coefficients,
    "LAT_LON_TO_LINE_COEFFICIENTS": Facility.line_coefficients,
    "ORIGIN_PIXEL": Facility.origin_pixel,
    "ORIGIN_LINE": Facility.origin_line,
    "ORIGIN_LAT": Facility.origin_latitude,
    "ORIGIN_LON": Facility.origin_longitude,
}


def _texts(record: Record, field: Field[Any], count: int = 1) -> list[str]:
    each, raw = field.width // count, record.raw(field)
    return [Text(1, each).decode(raw[n * each : (n + 1) * each]) or "" for n in range(count)]


def _named(
    prefix: str, record: Record | None, table: dict[tuple[str, ...], Field[Any]], suffix: str = ""
) -> Iterator[tuple[str, str]]:
    for keys, field in table.items():
        texts = _texts(record, field, len(keys)) if record else ()
        yield from ((f"CEOS_{prefix}_{k}{suffix}", t) for k, t in zip(keys, texts, strict=False))


def _of_line(prefix: Record | None, suffix: str) -> Iterator[tuple[str, str]]:
    if not isinstance(prefix, ProcessedPrefix):
        return
    in_centimetres = type(prefix).slant_range.unit == "cm"
    for place, name in (("FIRST", "first"), ("MID", "middle"), ("LAST", "last")):
        distance = getattr(prefix, f"{name}_slant_range".removeprefix("first_")) or 0
        doppler, rate = (getattr(prefix, f"{name}_{kind}") or 0 for kind in ("doppler", "fm_rate"))
        metres = f"{distance / 100:.2f}" if in_centimetres else str(distance)
        yield f"CEOS_SLANT_RANGE_{place}_PIXEL{suffix}_METERS", metres
        yield f"CEOS_DOPPLER_CENTROID_{place}_PIXEL{suffix}_HZ", f"{doppler / 1000:.3f}"
        yield f"CEOS_AZIMUTH_FM_RATE_{place}_PIXEL{suffix}_HZ_PER_MS", str(rate)


def record_items(leader: Leader, image: SarImage | None) -> dict[str, str]:
    """The hundreds of keys that SAR_CEOS gives from GDAL 3.13 on."""
    orbit, attitude = leader.record(PlatformPosition), leader.record(Attitude)
    items = dict(_named("PLATFORM_POS", orbit, _ORBIT))
    for number, vector in enumerate((orbit and orbit.state_vector) or (), 1):
        items.update(_named("PLATFORM_POS", vector, {_VECTOR: Text(1, 132)}, f"_POINT_{number}"))
    items.update(_named("PLATFORM_ATT", attitude, {("NUMBER_POINTS",): Attitude.point_count}))
    table: dict[tuple[str, ...], Field[Any]] = {
        (key,): field for key, field in zip(_ATTITUDE, AttitudePoint.fields(), strict=True)
    }
    for number, point in enumerate((attitude and attitude.point) or (), 1):
        items.update(_named("PLATFORM_ATT", point, table, f"_POINT_{number}"))
    items.update(_named("RADIOMETRIC", leader.record(Radiometric), _RADIOMETRIC))
    if facility := leader.record(Facility):
        for key, field in _FACILITY.items():
            items[f"CEOS_FACILITY_5_{key}"] = " ".join(_texts(facility, field, field.width // 20))
    if image:
        items.update([*_of_line(image.first, ""), *_of_line(image.last, "_LAST_LINE")])
    return {key: text for key, text in items.items() if text.strip()}
