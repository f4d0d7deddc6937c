"""Chooses a map's CRS and its grid."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import accumulate

from ..errors import FormatError, OptionError
from ..geometry.arithmetic import near_longitude
from ..geometry.lattice import Box, Point, area_within, bounds, ring, whole_cells
from ..geometry.map_grid import MapGrid
from ..geometry.wkt import is_geographic, is_horizontal
from ..model.gis import Gis
from ..model.limits import MAX_MAP_SIDE
from ..model.radiometry import Asker
from ..model.scene import Raster
from .projector import Projector
from .strips import Strip

Like = Callable[[str], Raster]  # the grid of a named raster
_SAME_GRID = 0.02  # pixels
_WIDEST_BBOX, _MARGIN = 20.0, 0.05  # degrees
_FINEST = 200  # cells along the side of one of the product's pixels


def middle_of(strips: Sequence[Strip]) -> Point:
    places = [place for strip in strips for place in strip.outline]
    # Each longitude follows on from the last, as a joined mosaic may span over 180 degrees.
    easts = accumulate((x for x, _ in places), lambda last, x: near_longitude(x, last))
    return near_longitude(sum(easts) / len(places), 0), sum(y for _, y in places) / len(places)


class Layout:
    """Cells of one size over the whole CRS. The dataset is a `window` of them."""

    def __init__(
        self, gis: Gis, strips: Sequence[Strip], asker: Asker, like: Like, samples: int = 1
    ) -> None:
        """By default a cell holds so many `samples`."""
        entry, options, self._warn = asker
        self._entry, self._options = entry, options
        self.is_cut = False  # by a BBOX
        self.middle = middle_of(strips)
        self.window: tuple[int, int, int, int] | None = None  # until the relief is known
        self.is_own = False  # whether the cells are the product's pixels
        if options.like:
            if any(value is not None for value in (options.crs, options.resolution, options.bbox)):
                raise OptionError(
                    f"{entry}: LIKE fixes the grid: leave out CRS, RESOLUTION and BBOX"
                )
            model = like(options.like)
            assert model.map_grid is not None
            self.projector = Projector(gis, model.map_grid.crs, entry)
            self.projector.centre_on(self.middle, model.map_grid.to_map(model.width / 2, 0)[0])
            self.cells = MapGrid(model.map_grid.geotransform, self.projector.wkt)
            self.window = (0, 0, model.width, model.height)
            return
        own = strips[0].raster.map_grid
        self.projector = Projector(gis, self._crs(gis, own), entry)
        self.projector.centre_on(self.middle, own and own.geotransform[0])
        if own and not options.has_dem and self._keeps(own, strips[0]):
            self.is_own = True
            self.cells = MapGrid(own.geotransform, self.projector.wkt)
            self.window = whole_cells(strips[0].box)
        else:
            self.projector.centre_on(self.middle)
            step = self._step(strips, samples)
            self.cells = MapGrid((0.0, step, 0.0, 0.0, 0.0, -step), self.projector.wkt)
        if bbox := options.bbox and self._near_scene(options.bbox, strips):
            self.window, self.is_cut = self._around(bbox), True

    def _near_scene(self, bbox: Sequence[float], strips: Sequence[Strip]) -> Box | None:
        """A box far wider than the scene, which its CRS may not hold, is cut down to the scene."""
        west, south, east, north = bbox
        if east < west and east + 360 - west > 180:
            raise OptionError(
                f"{self._entry}: BBOX runs from {west:g} eastward round the world to {east:g}; "
                "are west and east swapped? The order is west,south,east,north"
            )
        east += 360 * (east < west)
        if max(east - west, north - south) <= _WIDEST_BBOX:
            return west, south, east, north
        middle = near_longitude(self.middle[0], (west + east) / 2)
        places = [(near_longitude(x, middle), y) for strip in strips for x, y in strip.outline]
        left, bottom, right, top = bounds(places)
        if east - west >= 360:
            west, east = left - 1, right + 1
        if west <= left and right <= east and south <= bottom and top <= north:
            return None
        west, south = max(west, left - _MARGIN), max(south, bottom - _MARGIN)
        east, north = min(east, right + _MARGIN), min(north, top + _MARGIN)
        if west >= east or south >= north:
            raise self.outside()
        return west, south, east, north

    def outside(self) -> OptionError:
        east, north = self.middle
        return OptionError(
            f"{self._entry}: BBOX or LIKE lies outside the scene, whose middle is at longitude "
            f"{east:.3f}, latitude {north:.3f}"
        )

    def _crs(self, gis: Gis, own: MapGrid | None) -> str:
        """By default the product's own, or else the UTM zone or polar grid of its middle."""
        asked = self._options.crs
        if asked in (None, "AUTO") and own:
            return own.crs
        longitude, latitude = self.middle
        code = (32600 if latitude >= 0 else 32700) + int((longitude + 180) % 360 // 6) + 1
        if not -80 <= latitude <= 84:
            code = 32661 if latitude > 0 else 32761
        try:
            found = gis.wkt(asked if asked and asked != "AUTO" else f"EPSG:{code}")
        except FormatError as error:
            if asked in (None, "AUTO"):
                raise OptionError(
                    f"{self._entry}: PROJ cannot look up its map's CRS, EPSG:{code}; PROJ_DATA or "
                    f"PROJ_LIB may name the data of another PROJ ({error})"
                ) from None
            raise OptionError(f"{self._entry}: CRS={asked}: not a CRS ({error})") from None
        if not is_horizontal(found):
            raise OptionError(
                f"{self._entry}: CRS={asked} is geocentric or vertical, and a map needs a "
                "geographic or a projected one, such as EPSG:4326"
            )
        return found

    def _keeps(self, own: MapGrid, strip: Strip) -> bool:
        _, across, b, _, d, down = own.geotransform
        size = self._options.resolution
        if b or d or not down < 0 < across:
            return False
        if size and not (math.isclose(size, across) and math.isclose(size, -down)):
            return False
        pairs = zip(
            ring(strip.box, strip.steps), self.projector.forward(strip.outline), strict=True
        )
        return all(
            math.dist((x - 0.5, y - 0.5), own.to_image(*point)) < _SAME_GRID
            for (x, y), point in pairs
        )

    def _step(self, strips: Sequence[Strip], samples: int) -> float:
        points = self.projector.forward([place for strip in strips for place in strip.outline])
        count = len(points) // len(strips)
        area = sum(area_within(points[at : at + count]) for at in range(0, len(points), count))
        natural = float(f"{math.sqrt(area / sum(strip.pixel_count for strip in strips)):.3g}")
        step, (left, bottom, right, top) = (
            self._options.resolution or float(f"{natural * math.sqrt(samples):.3g}"),
            bounds(points),
        )
        if is_geographic(self.projector.wkt) and step > max(right - left, top - bottom):
            raise OptionError(
                f"{self._entry}: RESOLUTION={step:g} is more than the whole scene, because this "
                f"CRS counts in degrees; {step:g} m is about {step / 111_000:.2g} degrees"
            )
        unit = "degrees" if is_geographic(self.projector.wkt) else "metres or feet"
        hint = (
            f"RESOLUTION={step:g} counts in the unit of the CRS, which is {unit}, "
            f"and the product's own pixels are about {natural:g}"
        )
        side = max(right - left, top - bottom) / step
        if not side < MAX_MAP_SIDE or natural > _FINEST * step:
            raise OptionError(f"{self._entry}: that grid has an absurd size: {hint}")
        if natural > 8 * step and side > 20_000 and not self._options.bbox:
            self._warn(
                f"{self._entry}: the map is {side:.0f} pixels across and will be slow: {hint}"
            )
        return step

    def _around(self, bbox: Sequence[float]) -> tuple[int, int, int, int]:
        west, south, east, north = bbox
        box = self.box_of(ring((west, south, east, north), 20))
        left, top, right, bottom = (round(side, 6) for side in box)
        return whole_cells((left, top, right, bottom))

    def _too_large(self) -> OptionError:
        return OptionError(
            f"{self._entry}: that grid has an absurd size, over {MAX_MAP_SIDE} pixels on a side"
        )

    def to_cells(self, places: Sequence[Point]) -> list[Point]:
        points = (self.cells.to_image(*point) for point in self.projector.forward(places))
        return [(x + 0.5, y + 0.5) for x, y in points]

    def to_ground(self, cells: Sequence[Point]) -> list[Point]:
        return self.projector.inverse([self.cells.to_map(x - 0.5, y - 0.5) for x, y in cells])

    def box_of(self, places: Sequence[Point]) -> Box:
        return bounds(self.to_cells(places))

    def raster(self, window: tuple[int, int, int, int]) -> Raster:
        """With no bands yet."""
        left, top, right, bottom = window
        if (
            not 0
            < min(right - left, bottom - top)
            <= max(right - left, bottom - top)
            <= MAX_MAP_SIDE
        ):
            raise self._too_large()
        x, a, b, y, d, e = self.cells.geotransform
        corner = x + a * left + b * top, y + d * left + e * top
        grid = self.cells._replace(geotransform=(corner[0], a, b, corner[1], d, e))
        return Raster(right - left, bottom - top, (), grid)
