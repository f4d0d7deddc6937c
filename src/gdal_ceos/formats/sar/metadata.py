"""The typed metadata of a SAR product, from its leader and its first and last line."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import datetime

from ...geometry.arithmetic import NUMERICAL_FAILURES, dot, minus, power_series, unit
from ...geometry.ellipsoid import GRS80, ground_distance
from ...geometry.orbit import Orbit
from ...geometry.range_doppler import incidence
from ...model.metadata import Metadata, direction_named
from ...model.quality import Quality
from ..records.times import same_pass
from . import acquisition, timing
from .delivery import Delivery
from .lines import Stretch
from .records.leader import DataQuality, PlatformPosition, Radiometric
from .selection import Selection
from .summary import summary_quality

_IN_SLANT_RANGE = ("1.1", "1.2", "1.3", "SLC")


def read_metadata(delivery: Delivery, selection: Selection, stretch: Stretch | None) -> Metadata:
    """All but the mission, the sensor and the mode, which each family names."""
    data_set, leader = delivery.data_set, delivery.leader
    radiometric = leader.record(Radiometric) if leader else None
    centre = delivery.centre_time
    start, end = _time_span(delivery, selection, stretch)
    if "BURST" in selection.items and start and end:
        centre = start + (end - start) / 2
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
    if delivery.level in _IN_SLANT_RANGE:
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


def of_scan(
    metadata: Metadata, stretch: Stretch, radar: acquisition.Radar, read_orbit: Callable[[], Orbit]
) -> Metadata:
    """The leader's angles and line spacing are those of one scan. These are the scan's own."""
    image = stretch.image
    if image.bursts and (stretch.count > image.bursts.lines or image.file.seeks_slowly):
        stretch = Stretch(image, 0, image.bursts.lines, metadata.center_time)
    lines, pixel = stretch.ends(), (image.source.width - 1) / 2
    try:
        if len(lines) == 2 and all(line.positions for line in lines):
            sight = timing.from_positions(lines, read_orbit(), radar, image.source.width)
        else:
            sight = timing.from_times_and_ranges(lines, read_orbit(), radar, stretch.count)
        first, last = lines[0].number, lines[-1].number
        start, end = (sight(pixel, float(line)).at_height(0.0) for line in (first, last))
        middle = sight(pixel, (first + last) / 2)
        place = middle.at_height(0.0)
        look = unit(minus(middle.sensor, GRS80.to_cartesian(*place, 0.0)))
        return metadata._replace(
            line_spacing=round(ground_distance(start, end) / (last - first), 3),
            incidence_angle=round(incidence(middle.sensor, *place, 0.0), 3),
            off_nadir_angle=round(math.degrees(math.acos(dot(look, unit(middle.sensor)))), 3),
        )
    except NUMERICAL_FAILURES:
        return metadata._replace(line_spacing=None, incidence_angle=None, off_nadir_angle=None)


def _time_span(
    delivery: Delivery, selection: Selection, stretch: Stretch | None
) -> tuple[datetime | None, datetime | None]:
    """From the first and last line. The summary fills in only what they do not give."""
    start = end = None
    if stretch and stretch.image.is_complex:
        is_slow = stretch.image.file.seeks_slowly
        start = None if is_slow and stretch.first else stretch.time_of(0)
        end = None if is_slow else stretch.time_of(stretch.count - 1)
    if (summary := delivery.summary) and "BURST" not in selection.items:
        start = (
            start or summary.time("Img_SceneStartDateTime") or summary.time("Img_SceneStartTime")
        )
        end = end or summary.time("Img_SceneEndDateTime") or summary.time("Img_SceneEndTime")
    reference = delivery.centre_time or start
    if reference is None:
        return start, end
    return start and same_pass(start, reference), end and same_pass(end, reference)


def read_quality(
    delivery: Delivery, stretch: Stretch | None, orbit_kinds: Mapping[str, str]
) -> Quality:
    """Read what the leader and the summary say. `orbit_kinds` explains the leader's code."""
    leader, data_set, quality = delivery.leader, delivery.data_set, Quality()
    if leader and data_set:
        measured, orbit = leader.record(DataQuality), leader.record(PlatformPosition)
        is_slant = delivery.level in _IN_SLANT_RANGE
        measured = measured or DataQuality(b"", "")
        quality = Quality(
            range_resolution=measured.slant_range_resolution
            if is_slant
            else data_set.ground_range_resolution,
            azimuth_resolution=data_set.azimuth_resolution or measured.azimuth_resolution,
            orbit_source=orbit_kinds.get((orbit and orbit.orbit_kind) or ""),
        )
        terms, spacing = (
            data_set.incidence_coefficients or (),
            acquisition.spacings(data_set, delivery.level == "1.3")[0],
        )
        if (
            is_slant
            and any(terms)
            and spacing
            and stretch
            and (first := stretch.line(0))
            and not stretch.first
        ):
            ranges = (first.slant_range + spacing * x for x in (0, stretch.image.source.width - 1))
            with suppress(*NUMERICAL_FAILURES):
                near, far = (math.degrees(power_series(terms, each / 1000)) for each in ranges)
                if 5 < near <= far < 80:
                    quality = quality._replace(near_incidence=near, far_incidence=far)
    return summary_quality(delivery.summary, quality)
