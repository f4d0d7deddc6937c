"""The georeferencing of an image that is not on a map: GCPs, and RPCs where there is a model."""

from __future__ import annotations

from typing import NamedTuple

from .arithmetic import near_longitude, spread
from .fitting import fit_surface
from .locators import Locator, Surface
from .rpc import Rpc, fit_rpc

_GCPS_PER_SIDE = 11
_PROMISED_RPC_ERROR = 0.05  # pixels


class Gcp(NamedTuple):
    """Pixel and line count from the image's corner, as in GDAL."""

    pixel: float
    line: float
    longitude: float
    latitude: float
    height: float = 0.0


class Geolocation(NamedTuple):
    source: str  # what it was made from, for the metadata
    gcps: tuple[Gcp, ...]
    rpc: Rpc | None = None
    locator: Locator | None = None
    cell: tuple[float, float] = (1.0, 1.0)  # a pixel's size in the locator's pixels and lines

    @classmethod
    def from_points(cls, source: str, gcps: list[Gcp]) -> Geolocation:
        """A fit through the GCPs must meet no jump at the antimeridian."""
        middle = near_longitude(gcps[len(gcps) // 2].longitude, 0)
        continuous = (gcp._replace(longitude=near_longitude(gcp.longitude, middle)) for gcp in gcps)
        return cls(source, tuple(continuous))

    @classmethod
    def from_locator(cls, source: str, locator: Locator, width: int, height: int) -> Geolocation:
        points = [(pixel, line) for line in _centres(height) for pixel in _centres(width)]
        if locator.surface:
            ground = [locator.surface(*point) for point in points]
        else:
            ground = locator.sample(points, [locator.reference_height])
        gcps = [
            Gcp(pixel + 0.5, line + 0.5, longitude, latitude, locator.reference_height)
            for (pixel, line), (longitude, latitude) in zip(points, ground, strict=True)
        ]
        rpc = fit_rpc(locator, width, height)
        return cls.from_points(source, gcps)._replace(rpc=rpc, locator=locator)

    def surface(self) -> Surface:
        """From pixel and line, counted from the first pixel's centre, to the reference height."""
        if (locator := self.locator) is None:
            return fit_surface([(g.pixel - 0.5, g.line - 0.5, *g[2:4]) for g in self.gcps])
        across, down = self.cell
        return lambda x, y: locator.on_reference((x + 0.5) * across - 0.5, (y + 0.5) * down - 0.5)

    def complaint(self) -> str | None:
        poor = self.rpc and not self.rpc.error < _PROMISED_RPC_ERROR
        return (
            f"the RPC fits this image only to {self.rpc.error:.2g} pixels"
            if poor and self.rpc
            else None
        )

    def coarsened(self, across: float, down: float) -> Geolocation:
        return self._replace(
            gcps=tuple(g._replace(pixel=g.pixel / across, line=g.line / down) for g in self.gcps),
            rpc=self.rpc.coarsened(across, down) if self.rpc else None,
            cell=(self.cell[0] * across, self.cell[1] * down),
        )


def _centres(size: int) -> list[float]:
    return sorted({float(round(index)) for index in spread(0, size - 1, _GCPS_PER_SIDE)})
