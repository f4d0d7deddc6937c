"""The typed metadata of a SAR product, from its leader and its first and last line."""

from __future__ import annotations

from datetime import datetime

from ...metadata import Metadata, direction_named
from ...records.sar_leader import Radiometric
from ...records.times import parse_time, same_pass
from . import acquisition
from .delivery import Delivery
from .image import line_time
from .selection import Selection


def read_metadata(delivery: Delivery, selection: Selection) -> Metadata:
    """All but the mission, the sensor and the mode, which each family names."""
    data_set, leader = delivery.data_set, delivery.leader
    radiometric = leader.record(Radiometric) if leader and data_set else None
    centre = parse_time(data_set.center_time) if data_set else None
    start, end = _time_span(delivery, selection, centre)
    metadata = Metadata(
        level=delivery.level,
        scene_id=delivery.scene_id,
        product_id=delivery.product_id,
        start_time=start,
        center_time=centre,
        end_time=end,
        polarizations=tuple(selection.images),
        calibration_factor=radiometric.calibration_factor if radiometric else None,
    )
    if data_set is None:
        return metadata
    pixel, line = data_set.pixel_spacing, data_set.line_spacing
    if delivery.level in ("1.1", "1.3", "SLC"):
        pixel, line = acquisition.spacings(data_set, oversampled=delivery.level == "1.3")
    return metadata._replace(
        orbit_number=data_set.orbit_number,
        pass_direction=direction_named(data_set.line_time_direction),
        look_side={90.0: "RIGHT", -90.0: "LEFT"}.get(data_set.clock_angle or 0),
        pixel_spacing=pixel and round(pixel, 7),
        line_spacing=line,
        wavelength=data_set.wavelength,
        incidence_angle=data_set.incidence_angle,
        off_nadir_angle=data_set.off_nadir_angle and abs(data_set.off_nadir_angle),
    )


def _time_span(
    delivery: Delivery, selection: Selection, centre: datetime | None
) -> tuple[datetime | None, datetime | None]:
    """From the first and last line. summary.txt fills in only what they do not give."""
    start = end = None
    image = next(iter(selection.images.values()), None)
    if image and image.is_complex and not (image.file.seeks_slowly and selection.first_line):
        start = line_time(image.prefix(selection.first_line))
        if not image.file.seeks_slowly:
            end = line_time(image.prefix(selection.first_line + selection.lines - 1))
    if (summary := delivery.summary) and "BURST" not in selection.items:
        start = (
            start or summary.time("Img_SceneStartDateTime") or summary.time("Img_SceneStartTime")
        )
        end = end or summary.time("Img_SceneEndDateTime") or summary.time("Img_SceneEndTime")
    reference = centre or start
    if reference is None:
        return start, end
    return start and same_pass(start, reference), end and same_pass(end, reference)
