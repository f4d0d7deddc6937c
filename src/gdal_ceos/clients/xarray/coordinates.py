"""Where and when a dataset's pixels were seen."""

from __future__ import annotations

import math
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...geometry.arithmetic import near_longitude
from ...geometry.grid import Grid
from ...model.layer_table import PREVIEWS
from ...reading.dataset import Dataset
from ...reading.positions import ground_model, in_batches
from .lazy import sizes_of, variable
from .placement import Placement, PlacementIndex
from .reprojection import adapt_rioxarray


def time_of(source: Dataset) -> dict[str, Any]:
    time = source.metadata.center_time or source.metadata.start_time
    if time is None:
        return {}
    value = np.datetime64(time.replace(tzinfo=None), "ns")
    return {"time": xr.Variable((), value, encoding=_saved_as("microseconds", time.date()))}


def _saved_as(unit: str, epoch: date) -> dict[str, Any]:
    """Give an encoding of times as float64, since netCDF 3 has no integers of 64 bits.

    xarray decodes them as nanoseconds, which are exact within 104 days of the epoch.
    """
    return {"units": f"{unit} since {epoch.isoformat()}", "dtype": np.dtype("float64")}


def coordinates_of(source: Dataset) -> xr.Coordinates:
    grid, found = source.description.map_grid, source.description.geolocation()
    variables = time_of(source) | (_on_map(source) if grid else _in_radar_geometry(source))
    if not grid and not found:
        return xr.Coordinates(variables)
    placement = Placement(grid, found.gcps if found and not grid else ())
    if "x" in variables:
        return xr.Coordinates(variables | {"spatial_ref": placement.variable()})
    numbers = [xr.Variable(dim, np.arange(size)) for dim, size in sizes_of(source).items()]
    owned: dict[Any, Any] = dict(zip(("row", "column"), numbers, strict=True))
    owned |= {name: variables[name] for name in ("xc", "yc") if grid}
    adapt_rioxarray()
    index = PlacementIndex(placement, numbers, owned)
    return xr.Coordinates(variables | index.create_variables(), dict.fromkeys(owned, index))


def _centres(edge: float, step: float, count: int) -> NDArray[np.float64]:
    """From whole numbers, so that all maps on one lattice have the very same coordinates."""
    first = math.floor(edge / step + 0.25)
    offset = round(edge - first * step, 6 - math.floor(math.log10(abs(step))))
    return (np.arange(first, first + count) + 0.5) * step + offset


def _indices(source: Dataset, rows: slice, columns: slice) -> tuple[NDArray[Any], NDArray[Any]]:
    width, height = source.description.width, source.description.height
    return np.arange(width)[columns], np.arange(height)[rows, np.newaxis]


def _read_map(source: Dataset, axis: int, rows: slice, columns: slice) -> NDArray[Any]:
    grid = source.description.map_grid
    assert grid is not None
    return np.asarray(grid.to_map(*_indices(source, rows, columns))[axis])


def _on_map(source: Dataset) -> dict[str, Any]:
    description = source.description
    assert description.map_grid is not None
    x, a, b, y, d, e = description.map_grid.geotransform
    if b or d:  # rotated, so neither coordinate follows one dimension
        return {
            name: variable(source, partial(_read_map, source, axis), float, {})
            for axis, name in enumerate(("xc", "yc"))
        }
    return {
        "x": ("x", _centres(x, a, description.width), {"axis": "X"}),
        "y": ("y", _centres(y, e, description.height), {"axis": "Y"}),
    }


def _read_ground(
    source: Dataset, axis: int, middle: float, rows: slice, columns: slice
) -> NDArray[Any]:
    ground = in_batches(ground_model(source.description), *_indices(source, rows, columns), None)
    return np.asarray(ground[1] if axis else near_longitude(ground[0], middle))


def _by_azimuth_and_range(source: Dataset, pair: Any) -> Any:
    return tuple(pair)[:: -1 if source.scene.lines_run_in_range else 1]


def _read_times(source: Dataset, part: slice) -> NDArray[Any]:
    """The middle of each cell of looks."""
    looks, _ = _by_azimuth_and_range(source, source.options.looks)
    count, _ = _by_azimuth_and_range(source, sizes_of(source).values())
    firsts = np.arange(count)[part] * looks
    if model := source.scene.line_time and source.scene.line_time():
        nanoseconds = np.round(model.seconds(firsts + (looks - 1) / 2) * 1e9)
        epoch = np.datetime64(model.epoch.replace(tzinfo=None), "ns")
        return np.asarray(epoch + nanoseconds.astype("timedelta64[ns]"))
    top = int(firsts.min()) if firsts.size else 0
    table = source.line_table(rows=range(top, int(firsts.max(initial=-looks)) + looks))
    times = table["time"].astype("datetime64[ns]")
    first, last = times[firsts - top], times[firsts - top + looks - 1]
    return np.asarray(first + (last - first) / 2)


def _read_ranges(source: Dataset, grid: Grid, along: slice, outward: slice) -> NDArray[Any]:
    down, across = _by_azimuth_and_range(source, source.options.looks)
    lines, pixels = map(np.arange, _by_azimuth_and_range(source, sizes_of(source).values()))
    spacing = (grid.values[1] - grid.values[0]) / grid.pixels[1]
    near = np.interp((lines[along, np.newaxis] + 0.5) * down - 0.5, grid.lines, grid.values[::2])
    return np.asarray(near + spacing * ((pixels[outward] + 0.5) * across - 0.5))


def _in_radar_geometry(source: Dataset) -> dict[str, Any]:
    scene, made = source.scene, {}
    along, outward = _by_azimuth_and_range(source, sizes_of(source))
    on_stored_lines = source.options.layer not in PREVIEWS
    has_times = scene.line_records or (scene.line_time and scene.line_time())
    if has_times and on_stored_lines and source.metadata.start_time:
        made["azimuth_time"] = variable(source, partial(_read_times, source), "M8[ns]", {}, along)
        made["azimuth_time"].encoding |= _saved_as("nanoseconds", source.metadata.start_time.date())
    if on_stored_lines and (ranges := scene.slant_range and scene.slant_range()):
        read = partial(_read_ranges, source, ranges)
        if len(set(ranges.values[::2])) == 1:
            made["slant_range"] = outward, read(slice(1), slice(None))[0], {"units": "m"}
        else:
            made["slant_range"] = variable(source, read, float, {"units": "m"})
    if (found := source.description.geolocation()) and found.rpc:
        middle = found.gcps[len(found.gcps) // 2].longitude
        for axis, (name, way) in enumerate((("longitude", "east"), ("latitude", "north"))):
            attrs = {"standard_name": name, "units": f"degrees_{way}"}
            made[name] = variable(source, partial(_read_ground, source, axis, middle), float, attrs)
    return made
