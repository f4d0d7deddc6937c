"""Ellipsoids, and conversion to and from Earth-fixed coordinates."""

from __future__ import annotations

import math

from .arithmetic import RADIAN, Number, Vector, functions_for


class Ellipsoid:
    def __init__(self, name: str, code: int, semi_major: float, inverse_flattening: float) -> None:
        self.name = name
        self.code = code  # EPSG's
        self.semi_major = semi_major
        self.inverse_flattening = inverse_flattening
        self.semi_minor = semi_major * (1 - 1 / inverse_flattening)
        self.e2 = 1 - (self.semi_minor / semi_major) ** 2

    def to_cartesian(self, longitude: Number, latitude: Number, height: Number) -> Vector:
        x, y, z = normal(longitude, latitude)
        radius = self.semi_major / (1 - self.e2 * z * z) ** 0.5
        return (radius + height) * x, (radius + height) * y, (radius * (1 - self.e2) + height) * z

    def to_geodetic(self, point: Vector) -> Vector:
        """Longitude, latitude and height. One Bowring step: micrometres near the ground."""
        x, y, z = point
        m = functions_for(x)
        a, b, e2 = self.semi_major, self.semi_minor, self.e2
        axis = m.hypot(x, y)
        reduced = m.atan2(z * a, axis * b)
        latitude = m.atan2(
            z + e2 / (1 - e2) * b * m.sin(reduced) ** 3, axis - e2 * a * m.cos(reduced) ** 3
        )
        sine = m.sin(latitude)
        height = axis * m.cos(latitude) + z * sine - a * m.sqrt(1 - e2 * sine * sine)
        return m.atan2(y, x) * RADIAN, latitude * RADIAN, height


def ground_distance(a: tuple[float, float], b: tuple[float, float]) -> float:
    """In metres, between two nearby places."""
    return math.dist(GRS80.to_cartesian(*a, 0.0), GRS80.to_cartesian(*b, 0.0))


def normal(longitude: Number, latitude: Number) -> Vector:
    m = functions_for(longitude + latitude)
    east, north = longitude / RADIAN, latitude / RADIAN
    return m.cos(north) * m.cos(east), m.cos(north) * m.sin(east), m.sin(north)


# WGS 84 differs from GRS 80 by 0.1 mm, so this serves for both.
GRS80 = Ellipsoid("GRS 1980", 7019, 6378137.0, 298.257222101)
BESSEL = Ellipsoid("Bessel 1841", 7004, 6377397.155, 299.1528128)
