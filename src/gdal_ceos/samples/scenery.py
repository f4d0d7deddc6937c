"""Ground with relief, for a sample in slant range, and its DEM."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..model.tiff import DOUBLE, LONG, SHORT, Tag, header

_METRES_PER_DEGREE = 111_200.0
_ARC_SECOND = 1 / 3600


class Scenery(NamedTuple):
    """Functions of metres east and north of the scene's centre."""

    height: Callable[[Any, Any], Any]  # over the reference height
    gamma0: Callable[[str, Any, Any], Any]  # of a polarisation; linear
    peak: float  # no ground is higher
    has_speckle: bool = False
    # By a pair's second date: where the scatterers are others, and by how many metres it has sunk.
    has_changed: Callable[[Any, Any], Any] = lambda east, north: np.zeros(np.shape(east), bool)
    subsidence: Callable[[Any, Any], Any] = lambda east, north: 0.0


def metres_from(centre: tuple[float, float], longitude: Any, latitude: Any) -> tuple[Any, Any]:
    east = (longitude - centre[0]) * math.cos(math.radians(centre[1]))
    return east * _METRES_PER_DEGREE, (latitude - centre[1]) * _METRES_PER_DEGREE


def place_at(centre: tuple[float, float], east: Any, north: Any) -> tuple[Any, Any]:
    longitude = centre[0] + east / _METRES_PER_DEGREE / math.cos(math.radians(centre[1]))
    return longitude, centre[1] + north / _METRES_PER_DEGREE


def write_dem(
    path: Path,
    scenery: Scenery,
    centre: tuple[float, float],
    reach: float,
    base: float,
    step: float = _ARC_SECOND,
) -> None:
    """A GeoTIFF of ellipsoid heights, out to `reach` metres from the centre."""
    rows = 2 * math.ceil(reach / _METRES_PER_DEGREE / step)
    columns = 2 * math.ceil(rows / 2 / math.cos(math.radians(centre[1])))
    west, north = centre[0] - step * columns / 2, centre[1] + step * rows / 2
    # Geographic, pixel is area, WGS 84, and heights over its ellipsoid.
    keys = (1, 1, 1, 4, 1024, 0, 1, 2, 1025, 0, 1, 1, 2048, 0, 1, 4326, 4096, 0, 1, 4979)

    def directory(start: int) -> bytes:
        tags = {code: Tag(SHORT, (n,)) for code, n in {258: 32, 262: 1, 278: 1, 339: 3}.items()}
        tags |= {
            256: Tag(LONG, (columns,)),
            257: Tag(LONG, (rows,)),
            273: Tag(LONG, tuple(start + 4 * columns * row for row in range(rows))),
            279: Tag(LONG, (4 * columns,) * rows),
            33550: Tag(DOUBLE, (step, step, 0.0)),
            33922: Tag(DOUBLE, (0.0, 0.0, 0.0, west, north, 0.0)),
            34735: Tag(SHORT, keys),
        }
        return header([tags], False)

    longitudes = west + step * (np.arange(columns) + 0.5)
    with path.open("wb") as file:
        file.write(directory(len(directory(0))))
        for row in range(rows):
            place = metres_from(centre, longitudes, np.full(columns, north - step * (row + 0.5)))
            file.write((base + scenery.height(*place)).astype("<f4").tobytes())
