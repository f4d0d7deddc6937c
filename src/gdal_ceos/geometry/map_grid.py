"""The georeferencing of a map-projected image."""

from __future__ import annotations

import math
from typing import NamedTuple

from .arithmetic import Number
from .projections import Projection


class MapGrid(NamedTuple):
    geotransform: tuple[float, ...]
    crs: str  # WKT
    projection: Projection | None = None  # None where only PROJ knows the CRS

    @classmethod
    def from_steps(
        cls, projection: Projection, first: complex, per_pixel: complex, per_line: complex
    ) -> MapGrid:
        """Positions are easting + i northing; `first` is the centre of the first pixel."""
        corner = first - (per_pixel + per_line) / 2
        # Rounding takes off the noise of the subtractions, far below what the records resolve.
        x, y = round(corner.real, 6), round(corner.imag, 6)
        a, b, d, e = (
            round(value, 11) + 0.0
            for value in (per_pixel.real, per_line.real, per_pixel.imag, per_line.imag)
        )
        return cls((x, a, b, y, d, e), projection.wkt(), projection)

    @property
    def pixel_size(self) -> tuple[float, float]:
        """Across and down."""
        _, a, b, _, d, e = self.geotransform
        return math.hypot(a, d), math.hypot(b, e)

    def from_line(self, line: int) -> MapGrid:
        """Of the image that starts at this line."""
        x, a, b, y, d, e = self.geotransform
        return self._replace(geotransform=(x + b * line, a, b, y + e * line, d, e))

    def to_image(self, x: Number, y: Number) -> tuple[Number, Number]:
        left, a, b, top, d, e = self.geotransform
        x, y, size = x - left, y - top, a * e - b * d
        return (e * x - b * y) / size - 0.5, (a * y - d * x) / size - 0.5

    def to_map(self, pixel: Number, line: Number) -> tuple[Number, Number]:
        x, a, b, y, d, e = self.geotransform
        pixel, line = pixel + 0.5, line + 0.5
        return x + a * pixel + b * line, y + d * pixel + e * line

    def to_ground(self, pixel: Number, line: Number) -> tuple[Number, Number]:
        assert self.projection is not None
        return self.projection.inverse(*self.to_map(pixel, line))

    def coarsened(self, across: float, down: float) -> MapGrid:
        x, a, b, y, d, e = self.geotransform
        return self._replace(geotransform=(x, a * across, b * down, y, d * across, e * down))
