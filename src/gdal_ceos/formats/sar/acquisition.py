"""The orbit and the radar's geometry, as the leader gives them."""

from __future__ import annotations

from datetime import datetime, timedelta
from typing import NamedTuple

from ...geometry.arithmetic import Vector
from ...geometry.orbit import Orbit, OrbitError
from ..records.times import day_time
from .records.leader import PlatformPosition
from .records.summary import DataSetSummary

SPEED_OF_LIGHT = 299_792_458.0


class Radar(NamedTuple):
    """What is known of how the image was formed."""

    reference_height: float = 0.0
    range_spacing: float | None = None
    side: int | None = None  # 1 right, -1 left
    zero_doppler: bool = True
    wavelength: float | None = None
    doppler: tuple[float, ...] = ()  # Hz, by km of slant range
    incidence: tuple[float, ...] = ()  # radians, by km of slant range
    own_orbit: bool = True  # whether the line times belong to the orbit's date
    problem: str | None = None  # why the orbit can give height no meaning, as a clause


def wavelength_of(frequency: float | None) -> float | None:
    return round(SPEED_OF_LIGHT / frequency, 7) if frequency and frequency > 1e6 else None


def spacings(summary: DataSetSummary, oversampled: bool) -> tuple[float | None, float | None]:
    """Between the pixels and between the lines of a slant-range image."""
    pixel, line = summary.pixel_spacing, summary.line_spacing
    rate = summary.sampling_rate or 0
    if not 1 < rate < 1e4:
        return pixel, line
    sampled = SPEED_OF_LIGHT / (2e6 * rate)

    def is_near(spacing: float | None, expected: float) -> bool:
        return spacing is not None and abs(spacing / expected - 1) < 1e-3

    if is_near(line, sampled) and not is_near(pixel, sampled):  # early products swap the two
        return sampled, pixel
    return sampled / 2 if oversampled and is_near(pixel, sampled / 2) else sampled, line


def read_radar(summary: DataSetSummary, zero_doppler: bool, oversampled: bool) -> Radar:
    height, problem = summary.reference_height or 0.0, None
    unreadable = summary.reference_height is None and not summary.is_blank(
        DataSetSummary.reference_height
    )
    if unreadable or not -1000 < height < 10_000:
        height, problem = 0.0, "the leader's reference_height (bytes 309-324) is no terrain height"
    spacing = spacings(summary, oversampled)[0]
    return Radar(
        height,
        spacing if spacing and 0.001 < spacing < 1000 else None,
        {90.0: 1, -90.0: -1}.get(summary.clock_angle or 0),
        zero_doppler,
        summary.wavelength,
        summary.doppler_centroid or (),
        summary.incidence_coefficients or (),
        problem=problem,
    )


def read_orbit(record: PlatformPosition | None) -> Orbit:
    if record is None:
        raise OrbitError("there is no platform position record")
    if (record.reference_frame or "").upper().startswith(("ECI", "INERTIAL")):
        raise OrbitError("the state vectors are not Earth-fixed")
    epoch, interval = _first_time(record), record.interval
    if epoch is None or not interval:
        raise OrbitError("the state vectors have no readable time")
    positions: list[Vector] = []
    velocities: list[Vector] = []
    for vector in record.state_vector or ():
        numbers = (vector.position or ()) + (vector.velocity or ())
        if len(numbers) != 6:
            raise OrbitError(f"state vector {len(positions) + 1} is blank or not finite")
        x, y, z, u, v, w = numbers
        positions.append((x, y, z))
        velocities.append((u, v, w))
    return Orbit(epoch, [i * interval for i in range(len(positions))], positions, velocities)


def _first_time(record: PlatformPosition) -> datetime | None:
    if time := day_time(record.year, record.day_of_year, record.second_of_day):
        return time
    january = day_time(record.year, 1, record.second_of_day)
    if january and record.month in range(1, 13) and record.day in range(1, 32):
        return january.replace(month=record.month or 1) + timedelta(days=(record.day or 1) - 1)
    return None
