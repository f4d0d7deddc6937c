"""A smooth quantity over an image, as the kernel interpolates it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from .arithmetic import spread


class Grid(NamedTuple):
    lines: tuple[float, ...]
    pixels: tuple[float, ...]
    values: tuple[float, ...]  # row by row

    @classmethod
    def tabulate(
        cls,
        value_at: Callable[[float, float], float],
        lines: Sequence[float],
        pixels: Sequence[float],
    ) -> Grid:
        values = tuple(value_at(pixel, line) for line in lines for pixel in pixels)
        return cls(tuple(lines), tuple(pixels), values)

    def mapped(self, function: Callable[[float], float]) -> Grid:
        return self._replace(values=tuple(map(function, self.values)))


def nodes(size: int, count: int) -> list[float]:
    return spread(0.0, max(size - 1.0, 1.0), count)


def incidence_grid(
    angle_at: Callable[[float, float], float], width: int, height: int, lines: Sequence[float] = ()
) -> Grid:
    """Angles at nodes so close that interpolating a sine or tangent costs under 0.0005 dB.

    Raises ValueError where an angle is not that of a side-looking radar.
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


def _check(angles: Sequence[float]) -> None:
    for angle in angles:
        if not 1 < angle < 89:
            raise ValueError(f"it gives an incidence angle of {angle:.4g} degrees")
