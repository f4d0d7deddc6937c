"""The products' polynomial from pixel and line to longitude and latitude."""

from __future__ import annotations

from typing import NamedTuple

from .arithmetic import Number


class GroundPolynomial(NamedTuple):
    """Term 5i+j is (pixel − origin_pixel)^(4−i) × (line − origin_line)^(4−j).

    The products also hold an inverse, but it can be a pixel out, so it is not used.
    """

    longitude: tuple[float, ...]
    latitude: tuple[float, ...]
    origin_pixel: float
    origin_line: float

    def to_ground(self, pixel: Number, line: Number) -> tuple[Number, Number]:
        x, y = pixel - self.origin_pixel, line - self.origin_line
        return _evaluate(self.longitude, x, y), _evaluate(self.latitude, x, y)


def _evaluate(terms: tuple[float, ...], x: Number, y: Number) -> Number:
    total: Number = 0.0
    for at in range(0, 25, 5):
        a, b, c, d, e = terms[at : at + 5]
        total = total * x + (((a * y + b) * y + c) * y + d) * y + e
    return total
