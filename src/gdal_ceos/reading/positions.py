"""Geometry on numpy arrays: pixel to ground and back, the orbit, the footprint."""

from __future__ import annotations

from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import FormatError, OptionError, optional_imports
from ..geometry.arithmetic import near_longitude
from ..geometry.ellipsoid import GRS80
from ..geometry.geolocation import Geolocation
from ..geometry.map_grid import MapGrid
from ..geometry.orbit import Orbit
from ..model.description import Description

Floats = NDArray[np.float64]
Pair = tuple[Floats, Floats]
ToGround = Callable[[Floats, Floats, Floats | None], Pair]

_BATCH = 1 << 14  # points; the temporaries of a batch stay in the processor's cache
_TOLERANCE = 1e-4  # pixels


def ground_model(description: Description) -> ToGround:
    if description.map_grid:
        return partial(_on_map, description.entry, description.map_grid)
    found = description.geolocation()
    if found is None or found.locator is None:
        has = "only GCPs, which GDAL can fit" if found else "no georeferencing"
        raise OptionError(f"{description.entry}: it has no model of its geometry: it has {has}")
    return partial(_located, found)


def _on_map(entry: str, grid: MapGrid, pixel: Floats, line: Floats, height: Floats | None) -> Pair:
    if grid.projection:
        return grid.to_ground(pixel, line)
    x, y = grid.to_map(pixel, line)
    with optional_imports():
        from .filesystems.rasters import transformed
    try:
        longitude, latitude = transformed(grid.crs, "EPSG:4326", x, y)
    except ValueError:
        raise FormatError(f"{entry}: its CRS does not lead to longitude and latitude") from None
    return np.array(longitude), np.array(latitude)


def _located(found: Geolocation, pixel: Floats, line: Floats, height: Floats | None) -> Pair:
    assert found.locator is not None
    pixel, line = (pixel + 0.5) * found.cell[0] - 0.5, (line + 0.5) * found.cell[1] - 0.5
    if height is None:
        return found.locator.on_reference(pixel, line)
    return found.locator.to_ground(pixel, line, height)


def in_batches(function: ToGround, a: ArrayLike, b: ArrayLike, height: ArrayLike | None) -> Pair:
    """Broadcasts the arguments. A point with no answer is NaN."""
    arrays = np.broadcast_arrays(
        *(np.asarray(v, float) for v in (a, b, 0 if height is None else height))
    )
    first, second = np.empty(arrays[0].size), np.empty(arrays[0].size)
    with np.errstate(all="ignore"):
        for at in range(0, len(first), _BATCH):
            batch = slice(at, at + _BATCH)
            x, y, z = (array.flat[batch] for array in arrays)
            first[batch], second[batch] = function(x, y, None if height is None else z)
    return first.reshape(arrays[0].shape), second.reshape(arrays[0].shape)


def inverted(model: ToGround, width: int, height: int) -> ToGround:
    """Newton's method from the middle of the image, on distances in space, which have no seams."""

    def to_pixel(longitude: Floats, latitude: Floats, elevation: Floats | None) -> Pair:
        def position(pixel: Floats, line: Floats) -> Floats:
            return np.array(GRS80.to_cartesian(*model(pixel, line, elevation), 0.0))

        target = np.array(GRS80.to_cartesian(longitude, latitude, 0.0))
        pixel, line = np.full_like(longitude, width / 2), np.full_like(longitude, height / 2)
        for _ in range(12):
            here = position(pixel, line)
            u, v, miss = (
                position(pixel + 1, line) - here,
                position(pixel, line + 1) - here,
                target - here,
            )
            uu, uv, vv, um, vm = (
                (a * b).sum(0) for a, b in ((u, u), (u, v), (v, v), (u, miss), (v, miss))
            )
            across, down = np.array([vv * um - uv * vm, uu * vm - uv * um]) / (uu * vv - uv * uv)
            pixel, line = pixel + across, line + down
            unsettled = np.hypot(across, down) > _TOLERANCE
            if not unsettled.any():
                break
        # The antipode also leaves nothing to correct along the surface.
        unsettled |= (miss * miss).sum(0) > uu + vv
        return np.where(unsettled, np.nan, pixel), np.where(unsettled, np.nan, line)

    return to_pixel


def outline(description: Description, height: float | None = None, steps: int = 8) -> Floats:
    """Longitudes and latitudes round the image's edge: closed, anticlockwise and continuous."""
    ramp = np.arange(steps) / steps
    across = np.concatenate([ramp, np.ones(steps), 1 - ramp, np.zeros(steps), [0]])
    down = np.concatenate([np.zeros(steps), ramp, np.ones(steps), 1 - ramp, [0]])
    pixel, line = across * description.width - 0.5, down * description.height - 0.5
    found = description.geolocation()
    model = _fitted(found) if found and not found.locator else ground_model(description)
    longitude, latitude = in_batches(model, pixel, line, height)
    longitude = np.asarray(np.unwrap(longitude, period=360), float)
    longitude += near_longitude(longitude.mean(), 0) - longitude.mean()
    area = (longitude[:-1] * latitude[1:] - longitude[1:] * latitude[:-1]).sum()
    return np.column_stack([longitude, latitude])[:: 1 if area > 0 else -1]


def _fitted(found: Geolocation) -> ToGround:
    surface = found.surface()
    return lambda pixel, line, height: surface(pixel, line)


def orbit_states(orbit: Orbit, time: Any, path: str) -> Pair:
    def naive(value: Any) -> Any:
        aware = isinstance(value, datetime) and value.tzinfo is not None
        return value.astimezone(UTC).replace(tzinfo=None) if aware else value

    times = np.asarray(time)
    if times.dtype == object:
        times = np.vectorize(naive, otypes=[object])(times)
    elapsed = times.astype("datetime64[ns]") - np.datetime64(naive(orbit.epoch))
    seconds = (elapsed / np.timedelta64(1, "s")).ravel()
    if not ((seconds >= orbit.times[0]) & (seconds <= orbit.times[-1])).all():
        raise OptionError(
            f"{path}: its orbit covers only {orbit.times[-1]:g} s from {orbit.epoch.isoformat()}"
        )
    states = np.empty((2, len(seconds), 3))
    intervals = np.clip(np.searchsorted(orbit.times, seconds), 1, len(orbit.times) - 1)
    for interval in np.unique(intervals):
        arc, within = orbit.arc(*orbit.times[interval - 1 : interval + 1]), intervals == interval
        states[:, within] = np.array(arc.state(seconds[within])).transpose(0, 2, 1)
    return states[0].reshape(*times.shape, 3), states[1].reshape(*times.shape, 3)
