"""Small numerical tools that work alike on floats and on numpy arrays."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from types import SimpleNamespace
from typing import Any, TypeAlias

Number: TypeAlias = Any  # a float or an array of them
Vector: TypeAlias = tuple[Number, Number, Number]

RADIAN = 180 / math.pi
# What math raises where numpy would give NaN.
NUMERICAL_FAILURES = (ArithmeticError, ValueError)


def functions_for(value: Number) -> Any:
    """The math module, or its likeness for arrays."""
    if isinstance(value, (float, int)):
        return math
    import numpy as np

    same = ("sin", "cos", "tan", "sinh", "cosh", "sqrt", "hypot", "exp", "log")
    inverse = ("acos", "atan", "atan2", "asinh", "atanh")
    return SimpleNamespace(
        **{name: getattr(np, name) for name in same},
        **{name: getattr(np, "arc" + name[1:]) for name in inverse},
    )


def dot(a: Vector, b: Vector) -> Number:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def step(start: Vector, distance: Number, direction: Vector) -> Vector:
    x, y, z = direction
    return start[0] + distance * x, start[1] + distance * y, start[2] + distance * z


def length(a: Vector) -> Number:
    return dot(a, a) ** 0.5


def unit(a: Vector) -> Vector:
    size = length(a)
    return a[0] / size, a[1] / size, a[2] / size


def near_longitude(longitude: Number, reference: Number) -> Number:
    """The same meridian, within 180° of `reference`."""
    return (longitude - reference + 180) % 360 - 180 + reference


def power_series(coefficients: Sequence[float], x: Number) -> Number:
    """The coefficients start with the constant."""
    total: Number = 0.0
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


def spread(first: float, last: float, count: int) -> list[float]:
    return [first + (last - first) * i / (count - 1) for i in range(count)]


class Polyline:
    """Straight lines through two or more points, carried on past both ends."""

    def __init__(self, xs: Sequence[float], ys: Sequence[float]) -> None:
        slopes = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(zip(xs, ys, strict=True))]
        self._start = xs[0], ys[0], slopes[0]
        self._bends = [(x, b - a) for x, (a, b) in zip(xs[1:], pairwise(slopes), strict=False)]

    @classmethod
    def through_rounded(cls, xs: Sequence[float], ys: Sequence[float], rounding: float) -> Polyline:
        """One straight line, if the points leave it by no more than their rounding."""
        mean_x, mean_y = sum(xs) / len(xs), sum(ys) / len(ys)
        offsets = [(x - mean_x, y - mean_y) for x, y in zip(xs, ys, strict=True)]
        slope = sum(x * y for x, y in offsets) / sum(x * x for x, _ in offsets)
        if any(abs(y - slope * x) > rounding for x, y in offsets):
            return cls(xs, ys)
        return cls((mean_x, mean_x + 1), (mean_y, mean_y + slope))

    def __call__(self, x: Number) -> Number:
        x0, y0, slope = self._start
        y = y0 + slope * (x - x0)
        for knot, change in self._bends:
            y = y + change * (x - knot + abs(x - knot)) / 2
        return y
