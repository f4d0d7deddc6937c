"""A DEM and its geoid under a scene."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from ..errors import FormatError, OptionError
from ..geometry import wkt
from ..geometry.lattice import Point, bounds, whole_cells
from ..geometry.map_grid import MapGrid
from ..geometry.rpc import HIGHEST, LOWEST
from ..model.description import DriverSource, Relief, plain
from ..model.gis import ANY_DRIVER, Gis, RasterFacts
from ..model.limits import MAX_DEM_PIXELS, MAX_SIDE
from ..model.paths import unsigned
from .geoids import geoid_of, grid_of
from .projector import Projector

_FEET = {"ft": 0.3048, "foot": 0.3048, "feet": 0.3048, "us survey foot": 1200 / 3937}
_GREATEST_UNDULATION = 150.0  # m


def placed_raster(gis: Gis, path: str, option: str) -> tuple[RasterFacts, MapGrid]:
    try:
        facts = gis.raster(path, ANY_DRIVER)
    except FormatError as error:
        raise OptionError(f"{error} (given as {option})") from None
    if not facts.crs or not facts.geotransform:
        raise OptionError(
            f"{path}: as {option} it needs a CRS and a geotransform, and has no "
            + ("geotransform" if facts.crs else "CRS")
        )
    _, a, b, _, d, e = facts.geotransform
    if not 0 < abs(a * e - b * d) < math.inf or max(facts.width, facts.height) > MAX_SIDE:
        raise OptionError(f"{path}: its pixels have no size, or number over {MAX_SIDE} on a side")
    return facts, MapGrid(facts.geotransform, facts.crs)


class HeightRaster:
    def __init__(self, gis: Gis, path: str, option: str, middle: Point) -> None:
        facts, self._grid = placed_raster(gis, path, option)
        self._gis, self.path, self.crs = gis, path, facts.crs
        self._projector = Projector(gis, facts.crs, path)
        self._projector.centre_on(middle, self._grid.to_map(facts.width / 2, 0)[0])
        _, step, b, _, d, _ = self._grid.geotransform
        turn = 0 if b or d else self._projector.period / abs(step)
        vertical = wkt.split_compound(facts.crs)[1]
        metres = wkt.metres_per_unit(vertical) if vertical else _FEET.get(facts.unit.lower(), 1.0)
        self.relief = Relief(
            DriverSource(path, "float32", facts.width, facts.height, ANY_DRIVER),
            round(turn) if abs(turn - round(turn)) < 0.05 else 0,
            facts.scale * metres,
            facts.offset * metres,
        )

    def pixels(self, places: Sequence[Point]) -> list[Point]:
        return [self._grid.to_image(*point) for point in self._projector.forward(places)]

    def survey(self, outline: Sequence[Point], places: Sequence[Point]) -> list[float]:
        """The lowest and highest height in the outline's bounds, and the share of void `places`."""
        left, top, right, bottom = whole_cells(bounds(self.pixels(outline)), 1)
        source, right, bottom = self.relief.source, right + 1, bottom + 1
        top, bottom = max(top, 0), min(bottom, source.height)
        if not self.relief.period:
            left, right = max(left, 0), min(right, source.width)
        if left >= right or top >= bottom:
            return [math.inf, -math.inf, 1.0]
        if (right - left) * (bottom - top) > MAX_DEM_PIXELS:
            raise OptionError(f"{self.path}: over {MAX_DEM_PIXELS} of its pixels lie under the map")
        within = [
            [x, y]
            for x, y in self.pixels(places)
            if left <= x + 0.5 < right and top <= y + 0.5 < bottom
        ]
        window = [left, top, right, bottom]
        low, high, voids = self._gis.survey(
            {"relief": plain(self.relief), "window": window, "points": within}
        )
        return [low, high, 1 - (1 - voids) * len(within) / len(places)]


class Terrain:
    def __init__(
        self, gis: Gis, path: str, geoid: str | None, middle: Point, warn: Callable[[str], None]
    ) -> None:
        self._warn = warn
        self.dem = HeightRaster(gis, path, "DEM", middle)
        name = geoid_of(path, self.dem.crs, geoid, warn)
        grid = None if name == "NONE" else grid_of(gis, name, path)
        self.geoid = HeightRaster(gis, grid, "GEOID", middle) if grid else None
        self.items = {"DEM": unsigned(path), "GEOID": unsigned(name)}
        self.sea_level = 0.0

    def extremes(
        self, outline: Sequence[Point], places: Sequence[Point], entry: str, is_whole: bool
    ) -> tuple[float, float]:
        """Of the ground above the ellipsoid. `places` lie evenly over the scene."""
        low, high, voids = self.dem.survey(outline, places)
        if low > high and is_whole:
            raise OptionError(f"{self.dem.path}: the DEM has no heights under {entry}")
        if voids > 0:
            low, high = min(low, 0), max(high, 0)
            level = "sea level" if self.geoid else "sea level (height 0, as there is no geoid)"
            self._warn(
                f"{self.dem.path}: it has no height under about {_percent(voids)} of {entry}; "
                f"that is put at {level}, and is 'no DEM' in MASK"
            )
        least, most = self._undulations(outline, places, entry)
        self.sea_level = (least + most) / 2
        return max(low + least, LOWEST), min(high + most, HIGHEST)

    def _undulations(
        self, outline: Sequence[Point], places: Sequence[Point], entry: str
    ) -> tuple[float, float]:
        if self.geoid is None:
            return 0.0, 0.0
        least, most, voids = self.geoid.survey(outline, places)
        if not -_GREATEST_UNDULATION < least <= most < _GREATEST_UNDULATION:
            raise OptionError(f"{self.geoid.path}: it gives no geoid heights under {entry}")
        if voids > 0:
            self._warn(
                f"{self.geoid.path}: it has no value under about {_percent(voids)} of {entry}; "
                f"there the geoid is taken as {(least + most) / 2:.1f} m"
            )
        return least, most


def _percent(share: float) -> str:
    return f"{100 * share:.2g}%" if share < 0.1 else f"{share:.0%}"
