"""Where a scene lies in the CRS of each file of heights."""

from __future__ import annotations

from collections.abc import Sequence

from ...errors import OptionError
from ...geometry import wkt
from ...geometry.lattice import Box, Point, bounds
from ...model.gis import Gis
from ..projector import Projector
from .files import HeightFile

_NEAR = 30e3  # m; tiles further from the scene play no part


def common_part(a: Box, b: Box) -> Box | None:
    west, south, east, north = max(a[0], b[0]), max(a[1], b[1]), min(a[2], b[2]), min(a[3], b[3])
    return (west, south, east, north) if west < east and south < north else None


def metres_per_unit(file: HeightFile) -> float:
    """Return roughly how many metres one unit of the file's coordinates is."""
    return 111e3 if wkt.is_geographic(file.grid.crs) else 1.0


class SceneBounds:
    def __init__(self, gis: Gis, outline: Sequence[Point], middle: Point) -> None:
        self._gis, self._outline, self._middle = gis, outline, middle
        self._by_crs: dict[str, tuple[Projector, Box] | None] = {}

    def _projected(self, file: HeightFile) -> tuple[Projector, Box] | None:
        if file.grid.crs not in self._by_crs:
            projector = Projector(self._gis, file.grid.crs, file.path)
            try:
                projector.centre_on(self._middle)
                self._by_crs[file.grid.crs] = projector, bounds(projector.forward(self._outline))
            except OptionError:
                self._by_crs[file.grid.crs] = None
        return self._by_crs[file.grid.crs]

    def part_of(self, file: HeightFile, margin: float = 0.0) -> Box | None:
        """Return the part of a file within `margin` metres of the scene, in its own coordinates."""
        if (found := self._projected(file)) is None:
            return None
        projector, (west, south, east, north) = found
        centre = (file.bounds[0] + file.bounds[2]) / 2
        turns, more = centre - projector.unwrapped(centre), margin / metres_per_unit(file)
        grown = west + turns - more, south - more, east + turns + more, north + more
        return common_part(file.bounds, grown)

    def is_near(self, file: HeightFile) -> bool:
        return self.part_of(file, _NEAR) is not None
