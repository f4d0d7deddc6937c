"""Models from pixel, line and height to the ground, for images in slant range."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from .arithmetic import Number, near_longitude
from .ellipsoid import GRS80
from .orbit import Arc
from .range_doppler import Sight

Surface = Callable[[Number, Number], tuple[Number, Number]]
Points = Sequence[tuple[float, float]]


class Locator:
    """Longitudes come out continuous over the scene, so they may pass ±180°."""

    reference_height = 0.0
    has_height = True
    surface: Surface | None = None  # a quicker way to the ground at the reference height

    def to_ground(self, pixel: Number, line: Number, height: Number) -> tuple[Number, Number]:
        raise NotImplementedError

    def on_reference(self, pixel: Number, line: Number) -> tuple[Number, Number]:
        if self.surface:
            return self.surface(pixel, line)
        return self.to_ground(pixel, line, self.reference_height)

    def sample(self, points: Points, heights: Sequence[float]) -> list[tuple[float, float]]:
        """The ground under each point at each height, heights changing fastest."""
        return [self.to_ground(pixel, line, h) for pixel, line in points for h in heights]

    def sights(self, points: Points) -> list[Sight]:
        """Only where it `has_height`."""
        raise NotImplementedError


class FlatLocator(Locator):
    """The product's surface alone, where there is no orbit to give height a meaning."""

    has_height = False

    def __init__(self, surface: Surface, reference_height: float) -> None:
        self.surface = surface
        self.reference_height = reference_height

    def to_ground(self, pixel: Number, line: Number, height: Number) -> tuple[Number, Number]:
        return self.on_reference(pixel, line)


class RangeDopplerLocator(Locator):
    def __init__(
        self,
        sight: Callable[[Number, Number], Sight],
        reference_height: float,
        middle: tuple[float, float],
        surface: Surface | None = None,
    ) -> None:
        self.surface = surface
        self.sight = sight
        self.reference_height = reference_height
        self._longitude = sight(*middle).at_height(reference_height)[0]

    def _on_ground(self, sight: Sight, height: Number) -> tuple[Number, Number]:
        longitude, latitude = sight.at_height(height)
        return near_longitude(longitude, self._longitude), latitude

    def to_ground(self, pixel: Number, line: Number, height: Number) -> tuple[Number, Number]:
        return self._on_ground(self.sight(pixel, line), height)

    def sights(self, points: Points) -> list[Sight]:
        return [self.sight(pixel, line) for pixel, line in points]

    def sample(self, points: Points, heights: Sequence[float]) -> list[tuple[float, float]]:
        return [self._on_ground(sight, h) for sight in self.sights(points) for h in heights]


def anchored_sight(
    surface: Surface, height: float, arc: Arc, line_time: Callable[[Number], Number] | None = None
) -> Callable[[Number, Number], Sight]:
    """Sights that pass exactly through `surface`, which fixes range far better than a prefix does.

    An image that is not in zero-Doppler geometry gives the time of each line; the surface then
    fixes the squint too.
    """

    def sight(pixel: Number, line: Number) -> Sight:
        target = GRS80.to_cartesian(*surface(pixel, line), height)
        time = line_time(line) if line_time else arc.zero_doppler_time(target)
        return Sight.through(target, *arc.state(time))

    return sight
