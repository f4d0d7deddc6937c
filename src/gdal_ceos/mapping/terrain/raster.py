"""Files of heights on one grid, and what a survey of them finds."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...errors import OptionError
from ...geometry.ellipsoid import ground_distance
from ...geometry.lattice import Box, Point, bounds, whole_cells
from ...geometry.map_grid import MapGrid
from ...model.gis import Gis
from ...model.limits import MAX_DEM_PIXELS
from ...model.relief import HeightTile, Relief, Shores, Window
from ...model.sources import plain
from ..projector import Projector
from .files import HeightFile, same_crs

_SHORE_CELL, _MOST_SHORE_CELLS = 16, 400  # pixels along a cell's side, and cells along a window's


class Survey(NamedTuple):
    low: float
    high: float  # less than `low` where there is no height at all
    stepped: float = 0.0  # the share of slopes that were resampled by nearest neighbour
    # Shares of the places asked about:
    filled: float = 0.0
    sea: float = 0.0
    unknown: float = 1.0
    shores: Shores | None = None  # there where the window has wide voids


class HeightRaster:
    def __init__(self, gis: Gis, name: str, grid: MapGrid, middle: Point, near: float) -> None:
        """With no tiles yet. Of the turns of the world, x is in that of `near`."""
        self._gis, self.name, self.grid = gis, name, grid
        self._projector = Projector(gis, grid.crs, name)
        self._projector.centre_on(middle, near)
        self._middle = middle
        self.relief = Relief((), 0)
        self.files: list[HeightFile] = []

    @classmethod
    def of_files(
        cls,
        gis: Gis,
        name: str,
        files: Sequence[HeightFile],
        middle: Point,
        warn: Callable[[str], None],
    ) -> HeightRaster:
        """On the grid of the finest file."""
        finest = min(files, key=lambda file: round(math.log(math.prod(file.grid.pixel_size)), 6))
        centre = finest.grid.to_map(finest.facts.width / 2, 0)[0]
        raster = cls(gis, name, finest.grid, middle, centre)
        if len(files) > 1:
            raster.add(files, warn)
            return raster
        _, step, b, _, d, _ = finest.grid.geotransform
        turn = 0 if b or d else raster._projector.period / abs(step)
        period = round(turn) if abs(turn - round(turn)) < 0.05 else 0
        raster.files, raster.relief = [finest], Relief((finest.tile(gis, warn),), period)
        return raster

    def add(self, files: Sequence[HeightFile], warn: Callable[[str], None]) -> None:
        """The finer lie over the coarser."""
        seen: dict[tuple[object, ...], HeightFile] = {}
        for file in files:
            if not same_crs(file.grid.crs, files[0].grid.crs):
                raise OptionError(
                    f"{file.path}: its CRS differs from that of {files[0].path}, so the two cannot "
                    "be tiles of one DEM; choose with a glob, or join them with gdalwarp"
                )
            if (other := seen.setdefault(file.place, file)) is not file:
                raise OptionError(
                    f"{file.path}: it covers the same ground as {other.path}, and either could be "
                    "the heights; choose with a glob"
                )
        tiles = sorted(
            (self._placed(file, warn) for file in files), key=lambda t: -math.prod(t.step)
        )
        self.files, self.relief = list(files), self.relief._replace(tiles=tuple(tiles))

    def _placed(self, file: HeightFile, warn: Callable[[str], None]) -> HeightTile:
        _, a, b, _, d, e = file.grid.geotransform
        own = self.grid.geotransform
        if b or d or own[2] or own[4] or a * own[1] < 0 or e * own[5] < 0:
            raise OptionError(
                f"{file.path}: it is rotated or flipped; join the tiles with gdalwarp"
            )
        x, y = file.grid.to_map(0, 0)
        centre = file.grid.to_map(file.facts.width / 2, 0)[0]
        x += self._projector.unwrapped(centre) - centre
        first, step = self.grid.to_image(x, y), (a / own[1], e / own[5])
        return file.tile(self._gis, warn)._replace(
            first=_snapped(first, 1e-3), step=_snapped(step, 1e-3 / max(file.facts[:2]))
        )

    def highest_in(self, window: Window) -> float:
        """Return the greatest height in a window of its pixels, in metres."""
        return self._asked(window, [], _SHORE_CELL, 0.0)[1]

    def _asked(
        self, window: Window, pixels: Sequence[tuple[int, int]], cell: int, shore: float
    ) -> list[float]:
        question = {
            "kind": "Heights",
            "relief": plain(self.relief._replace(shores=None)),
            "window": list(window),
            "points": list(map(list, pixels)),
            "cell": cell,
            "shore": [-shore, shore],
        }
        return self._gis.survey(question)

    def pixels(self, places: Sequence[Point]) -> list[Point]:
        return [self.grid.to_image(*point) for point in self._projector.forward(places)]

    @property
    def spacing(self) -> float:
        """Metres along a pixel's side."""
        x, y = self._middle
        places = [(x, y), (x + 1e-3, y), (x, y - math.copysign(1e-3, y))]
        (u, v), (a, b), (c, d) = self.pixels(places)
        area = ground_distance(*places[:2]) * ground_distance(*places[::2])
        return math.sqrt(area / abs((a - u) * (d - v) - (b - v) * (c - u)))

    def _window(self, outline: Sequence[Point], margin: int) -> Window | None:
        """Just beyond the files, so that their edge counts as the rim of a void."""
        left, top, right, bottom = whole_cells(bounds(self.pixels(outline)), 1 + margin)
        boxes = [*map(_box_of, self.relief.tiles), *self.relief.sea]
        own = whole_cells(bounds(p for box in boxes for p in (box[:2], box[2:])), 2)
        top, bottom = max(top, own[1]), min(bottom + 1, own[3])
        if not self.relief.period:
            left, right = max(left, own[0]), min(right + 1, own[2])
        if left >= right or top >= bottom:
            return None
        if (right - left) * (bottom - top) > MAX_DEM_PIXELS:
            raise OptionError(f"{self.name}: over {MAX_DEM_PIXELS} of its pixels lie under the map")
        return left, top, right, bottom

    def survey(
        self,
        outline: Sequence[Point],
        places: Sequence[Point],
        shore: float = 0.0,
        margin: int = 0,
    ) -> Survey:
        """Of the outline's bounds.

        A void's rim is a shore where it is within `shore` metres of 0.
        """
        window = self._window(outline, margin)
        if window is None:
            return Survey(math.inf, -math.inf)
        left, top, right, bottom = window
        cell = max(_SHORE_CELL, -(-max(right - left, bottom - top) // _MOST_SHORE_CELLS))
        pixels = [(math.floor(x + 0.5), math.floor(y + 0.5)) for x, y in self.pixels(places)]
        low, high, stepped, *rest = self._asked(window, pixels, cell, shore)
        states, cells = rest[: len(pixels)], rest[len(pixels) :]
        across = -(-(right - left) // cell)

        def is_sea(x: int, y: int) -> bool:
            x, y = min(max(x, left), right - 1) - left, min(max(y, top), bottom - 1) - top
            return bool(cells) and cells[y // cell * across + x // cell] == 1

        wide = [is_sea(*pixel) for pixel, state in zip(pixels, states, strict=True) if state == 2]
        shares = (n / max(len(pixels), 1) for n in (states.count(1), sum(wide), wide.count(False)))
        shores = Shores(window, cell, "".join("01"[n == 1] for n in cells)) if cells else None
        filled, sea, unknown = shares
        return Survey(low, high, stepped, filled, sea, unknown, shores)


def _snapped(pair: Point, tolerance: float) -> Point:
    x, y = (float(round(n)) if abs(n - round(n)) < tolerance else n for n in pair)
    return x, y


def _box_of(tile: HeightTile) -> Box:
    (x, y), (across, down) = tile.first, tile.step
    return x, y, x + across * tile.source.width, y + down * tile.source.height
