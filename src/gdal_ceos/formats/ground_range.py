"""The sensor model of an image that was put on a map at one height, with no terrain correction."""

from __future__ import annotations

from collections.abc import Callable

from ..errors import OptionError
from ..geometry.arithmetic import NUMERICAL_FAILURES
from ..geometry.ellipsoid import GRS80
from ..geometry.grid import nodes
from ..geometry.locators import RangeDopplerLocator, anchored_sight
from ..geometry.orbit import Orbit, OrbitError
from ..model.scene import Raster, Sensor
from .mission import Request


def ground_range_sensor(
    request: Request, raster: Raster, read_orbit: Callable[[], Orbit | None]
) -> Sensor:
    """No format document gives that height, so it is 0 unless PROJECTION_HEIGHT says otherwise."""
    assert raster.map_grid is not None
    surface, height = raster.map_grid.to_ground, request.options.projection_height or 0.0
    corners = [surface(x, y) for x in nodes(raster.width, 2) for y in nodes(raster.height, 2)]
    middle = (raster.width - 1) / 2, (raster.height - 1) / 2
    try:
        if (orbit := read_orbit()) is None:
            raise OrbitError("its state vectors are unreadable, or do not follow from one another")
        arc = orbit.arc_over([GRS80.to_cartesian(*place, height) for place in corners])
        locator = RangeDopplerLocator(anchored_sight(surface, height, arc), height, middle, surface)
    except NUMERICAL_FAILURES as error:
        reason = (
            error if isinstance(error, OrbitError) else "its geometry does not reach the ground"
        )
        raise OptionError(
            f"{request.entry.path}: a DEM needs the orbit, which cannot be used, as {reason}"
        ) from None
    return Sensor(locator, (range(raster.height),))
