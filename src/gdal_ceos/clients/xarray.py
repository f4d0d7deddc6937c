"""The xarray engine "ceos". Nothing is read until it is indexed."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing

from ..errors import OptionError
from ..geometry.arithmetic import near_longitude
from ..geometry.grid import Grid
from ..model.layers import PREVIEWS
from ..model.options import PREFIX, Options
from ..reading.dataset import Dataset
from ..reading.positions import ground_model, in_batches

_CHUNK_BYTES = 64 << 20


class _Lazy(BackendArray):
    """`read` takes a slice for each dimension."""

    def __init__(
        self, read: Callable[..., NDArray[Any]], shape: tuple[int, ...], dtype: Any
    ) -> None:
        self._read = read
        self.shape = shape
        self.dtype = np.dtype(dtype)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._basic)

    def _basic(self, key: tuple[int | slice, ...]) -> NDArray[Any]:
        slices = (k if isinstance(k, slice) else slice(k, k + 1 or None) for k in key)
        values = self._read(*slices)
        return np.asarray(values[tuple(slice(None) if isinstance(k, slice) else 0 for k in key)])


def _indices(source: Dataset, rows: slice, columns: slice) -> tuple[NDArray[Any], NDArray[Any]]:
    return np.arange(source.description.width)[columns], np.arange(source.description.height)[
        rows, np.newaxis
    ]


def _read_band(source: Dataset, name: str, rows: slice, columns: slice) -> NDArray[Any]:
    return np.asarray(source.read((rows, columns), bands=[name])[0])


def _read_ground(source: Dataset, axis: int, rows: slice, columns: slice) -> NDArray[Any]:
    ground = in_batches(ground_model(source.description), *_indices(source, rows, columns), None)
    return np.asarray(ground[1] if axis else near_longitude(ground[0], 0))


def _read_map(source: Dataset, axis: int, rows: slice, columns: slice) -> NDArray[Any]:
    grid = source.description.map_grid
    assert grid is not None
    return np.asarray(grid.to_map(*_indices(source, rows, columns))[axis])


def _read_times(source: Dataset, rows: slice) -> NDArray[Any]:
    """The middle of each cell of looks."""
    looks = source.description.looks[0]
    firsts = np.arange(source.description.height)[rows] * looks
    if model := source.scene.line_time and source.scene.line_time():
        nanoseconds = np.round(model.seconds(firsts + (looks - 1) / 2) * 1e9)
        epoch = np.datetime64(model.epoch.replace(tzinfo=None), "ns")
        return np.asarray(epoch + nanoseconds.astype("timedelta64[ns]"))
    top = int(firsts.min()) if firsts.size else 0
    table = source.line_table(rows=range(top, int(firsts.max(initial=-looks)) + looks))
    times = table["time"].astype("datetime64[ns]")
    first, last = times[firsts - top], times[firsts - top + looks - 1]
    return np.asarray(first + (last - first) / 2)


def _read_ranges(source: Dataset, grid: Grid, rows: slice, columns: slice) -> NDArray[Any]:
    down, across = source.description.looks
    pixel, line = _indices(source, rows, columns)
    spacing = (grid.values[1] - grid.values[0]) / grid.pixels[1]
    near = np.interp((line + 0.5) * down - 0.5, grid.lines, grid.values[::2])
    return np.asarray(near + spacing * ((pixel + 0.5) * across - 0.5))


class _Builder:
    def __init__(self, source: Dataset) -> None:
        self._source = source
        self._dims = ("y", "x") if source.description.map_grid else ("line", "pixel")
        self._shape = source.description.height, source.description.width
        lines = max(1, _CHUNK_BYTES // (source.dtype.itemsize * source.description.width))
        self._chunks = dict(
            zip(
                self._dims,
                (min(lines, source.description.height), source.description.width),
                strict=True,
            )
        )

    def _lazy(
        self, read: Callable[..., Any], dtype: Any, rank: int = 2, **attrs: Any
    ) -> xr.Variable:
        data = indexing.LazilyIndexedArray(_Lazy(read, self._shape[:rank], dtype))
        chunks = {dim: self._chunks[dim] for dim in self._dims[:rank]}
        return xr.Variable(self._dims[:rank], data, attrs, {"preferred_chunks": chunks})

    def dataset(self) -> xr.Dataset:
        source, variables = self._source, {}
        for band in source.description.bands:
            read = partial(_read_band, source, band.name)
            variable = variables[band.name] = self._lazy(
                read, band.sample, long_name=band.description
            )
            if band.unit:
                variable.attrs["units"] = band.unit
            if band.nodata is not None:
                variable.attrs["_FillValue"] = np.dtype(band.sample).type(band.nodata)
            if band.classes:
                variable.attrs["flag_values"] = list(band.classes)
                variable.attrs["flag_meanings"] = " ".join(
                    name.replace(" ", "_") for name in band.classes.values()
                )
            if source.description.map_grid:
                variable.encoding["grid_mapping"] = "spatial_ref"
        coordinates = self._on_map() if source.description.map_grid else self._in_radar_geometry()
        dataset = xr.Dataset(variables, coordinates, _attributes(source))
        dataset.set_close(source.close)
        return dataset

    def _on_map(self) -> dict[str, Any]:
        source = self._source
        grid = source.description.map_grid
        assert grid is not None
        x, a, b, y, d, e = grid.geotransform
        transform = " ".join(map(repr, grid.geotransform))
        attrs = {"crs_wkt": grid.crs, "spatial_ref": grid.crs, "GeoTransform": transform}
        coordinates: dict[str, Any] = {"spatial_ref": xr.Variable((), 0, attrs)}
        if b or d:  # rotated, so neither coordinate follows one dimension
            for axis, name in enumerate(("xc", "yc")):
                coordinates[name] = self._lazy(partial(_read_map, source, axis), float)
            return coordinates
        coordinates["x"] = ("x", x + a * (np.arange(source.description.width) + 0.5), {"axis": "X"})
        coordinates["y"] = (
            "y",
            y + e * (np.arange(source.description.height) + 0.5),
            {"axis": "Y"},
        )
        return coordinates

    def _in_radar_geometry(self) -> dict[str, Any]:
        source, scene = self._source, self._source.scene
        coordinates: dict[str, Any] = {}
        on_stored_lines = source.options.layer not in PREVIEWS
        if scene.line_records and on_stored_lines and source.metadata.start_time:
            coordinates["azimuth_time"] = self._lazy(
                partial(_read_times, source), "datetime64[ns]", 1
            )
        if on_stored_lines and (ranges := scene.slant_range and scene.slant_range()):
            read = partial(_read_ranges, source, ranges)
            if len(set(ranges.values[::2])) == 1:
                coordinates["slant_range"] = (
                    "pixel",
                    read(slice(1), slice(None))[0],
                    {"units": "m"},
                )
            else:
                coordinates["slant_range"] = self._lazy(read, float, units="m")
        if (found := source.description.geolocation()) and found.rpc:
            for axis, (name, way) in enumerate((("longitude", "east"), ("latitude", "north"))):
                read = partial(_read_ground, source, axis)
                coordinates[name] = self._lazy(
                    read, float, standard_name=name, units=f"degrees_{way}"
                )
        return coordinates


def _attributes(source: Dataset) -> dict[str, Any]:
    items = source.description.metadata.items()
    numbers = {k: v for k, v in source.metadata._asdict().items() if isinstance(v, (int, float))}
    return {key.lower(): text for key, text in items if not key.startswith("CEOS_")} | numbers


class CeosBackend(BackendEntrypoint):
    description = "Open Japanese CEOS products: ALOS, ALOS-2, ALOS-4, StriX and MOS"
    open_dataset_parameters = (
        "filename_or_obj",
        "drop_variables",
        "group",
        "storage_options",
        *Options._fields,
    )
    supports_groups = True

    def guess_can_open(self, filename_or_obj: Any) -> bool:
        if not isinstance(filename_or_obj, (str, os.PathLike)):
            return False
        name = os.fsdecode(filename_or_obj)
        pattern = r"(VOL|LED|TRL|IMG-[HV]{2})-(ALOS[24]|ALPSR|STRIX)(?!.*\.[a-z]+$)"
        return name.startswith(PREFIX) or re.match(pattern, os.path.basename(name)) is not None

    def open_dataset(
        self,
        filename_or_obj: Any,
        *,
        drop_variables: str | Iterable[str] | None = None,
        **options: Any,
    ) -> xr.Dataset:
        if group := (options.pop("group", None) or "").strip("/"):
            options["scan"] = group.removeprefix("scan")
        return _dataset(_open(filename_or_obj, options), drop_variables)

    def open_groups_as_dict(
        self,
        filename_or_obj: Any,
        *,
        drop_variables: str | Iterable[str] | None = None,
        **options: Any,
    ) -> dict[str, xr.Dataset]:
        source = _open(filename_or_obj, options)
        if source.description.bands:
            return {"/": _dataset(source, drop_variables)}
        scans = {part.options.scan for part in source.scene.parts}
        if source.scene.lists_products or not scans:
            raise OptionError(
                f"{source.path}: open one of {', '.join(dict(source.description.subdatasets))}"
            )
        return {"/": xr.Dataset(attrs=_attributes(source))} | {
            f"/scan{scan}": _dataset(
                _open(filename_or_obj, options | {"scan": scan}), drop_variables
            )
            for scan in sorted(filter(None, scans))
        }

    def open_datatree(
        self,
        filename_or_obj: Any,
        *,
        drop_variables: str | Iterable[str] | None = None,
        **options: Any,
    ) -> xr.DataTree:
        groups = self.open_groups_as_dict(filename_or_obj, drop_variables=drop_variables, **options)
        return xr.DataTree.from_dict(groups)


def _open(name: Any, options: dict[str, Any]) -> Dataset:
    # xarray passes on its decoding switches. Nothing here is encoded, so they have no effect.
    own = {
        k: v for k, v in options.items() if not k.startswith("decode_") and k != "mask_and_scale"
    }
    return Dataset(os.fsdecode(name), own, own.pop("storage_options", None))


def _dataset(source: Dataset, drop: str | Iterable[str] | None) -> xr.Dataset:
    dataset = _Builder(source).dataset()
    return dataset.drop_vars(drop, errors="ignore") if drop else dataset
