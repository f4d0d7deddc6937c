"""Smooth fields over a rectangle, which the kernel interpolates with cubics (lattice.h)."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from .arithmetic import spread

Box = tuple[float, float, float, float]  # left, top, right, bottom
Point = tuple[float, float]
# A cubic through nodes this many metres apart follows the Earth and a range to under a centimetre.
_SPACING = 12e3


class Lattice(NamedTuple):
    box: Box
    across: int
    down: int
    values: tuple[float, ...]  # row by row, the fields of a node together

    @classmethod
    def tabulate(
        cls,
        fields_at: Callable[[list[Point]], Iterable[Sequence[float]]],
        box: Box,
        metres: tuple[float, float],
    ) -> Lattice:
        """`metres` is the box's size on the ground."""
        across, down = (min(129, max(5, 1 + math.ceil(side / _SPACING))) for side in metres)
        points = [(x, y) for y in spread(*box[1::2], down) for x in spread(*box[::2], across)]
        return cls(box, across, down, tuple(float(v) for node in fields_at(points) for v in node))


def bounds(points: Iterable[Point]) -> Box:
    x, y = zip(*points, strict=True)
    return min(x), min(y), max(x), max(y)


def whole_cells(box: Box, margin: int = 0) -> tuple[int, int, int, int]:
    left, top, right, bottom = box
    return (
        math.floor(left) - margin,
        math.floor(top) - margin,
        math.ceil(right) + margin,
        math.ceil(bottom) + margin,
    )


def ring(box: Box, steps: int) -> list[Point]:
    """Round its edge, with so many steps to a side."""
    left, top, right, bottom = box
    x, y = spread(left, right, steps + 1), spread(top, bottom, steps + 1)
    return [
        *((each, top) for each in x[:-1]),
        *((right, each) for each in y[:-1]),
        *((each, bottom) for each in x[:0:-1]),
        *((left, each) for each in y[:0:-1]),
    ]


def area_within(points: Sequence[Point]) -> float:
    edges = zip(points, [*points[1:], points[0]], strict=True)
    return abs(sum((a[0] - b[0]) * (a[1] + b[1] - 2 * points[0][1]) for a, b in edges)) / 2
