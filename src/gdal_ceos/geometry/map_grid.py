"""The georeferencing of a map-projected image."""

from __future__ import annotations

from typing import NamedTuple

from .arithmetic import Number
from .projections import Projection


class MapGrid(NamedTuple):
    geotransform: tuple[float, ...]
    crs: str  # WKT
    projection: Projection | None = None  # None where the CRS comes from a GeoTIFF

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

    def to_map(self, pixel: Number, line: Number) -> tuple[Number, Number]:
        x, a, b, y, d, e = self.geotransform
        pixel, line = pixel + 0.5, line + 0.5
        return x + a * pixel + b * line, y + d * pixel + e * line

    def coarsened(self, across: float, down: float) -> MapGrid:
        x, a, b, y, d, e = self.geotransform
        return self._replace(geotransform=(x, a * across, b * down, y, d * across, e * down))
