"""The leader's polynomial, where the line prefixes bear it out."""

from __future__ import annotations

from collections.abc import Callable

from ...errors import FormatError
from ...geometry.arithmetic import NUMERICAL_FAILURES
from ...geometry.ellipsoid import ground_distance
from ...geometry.locators import Surface
from ...geometry.orbit import Orbit
from ...geometry.polynomial import GroundPolynomial
from . import timing
from .acquisition import Radar
from .lines import Line, Stretch
from .records.leader import Polynomials

# In metres. Times and ranges place a line less well than its positions, and a squinted one worst.
_BY_POSITIONS, _BY_TIMES, _BY_SQUINTED_TIMES = 10.0, 200.0, 2000.0


def checked_polynomial(
    record: Polynomials | None, stretch: Stretch, radar: Radar, read_orbit: Callable[[], Orbit]
) -> Surface | None:
    """None where the product has none; an error where it has one that cannot be right."""
    image = stretch.image
    polynomial = read_polynomial(record, image.source.width, stretch.count)
    if record is None or polynomial is None:
        return None
    surface = polynomial._replace(origin_line=polynomial.origin_line - image.cut).to_ground
    if not image.is_complex:
        return surface
    lines = stretch.ends()
    if placed := [line for line in lines if line.positions]:
        miss = max(_miss(surface, line, image.source.width, radar) for line in placed)
        limit = _BY_POSITIONS
    else:
        miss = _miss_by_times(surface, lines, radar, read_orbit) if radar.own_orbit else 0.0
        limit = _BY_TIMES if radar.zero_doppler else _BY_SQUINTED_TIMES
    if miss > limit:
        raise FormatError(f"{record.path}: its polynomial is {miss:.0f} m from the line prefixes")
    return surface


def _miss(surface: Surface, line: Line, width: int, radar: Radar) -> float:
    first, middle, last = (
        ground_distance(surface(pixel, float(line.number)), position)
        for pixel, position in zip(
            (0.0, width // 2 - 1.0, width - 1.0), line.positions, strict=True
        )
    )
    # StriX before v014.001 has a wrong last longitude. Which pixel is the middle is not stated.
    return max(first, min(last, middle - 4 * (radar.range_spacing or 0)))


def _miss_by_times(
    surface: Surface, lines: list[Line], radar: Radar, read_orbit: Callable[[], Orbit]
) -> float:
    try:
        sight = timing.from_times_and_ranges(lines, read_orbit(), radar, 1)
        number = float(lines[0].number)
        return ground_distance(
            surface(0.0, number), sight(0.0, number).at_height(radar.reference_height)
        )
    except NUMERICAL_FAILURES:
        return 0.0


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
