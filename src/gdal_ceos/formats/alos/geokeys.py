"""The map grid of JAXA's GeoTIFFs, from the tags themselves and held against the summary.

They name a geocentric CRS as the geographic one, which GDAL's versions read in different ways.
They may also have both a tie point and a matrix, of which GDAL takes the one with no rotation.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from ...errors import FormatError
from ...geometry.arithmetic import NUMERICAL_FAILURES
from ...geometry.ellipsoid import ground_distance
from ...geometry.map_grid import MapGrid
from ...geometry.projections import (
    ITRF97,
    LambertConic,
    Mercator,
    PolarStereographic,
    Projection,
    Utm,
)
from ...model.scene import Raster
from ...model.tiff import read_tags
from ..records.text import KeyValues
from ..storage import File

_SCALE, _TIE_POINT, _MATRIX, _KEYS, _DOUBLES = 33550, 33922, 34264, 34735, 34736
_RASTER_TYPE, _CRS, _PROJECTION, _METHOD = 1025, 3072, 3074, 3075
_PARALLELS, _LONGITUDE, _LATITUDE, _EASTING, _NORTHING = (3078, 3079), 3080, 3081, 3082, 3083
_TOLERANCE = 250.0  # m; the summary's corners are given to a thousandth of a degree


def map_grid(file: File, raster: Raster, summary: KeyValues | None) -> MapGrid:
    wanted = (_SCALE, _TIE_POINT, _MATRIX, _KEYS, _DOUBLES)
    tags = {code: tag.values for code, tag in read_tags(file.read, file.path, wanted).items()}
    try:
        keys = _keys(tags)
        geotransform = _geotransform(tags, is_point=keys.get(_RASTER_TYPE) == 2)
        grids = [MapGrid(geotransform, each.wkt(), each) for each in _projections(keys)]
        misses = [_miss(grid, raster, summary) for grid in grids]
    except (*NUMERICAL_FAILURES, LookupError):
        grids, misses = [], []
    if not grids:
        raise FormatError(f"{file.path}: its GeoTIFF tags give no map grid that JAXA uses")
    if not min(misses) < _TOLERANCE:
        raise FormatError(
            f"{file.path}: its tags put it {min(misses):.0f} m from the summary's corners"
        )
    return grids[misses.index(min(misses))]


def _keys(tags: dict[int, tuple[Any, ...]]) -> dict[int, Any]:
    entries = tags[_KEYS][4:]
    return {
        key: tags[_DOUBLES][value] if place == _DOUBLES else value
        for key, place, value in zip(entries[::4], entries[1::4], entries[3::4], strict=False)
    }


def _geotransform(tags: dict[int, tuple[Any, ...]], is_point: bool) -> tuple[float, ...]:
    if any(tags.get(_MATRIX, ())[:2]):
        a, b, _, x, d, e, _, y = tags[_MATRIX][:8]
    else:
        (pixel, line, _, x, y), (a, size) = tags[_TIE_POINT][:5], tags[_SCALE][:2]
        b, d, e = 0.0, 0.0, -size
        x, y = x - pixel * a, y - line * e
    if is_point:
        x, y = x - (a + b) / 2, y - (d + e) / 2
    if not (math.isfinite(x + y + a + b + d + e) and abs(a * e - b * d) > 0):
        raise ValueError
    return x, a, b, y, d, e


def _projections(keys: dict[int, Any]) -> Iterator[Projection]:
    """The document leaves some parameters open, so each reading is given, the likeliest first."""
    for code in (keys.get(_PROJECTION, 0), keys.get(_CRS, 0)):
        hemisphere, zone = divmod(code, 100)
        if hemisphere in (160, 161, 326, 327) and 1 <= zone <= 60:
            yield Utm(ITRF97, zone, hemisphere in (161, 327))
            return
    # Files that GDAL has rewritten have the origin under other keys.
    longitude = [keys[key] for key in (3095, 3084, _LONGITUDE) if key in keys].pop()
    latitude = keys.get(_LATITUDE, keys.get(3085, 0.0))
    false_origin = keys.get(_EASTING, 0.0), keys.get(_NORTHING, 0.0)
    if keys[_METHOD] == 15:
        yield PolarStereographic(ITRF97, longitude, latitude, 1.0, false_origin)
        yield PolarStereographic(ITRF97, longitude, math.copysign(90, latitude), 1.0, false_origin)
    elif keys[_METHOD] == 7:
        yield (plain := Mercator(ITRF97, longitude, false_origin))
        shift = plain.forward(longitude, latitude)[1] - false_origin[1]
        yield Mercator(ITRF97, longitude, (false_origin[0], false_origin[1] - shift))
    elif keys[_METHOD] == 8:
        parallels = keys[_PARALLELS[0]], keys[_PARALLELS[1]]
        for origin in (latitude, 0.0):
            yield LambertConic(ITRF97, (longitude, origin), parallels, false_origin)


def _miss(grid: MapGrid, raster: Raster, summary: KeyValues | None) -> float:
    misses = [0.0]
    for side, pixel in (("Left", 0.0), ("Right", raster.width - 1.0)):
        for end, line in (("Top", 0.0), ("Bottom", raster.height - 1.0)):
            place = grid.to_ground(pixel, line)
            east, north = (
                summary.number(f"Img_FrameScene{side}{end}{axis}") if summary else None
                for axis in ("Longitude", "Latitude")
            )
            if east is not None and north is not None:
                misses.append(ground_distance(place, (east, north)))
    return max(misses)
