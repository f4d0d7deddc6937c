"""A rasterio or xarray object as the value of `like` or `dem`, which must have a name."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from html import escape
from typing import Any, NamedTuple

import numpy as np

from ..errors import OptionError, optional_imports
from ..mapping.terrain.cache import Cache
from ..model.gis import Gis


class _Grid(NamedTuple):
    width: int
    height: int
    geotransform: tuple[float, ...]
    crs: str


def with_names(options: Mapping[str, Any], gis: Gis, path: str) -> dict[str, Any]:
    def named(key: str, value: Any) -> Any:
        is_raster = hasattr(value, "coords") or hasattr(value, "read_masks")
        if key.lower() not in ("like", "dem") or not is_raster:
            return value
        grid = _of_xarray(value) if hasattr(value, "coords") else _of_rasterio(value)
        if grid is None:
            raise OptionError(
                f"{path}: the {type(value).__name__} given as {key} has no CRS or no even grid"
            )
        return _as_vrt(grid) if key.lower() == "like" else _as_file(value, grid, gis, path)

    return {key: named(key, value) for key, value in options.items()}


def _of_rasterio(dataset: Any) -> _Grid | None:
    if not dataset.crs:
        return None
    return _Grid(dataset.width, dataset.height, dataset.transform.to_gdal(), dataset.crs.to_wkt())


def _axes(array: Any) -> tuple[str, str] | None:
    pairs = ("y", "x"), ("lat", "lon"), ("latitude", "longitude")
    return next((pair for pair in pairs if set(pair) <= set(array.sizes)), None)


def _of_xarray(array: Any) -> _Grid | None:
    """By CF's conventions, as rioxarray and odc-geo follow them."""
    stated = next((c.attrs for c in array.coords.values() if "crs_wkt" in c.attrs), None)
    if stated is None or (axes := _axes(array)) is None:
        return None
    terms = [float(term) for term in stated.get("GeoTransform", "0 0 0 0 0 0").split()]
    for dim, edge, step in ((axes[0], 3, 5), (axes[1], 0, 1)):
        if terms[2] or terms[4] or dim not in array.coords:
            continue
        centres = np.asarray(array[dim], float)
        if len(centres) > 1:
            size = (centres[-1] - centres[0]) / (len(centres) - 1)
            if not np.allclose(np.diff(centres), size, rtol=1e-2, atol=0):
                return None
            # The stated step is exact, unless a selection has changed it.
            terms[step] = terms[step] if np.isclose(size, terms[step], 1e-7, 0) else float(size)
        first = float(centres[0]) - terms[step] / 2
        terms[edge] = terms[edge] if abs(first - terms[edge]) < abs(terms[step]) * 1e-6 else first
    return _Grid(array.sizes[axes[1]], array.sizes[axes[0]], tuple(terms), stated["crs_wkt"])


def _as_vrt(grid: _Grid) -> str:
    return (
        f"<VRTDataset rasterXSize='{grid.width}' rasterYSize='{grid.height}'>"
        f"<SRS>{escape(grid.crs, quote=False)}</SRS>"
        f"<GeoTransform>{','.join(map(repr, grid.geotransform))}</GeoTransform>"
        "<VRTRasterBand dataType='Byte' band='1'/></VRTDataset>"
    )


def _heights(value: Any, path: str) -> tuple[Any, str]:
    """With NaN for voids, and their unit."""
    if not hasattr(value, "coords"):
        heights = value.read(1, masked=True).astype("f4").filled(np.nan)
        return heights * value.scales[0] + value.offsets[0], value.units[0] or ""
    arrays = list(value.data_vars.values()) if hasattr(value, "data_vars") else [value]
    if len(arrays) != 1 or (array := arrays[0].squeeze()).ndim != 2:
        raise OptionError(f"{path}: an xarray object given as dem must hold one band of heights")
    heights, attrs = array.transpose(*_axes(array) or ()).values, array.attrs
    heights = np.where(heights == attrs.get("_FillValue", np.nan), np.nan, heights)
    return heights * attrs.get("scale_factor", 1) + attrs.get("add_offset", 0), str(
        attrs.get("units", "")
    )


def _as_file(value: Any, grid: _Grid, gis: Gis, path: str) -> str:
    """A file on disk keeps its name. Other heights go into the cache, named by their content."""
    name = getattr(value, "name", None)
    is_file = type(value).__name__ == "DatasetReader" and not str(name).startswith("/vsimem/")
    if is_file and not value.options:
        return str(name)
    with optional_imports():
        from rasterio.io import MemoryFile
        from rasterio.transform import Affine
    heights, unit = _heights(value, path)
    place = grid.crs, Affine.from_gdal(*grid.geotransform)
    with MemoryFile() as file:
        with file.open("GTiff", grid.width, grid.height, 1, *place, "float32", tiled=True) as dem:
            dem.write(heights.astype("f4"), 1)  # type: ignore[union-attr]
            dem.set_band_unit(1, unit)  # type: ignore[union-attr]
        data = file.read()

    def write(output: Any, beat: Any) -> None:
        output.write(data)

    return Cache(gis).file(f"given/{hashlib.sha256(data).hexdigest()[:32]}.tif", write)
