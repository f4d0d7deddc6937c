"""Writes any layer as a Cloud Optimized GeoTIFF, in bounded memory.

Power stays linear through the warper and the overviews, and turns to decibels or amplitude last.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from ..description import Band
from ..errors import CeosError
from ..extras import require
from ..filesystems.rasters import failures
from ..metadata import geolocation_items
from ..outputs import staged
from ..product import Product
from .geocode import Geocoding, warp
from .tiles import TILE, Progress, create, stage, windows

_CACHE_BYTES = 128 << 20
_FINISHES: dict[str, Callable[[Any], Any]] = {
    "decibel": lambda p: 10 * np.log10(p),
    "root": np.sqrt,
}


def convert(
    product: Product,
    destination: Path,
    geocoding: Geocoding,
    overwrite: bool,
    progress: Progress = lambda done: None,
) -> None:
    rasterio = require("rasterio", "rasterio")
    bands = product._bands()
    with ExitStack() as stack:
        stack.enter_context(rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES, GDAL_TIFF_INTERNAL_MASK=True))
        stack.enter_context(warnings.catch_warnings())
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        draft = stack.enter_context(staged(destination, overwrite, product.files))
        try:
            target = geocoding.target(product)
            linear = draft.with_name("linear.tif")
            _write_linear(product, linear, target is not None, stage(progress, 0, 0.2))
            step = bands[0].derivation
            averages = bool(step and step.averages)
            if target:
                unwarped, linear = linear, draft.with_name("warped.tif")
                warp(product, unwarped, linear, target, averages, stage(progress, 0.2, 0.6))
                unwarped.unlink()
            levels = _add_overviews(linear, averages)
            if step and step.scale in _FINISHES:
                _finish(linear, levels, _FINISHES[step.scale], stage(progress, 0.6, 0.7))
            _annotate(linear, product, target is not None)
            require("rasterio.shutil", "rasterio").copy(
                linear, draft, driver="COG", compress="DEFLATE", level=1, bigtiff="IF_SAFER",
                predictor="NO" if product.dtype.kind == "c" else "YES", blocksize=TILE,
                num_threads="ALL_CPUS", overviews="FORCE_USE_EXISTING" if levels else "NONE",
            )  # fmt: skip
        except failures() as error:
            raise CeosError(f"{product.path}: cannot write {destination}: {error}") from None
    progress(1.0)


def _as_linear(band: Band) -> Band:
    return (
        band._replace(derivation=band.derivation._replace(scale="linear"))
        if band.derivation
        else band
    )


def _write_linear(product: Product, path: Path, to_be_warped: bool, progress: Progress) -> None:
    rasterio = require("rasterio", "rasterio")
    bands = [_as_linear(band) for band in product._bands()]
    profile: dict[str, Any] = {"nodata": product.nodata}
    if product.geotransform:
        profile |= {
            "crs": product.crs,
            "transform": rasterio.Affine.from_gdal(*product.geotransform),
        }
    elif product.gcps:
        point = require("rasterio.control", "rasterio").GroundControlPoint
        gcps = [point(g.line, g.pixel, g.longitude, g.latitude, g.height) for g in product.gcps]
        profile |= {"crs": "EPSG:4326", "gcps": gcps}
    valid = np.array([product._reader.valid_lines(band, range(product.height)) for band in bands])
    with create(
        path, product.width, product.height, len(bands), product.dtype, **profile
    ) as output:
        if product.rpcs:
            output.update_tags(ns="RPC", **product.rpcs)
        for window in windows(product.width, product.height, progress):
            rows, columns = (range(*span) for span in window)
            values = np.empty((len(rows), len(columns)), product.dtype)
            for number, band in enumerate(bands, 1):
                product._reader.read(band, rows, columns, values)
                if to_be_warped:  # where zero is no data
                    values[~valid[number - 1, rows]] = 0
                output.write(values, number, window=window)
            # A GeoTIFF has one mask for all bands, so a line lost in any is masked.
            if not valid.all() and not to_be_warped:
                output.write_mask(np.broadcast_to(valid.all(0)[rows, None], values.shape), window)


def _add_overviews(path: Path, averages: bool) -> int:
    rasterio, methods = (
        require("rasterio", "rasterio"),
        require("rasterio.enums", "rasterio").Resampling,
    )
    with rasterio.open(path, "r+") as dataset:
        factors = [
            2**level for level in range(1, 20) if max(dataset.shape) > TILE * 2 ** (level - 1)
        ]
        if factors:
            with rasterio.Env(GDAL_TIFF_OVR_BLOCKSIZE=TILE):
                dataset.build_overviews(factors, methods.average if averages else methods.nearest)
    return len(factors)


def _finish(path: Path, levels: int, function: Callable[[Any], Any], progress: Progress) -> None:
    rasterio = require("rasterio", "rasterio")
    for level in (*range(levels), None):
        chosen = {} if level is None else {"overview_level": level}
        with rasterio.open(path, "r+", **chosen) as dataset, np.errstate(all="ignore"):
            for window in windows(dataset.width, dataset.height, None if chosen else progress):
                dataset.write(function(dataset.read(window=window)), window=window)


def _annotate(path: Path, product: Product, warped: bool) -> None:
    tags = dict(product._description.metadata)
    if warped:
        tags = {key: value for key, value in tags.items() if "_SPACING" not in key}
    elif found := product._geolocation():
        tags |= geolocation_items(found)
    with require("rasterio", "rasterio").open(path, "r+") as dataset:
        dataset.update_tags(**tags)
        for number, band in enumerate(product._bands(), 1):
            dataset.set_band_description(number, band.description)
            dataset.set_band_unit(number, band.unit)
            dataset.update_tags(number, **band.metadata.get("", {}))
