"""Lays the strips and the terrain out on a map's canvas, as plan.h takes them.

The canvas covers all that the scene can show. Tiles are fixed on it, so a BBOX changes no value.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import islice

from ..errors import OptionError
from ..geometry.arithmetic import near_longitude
from ..geometry.ellipsoid import ground_distance, normal
from ..geometry.lattice import Box, Lattice, Point, bounds, ring, whole_cells
from ..geometry.polygons import convex_hull
from ..geometry.rpc import HIGHEST, LOWEST
from ..model.gis import Gis
from ..model.limits import MAX_SAMPLES_PER_CELL, MAX_SIDE
from ..model.pipeline import Channels, MapPlanes, MapStrip
from ..model.radiometry import Asker
from ..model.relief import PlacedRelief, Window
from .coverage import FEW_CELLS
from .grid import Layout
from .strips import Strip
from .terrain.ground import Area, Terrain
from .terrain.raster import HeightRaster

_SAMPLES_PER_TILE = 600_000  # their sums, at 8 bytes each, are most of a thread's memory
_FACETS_PER_SIDE = 256
_DEM_PIXELS_PER_SIDE = 512
_NODE_SPACING = 500.0  # m
_SURVEY_POINTS = 4000
_TIGHT_FRINGES = 60.0  # m of height; under this, a facet must follow the DEM's curve more closely


class Plan:
    def __init__(
        self,
        gis: Gis,
        layout: Layout,
        strips: Sequence[Strip],
        asker: Asker,
        height_of_ambiguity: float | None = None,
    ) -> None:
        """Only a pair has a `height_of_ambiguity`, which may be infinite."""
        entry, has_dem = asker.path, asker.options.has_dem
        self._layout, self._strips, self._entry, self._has_dem = layout, strips, entry, has_dem
        self._reach, reaches = self._reaches(strips)
        self._canvas = whole_cells(bounds(p for box in reaches for p in (box[:2], box[2:])), 1)
        left, top, right, bottom = self._canvas
        if max(right - left, bottom - top) > MAX_SIDE:
            raise OptionError(f"{entry}: on that grid the scene has an absurd size")
        kept = layout.window and self._kept(layout.window)
        # A pair's offset is measured over the whole scene, whatever part is kept.
        part = kept if height_of_ambiguity is None else None
        self.terrain = terrain = self._terrain(gis, asker, part) if has_dem else None
        self.window = layout.window or self._whole_window()
        self.raster = layout.raster(self.window)
        self.may_be_empty = bool(kept) or self.raster.width * self.raster.height <= FEW_CELLS

        x, y = (left + right) / 2, (top + bottom) / 2
        self._near_middle = layout.to_ground([(x, y), (x + 1, y), (x, y + 1)])
        here, *beside = self._near_middle
        self._cell = ground_distance(here, beside[0]), ground_distance(here, beside[1])
        self.strips = [self._placed(*pair) for pair in zip(strips, reaches, strict=True)]
        locator = strips[0].locator
        level = locator.reference_height if locator else 0.0
        self._sample = min(math.sqrt(s.metres[0] * s.metres[1] / s.pixel_count) for s in strips)
        self.samples_per_cell = math.prod(self._cell) / self._sample**2 * math.prod(strips[0].looks)
        self.planes = MapPlanes(  # with no takes yet
            self.raster.width,
            self.raster.height,
            (self.window[0] - self._canvas[0], self.window[1] - self._canvas[1]),
            *self._tiling((height_of_ambiguity or math.inf) < _TIGHT_FRINGES),
            flat_height=terrain.sea_level if terrain else level,
            void_height=terrain.void_height if terrain else 0.0,
            normals=self._lattice(lambda at: [normal(*p) for p in at]) if locator else None,
            dem=self._relief(terrain.dem if terrain else None),
            geoid=self._relief(terrain.geoid if terrain else None),
        )

    def _reaches(self, strips: Sequence[Strip]) -> tuple[list[Point], list[Box]]:
        """The places round all that they can show, and the cells of each."""
        outlines = [s.outline_at((LOWEST, HIGHEST)) if self._has_dem else s.outline for s in strips]
        places = [place for outline in outlines for place in outline]
        cells = iter(self._layout.to_cells(places))
        return places, [bounds(islice(cells, len(outline))) for outline in outlines]

    def placed(self, strips: Sequence[Strip]) -> list[MapStrip]:
        """Of another date."""
        return [self._placed(*pair) for pair in zip(strips, self._reaches(strips)[1], strict=True)]

    def cells_of(self, places: Sequence[Point]) -> list[Point]:
        return self._on_canvas(self._layout.to_cells(places))

    def outlines_of(self, strips: Sequence[Strip]) -> list[list[Point]]:
        """Return the hull of the cells that each strip can show, in the cells of `window`."""
        terrain = self.terrain
        outlines = [s.outline_at(terrain.extremes) if terrain else s.outline for s in strips]
        cells = iter(self._layout.to_cells([place for outline in outlines for place in outline]))
        return [convex_hull(islice(cells, len(outline))) for outline in outlines]

    def footprints(self) -> list[list[Point]]:
        """Of each strip, wide enough for its lowest and its highest ground."""
        if self.terrain is None:
            return [strip.outline for strip in self._strips]
        return [s.outline_at([h]) for s in self._strips for h in self.terrain.extremes]

    def _whole_window(self) -> Window:
        places = self._reach
        if self.terrain:
            places = [p for strip in self._strips for p in strip.outline_at(self.terrain.extremes)]
        return whole_cells(self._layout.box_of(places))

    def _kept(self, window: Window) -> Window:
        """The part of the canvas that BBOX or LIKE keeps."""
        left, top = map(max, window[:2], self._canvas[:2])
        right, bottom = map(min, window[2:], self._canvas[2:])
        if left >= right or top >= bottom:
            raise self._layout.outside()
        return left, top, right, bottom

    def _terrain(self, gis: Gis, asker: Asker, kept: Window | None) -> Terrain:
        layout, part = self._layout, None
        whole = Area(self._reach, self._survey_places())
        if kept:
            left, top, right, bottom = kept
            outline = layout.to_ground(ring(kept, 8))
            shown = [
                place
                for place, (x, y) in zip(whole.places, layout.to_cells(whole.places), strict=True)
                if left <= x <= right and top <= y <= bottom
            ]
            part = Area(outline, shown if len(shown) > 30 else spread_over(outline[::8], 20))
        return Terrain(gis, asker, whole, part, layout.middle)

    def _survey_places(self) -> list[Point]:
        count = math.ceil(math.sqrt(_SURVEY_POINTS / len(self._strips)))
        return [place for strip in self._strips for place in spread_over(strip.corners, count)]

    def _on_canvas(self, cells: Sequence[Point]) -> list[Point]:
        return [(x - self._canvas[0], y - self._canvas[1]) for x, y in cells]

    def _placed(self, strip: Strip, reach: Box) -> MapStrip:
        if strip.locator:
            model, side = strip.sensor_model()
        else:
            side, model = (
                0.0,
                Lattice.tabulate(
                    lambda points: self._on_canvas(self._layout.to_cells(strip.ground(points))),
                    strip.box,
                    strip.metres,
                ),
            )
        # The margin allows for sides that bend between the points of the outline.
        margin = 2 + round((reach[2] - reach[0] + reach[3] - reach[1]) / 100)
        reach = whole_cells(bounds(self._on_canvas([reach[:2], reach[2:]])), margin)
        return MapStrip(Channels(), strip.box, reach, model, side, strip.looks)

    def _lattice(self, fields_at: Callable[[list[Point]], Sequence[Sequence[float]]]) -> Lattice:
        left, top, right, bottom = self._canvas
        return Lattice.tabulate(
            lambda cells: fields_at(
                self._layout.to_ground([(x + left, y + top) for x, y in cells])
            ),
            (0, 0, right - left, bottom - top),
            ((right - left) * self._cell[0], (bottom - top) * self._cell[1]),
        )

    def _relief(self, raster: HeightRaster | None) -> PlacedRelief | None:
        return PlacedRelief(raster.relief, self._lattice(raster.pixels)) if raster else None

    def _tiling(self, is_fine: bool) -> tuple[int, int, int, int]:
        """Cells along a tile's side, facets along a cell's, and facets and cells between nodes."""
        cell, sample = math.sqrt(self._cell[0] * self._cell[1]), self._sample
        if not cell**2 <= MAX_SAMPLES_PER_CELL * sample**2:
            raise OptionError(
                f"{self._entry}: a pixel of {cell:.0f} m would hold over {MAX_SAMPLES_PER_CELL} "
                "samples; use a finer RESOLUTION, or LOOKS"
            )
        facet, widest = _NODE_SPACING, sample * math.sqrt(_SAMPLES_PER_TILE)
        if self.terrain:
            (x, y), (a, b), (c, d) = self.terrain.dem.pixels(self._near_middle)
            spacing = cell / math.sqrt(abs((a - x) * (d - y) - (b - y) * (c - x)))
            facet = min(facet, max(spacing / (1 + is_fine), sample))
            widest = min(widest, spacing * _DEM_PIXELS_PER_SIDE)
        split = min(_FACETS_PER_SIDE, max(1, math.ceil(cell / facet - 0.25)))
        tile = _power_of_two(min(widest / cell, _FACETS_PER_SIDE / split))
        stride = min(_NODE_SPACING / cell, tile)
        return tile, split, _power_of_two(stride * split), _power_of_two(stride)


def _power_of_two(at_most: float) -> int:
    return 1 << max(0, int(at_most).bit_length() - 1)


def spread_over(corners: Sequence[Point], count: int) -> list[Point]:
    a, b, c, d = (complex(near_longitude(x, corners[0][0]), y) for x, y in corners)
    shares = [(n + 0.5) / count for n in range(count)]
    places = (
        a + (b - a) * u + (d - a) * v + (a - b + c - d) * u * v for v in shares for u in shares
    )
    return [(place.real, place.imag) for place in places]
