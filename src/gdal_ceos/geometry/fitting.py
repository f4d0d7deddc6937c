"""A surface through ground control points, for an image that has nothing better."""

from __future__ import annotations

import math
from collections.abc import Sequence

from .arithmetic import Number
from .locators import Surface


def fit_surface(points: Sequence[tuple[float, ...]]) -> Surface:
    """Least squares of the second order, less the terms that the points do not fix.

    A point is pixel, line, longitude and latitude.
    """
    scale = max(abs(number) for point in points for number in point[:2]) or 1.0

    def terms(pixel: Number, line: Number) -> list[Number]:
        x, y = pixel / scale, line / scale
        return [1.0, x, y, x * y, x * x, y * y]

    # Gram-Schmidt. Each column carries the mix of terms that it stands for at its end.
    count = len(points)
    basis: list[list[float]] = []
    for index, values in enumerate(zip(*(terms(*point[:2]) for point in points), strict=True)):
        column = [*values, *(float(n == index) for n in range(6))]
        for earlier in basis:
            shared = _dot(earlier[:count], column)
            column = [a - shared * b for a, b in zip(column, earlier, strict=True)]
        size = math.hypot(*column[:count])
        if size > 1e-6 * math.hypot(*values):
            basis.append([value / size for value in column])

    def mix_for(targets: list[float]) -> list[float]:
        weights = [_dot(targets, column) for column in basis]
        return [_dot(weights, [column[count + n] for column in basis]) for n in range(6)]

    east, north = (mix_for([point[axis] for point in points]) for axis in (2, 3))
    return lambda pixel, line: (_dot(east, terms(pixel, line)), _dot(north, terms(pixel, line)))


def _dot(shorter: Sequence[float], other: Sequence[Number]) -> Number:
    return sum(a * b for a, b in zip(shorter, other, strict=False))
