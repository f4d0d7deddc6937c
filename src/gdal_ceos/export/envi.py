"""The ENVI header of one band of float32, as both GDAL and SNAP read it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from ..errors import FormatError
from ..geometry.map_grid import MapGrid
from ..geometry.projections import WGS84_WKT, epsg_code
from ..geometry.wkt import is_geographic
from ..model.description import Description
from ..model.gis import Gis

_SAME_METRES, _SAME_DEGREES = 0.01, 1e-7


class Projection(NamedTuple):
    """The parts of `map info` that name a CRS, before and after the numbers of the grid."""

    name: str
    details: str


# GDAL then goes by the `coordinate system string`, which SNAP does not read.
ARBITRARY = Projection("Arbitrary", "0, North")
_GEOGRAPHIC = 4326
# SNAP takes each of these to be on WGS 84, whatever datum the header names.
_BY_EPSG_CODE = {
    _GEOGRAPHIC: Projection("Geographic Lat/Lon", "WGS-84, units=Degrees"),
    **{
        first + zone: Projection("UTM", f"{zone}, {side}, WGS-84, units=Meters")
        for first, side in ((32600, "North"), (32700, "South"))
        for zone in range(1, 61)
    },
}


def projection_of(gis: Gis, grid: MapGrid) -> Projection:
    """Name the grid's CRS as UTM or as degrees, if its coordinates are the same on WGS 84."""
    if known := _BY_EPSG_CODE.get(epsg_code(grid.crs) or 0):
        return known
    left, _, _, top, _, _ = grid.geotransform
    reach = _SAME_DEGREES if is_geographic(grid.crs) else _SAME_METRES
    with suppress(FormatError):
        for code in _codes_near(gis, grid):
            (x,), (y,) = gis.transform(grid.crs, gis.wkt(f"EPSG:{code}"), [left], [top])
            if math.hypot(x - left, y - top) < reach:
                return _BY_EPSG_CODE[code]
    return ARBITRARY


def _codes_near(gis: Gis, grid: MapGrid) -> Iterator[int]:
    if is_geographic(grid.crs):
        yield _GEOGRAPHIC
        return
    left, _, _, top, _, _ = grid.geotransform
    (longitude,), _ = gis.transform(grid.crs, WGS84_WKT, [left], [top])
    for step in (0, -6, 6) if math.isfinite(longitude) else ():
        zone = int((longitude + step + 180) % 360 // 6) + 1
        yield from (32600 + zone, 32700 + zone)


def header(description: Description, band_name: str, projection: Projection) -> str:
    """Write the header's text. A map grid must not be rotated."""
    items = {
        "samples": description.width,
        "lines": description.height,
        "bands": 1,
        "header offset": 0,
        "file type": "ENVI Standard",
        "data type": 4,
        "interleave": "bsq",
        "byte order": 0,
        "band names": f"{{{band_name}}}",
        "data ignore value": "NaN",  # Java parses no other spelling.
    }
    if grid := description.map_grid:
        left, wide, _, top, _, down = map(float, grid.geotransform)
        place = f"1, 1, {left!r}, {top!r}, {wide!r}, {-down!r}"
        items["map info"] = f"{{{projection.name}, {place}, {projection.details}}}"
        # The format has no escapes, and a brace or a new line in a name would end the value.
        text = re.sub(r"[\0-\x1f{}]", " ", grid.crs)
        items["coordinate system string"] = f"{{{text}}}"
    return "ENVI\n" + "".join(f"{key} = {value}\n" for key, value in items.items())
