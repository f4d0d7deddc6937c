"""The metadata keys of GDAL's SAR_CEOS and JAXAPALSAR drivers, whose files this driver takes."""

from __future__ import annotations

from typing import Any

from ...records.common import VolumeDescriptor
from ...records.fields import Field, Record, Text
from ...records.sar_leader import MapProjection
from ...records.sar_summary import DataSetSummary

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
        for key, field in fields.items() if record else ():
            items[f"CEOS_{key}"] = (
                Text(field.first, field.last).value_in(record) if record else None
            )
    return {key: value for key, value in items.items() if value}
