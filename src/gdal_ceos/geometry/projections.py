"""The four conformal projections that the products use, each with its WKT.

PROJ is not at hand on the open path, where each CRS is checked against the product's own
corners. The tests hold these against PROJ.
"""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from .arithmetic import RADIAN, Number, functions_for, near_longitude
from .ellipsoid import GRS80, Ellipsoid

WGS84_WKT = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563,'
    'AUTHORITY["EPSG","7030"]],AUTHORITY["EPSG","6326"]],PRIMEM["Greenwich",0,'
    'AUTHORITY["EPSG","8901"]],UNIT["degree",0.0174532925199433,AUTHORITY["EPSG","9122"]],'
    'AXIS["Latitude",NORTH],AXIS["Longitude",EAST],AUTHORITY["EPSG","4326"]]'
)


class Datum(NamedTuple):
    crs_name: str
    name: str
    ellipsoid: Ellipsoid

    @classmethod
    def unnamed(cls, ellipsoid: Ellipsoid) -> Datum:
        return cls(ellipsoid.name, f"Unknown based on {ellipsoid.name} ellipsoid", ellipsoid)

    def wkt(self) -> str:
        shape = self.ellipsoid
        return (
            f'GEOGCS["{self.crs_name}",DATUM["{self.name}",SPHEROID["{shape.name}",'
            f'{shape.semi_major},{shape.inverse_flattening},AUTHORITY["EPSG","{shape.code}"]]'
            '],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]'
        )


# Under its EPSG code or long name, PROJ 9.1 seeks a way to WGS 84 through a New Zealand grid and
# reports an error, and GDAL 3.6 loses the datum's name in a GeoTIFF.
ITRF97 = Datum("ITRF97", "ITRF97", GRS80)


class Projection:
    """A conformal map of isometric latitude and of longitude from the central meridian."""

    title: str
    method: str
    parameters: dict[str, float]

    def __init__(self, datum: Datum, meridian: float, false_origin: tuple[float, float]) -> None:
        self.datum = datum
        self.meridian = meridian
        self.false_origin = false_origin
        self._radius = datum.ellipsoid.semi_major
        self._e = math.sqrt(datum.ellipsoid.e2)

    def forward(self, longitude: Number, latitude: Number) -> tuple[Number, Number]:
        east = near_longitude(longitude - self.meridian, 0) / RADIAN
        x, y = self._to_plane(east, self._isometric(latitude))
        return x + self.false_origin[0], y + self.false_origin[1]

    def inverse(self, x: Number, y: Number) -> tuple[Number, Number]:
        east, isometric = self._from_plane(x - self.false_origin[0], y - self.false_origin[1])
        m = functions_for(isometric)
        latitude = m.atan(m.sinh(isometric))
        for _ in range(5):  # each round gains two digits
            latitude = m.atan(m.sinh(isometric + self._e * m.atanh(self._e * m.sin(latitude))))
        return self.meridian + east * RADIAN, latitude * RADIAN

    def wkt(self) -> str:
        parameters = self.parameters | {
            "central_meridian": self.meridian,
            "false_easting": self.false_origin[0],
            "false_northing": self.false_origin[1],
        }
        listed = "".join(f'PARAMETER["{key}",{value!r}],' for key, value in parameters.items())
        return (
            f'PROJCS["{self.datum.crs_name} / {self.title}",{self.datum.wkt()},'
            f'PROJECTION["{self.method}"],{listed}UNIT["metre",1,AUTHORITY["EPSG","9001"]]]'
        )

    def _isometric(self, latitude: Number) -> Number:
        m = functions_for(latitude)
        angle = latitude / RADIAN
        return m.asinh(m.tan(angle)) - self._e * m.atanh(self._e * m.sin(angle))

    def _parallel_radius(self, latitude: float) -> float:
        angle = latitude / RADIAN
        return self._radius * math.cos(angle) / math.sqrt(1 - (self._e * math.sin(angle)) ** 2)

    def _to_plane(self, east: Number, isometric: Number) -> tuple[Number, Number]:
        raise NotImplementedError

    def _from_plane(self, x: Number, y: Number) -> tuple[Number, Number]:
        raise NotImplementedError


class Utm(Projection):
    """By Krüger's series, good to a millimetre four zones out."""

    method = "Transverse_Mercator"

    def __init__(self, datum: Datum, zone: float, south: bool) -> None:
        super().__init__(datum, zone * 6.0 - 183, (500_000.0, 10_000_000.0 if south else 0.0))
        self.title = f"UTM zone {zone:g}{'S' if south else 'N'}"
        self.parameters = {"latitude_of_origin": 0, "scale_factor": 0.9996}
        n = 1 / (2 * datum.ellipsoid.inverse_flattening - 1)
        self._scale = 0.9996 * self._radius / (1 + n) * (1 + n**2 / 4 + n**4 / 64)
        self._outward = (
            n / 2 - 2 * n**2 / 3 + 5 * n**3 / 16 + 41 * n**4 / 180,
            13 * n**2 / 48 - 3 * n**3 / 5,
            61 * n**3 / 240,
        )
        self._inward = (
            -n / 2 + 2 * n**2 / 3 - 37 * n**3 / 96 + n**4 / 360,
            -(n**2) / 48 - n**3 / 15,
            -17 * n**3 / 480,
        )

    @staticmethod
    def _bend(u: Number, v: Number, terms: tuple[float, ...]) -> tuple[Number, Number]:
        m = functions_for(u)
        orders = [(2 * k, term) for k, term in enumerate(terms, 1)]
        return (
            u + sum(term * m.cos(k * v) * m.sinh(k * u) for k, term in orders),
            v + sum(term * m.sin(k * v) * m.cosh(k * u) for k, term in orders),
        )

    def _to_plane(self, east: Number, isometric: Number) -> tuple[Number, Number]:
        m = functions_for(east + isometric)
        u = m.atanh(m.sin(east) / m.cosh(isometric))
        u, v = self._bend(u, m.atan2(m.sinh(isometric), m.cos(east)), self._outward)
        return self._scale * u, self._scale * v

    def _from_plane(self, x: Number, y: Number) -> tuple[Number, Number]:
        m = functions_for(x + y)
        u, v = self._bend(x / self._scale, y / self._scale, self._inward)
        return m.atan2(m.sinh(u), m.cos(v)), m.atanh(m.sin(v) / m.cosh(u))


class Mercator(Projection):
    title = "Mercator"
    method = "Mercator_1SP"

    def __init__(self, datum: Datum, meridian: float, false_origin: tuple[float, float]) -> None:
        super().__init__(datum, meridian, false_origin)
        self.parameters = {"scale_factor": 1}

    def _to_plane(self, east: Number, isometric: Number) -> tuple[Number, Number]:
        return self._radius * east, self._radius * isometric

    def _from_plane(self, x: Number, y: Number) -> tuple[Number, Number]:
        return x / self._radius, y / self._radius


class _Conic(Projection):
    """Parallels are circles of radius `_size * exp(-_cone * isometric latitude)`."""

    _cone: float
    _size: float  # has the sign of the cone
    _apex = 0.0  # the pole's northing

    def _to_plane(self, east: Number, isometric: Number) -> tuple[Number, Number]:
        m = functions_for(east + isometric)
        radius = self._size * m.exp(-self._cone * isometric)
        return radius * m.sin(self._cone * east), self._apex - radius * m.cos(self._cone * east)

    def _from_plane(self, x: Number, y: Number) -> tuple[Number, Number]:
        m = functions_for(x + y)
        x, y = x / self._size, (self._apex - y) / self._size
        return m.atan2(x, y) / self._cone, -m.log(m.hypot(x, y)) / self._cone

    def _size_for_true_scale_at(self, latitude: float) -> float:
        stretch = math.exp(self._cone * self._isometric(latitude))
        return self._parallel_radius(latitude) * stretch / self._cone


class PolarStereographic(_Conic):
    title = "Polar Stereographic"
    method = "Polar_Stereographic"

    def __init__(
        self,
        datum: Datum,
        meridian: float,
        true_latitude: float,
        pole_scale: float = 1.0,
        false_origin: tuple[float, float] = (0.0, 0.0),
    ) -> None:
        """`pole_scale` counts only where the latitude is ±90°."""
        super().__init__(datum, meridian, false_origin)
        self._cone = math.copysign(1, true_latitude)
        self.parameters = {"latitude_of_origin": true_latitude}
        if abs(true_latitude) == 90:
            e = self._e
            self.parameters["scale_factor"] = pole_scale
            diameter = 2 * self._radius / math.sqrt((1 + e) ** (1 + e) * (1 - e) ** (1 - e))
            self._size = self._cone * pole_scale * diameter
        else:
            self._size = self._size_for_true_scale_at(true_latitude)


class LambertConic(_Conic):
    title = "Lambert Conformal Conic"
    method = "Lambert_Conformal_Conic_2SP"

    def __init__(
        self,
        datum: Datum,
        origin: tuple[float, float],
        parallels: tuple[float, float],
        false_origin: tuple[float, float],
    ) -> None:
        super().__init__(datum, origin[0], false_origin)
        first, second = parallels
        self.parameters = {
            "latitude_of_origin": origin[1],
            "standard_parallel_1": first,
            "standard_parallel_2": second,
        }
        if abs(first - second) < 1e-6:
            self._cone = math.sin(first / RADIAN)
        else:
            shrink = math.log(self._parallel_radius(first) / self._parallel_radius(second))
            self._cone = shrink / (self._isometric(second) - self._isometric(first))
        self._size = self._size_for_true_scale_at(first)
        if abs(origin[1]) < 90:
            self._apex = self._size * math.exp(-self._cone * self._isometric(origin[1]))


WGS84 = Datum("WGS 84", "WGS_1984", GRS80)


def wgs84_grid(code: int) -> Projection | None:
    """The UTM zone or polar grid with this EPSG code."""
    hemisphere, zone = divmod(code, 100)
    if hemisphere not in (326, 327) or not 1 <= zone <= 61:
        return None
    if zone == 61:
        return PolarStereographic(WGS84, 0.0, 90 if hemisphere == 326 else -90, 0.994, (2e6, 2e6))
    return Utm(WGS84, zone, hemisphere == 327)


def epsg_code(wkt: str) -> int | None:
    """Only a code that the WKT itself ends with: a near match would be another datum."""
    match = re.search(r'(?:AUTHORITY|ID)\["EPSG", ?"?(\d+)"?\]\]$', wkt)
    return int(match[1]) if match else None
