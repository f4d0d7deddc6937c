"""The parts of an image that each have one smooth geometry, and where they lie."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from ..errors import OptionError
from ..geometry.arithmetic import NUMERICAL_FAILURES
from ..geometry.ellipsoid import ground_distance
from ..geometry.lattice import Box, Lattice, Point, ring
from ..geometry.locators import Locator
from ..model.gis import Gis
from ..model.layer_table import PREVIEWS
from ..model.options import Options
from ..model.scene import Raster, Scene
from .projector import Projector


class Strip:
    """Positions count from the raster's corner, in its pixels, which may hold several looks."""

    def __init__(
        self,
        raster: Raster,
        looks: tuple[int, int],
        ground: Callable[[Sequence[Point]], list[Point]] | None,
        locator: Locator | None = None,
        lines: range | None = None,
        reference_height: float = 0.0,
    ) -> None:
        """It has either a way to the `ground`, or a `locator` and some of the stored `lines`.

        `ground` gives places at `reference_height`, in metres. A locator has a height of its own.
        """
        self.reference_height = locator.reference_height if locator else reference_height
        self.raster = raster
        self.looks = looks
        self.locator = locator
        self._ground = ground
        self._lines = lines = lines or range(raster.height * looks[0])
        top, bottom = (min(round(n / looks[0]), raster.height) for n in (lines.start, lines.stop))
        self.box: Box = (0, top, raster.width, bottom)
        self.steps = 8  # along each side of its outline

    def _stored(self, points: Sequence[Point]) -> list[Point]:
        return [(x * self.looks[1] - 0.5, y * self.looks[0] - 0.5) for x, y in points]

    def ground(self, points: Sequence[Point]) -> list[Point]:
        """At the product's reference height."""
        if self._ground:
            return self._ground(points)
        assert self.locator is not None
        if surface := self.locator.surface:
            return [surface(*point) for point in self._stored(points)]
        return self.locator.sample(self._stored(points), [self.locator.reference_height])

    @cached_property
    def outline(self) -> list[Point]:
        return self.ground(ring(self.box, self.steps))

    def outline_at(self, heights: Sequence[float]) -> list[Point]:
        """The empty corner of a map product may lie so near the nadir that no height fits it."""
        assert self.locator is not None
        points = self._stored(ring(self.box, self.steps))
        with suppress(*NUMERICAL_FAILURES):
            return self.locator.sample(points, heights)
        places = list(self.outline)
        for point in points:
            with suppress(*NUMERICAL_FAILURES):
                places += self.locator.sample([point], heights)
        return places

    @property
    def corners(self) -> list[Point]:
        return self.outline[:: self.steps]

    @cached_property
    def metres(self) -> tuple[float, float]:
        """Its width and height on the ground."""
        first, second, _, last = self.corners
        chord = ground_distance(first, second)
        # Only in a mosaic of a continent or more is the way along the edge much longer.
        along = sum(ground_distance(*step) for step in pairwise(self.outline[: self.steps + 1]))
        return along if along > 1.01 * chord else chord, ground_distance(first, last)

    @property
    def pixel_count(self) -> float:
        return self.raster.width * (self.box[3] - self.box[1])

    def sensor_model(self) -> tuple[Lattice, float]:
        """With the look side. Nodes stay within its own lines, clear of the jump at either end."""
        locator, lines = self.locator, self._lines
        assert locator is not None
        ends = lines.start + 0.5, max(lines.stop - 0.5, lines.start + 1.5)
        box = (0, ends[0] / self.looks[0], self.raster.width, ends[1] / self.looks[0])
        sides = []

        def fields(points: list[Point]) -> list[tuple[float, ...]]:
            sights = locator.sights(self._stored(points))
            sides.append(float(sights[len(sights) // 2].side))
            return [(*s.sensor, *s.forward, s.ahead, s.slant_range) for s in sights]

        return Lattice.tabulate(fields, box, self.metres), sides[0]


def strips_of(gis: Gis, scene: Scene, raster: Raster, entry: str, options: Options) -> list[Strip]:
    has_sensor = scene.sensor and options.layer not in PREVIEWS
    if options.has_dem and not has_sensor:
        why = "on a map already, with no orbit" if raster.map_grid else "without one"
        raise OptionError(
            f"{entry}: a DEM needs an orbit, and an image in slant range or in ground range; "
            f"this is {'a preview' if options.layer in PREVIEWS else why}"
        )
    if scene.sensor and has_sensor and (options.has_dem or not raster.map_grid):
        try:
            locator, steady = scene.sensor()
            strips = [Strip(raster, options.looks, None, locator, lines) for lines in steady]
            return [strip for strip in strips if strip.pixel_count]
        except OptionError:
            if options.has_dem:
                raise
    return [_without_sensor(gis, raster, entry, options.looks)]


def _without_sensor(gis: Gis, raster: Raster, entry: str, looks: tuple[int, int]) -> Strip:
    """Place a raster by its map grid, or else by its GCPs."""
    if grid := raster.map_grid:
        inverse = Projector(gis, grid.crs, entry).inverse
        return Strip(
            raster,
            looks,
            lambda points: inverse([grid.to_map(x - 0.5, y - 0.5) for x, y in points]),
        )
    found = raster.geolocate() if raster.geolocate else None
    if found is None:
        raise OptionError(f"{entry}: it is not georeferenced, so it cannot be geocoded")
    surface = found.surface()
    return Strip(
        raster,
        looks,
        lambda points: [surface(x - 0.5, y - 0.5) for x, y in points],
        reference_height=found.gcps[len(found.gcps) // 2].height,
    )


class Dated(NamedTuple):
    """One date of a map."""

    scene: Scene
    strips: list[Strip]
