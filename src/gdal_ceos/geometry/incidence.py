"""The incidence angle over an image: from the orbit, and a product's own held against that."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from .arithmetic import NUMERICAL_FAILURES
from .ellipsoid import GRS80
from .grid import Grid, nodes
from .locators import Surface
from .orbit import Orbit
from .range_doppler import incidence

AngleAt = Callable[[float, float], float]  # degrees, by pixel and line
_LEAST, _MOST = 1.0, 89.0


def angles_on_map(
    orbit: Orbit, surface: Surface, width: int, height: int, elevation: float = 0.0
) -> AngleAt:
    """A map's empty corners may reach the nadir, where the angle is held at its least."""
    corners = [(x, y) for x in nodes(width, 2) for y in nodes(height, 2)]
    arc = orbit.arc_over([GRS80.to_cartesian(*surface(*at), elevation) for at in corners])

    def angle_at(pixel: float, line: float) -> float:
        place = surface(pixel, line)
        sensor = arc.state(arc.zero_doppler_time(GRS80.to_cartesian(*place, elevation)))[0]
        return float(incidence(sensor, *place, elevation))

    _check([angle_at(width / 2, height / 2)])
    return lambda pixel, line: max(angle_at(pixel, line), _LEAST)


def incidence_grid(angle_at: AngleAt, width: int, height: int, lines: Sequence[float] = ()) -> Grid:
    """Angles at nodes so close that interpolating a sine or tangent costs under 0.0005 dB.

    Only a scene that nears the nadir reaches the cap on their number, and 0.01 dB. Raises
    ValueError where an angle is not that of a side-looking radar.
    """
    corners = Grid.tabulate(angle_at, nodes(height, 2), nodes(width, 2)).values
    _check(corners)
    widest_step = 0.015 * min(min(corners), 90 - max(corners))

    def count(*changes: float) -> int:
        return min(65, max(9, 1 + math.ceil(max(map(abs, changes)) / widest_step)))

    a, b, c, d = corners
    grid = Grid.tabulate(
        angle_at, lines or nodes(height, count(c - a, d - b)), nodes(width, count(b - a, d - c))
    )
    _check(grid.values)
    return grid


def check_against(stated: Grid, from_orbit: Callable[[], AngleAt], tolerance: float) -> bool:
    """Whether an orbit bore it out. Raises ValueError where one contradicts it."""
    try:
        angle_at, across = from_orbit(), len(stated.pixels)
        miss = max(
            abs(angle_at(stated.pixels[x], stated.lines[y]) - stated.values[y * across + x])
            for y in (0, len(stated.lines) - 1)
            for x in (0, across // 2, across - 1)
        )
    except NUMERICAL_FAILURES:
        return False
    if miss > tolerance:
        raise ValueError(f"it is {miss:.2g} degrees from the orbit's angle, which is used instead")
    return True


def _check(angles: Sequence[float]) -> None:
    for angle in angles:
        if not _LEAST <= angle <= _MOST:
            raise ValueError(f"it gives an incidence angle of {angle:.4g} degrees")
