"""Fits rational polynomial coefficients to a locator."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from operator import mul
from typing import NamedTuple

from .arithmetic import near_longitude
from .locators import Locator

LOWEST, HIGHEST = -500.0, 9000.0
_CUBIC_IS_ENOUGH = 0.01  # pixels
_UNITY = (1.0,) + (0.0,) * 19


class Axis(NamedTuple):
    offset: float
    scale: float

    @classmethod
    def spanning(cls, values: Sequence[float]) -> Axis:
        return cls((max(values) + min(values)) / 2, (max(values) - min(values)) / 2)

    def normalised(self, value: float) -> float:
        return (value - self.offset) / self.scale

    def coarsened(self, factor: float) -> Axis:
        return Axis((self.offset + 0.5) / factor - 0.5, self.scale / factor)


class Ratio(NamedTuple):
    numerator: tuple[float, ...]
    denominator: tuple[float, ...]
    error: float  # the largest on points left out of the fit, as a fraction of the axis's scale


class Rpc(NamedTuple):
    longitude: Axis
    latitude: Axis
    height: Axis
    pixel: Axis
    line: Axis
    pixel_ratio: Ratio
    line_ratio: Ratio

    @property
    def error(self) -> float:
        """In pixels."""
        return math.hypot(
            self.pixel_ratio.error * self.pixel.scale, self.line_ratio.error * self.line.scale
        )

    def coarsened(self, across: float, down: float) -> Rpc:
        return self._replace(pixel=self.pixel.coarsened(across), line=self.line.coarsened(down))

    def as_metadata(self) -> dict[str, str]:
        """GDAL's RPC domain."""
        longitude = self.longitude._replace(offset=near_longitude(self.longitude.offset, 0))
        axes = {"LINE": self.line, "SAMP": self.pixel, "LAT": self.latitude, "LONG": longitude}
        items: dict[str, str] = {}
        for name, axis in (axes | {"HEIGHT": self.height}).items():
            items |= {f"{name}_OFF": repr(axis.offset), f"{name}_SCALE": repr(axis.scale)}
        for name, ratio in (("LINE", self.line_ratio), ("SAMP", self.pixel_ratio)):
            items[f"{name}_NUM_COEFF"] = " ".join(map(repr, ratio.numerator))
            items[f"{name}_DEN_COEFF"] = " ".join(map(repr, ratio.denominator))
        return items


def fit_rpc(locator: Locator, width: int, height: int) -> Rpc:
    pixel, line = Axis((width - 1) / 2, width / 2), Axis((height - 1) / 2, height / 2)
    elevation = Axis.spanning((LOWEST, HIGHEST))

    def observe(nodes: list[float], levels: list[float]) -> list[tuple[float, ...]]:
        """Rows of longitude and latitude, then normalised height, pixel and line."""
        levels = levels if locator.has_height else [0.0]
        grid = [(u, v) for v in nodes for u in nodes]
        ground = locator.sample(
            [(pixel.offset + u * pixel.scale, line.offset + v * line.scale) for u, v in grid],
            [elevation.offset + level * elevation.scale for level in levels],
        )
        image = [(level, u, v) for u, v in grid for level in levels]
        return [(*on_ground, *rest) for on_ground, rest in zip(ground, image, strict=True)]

    # Chebyshev nodes bring least squares close to the smallest worst error.
    nodes, levels = _chebyshev(7), _chebyshev(5)
    fitted = observe(nodes, levels)
    between = [(a + b) / 2 for a, b in pairwise(nodes)]
    held_out = observe([-0.999, *between, 0.999], [-1.0, 0.2, 1.0])
    longitude, latitude = (Axis.spanning([row[i] for row in fitted]) for i in (0, 1))

    def terms(rows: list[tuple[float, ...]]) -> list[tuple[float, ...]]:
        return [_terms(longitude.normalised(r[0]), latitude.normalised(r[1]), r[2]) for r in rows]

    fit = _Fit(terms(fitted), terms(held_out))
    pixel_ratio, line_ratio = (
        fit.ratio([row[i] for row in fitted], [row[i] for row in held_out], axis.scale)
        for i, axis in ((3, pixel), (4, line))
    )
    return Rpc(longitude, latitude, elevation, pixel, line, pixel_ratio, line_ratio)


def _chebyshev(count: int) -> list[float]:
    return [-math.cos(math.pi * i / (count - 1)) for i in range(count)]


def _terms(x: float, y: float, z: float) -> tuple[float, ...]:
    """In the order of RPC00B, with x the longitude, y the latitude and z the height."""
    xx, yy, zz = x * x, y * y, z * z
    quadratic = (1.0, x, y, z, x * y, x * z, y * z, xx, yy, zz)
    cubic = (x * y * z, xx * x, x * yy, x * zz, xx * y, yy * y, y * zz, xx * z, yy * z, zz * z)
    return quadratic + cubic


def _dot(a: Sequence[float], b: Sequence[float]) -> float:
    total: float = sum(map(mul, a, b))
    return total


class _LeastSquares:
    """Cholesky's factor of the normal equations, grown a column at a time."""

    def __init__(self) -> None:
        self._columns: list[Sequence[float]] = []
        self._factor: list[list[float]] = []

    def extended(self, columns: Sequence[Sequence[float]], damping: float) -> _LeastSquares:
        grown = _LeastSquares()
        grown._columns, grown._factor = list(self._columns), list(self._factor)
        for column in columns:
            row = grown._forward([_dot(column, other) for other in grown._columns])
            ridge = damping * len(column)
            grown._factor.append(
                [*row, math.sqrt(max(_dot(column, column) - _dot(row, row), 0) + ridge)]
            )
            grown._columns.append(column)
        return grown

    def _forward(self, values: Sequence[float]) -> list[float]:
        solved: list[float] = []
        for row, value in zip(self._factor, values, strict=True):
            solved.append((value - _dot(row, solved)) / row[-1])
        return solved

    def solve(self, targets: Sequence[float]) -> list[float]:
        solved = self._forward([_dot(column, targets) for column in self._columns])
        for i in reversed(range(len(solved))):
            solved[i] /= self._factor[i][i]
            for j in range(i):
                solved[j] -= self._factor[i][j] * solved[i]
        return solved


class _Fit:
    def __init__(self, fitted: list[tuple[float, ...]], held_out: list[tuple[float, ...]]) -> None:
        self._columns = list(zip(*fitted, strict=True))
        self._held_out = held_out
        self._cubic = _LeastSquares().extended(self._columns, damping=1e-14)

    def ratio(self, targets: list[float], expected: list[float], scale: float) -> Ratio:
        best = self._checked(self._cubic.solve(targets), _UNITY, expected)
        # Numerator and denominator can share a factor, which may vanish nearby. Damping draws
        # the denominator towards 1; the stronger is tried only if the weaker leaves a pole.
        for damping in (1e-14, 1e-11):
            if best.error * scale <= _CUBIC_IS_ENOUGH:
                break
            negated = [-target for target in targets]
            columns = [list(map(mul, column, negated)) for column in self._columns[1:]]
            solved = self._cubic.extended(columns, damping).solve(targets)
            # This keeps it positive over the whole box, where gdalwarp may evaluate it.
            if sum(map(abs, solved[20:])) < 0.9:
                rational = self._checked(solved[:20], (1.0, *solved[20:]), expected)
                return min(best, rational, key=lambda ratio: ratio.error)
        return best

    def _checked(
        self, numerator: Sequence[float], denominator: Sequence[float], expected: list[float]
    ) -> Ratio:
        error = max(
            abs(_dot(numerator, terms) / _dot(denominator, terms) - value)
            for terms, value in zip(self._held_out, expected, strict=True)
        )
        return Ratio(tuple(numerator), tuple(denominator), error)
