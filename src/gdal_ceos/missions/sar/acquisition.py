"""The orbit and the radar's geometry, as the leader gives them."""

from __future__ import annotations

from datetime import datetime, timedelta
from typing import NamedTuple

from ...geometry.arithmetic import Vector
from ...geometry.orbit import Orbit, OrbitError
from ...geometry.polynomial import GroundPolynomial
from ...records.sar_leader import PlatformPosition, Polynomials
from ...records.sar_summary import DataSetSummary
from ...records.times import day_time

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
    height = 0.0
    if not summary.is_blank(DataSetSummary.reference_height):
        height = summary.need(DataSetSummary.reference_height)
        if not -1000 < height < 10_000:
            summary.fail(DataSetSummary.reference_height, f"is {height:g}, not a terrain height")
    spacing = spacings(summary, oversampled)[0]
    return Radar(
        height,
        spacing if spacing and 0.001 < spacing < 1000 else None,
        {90.0: 1, -90.0: -1}.get(summary.clock_angle or 0),
        zero_doppler,
        summary.wavelength,
        summary.doppler_centroid or (),
        summary.incidence_coefficients or (),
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


def read_polynomial(record: Polynomials | None, width: int, height: int) -> GroundPolynomial | None:
    """None where the product has none; an error where it has one that cannot be right."""
    fields = (Polynomials.longitude_coefficients, Polynomials.latitude_coefficients)
    if record is None or all(map(record.is_blank, fields)):
        return None
    longitude, latitude = (record.need(field) for field in fields)
    if not any(longitude + latitude):
        return None
    for field, terms in zip(fields, (longitude, latitude), strict=True):
        if len(terms) != 25:
            record.fail(field, f"has {len(terms)} of its 25 terms")
    origin = record.need(Polynomials.origin_pixel), record.need(Polynomials.origin_line)
    polynomial = GroundPolynomial(longitude, latitude, *origin)
    corners = [polynomial.to_ground(float(x), float(y)) for x in (0, width) for y in (0, height)]
    for axis, (field, limit) in enumerate(zip(fields, (540, 90), strict=True)):
        if not all(abs(corner[axis]) <= limit for corner in corners):
            record.fail(field, "puts a corner of the image off the Earth")
    if len(set(corners)) < 4:
        record.fail(fields[1], "puts two corners of the image in one place")
    return polynomial
