"""What a few small patches of a raster show: radar speckle, or other heights than its neighbour."""

from __future__ import annotations

import math
from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

from ...geometry.lattice import Box, Point
from ...geometry.rpc import HIGHEST, LOWEST
from ...model.gis import Gis
from .files import HeightFile
from .nearby import metres_per_unit

_SPOTS = ((0.5, 0.5), (0.3, 0.3), (0.7, 0.7), (0.7, 0.3), (0.3, 0.7))  # as shares of a box
_SIDE, _LAG, _FEWEST_PAIRS = 32, 8, 200  # pixels, pixels, and pairs of pixels with values
# Noisiness is 0.3 to 0.7 in JAXA's mosaic, and 0.1 to 0.3 in Copernicus's hills, but up to 0.57 in
# its cities. Over the ellipsoid, a city by the sea may also lie in the range of decibels.
_LEAST_NOISINESS, _SURE_NOISINESS = 0.3, 0.55
_LOWEST_DECIBELS, _LEAST_DECIBEL_STEP = -35.0, 0.5
_STEEPEST_SLOPE, _LEAST_DN_STEP = 3.0, 30.0
_TOLERANCE = 30.0  # m between two DEMs of the same ground, beyond its relief


class Speckle(NamedTuple):
    scale: str  # in words
    is_sure: bool  # no ground looks so


class _Texture(NamedTuple):
    level: float  # the median value
    step: float  # the median difference of neighbours
    noisiness: float  # that difference, over the one at _LAG pixels
    is_whole: bool  # all values are whole numbers


def _spots(box: Box) -> Iterator[Point]:
    west, south, east, north = box
    return ((west + x * (east - west), south + y * (north - south)) for x, y in _SPOTS)


def _patch(gis: Gis, file: HeightFile, place: Point, side: int) -> list[list[float]]:
    """Return the rows of stored values round a place, with NaN for no data."""
    facts, (x, y) = file.facts, file.grid.to_image(*place)
    width, height = min(side, facts.width), min(side, facts.height)
    left = max(0, min(round(x) - width // 2, facts.width - width))
    top = max(0, min(round(y) - height // 2, facts.height - height))
    stored = gis.pixels(file.path, left, top, width, height)
    values = [n if n != facts.nodata and abs(n) < 1e30 else math.nan for n in stored]
    return [values[at : at + width] for at in range(0, len(values), width)]


def _texture(rows: list[list[float]]) -> _Texture | None:
    """Measure a patch, unless it has too few values. Zeros are an image's fill, or a DEM's sea."""

    def differences(lag: int) -> list[float]:
        pairs = (pair for row in rows for pair in zip(row, row[lag:], strict=False))
        return [abs(a - b) for a, b in pairs if a and b and math.isfinite(a - b)]

    near, far = differences(1), differences(_LAG)
    if min(len(near), len(far)) < _FEWEST_PAIRS:
        return None
    values = [n for row in rows for n in row if n and math.isfinite(n)]
    step, is_whole = median(near), all(n.is_integer() for n in values)
    return _Texture(median(values), step, step / (median(far) or math.inf), is_whole)


def _backscatter_scale(texture: _Texture, metres: float) -> str | None:
    if texture.noisiness < _LEAST_NOISINESS:
        return None
    if 0 < texture.level < 1 and texture.step > texture.level / 20:
        return "linear power"
    if _LOWEST_DECIBELS < texture.level < 0 and texture.step > _LEAST_DECIBEL_STEP:
        return None if texture.is_whole else "decibels"
    is_sheer = texture.step > max(_LEAST_DN_STEP, _STEEPEST_SLOPE * metres)
    return "digital numbers" if is_sheer else None


def speckle_in(gis: Gis, file: HeightFile, box: Box) -> Speckle | None:
    """Tell whether every patch in `box` looks like backscatter.

    One patch that could be ground clears the file, so a DEM costs only one small read.
    """
    metres, scale = max(file.grid.pixel_size) * metres_per_unit(file), None
    textures = []
    for place in _spots(box):
        if texture := _texture(_patch(gis, file, place, _SIDE)):
            if not (scale := _backscatter_scale(texture, metres)):
                return None
            textures.append(texture)
    if scale is None:
        return None
    is_noise = median(each.noisiness for each in textures) > _SURE_NOISINESS
    return Speckle(scale, is_noise or median(each.level for each in textures) > 0)


def disagreement(gis: Gis, a: HeightFile, b: HeightFile, box: Box) -> float | None:
    """Return how many metres apart two files are in `box`, if they disagree at most places."""

    def heights(file: HeightFile, place: Point) -> list[float]:
        scale, offset = file.scaling(lambda message: None)
        scaled = (n * scale + offset for row in _patch(gis, file, place, 4) for n in row)
        return [height for height in scaled if LOWEST <= height <= HIGHEST]

    gaps, agreed = [], 0
    for place in _spots(box):
        one, other = heights(a, place), heights(b, place)
        if one and other:
            if max(min(one) - max(other), min(other) - max(one)) > _TOLERANCE:
                gaps.append(abs(median(one) - median(other)))
            else:
                agreed += 1
    return median(gaps) if len(gaps) > agreed else None
