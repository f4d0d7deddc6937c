"""Between longitude and latitude and a CRS, with no jump at the antimeridian."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..errors import FormatError, OptionError
from ..geometry.arithmetic import near_longitude
from ..geometry.lattice import Point
from ..geometry.wkt import is_geographic, name_in, split_compound
from ..model.gis import Gis

_WGS84 = "EPSG:4326"


class Projector:
    def __init__(self, gis: Gis, wkt: str, subject: str) -> None:
        """`subject` starts its errors."""
        self._gis = gis
        self.wkt = split_compound(wkt)[0]
        self._subject = subject
        self._anchor = 0.0
        self.period = 0.0  # of x round the world, where it has one

    def centre_on(self, place: Point, near: float | None = None) -> None:
        """From now on x runs on from that of `place`, in the turn of the world nearest `near`."""
        self.period = 360.0 if is_geographic(self.wkt) else self._period_of_cylinder()
        self._anchor = self._transformed(_WGS84, self.wkt, [_usual(place)])[0][0]
        if near is not None and self.period:
            self._anchor += self.period * round((near - self._anchor) / self.period)

    def _period_of_cylinder(self) -> float:
        edge = 180 - 1e-9
        try:
            x, _ = self._gis.transform(_WGS84, self.wkt, [edge, -edge] * 2, [10, 10, 50, 50])
        except FormatError:
            return 0.0
        widths = x[0] - x[1], x[2] - x[3]
        return widths[0] if 1e4 < widths[0] < math.inf and math.isclose(*widths) else 0.0

    def forward(self, places: Sequence[Point]) -> list[Point]:
        points = self._transformed(_WGS84, self.wkt, list(map(_usual, places)))
        return [(self.unwrapped(x), y) for x, y in points] if self.period else points

    def unwrapped(self, x: float) -> float:
        """In the turn of the world that it is centred on."""
        return x + self.period * round((self._anchor - x) / self.period) if self.period else x

    def inverse(self, points: Sequence[Point]) -> list[Point]:
        return self._transformed(self.wkt, _WGS84, points)

    def _transformed(self, source: str, target: str, points: Sequence[Point]) -> list[Point]:
        try:
            x, y = self._gis.transform(source, target, *map(list, zip(*points, strict=True)))
            if all(map(math.isfinite, (*x, *y))):
                return list(zip(x, y, strict=True))
            reason = "a point lies outside it"
        except FormatError as error:
            reason = str(error)
        raise OptionError(
            f"{self._subject}: the CRS '{name_in(self.wkt)}' does not reach the scene: {reason}"
        )


def _usual(place: Point) -> Point:
    return near_longitude(place[0], 0), place[1]
